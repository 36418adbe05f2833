"""Loads that act on the chord are moved to the reference axis."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.builders import along, layer, wedge, windio, write_case, write_yaml
from tests.load_forms import CHORD, TIME
from tests.loads.bent_blade import error, plan, write_store

# The chord is 2 m, and the reference axis lies 0.6 m behind the nose and 0.1 m off the chord.
POINTS = {"half-chord": (0.1, 0.4, 0), "quarter-chord": (0.1, -0.1, 0)}


def about(origin):
    """The shared history, with its moments taken about that point."""
    return np.vstack([CHORD[:3], CHORD[3:] - np.cross(POINTS[origin], CHORD[:3].T).T])


def on_airfoil(folder, file, loads=""):
    """The loads that each section of an airfoil blade carries."""
    case = write_case(folder, file, loads)
    document = windio([layer("skin", 10.0, 0.0, 1.0)], version=2, airfoil=wedge(0.01))
    shape = document["components"]["blade"]["outer_shape"]
    shape |= {"section_offset_y": along(0.6), "section_offset_x": along(0.1)}
    write_yaml(folder / "blade.yaml", document)
    return [task.loads.read()[0][0].loads for task in plan(case).tasks]


@pytest.mark.parametrize("origin", POINTS)
def test_a_store_with_an_origin_on_the_chord_is_of_version_3(cli, tmp_path, origin):
    block = {"spans": [0.5], "loads": [about(origin)], "frame": "chord", "origin": origin}
    later = block | {"frame": "untwisted", "origin": "reference-axis"}  # which needs version 2
    write_store(tmp_path / "a.h5", TIME, block, later, version=3)
    cli("loads", "import", tmp_path / "a.h5", "-o", tmp_path / "b.h5")
    with h5py.File(tmp_path / "b.h5") as store:
        assert store.attrs["format_version"] == 3
    assert error(on_airfoil(tmp_path, "b.h5")[0], CHORD) < 1e-5


def test_the_kept_store_of_version_3_opens_whole(tmp_path):
    """It holds the first 20 samples of the history, about each point of the chord."""
    shutil.copy(Path(__file__).parents[1] / "formats/3/loads.h5", tmp_path)
    half, quarter = on_airfoil(tmp_path, "loads.h5")
    assert max(error(half, CHORD[:, :20]), error(quarter, CHORD[:, :20])) < 1e-5
