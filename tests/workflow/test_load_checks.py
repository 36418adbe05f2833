"""The checks before a run see every sample, in every frame."""

from dataclasses import replace

import numpy as np
import pytest

from kinfat import InputError
from kinfat.assessment import plausibility
from kinfat.base.errors import held_warnings
from kinfat.formats.case import read_case
from kinfat.formats.stores.load_store import BlockData, Station, write_store
from kinfat.loads.wind import BlockInfo
from kinfat.workflow.plan import Planner
from tests.builders import smooth_loads, write_case

STATIONS = Station(0.2), Station(0.5, "pitched", "tension-centre"), Station(0.8, "untwisted")


@pytest.fixture
def plan(tmp_path):
    time, loads = smooth_loads(200)
    stations = np.array([loads * size for size in (0.8, 1.0, 0.9)])
    first = BlockData(BlockInfo("a", time[-1]), STATIONS, time, stations, "")
    second = replace(first, info=BlockInfo("b", time[-1]), loads=stations * 1.1)
    second.loads[:, 2] = 0  # a load that is not given
    write_store(tmp_path / "loads.h5", [first, second])
    path = write_case(tmp_path, "loads.h5", twist_deg=20.0)
    return lambda factor: Planner(path, tmp_path / "work").plan(
        read_case(path).changed({"analysis.load_factor": factor})
    )


def said(check):
    try:
        return [each for each in check() if "the strain reaches" in each]
    except InputError as error:
        return error.cause


def test_the_messages_are_exact_on_both_sides_of_each_limit(plan):
    peaks = {
        task.station.span: plausibility.peak_strain(
            plausibility.checked_beam(task.station.section), task.loads.read()[0]
        )
        for task in plan(1.0).tasks
    }

    def exactly(factor):
        with held_warnings() as found:
            plausibility.check_strains(peaks, factor)
        return found

    for limit in (2e-5, 0.015, 0.04):
        factors = [side * limit / max(peaks.values()) for side in (0.9999, 1.0001)]
        found = [said(lambda f=f: plan(f).warnings) for f in factors]
        assert found == [said(lambda f=f: exactly(f)) for f in factors] and found[0] != found[1]
