"""What one run keeps for the next: it spares work, and never changes an answer."""

import shutil

import numpy as np
import pytest

from kinfat import InputError
from kinfat.formats.case import read_case
from kinfat.workflow.loads import importer as load_import
from kinfat.workflow.plan import Planner
from kinfat.workflow.reuse.cache import CACHE_FOLDER, kept_between_runs
from tests.builders import layer, wedge, windio, write_node_case, write_yaml


@pytest.fixture
def done(monkeypatch):
    """The names of the files that are imported."""
    calls, read = [], load_import.read_channels
    monkeypatch.setattr(
        load_import, "read_channels", lambda *a: calls.append(a[0].name) or read(*a)
    )
    return calls


@pytest.fixture
def case(tmp_path):
    path = write_node_case(tmp_path, nodes=6, files="*.out", size=0.1)
    shutil.copy(tmp_path / "run.out", tmp_path / "other.out")
    write_blade(tmp_path)
    return path


def write_blade(folder, patch_mm=(2, 2, 2, 2), **shape):
    """Its skin stops short of the trailing edge, of which slicing warns."""
    thickness = {"grid": [0, 0.1, 0.24, 0.7], "values": [mm / 1e3 for mm in patch_mm]}
    patch = layer("patch", 1, 0.2, 0.3) | {"thickness": thickness}
    layers = [layer("skin", 10.0, 0.02, 0.98), patch]
    write_yaml(folder / "blade.yaml", windio(layers, airfoil=wedge(), **shape))


def plan(case, output="out"):
    with kept_between_runs(case.parent / output) as cache:
        return Planner(case, case.parent / "work", cache=cache).plan(read_case(case))


def content(plan):
    loads = [block.loads for task in plan.tasks for block in task.loads.read()[0]]
    return [task.key for task in plan.tasks], plan.warnings, np.array(loads).tobytes()


def entries(case):
    return sorted((case.parent / "out" / CACHE_FOLDER).iterdir())


def test_a_second_run_imports_nothing_and_gives_the_same_warnings(case, done):
    first = content(plan(case))
    assert len(done) == 2 and any("closed by a bond" in each for each in first[1])
    assert content(plan(case)) == first and len(done) == 2


@pytest.mark.parametrize(
    ("change", "reached"),
    [
        ({"patch_mm": (3, 3, 3, 3)}, [0, 1, 2, 3]),
        ({"patch_mm": (3, 2, 2, 2)}, [0]),
        ({"patch_mm": (2, 3, 2, 2)}, [0, 1]),  # the second only through its taper
        ({"chord": 2.1}, range(6)),
    ],
)
def test_only_the_stations_that_a_change_reaches_are_done_again(case, done, change, reached):
    before, count = content(plan(case))[0], len(entries(case))
    write_blade(case.parent, **change)
    done.clear()
    after = content(plan(case))
    assert done == [] and len(entries(case)) == count
    assert [n for n in range(6) if after[0][n] != before[n]] == list(reached)
    assert after == content(plan(case, "afresh"))


def test_only_the_load_file_that_has_changed_is_imported_again(case, done):
    plan(case)
    other = case.parent / "other.out"
    other.write_text(other.read_text().replace("\t1.000000000E+01", "\t1.100000000E+01"))
    done.clear()
    after = content(plan(case))
    assert done == ["other.out"] and after == content(plan(case, "afresh"))


@pytest.mark.parametrize("damage", ["empty", "cut", "flipped", "gone"])
def test_damaged_entries_are_made_again(case, done, damage):
    first = content(plan(case))
    for kind in ("loads-*.h5", "loads-*.arrays"):
        path = min((case.parent / "out" / CACHE_FOLDER).glob(kind))
        raw = bytearray(path.read_bytes())
        raw[len(raw) // 2] ^= 1
        path.write_bytes({"cut": raw[: len(raw) // 2], "flipped": raw}.get(damage, b""))
        if damage == "gone":
            path.unlink()
        done.clear()
        assert content(plan(case)) == first and len(done) == 1


def test_a_refused_run_leaves_the_cache_as_it_was(case):
    plan(case)
    before = entries(case)
    write_blade(case.parent, chord=2.1)
    case.write_text(case.read_text() + "load_factor = 10000\n")
    with pytest.raises(InputError, match="no blade survives"):
        plan(case)
    assert entries(case) == before
