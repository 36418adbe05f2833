"""Tables of counts that hold several seeds or files."""

import pytest
from pytest import approx

from kinfat.base.constants import YEAR

HEADER = "state,wind_speed,duration_s,per_year,range_mpa,mean_mpa,cycles"


@pytest.fixture
def life(cli, tmp_path):
    """The turbine always operates, and a cycle of range S does the damage (S / 2000)^4."""
    diagram = 'unit = "MPa"\ntensile_strength = 1000\ncompressive_strength = 1000\nslope = 4\n'
    (tmp_path / "d.toml").write_text(diagram)

    def run(more, *rows, expect=0):
        (tmp_path / "counts.csv").write_text("\n".join([HEADER + more, *rows]))
        options = "--mean-wind-speed", 8, "--cut-in", 0, "--cut-out", 100, "--json"
        files = tmp_path / "counts.csv", "--diagram", tmp_path / "d.toml"
        return cli("life", *files, *options, expect=expect)

    return run


@pytest.mark.parametrize("column", ["seed", "Seed no.", "File name", "run_id", "Realisation"])
def test_each_seed_adds_its_duration(life, column):
    rows = "200,0,30,1", "100,0,70,1", "200,0,50,2", "120,0,10,3"
    found = life(f",{column}", *(f"operating,8,600,,{row}" for row in rows)).json
    damage = 80 * 0.1**4 + 70 * 0.05**4 + 10 * 0.06**4
    assert found["damage_per_year"]["operating"] == approx(YEAR / 1800 * damage)
    assert found["unused_columns"] == []


def test_the_seeds_of_an_event_share_its_occurrences_and_other_events_add(life):
    rows = "200,0,1,stop,1", "400,0,1,Stop,2", "200,0,3,start,1"
    found = life(",name,seed", *(f"transient,,,50,{row}" for row in rows)).json
    expected = 50 * ((0.1**4 + 0.2**4) / 2 + 3 * 0.1**4)
    assert found["damage_per_year"]["transient"] == approx(expected)


@pytest.mark.parametrize(
    ("column", "first", "second", "cause"),
    [
        ("file", "transient,,,50,200,0,1,a", "transient,,,50,400,0,1,b", "Name each event"),
        ("seed", "operating,8,600,,200,0,9,1", "operating,8,600,,100,0,9,", "is blank"),
        ("yaw", "operating,8,600,,200,0,9,-8", "operating,8,600,,200,0,7,8", "another 'yaw'"),
    ],
)
def test_rows_that_may_or_may_not_be_seeds_are_refused(life, column, first, second, cause):
    error = life(f",{column}", first, second, expect=2).err
    assert "line 3" in error and cause in error


def test_rows_that_are_added_in_doubt_are_pointed_out(life):
    row = "operating,8,600,,200,0,9"
    assert "one range and mean are added" in life("", row, row).err
    assert "differ in 'yaw'" in life(",yaw", f"{row},0", "operating,8,600,,90,0,9,8").err


def test_a_figure_that_does_not_apply_parts_no_matrix(life):
    found = life("", "operating,8,600,1,200,0,9", "operating,8,600,2,100,0,16")
    assert found.json["damage_per_year"]["operating"] == approx(YEAR / 600 * 10 * 0.1**4)
    assert "per_year is used only in transient rows" in found.err
