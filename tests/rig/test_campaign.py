"""From a finished run and a rig file to set-ups, loads and their test coverage."""

import csv
import json
import shutil

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.formats.stores.load_store import list_blocks
from tests.builders import layer, windio, write_node_case, write_yaml

pytestmark = pytest.mark.slow
RIG = """cycles = 1e6
tests = {tests}
[equipment]
stroke_m = 0.5
force_kn = 300
moving_mass_kg = 400
ballast_kg = 3000
edge_only_kg = 5000
saddles = 2
saddle_kg = 20
[damping]
ratio = 0.01
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A tube with thick edges, whose results lie in a folder of their own."""
    case = write_node_case(tmp_path_factory.mktemp("service"), nodes=4, size=0.3)
    layers = [layer("skin", 10.0), layer("nose", 8.0, 0.4, 0.6), layer("tail", 8.0, 0.9, 0.1)]
    write_yaml(case.parent / "blade.yaml", windio(layers))
    # Fine, since a test and service may have their worst points at other corners of an element.
    case.write_text(case.read_text().replace("element_size = 0.3", "element_size = 0.04"))
    kinfat.run_case(case, case.parent / "out")
    return case.parent / "out"


def rig(cli, run, folder, tests, more="", edit=("", ""), expect=0):
    (folder / "rig.toml").write_text(RIG.format(tests=json.dumps(tests)).replace(*edit) + more)
    return cli("rig", run, folder / "rig.toml", "-o", folder / "out", "--json", expect=expect)


def test_a_set_up_is_within_its_limits_repeats_and_can_be_run_again(cli, run, tmp_path):
    winch = "[[winches]]\nradius_m = 15\nforce_kn = 20\nanchor_m = [10, 0, 15]"
    found = rig(cli, run, tmp_path, ["flap", "edge"], winch).json
    assert [test["test"] for test in found["tests"]] == ["static", "flap", "edge"]
    targets = [
        t
        for t in kinfat.target_loads(kinfat.load_results(run), cycles=1e6)
        if t.test == "single-axis"
    ]
    for test in found["tests"][1:]:
        axis, moments = test["test"], test["moments"][test["test"]]
        assert moments["target_nm"] == approx([getattr(t, f"{axis}_amplitude") for t in targets])
        assert test["days"] == approx(1e6 / moments["frequency_hz"] / 86400)
        exciters = [saddle[axis] for saddle in test["saddles"] if saddle[axis]]
        assert all(e["stroke_m"] <= 0.5 and e["force_kn"] <= 300 for e in exciters) and exciters
        masses = [
            (s["radius_m"], s["mass_kg"] + s["ballast_kg"] + (s[axis] or {}).get("mass_kg", 0))
            for s in test["saddles"]
        ]
        bare = kinfat.natural_frequencies(run.parent / "blade.yaml")[f"{axis}_hz"][0]
        assert moments["frequency_hz"] < bare and all(mass >= 20 for _, mass in masses)
    assert [block.info.name for block in list_blocks(tmp_path / "out/test-loads.h5")] == [
        "static",
        "flap",
        "edge",
    ]
    assert rig(cli, run, tmp_path, ["flap", "edge"], winch).json == found
    assert (
        "one of the inputs"
        in cli("rig", run, tmp_path / "out/set-up.toml", "-o", tmp_path / "out", expect=2).err
    )
    again = cli("rig", run, tmp_path / "out/set-up.toml", "-o", tmp_path / "again", "--json").json
    assert again["tests"] == found["tests"]


def test_a_test_that_meets_its_target_does_the_service_damage_there(cli, run, tmp_path):
    """One station can be matched exactly. Upright, the blade has no mean moment."""
    found = rig(
        cli,
        run,
        tmp_path,
        ["flap", "edge"],
        edit=("cycles", "spans = [0.3, 0.4]\nstand.tilt_deg = 90\ncycles"),
    ).json
    assert all(test["largest_misfit"] < 0.01 for test in found["tests"])
    rows = list(csv.DictReader((tmp_path / "out/tried.csv").read_text().splitlines()))
    target = next(
        t for t in kinfat.target_loads(kinfat.load_results(run), cycles=1e6) if t.span == 0.375
    )
    for element in target.control_elements:
        own = [r for r in rows if (float(r["span"]), int(r["element"])) == (0.375, element)]
        assert float(own[0]["miner_ratio"]) == approx(1, rel=0.1)
    assert len(rows) == sum(len(s.plies.element) for s in kinfat.load_results(run).sections)
    assert found["untried"] and "Under-tested" in (tmp_path / "out/rig.html").read_text()


def test_edgewise_masses_lock_the_two_axes_at_the_phase_that_was_asked(cli, run, tmp_path):
    edit = "cycles", "phase_deg = 72\nspans = [0.3, 0.4]\ncycles"
    (test,) = rig(cli, run, tmp_path, ["phase-locked"], edit=edit).json["tests"]
    assert test["largest_misfit"] < 0.03 and any(s["edge_only_kg"] for s in test["saddles"])
    import h5py

    with h5py.File(tmp_path / "out/test-loads.h5") as file:
        edge, flap = np.fft.rfft(file["blocks/000000/loads"][1, 3:5, :-1])[:, 4]
    assert np.angle(flap / edge, deg=True) == approx(72, abs=2)


def test_ready_made_saddles_stay_where_they_are(cli, run, tmp_path):
    ready = "".join(f"[[saddles]]\nradius_m = {r}\nmass_kg = {5 * r}\n" for r in (6, 11, 17))
    (test,) = rig(cli, run, tmp_path, ["dual-axis"], ready).json["tests"]
    assert {(s["radius_m"], s["mass_kg"]) for s in test["saddles"]} <= {(6, 30), (11, 55), (17, 85)}
    assert test["moments"]["edge"]["frequency_hz"] > 1.1 * test["moments"]["flap"]["frequency_hz"]


SET_UP = '[[saddles]]\ntest = "flap"\nradius_m = 15\nmass_kg = 9\n'


@pytest.mark.parametrize(
    ("test", "edit", "more", "message"),
    [
        (
            "flap",
            ("= 0.5", "= 0.0001"),
            "",
            "equipment.stroke_m: no flap test is within the limits",
        ),
        ("flap", ("= 300\n", "= 0.01\n"), "", "force_kn = "),
        ("phase-locked", ("= 5000", "= 0"), "", "equipment.edge_only_kg"),
        ("flap", ("", ""), SET_UP, "has no flap exciter"),
        (
            "flap",
            ("", ""),
            SET_UP + "flap = {mass_kg = 9, stroke_m = 0.6}",
            "over the limit of 0.5",
        ),
        ("flap", ("", ""), "[[saddles]]\nradius_m = 21\nmass_kg = 1", "not on the blade"),
        ("flap", ("cycles", "spans = [0.9, 1]\ncycles"), "", "no station from span 0.9"),
        ("flap", ("stroke_m", "stroke"), "", "Did you mean 'stroke_m'"),
    ],
)
def test_a_rig_that_cannot_do_it_says_why(cli, run, tmp_path, test, edit, more, message):
    assert message in rig(cli, run, tmp_path, [test], more, edit, expect=2).err
    assert not (tmp_path / "out").exists()


def test_a_run_whose_blade_has_moved_or_changed_is_refused(cli, run, tmp_path):
    shutil.copytree(run, tmp_path / "moved")
    assert "--case" in rig(cli, tmp_path / "moved", tmp_path, ["flap"], expect=2).err
    write_yaml(tmp_path / "blade.yaml", windio([layer("skin", 9.0)]))
    assert "has changed" in rig(cli, tmp_path / "moved", tmp_path, ["flap"], expect=2).err
