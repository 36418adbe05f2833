"""Two runs side by side."""

import copy
import math
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

import kinfat
from kinfat.assessment.comparison import runs as comparison
from kinfat.assessment.comparison.runs import compare_runs
from kinfat.assessment.results import methods
from tests.builders import assess, layer, windio, write_node_case, write_yaml

OLD_RUN = Path(__file__).parents[1] / "formats/1/results.h5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Runs of a tube with a skin of 10 mm, and of 12 mm."""
    folder = tmp_path_factory.mktemp("compare")
    case = write_node_case(folder, size=0.5)
    kinfat.run_case(case, folder / "thin")
    write_yaml(folder / "blade.yaml", windio([layer("skin", 12.0)]))
    kinfat.run_case(case, folder / "thick")
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return kinfat.load_results(folder / "thin")


@pytest.fixture
def with_margins(run, monkeypatch):
    """Makes the next comparison see these transverse margins, station by station."""

    def patch(*margins):
        summaries = [kinfat.summarise(run) for _ in margins]
        for summary, own in zip(summaries, margins, strict=True):
            for section, margin in zip(summary["sections"], own, strict=True):
                section["transverse"]["load_margin"] = margin
        monkeypatch.setattr(comparison, "summarise", lambda _: summaries.pop(0))
        return summaries

    return patch


def test_a_thicker_skin_buys_life_and_costs_mass(cli, folder):
    done = cli("compare", folder / "thin", folder / "thick/results.h5", "--json")
    found = done.json
    assert found["like_for_like"] and not done.err
    assert [each["key"] for each in found["differences"]] == ["digests.blade"]
    for method in methods():
        life = found["blade"][method]["life_years"]
        for side, name in (("before", "thin"), ("after", "thick")):
            sections = kinfat.summarise(kinfat.load_results(folder / name))["sections"]
            assert life[side] == min(section[method]["life_years"] for section in sections)
        assert life["ratio"] == approx(life["after"] / life["before"]) and life["ratio"] > 1
        assert life["place_after"]["span"] == approx(1 / 6)
    # The wall grows inwards, so stress falls by 1.2 (0.994 / 0.995)³, and the diagram's slope is
    # 10. A lower mean stress adds a little.
    assert 1.1964**10 < found["blade"]["miner"]["life_years"]["ratio"] < 1.25**10
    assert [s["mass_per_length"]["ratio"] for s in found["stations"]] == approx([1.2] * 3, rel=2e-3)
    text = cli("compare", folder / "thin", folder / "thick").out
    assert "+19.9%" in text and "LIKE FOR LIKE" not in text


def test_the_lowest_margin_is_followed_from_station_to_station(cli, folder, run, with_margins):
    margins = [0.8, 1.1, math.inf], [1.5, 1.2, math.inf]
    with_margins(*margins)
    found = compare_runs(run, run)
    margin = found["blade"]["transverse"]["load_margin"]
    assert (margin["before"], margin["after"], margin["ratio"]) == approx((0.8, 1.2, 1.5))
    assert margin["moved"] and margin["place_after"]["span"] == 0.5
    assert found["blade"]["transverse"]["life_years"]["moved"] is False
    ratios = [s["transverse"]["load_margin"]["ratio"] for s in found["stations"]]
    assert ratios == [approx(1.5 / 0.8), approx(1.2 / 1.1), None]
    with_margins(*margins)
    text = cli("compare", folder / "thin", folder / "thin").out
    assert "0.800 before, 1.20 after (× 1.5)" in text and "MOVED from span 0.1667" in text


@pytest.mark.parametrize("change", [{"layer": "cap"}, {"side": "web"}, {"x_m": 5.0}])
def test_a_weak_place_can_move_within_its_station(run, with_margins, change):
    with_margins([1, 2, 3], [1, 2, 3])[1]["sections"][0]["transverse"].update(change)
    assert compare_runs(run, run)["blade"]["transverse"]["life_years"]["moved"]


def test_an_unknown_margin_is_not_an_endless_one(cli, folder, with_margins):
    with_margins([None, math.nan, None], [math.inf] * 3)
    found = cli("compare", folder / "thin", folder / "thin", "--json").json
    margin = found["blade"]["transverse"]["load_margin"]
    assert [margin[key] for key in ("before", "after", "ratio", "moved")] == [None] * 4
    assert (margin["no_failure_before"], margin["no_failure_after"]) == (False, True)
    with_margins([None] * 3, [math.nan, math.inf, math.inf])
    done = cli("compare", folder / "thin", folder / "thin")
    assert "not known before, no failure after" in done.out
    assert "no transverse margin at span 0.1667" in done.err


def test_stations_are_matched_by_span(run):
    first, second, _ = run.sections
    moved = replace(first, span=first.span + 0.002), replace(second, span=second.span + 0.001)
    found = compare_runs(run, replace(run, sections=moved))
    assert [station["span"] for station in found["stations"]] == [0.5]
    assert found["only_before"] == approx([1 / 6, 5 / 6])
    assert found["only_after"] == approx([1 / 6 + 0.002])
    assert found["like_for_like"] is False


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("case.analysis.design_life_years", 25.0, "design life in years goes from 20.0 to 25.0"),
        ("case.analysis.load_factor", 1.1, "load factor"),
        ("case.analysis.element_size", 0.1, "(element_size)"),
        ("case.site.mean_wind_speed", 9.0, "site"),
        ("case.loads.skip_s", 5.0, "loads differ"),
        ("cards.optimat-ud-greaves2013.strength.tension1_mpa", 900.0, "cards differ"),
        ("case.miner.fatigue_factor", 2.0, "Miner"),
        ("case.analysis.survival", 0.9, None),
        ("case.blade.file", "other.yaml", None),
        ("cards.optimat-ud-greaves2013.evidence", {"summary": "Other words."}, None),
    ],
)
def test_inputs_that_differ_are_listed_and_judged(run, key, value, words):
    table = inputs = copy.deepcopy(run.inputs)
    *tables, last = key.split(".")
    for name in tables:
        table = table[name]
    table[last] = value
    found = compare_runs(run, replace(run, inputs=inputs))
    assert [each["key"] for each in found["differences"]] == [key]
    assert found["like_for_like"] is (words is None)
    assert [words in warning for warning in found["warnings"]] == ([True] if words else [])


def test_other_loads_under_the_same_name_are_never_like_for_like(run, tmp_path):
    found = compare_runs(run, assess(write_node_case(tmp_path, size=0.4)))
    assert not found["like_for_like"] and "loads may differ" in found["warnings"][0]
    assert {each["key"] for each in found["differences"]} == {"digests.loads"}


def test_a_run_of_the_first_format_has_lives_but_no_margin_or_mass(cli, folder):
    done = cli("compare", OLD_RUN, folder / "thin", "--json")
    (station,) = done.json["stations"]
    assert station["transverse"]["life_years"]["ratio"] > 0
    assert station["transverse"]["load_margin"]["before"] is None
    assert station["mass_per_length"]["before"] is station["mass_per_length"]["ratio"] is None
    assert all(words in done.err for words in ("loads differ", "loads cover", "core unassessed"))
    assert "NOT LIKE FOR LIKE" in cli("compare", OLD_RUN, folder / "thin").out
    assert "The inputs are the same" in cli("compare", OLD_RUN, OLD_RUN).out


def test_a_missing_run_is_bad_input(cli, folder):
    assert "nowhere" in cli("compare", folder / "thin", folder / "nowhere", expect=2).err
