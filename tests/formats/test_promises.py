"""Later code is held to what each release accepted and gave. It may add, but not take away.

promises.py wrote the files in promised/ from release 9d08925, and those in promised/400d627 from
that release. They are never rewritten.
"""

import json
import shutil

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.formats.output import plain_data
from tests.formats import promises
from tests.formats.promises import KEPT, REQUIRED
from tests.formats.test_stored_formats import assert_holds

PLACED = {"positional_only", "positional_or_keyword", "var_positional", "argument", "arguments"}
WIDENED = {
    ("positional_only", "positional_or_keyword"),
    ("keyword_only", "positional_or_keyword"),
    ("argument", "arguments"),
    ("option", "repeatable"),
}


FIRST = KEPT.with_name("promised")
RELEASES = {"9d08925": FIRST, "400d627": FIRST / "400d627"}
each_release = pytest.mark.parametrize("release", RELEASES)


def promised(name, release="9d08925"):
    return json.loads((RELEASES[release] / name).read_text(encoding="utf-8"))


def broken_calls(old, new):
    """The ways in which a call that suited the old parameters may fail, or mean something else."""
    now = {name: (kind, default) for name, kind, default in new}
    places = [name for name, kind, _ in new if kind in PLACED]
    for place, name in enumerate(name for name, kind, _ in old if kind in PLACED):
        if name in places and places.index(name) != place:
            yield f"{name} has moved"
    for name, kind, default in old:
        if name not in now:
            yield f"{name} is gone"
            continue
        new_kind, new_default = now.pop(name)
        if new_kind != kind and (kind, new_kind) not in WIDENED:
            yield f"{name} was {kind} and is {new_kind}"
        if default not in (REQUIRED, new_default):
            yield f"the default of {name} was {default} and is {new_default}"
    for name, (kind, default) in now.items():
        if default == REQUIRED and kind != "var_positional":
            yield f"{name} is new and required"


def broken(old, new):
    """Entries hold parameters, or None for a field or property."""
    faults = []
    for name, parameters in old.items():
        if name not in new:
            faults.append(f"{name} is gone")
        elif (parameters is None) != (new[name] is None):
            faults.append(f"{name} has changed between a method and a value")
        elif parameters is not None:
            faults += [f"{name}: {fault}" for fault in broken_calls(parameters, new[name])]
    return faults


@pytest.fixture(scope="module")
def commands_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("promises")
    return folder, promises.json_keys(folder)


@pytest.mark.slow
def test_functions_classes_and_results_keep_their_parameters_and_members(commands_run):
    found = promises.python_interface(commands_run[0])
    for release in RELEASES:
        assert broken(promised("python-interface.json", release), found) == []


def test_target_loads_keeps_its_keywords_and_their_defaults():
    """The release took them as **rig, so its signature does not show them."""
    rig = {"cycles": 5e6, "flap_r": -1, "edge_r": -1, "frequency_ratio": 1.6, "phase_deg": 90}
    rig |= {"days": 60, "edge_frequency_hz": 1, "temperature_c": 20}
    result = kinfat.load_results(KEPT)
    given, by_default = (
        np.array([(t.flap_mean, t.flap_amplitude, t.edge_mean, t.edge_amplitude) for t in targets])
        for targets in (kinfat.target_loads(result, **rig), kinfat.target_loads(result))
    )
    assert by_default == approx(given, nan_ok=True)


@each_release
def test_cases_cards_and_settings_keep_their_keys_and_defaults(release):
    assert broken(promised("file-keys.json", release), promises.file_keys()) == []


@each_release
def test_commands_keep_their_arguments_and_flags(release):
    assert broken(promised("command-line.json", release), promises.command_line()) == []


@pytest.mark.parametrize(
    ("release", "line"), [(r, line) for r in RELEASES for line in promised("json-keys.json", r)]
)
@pytest.mark.slow
def test_commands_keep_their_json_keys(commands_run, release, line):
    paths = commands_run[1][line]
    # A value that was null or empty may since have been filled.
    found = {path[:end] for path in paths for end, mark in enumerate(path + ".") if mark in ".["}
    assert set(promised("json-keys.json", release)[line]) - found == set()


def test_a_result_of_400d627_opens_whole_with_its_margins_marked_as_estimates(cli, tmp_path):
    folder = shutil.copytree(RELEASES["400d627"], tmp_path / "kept")
    summary = plain_data(kinfat.summarise(kinfat.load_results(folder)))
    assert_holds(summary, promised("summary.json", "400d627"), rel=1e-9)
    assert summary["margins"]["transverse"]["load_margin_confirmed"] is False
    for command in ("report", "test-loads", "reliability"):
        assert cli(command, folder, "--json").json


@pytest.mark.slow
def test_the_case_of_that_result_keeps_its_lives(commands_run):
    found, old = (kinfat.load_results(f) for f in (commands_run[0] / "later", RELEASES["400d627"]))
    plies, old_plies = found.sections[0].plies, old.sections[0].plies
    assert old_plies.failed.any() and plies.life_years == approx(old_plies.life_years, rel=0.01)


@pytest.mark.parametrize("layup", promises.PEAKS_MPA)
def test_the_stored_card_keeps_its_lives(layup):
    old = promised("lives.json")
    found = {f"{layup}; {test}": times for test, times in promises.lives(layup).items()}
    names = [name for name in old if name.startswith(f"{layup}; ")]
    assert names
    assert {n: found[n] for n in names} == {n: approx(old[n], rel=1e-6, abs=0) for n in names}


@pytest.mark.parametrize(
    ("later", "faults"),
    [
        (lambda a, b=1.0, new=0, *, c=2, other=0: 0, []),
        (lambda a=0, b=1, c=2: 0, []),
        (lambda x, b=1, *, c=2: 0, ["a is gone", "x is new and required"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["b has moved"]),
        (lambda a, *, b=1, c=2: 0, ["b was positional_or_keyword and is keyword_only"]),
        (lambda a, b=3, *, c=2: 0, ["the default of b was 1.0 and is 3.0"]),
        (lambda a, b=1, *, c: 0, ["the default of c was 2.0 and is required"]),
    ],
)
def test_only_changes_that_no_caller_notices_are_let_through(later, faults):
    first = promises.parameters(lambda a, b=1, *, c=2: 0)
    assert list(broken_calls(first, promises.parameters(later))) == faults
