"""The unit of work for a thread or a cluster worker: one station of one case."""

from dataclasses import dataclass, replace

import numpy as np

from kinfat.assessment.results import SectionResult
from kinfat.assessment.section import section_life
from kinfat.assessment.station import BladeStation
from kinfat.base.shelf import Shelf
from kinfat.formats.case import AnalysisTable
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import Residue
from kinfat.workflow.loads.station import StationLoads


@dataclass(frozen=True, eq=False)
class StationTask:
    """`key` changes with any of its inputs, and `loads_key` only with the histories it reads."""

    key: str
    loads_key: str
    station: BladeStation
    loads: StationLoads
    analysis: AnalysisTable
    diagrams: dict[str, Diagram] | None
    residue: Residue


def run_station(task: StationTask, threads: int = 1, shelf: Shelf | None = None) -> SectionResult:
    """The loads, and what is formed from them, stay on the `shelf` until a task needs others."""
    blocks, shear, formed = (shelf or Shelf()).get(
        "loads", lambda: (*task.loads.read(), Shelf()), task.loads_key
    )
    result = section_life(
        task.station.section,
        task.loads.in_service(blocks),
        task.analysis.design_life_years,
        task.analysis,
        task.diagrams,
        task.residue,
        task.station.span,
        threads,
        formed,
    )
    used = shear if task.analysis.shear_flow else ["missing"] * len(shear)
    return replace(result, shear_forces=np.array(used))
