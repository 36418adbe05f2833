"""Crack growth, against closed forms and against growing the crack one cycle at a time."""

import math

import numpy as np
import pytest
from pytest import approx

from kinfat.base.constants import YEAR

HEADER = "state,wind_speed,duration_s,per_year,range_mpa,mean_mpa,cycles\n"
STEADY, PARIS = "operating,10,600,,50,25,6\n", ("--paris", "1e-11,3")


@pytest.fixture
def crack(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*options, rows=STEADY, expect=0, **tables):
        for name, text in {"counts": HEADER + rows, **tables}.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        usual = {"--initial-mm": 1, "--final-mm": 20, "--mean-wind-speed": 8}
        others = [word for pair in usual.items() if pair[0] not in options for word in pair]
        return cli("crack", "counts.csv", *others, *options, "--json", expect=expect)

    return run


def paris_years(yearly_sum, length=0.02, c=1e-11, m=3.0):
    """`yearly_sum` is that of range^m."""
    span = math.log(length / 1e-3) if m == 2 else (length ** (p := 1 - m / 2) - 1e-3**p) / p
    return span / (c * math.pi ** (m / 2) * yearly_sum)


@pytest.mark.parametrize(("c", "m"), [(1e-10, 2), (1e-11, 3), (2e-12, 4.5), (1e-17, 9)])
def test_life_and_history_are_those_of_paris(crack, c, m):
    found = crack("--paris", f"{c},{m}", "--shape-factor", 1.12)
    yearly = YEAR / 100 * (1.12 * 50) ** m
    assert found.json["life_years"] == approx(paris_years(yearly, c=c, m=m), rel=1e-4)
    expected = [paris_years(yearly, mm / 1e3, c, m) for mm in found.json["length_mm"]]
    assert found.json["years"] == approx(expected, rel=1e-3, abs=1e-9)
    assert (found.json["ends_by"], found.err) == ("length", "")


def test_states_and_wind_speeds_are_weighed_as_in_life(crack):
    rows = "operating,6,600,,20,0,300\noperating,14,300,,40,0,200\noperating,14,100,,30,0,50\n"
    rows += "parked,30,60,,15,0,6\ntransient,,,500,150,0,2\n"
    above = {speed: math.exp(-math.pi / 4 * (speed / 8) ** 2) for speed in (4, 10, 25)}
    yearly = 1000 * 150**3 + YEAR * (
        (above[4] - above[10]) * 20**3 / 2
        + (above[10] - above[25]) * (200 * 40**3 + 50 * 30**3) / 400
        + (1 - above[4] + above[25]) * 15**3 / 10
    )
    options = "--cut-in", 4, "--cut-out", 25, "--stress-concentration", 2
    life = crack(*PARIS, *options, rows=rows).json["life_years"]
    assert life == approx(paris_years(8 * yearly), rel=1e-4)
    assert "parked counts are not used" in crack(*PARIS, rows=rows).err


def test_threshold_mean_stress_and_tables_agree_with_one_cycle_at_a_time(crack):
    cycles = [(260, 60, 1), (90, 200, 6), (70, 20, 40), (35, 90, 150), (120, -90, 5)]
    rows = "".join(f"transient,,,10,{r},{mean},{n}\n" for r, mean, n in cycles)
    length, passes = 1e-3, 0.0
    while length < 0.02:
        before, passes = length, passes + 1
        for size, mean, count in cycles:
            for _ in range(count if (peak := mean + size / 2) > 0 else 0):
                delta_k = (1.1 + 15 * length) * size * math.sqrt(math.pi * length)
                delta_k /= (size / peak) ** 0.4  # that is (1 - R)
                if delta_k > 8:
                    length += 1e-7 * (delta_k / 12) ** (5 if delta_k < 12 else 2)
    passes -= (length - 0.02) / (length - before)
    found = crack(
        *("--rates", "rates.csv", "--shape-factor", "y.csv", "--threshold", 8, "--walker", 0.6),
        rows=rows,
        rates="dK (MPa sqrt(m)),da/dN (mm/cycle)\n120,1e-2\n12,1e-4\n1.2,1e-9\n",
        y="length_mm,shape_factor\n0,1.1\n20,1.4\n",
    )
    assert passes > 500
    assert found.json["life_years"] == approx(passes / 10, rel=0.003)


def test_a_rare_cycle_sets_the_life_until_the_common_ones_pass_the_threshold(crack):
    rows = "transient,,,1,200,0,1\ntransient,,,1e9,50,0,1\n"
    threshold = 50 * math.sqrt(math.pi * 1.001e-3)
    life = crack(*PARIS, "--threshold", threshold, rows=rows).json["life_years"]
    assert life == approx(paris_years(200**3, 1.001e-3) + paris_years(1e9 * 50**3), rel=1e-3)


def test_a_crack_stops_where_its_intensity_falls_to_the_threshold(crack):
    assert crack(*PARIS, "--threshold", 3).json["length_mm"] == [1]
    shape = "a (mm),Y\n1,1\n5,1\n15,0.1\n20,1\n"
    found = crack(*PARIS, "--threshold", 2, "--shape-factor", "y.csv", y=shape).json
    end = found["length_mm"][-1]
    assert (found["life_years"], found["ends_by"]) == (None, "arrest")
    assert (1 - 0.09 * (end - 5)) * 50 * math.sqrt(math.pi * end / 1e3) == approx(2)
    assert crack(*PARIS, "--walker", 0.5, rows="operating,9,60,,50,-30,6\n").json["years"] == [0]


def test_the_part_breaks_at_its_toughness(crack):
    found = crack(*PARIS, "--toughness", 50 * math.sqrt(math.pi * 0.009)).json
    assert found["life_years"] == approx(paris_years(YEAR / 100 * 50**3, 0.009), rel=1e-4)
    at_once = crack(*PARIS, "--toughness", 2).json
    assert (found["ends_by"], at_once["ends_by"], at_once["life_years"]) == ("toughness",) * 2 + (
        0,
    )


@pytest.mark.parametrize(
    ("header", "per_mpa_root_m", "per_m"),
    [
        ("delta_k_mpa_sqrt_m,rate_m_per_cycle", 1, 1),
        ("ΔK [MPa·m^0.5],Growth rate [µm/cycle]", 1, 1e6),
        ("ΔK (MPa m^(1/2)),da/dN (nm/cycle)", 1, 1e9),
        ("Delta K (N/mm^1.5),da/dN (mm/cycle)", 31.623, 1e3),
        ("dK (ksi√in),da/dN (in/cycle)", 0.91005, 39.370),
        ("delta_k (MPa √m),rate (mm/kcycle)", 1, 1e6),
        ("Stress intensity factor range ΔK (MPa*m^(1/2)),crack growth rate da/dN (m/cycle)", 1, 1),
    ],
)
def test_a_table_of_rates_is_read_in_its_own_units(crack, header, per_mpa_root_m, per_m):
    rows = "".join(f"{k * per_mpa_root_m:.5e},{1e-11 * k**3 * per_m:.5e}\n" for k in (4, 9))
    found = crack("--rates", "rates.csv", rates=f"{header}\n{rows}")
    assert found.json["life_years"] == approx(paris_years(YEAR / 100 * 50**3), rel=1e-3)
    assert "first slope is continued" in found.err and "unconservative" in found.err


def rate_table(intensities, rates):
    return RATES + "".join(f"{k},{rate}\n" for k, rate in zip(intensities, rates, strict=True))


def test_scattered_rates_give_the_life_of_their_regression_line(crack):
    intensities = np.geomspace(2, 20, 15).repeat(2)
    rates = 1e-11 * intensities**3 * 10 ** np.random.default_rng(0).normal(0, 0.2, 30)
    m, log_c = np.polyfit(np.log(intensities), np.log(rates), 1)
    found = crack(*FROM_TABLE, t=rate_table(intensities, rates))
    expected = paris_years(YEAR / 100 * 50**m, c=math.exp(log_c), m=m)
    assert found.json["life_years"] == approx(expected, rel=1e-4)
    assert "median is used" in found.err
    rates[9] *= 1000
    error = crack(*FROM_TABLE, t=rate_table(intensities, rates), expect=2).err
    assert "line 11, column 'rate': this is a factor of" in error


def test_a_curve_fitted_to_scattered_rates_keeps_their_bend(crack):
    intensities = np.geomspace(2.2, 40, 200)
    rates = 1e-11 * intensities**3 * (1 - 2 / intensities) ** 2
    scattered = rates * 10 ** np.random.default_rng(0).normal(0, 0.05, 200)
    smooth, fitted = (
        crack(*FROM_TABLE, t=rate_table(intensities, each)).json["life_years"]
        for each in (rates, scattered)
    )
    assert fitted == approx(smooth, rel=0.1)


def test_a_coefficient_in_other_units_draws_a_warning(crack):
    assert "Check the units" in crack("--paris", "1e-8,3").err


RATES, FROM_TABLE = "delta_k (MPa√m),rate (m/cycle)\n", ("--rates", "t.csv")


@pytest.mark.parametrize(
    ("options", "table", "cause"),
    [
        ((), "", "one law of growth"),
        ((*PARIS, *FROM_TABLE), "", "one law of growth"),
        (("--paris", "1e-11"), "", "two numbers"),
        (("--paris", "3,1e-11"), "", "C first"),
        (("--paris", "nan,3"), "", "paris_coefficient is nan"),
        ((*PARIS, "--final-mm", 1), "", "not above the initial"),
        ((*PARIS, "--initial-mm", 0), "", "initial_mm is 0"),
        ((*PARIS, "--threshold", -1), "", "threshold is -1"),
        ((*PARIS, "--walker", 2), "", "exponent is 2"),
        ((*PARIS, "--shape-factor", "nan"), "", "shape_factor is nan"),
        ((*PARIS, "--shape-factor", "t.csv"), "a (mm),Y\n2,1\n30,1\n", "only from 2 to 30 mm"),
        ((*PARIS, "--shape-factor", "t.csv"), "length,Y\n0,1\n30,1\n", "unit is not stated"),
        (FROM_TABLE, "delta_k,rate\n2,1e-9\n3,1e-8\n", "unit is not stated"),
        (FROM_TABLE, RATES + "2,1e-9\n", "only one row"),
        (FROM_TABLE, RATES + "2,0\n3,1e-8\n", "line 2, column 'rate': this is not above"),
        (FROM_TABLE, RATES + "2,1e-9\n2,1e-8\n", "line 3, column 'delta_k': this value is given"),
        (FROM_TABLE, RATES + "2,1e-8\n3,1e-9\n", "the rate falls"),
        (FROM_TABLE, RATES + "2,1e-8\n3,\n", "line 3: the rate is missing"),
    ],
)
def test_bad_input_is_refused_with_its_cause(crack, options, table, cause):
    assert cause in crack(*options, t=table, expect=2).err
