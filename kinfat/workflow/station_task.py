"""The unit of work for a thread or a cluster worker: one station of one case."""

from dataclasses import dataclass, replace

import numpy as np

from kinfat.assessment.margins import Confirmed, SectionMargins
from kinfat.assessment.results import SectionResult
from kinfat.assessment.section import section_life
from kinfat.assessment.station import BladeStation
from kinfat.formats.case import AnalysisTable
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import Residue
from kinfat.workflow.loads.station import StationLoads


@dataclass(frozen=True, eq=False)
class StationTask:
    """`key` changes with any of its inputs."""

    key: str
    station: BladeStation
    loads: StationLoads
    analysis: AnalysisTable
    diagrams: dict[str, Diagram] | None
    residue: Residue


def run_station(task: StationTask, threads: int = 1) -> SectionResult:
    blocks, shear = task.loads.read()
    result = section_life(
        task.station.section,
        blocks,
        task.analysis.design_life_years,
        task.analysis,
        task.diagrams,
        task.residue,
        task.station.span,
        threads,
    )
    used = shear if task.analysis.shear_flow else ["missing"] * len(shear)
    return replace(result, shear_forces=np.array(used))


def confirm_margin(task: StationTask, mode: int, estimate: float, threads: int = 1) -> Confirmed:
    analysis, blocks = task.analysis, task.loads.read()[0]
    margins = SectionMargins(
        task.station.section, blocks, analysis.design_life_years, analysis, threads
    )
    return margins.confirm(mode, estimate)
