"""Several channels and slopes in one command."""

import numpy as np
import pytest
from pytest import approx

from tests.builders import write_out

SIZES = {"Mx": 1, "My": 5, "Fx": 3, "Fy": 4}


@pytest.fixture
def count(cli, tmp_path):
    """Cosines of 2 Hz, whose 1 Hz range is twice the amplitude times 2^(1/m)."""
    time = np.linspace(0, 10, 41)
    wave = np.cos(4 * np.pi * time)
    channels = [(n, "kN-m" if "M" in n else "kN", size * wave) for n, size in SIZES.items()]
    write_out(tmp_path / "a.out", time, channels)
    return lambda text, expect=0: cli("del", tmp_path / "a.out", *text.split(), expect=expect)


def test_each_channel_is_given_and_named_at_each_slope(count):
    options = "--channel My --channel Fx --m 4 --m 10"
    expected = [
        (name, unit, m, 2 * SIZES[name] * 2 ** (1 / m))
        for name, unit in (("My", "kN-m"), ("Fx", "kN"))
        for m in (4, 10)
    ]
    found = count(f"{options} --json").json
    assert list(found) == ["results"]
    assert [(r["channel"], r["unit"], r["m"], r["del_range"]) for r in found["results"]] == [
        approx(each) for each in expected
    ]
    text = count(options).out
    for name, _, m, size in expected:
        assert f"{size:.5g}" in text.split(f"{name}, m = {m}:")[1].split(", m = ")[0]
    assert "own unit" in count(f"{options} --min-range 1").err


def test_one_result_also_stands_at_the_top(count):
    found = count("--channel Mx --m 4 --json").json
    assert found.pop("results") == [found]


def test_each_channel_has_its_own_partner_around_the_section(count):
    options = "--channel Mx --around My --channel Fx --m 4 --json"
    assert "one --around for each --channel" in count(options, expect=2).err
    for found in count(f"{options} --around Fy").json["results"]:
        x, y = SIZES[found["channel"]], SIZES[found["around"]]
        angles = np.radians(found["directions_deg"])
        sizes = np.abs(x * np.cos(angles) + y * np.sin(angles))
        assert found["around"] == found["channel"].replace("x", "y")
        assert found["del_range_by_direction"] == approx(2**1.25 * sizes)


def test_options_of_the_life_are_not_dropped_without_a_word(count):
    assert "need --mean-wind-speed" in count("--channel Mx --m 4 --years 30").err
    assert not count("--channel Mx --m 4").err


def test_a_name_may_end_in_a_unit_of_two_words(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time_s,My_kN_m\n0,0\n1,5\n2,0\n")
    assert (
        cli("del", tmp_path / "a.csv", "--channel", "My", "--m", 4, "--json").json["unit"] == "kN m"
    )
