from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import kinfat
from validation.calibration import SCATTER, TRUTH, synthetic, with_life


@pytest.fixture(scope="module")
def true_card(relaxing):
    return relaxing.changed(TRUTH)


def miss(fit, true_card, tests):
    """How far the fitted lives are from the true ones, in log10."""
    return np.abs(np.log10(fit.predicted_cycles / kinfat.predict(tests, true_card))).max()


@pytest.mark.slow
def test_known_constants_are_recovered_within_the_stated_intervals(relaxing, true_card):
    inside, scatters = [], []
    for seed in range(20):
        fit = kinfat.calibrate(synthetic(true_card, seed), relaxing)
        found = {constant.name: constant for constant in fit.constants}
        assert all(found[name].high / found[name].low < 3 for name in TRUTH)
        inside += [found[name].low < value < found[name].high for name, value in TRUTH.items()]
        scatters.append(fit.card.log10_life_scatter)
        # 0° coupons at one temperature say nothing of these.
        assert fit.card.scatter(1) == relaxing.scatter(1)
        assert fit.card.transverse.changed({"log10_life_scatter": None}) == relaxing.transverse
        assert not any(
            c.determined for c in fit.constants if "transverse" in c.name or "enthalpy" in c.name
        )
    assert np.mean(inside) >= 0.85  # of 100 intervals at 95 %, which come in correlated pairs
    assert np.mean(scatters) == approx(SCATTER, rel=0.1)


def test_the_search_finds_a_fit_far_from_its_start(published):
    true_card = published.changed(
        {
            "longitudinal.activation_energy_kj_mol": 135,
            "longitudinal.activation_volume_m3_mol": 7e-4,
        }
    )
    tests = [test for test in synthetic(true_card, 0) if test.cycling.r < 1]
    assert miss(kinfat.calibrate(tests, published), true_card, tests) < 0.2


def test_runouts_and_outliers_do_not_bend_the_fit(relaxing, true_card):
    tests = synthetic(true_card, 0, each=24)
    stop = np.quantile([test.cycling.cycles for test in tests], 0.75)
    stopped = [with_life(t, stop, True) if t.cycling.cycles > stop else t for t in tests]
    stopped[10::16] = [with_life(t, t.cycling.cycles / 1e3) for t in stopped[10::16]]
    censored = miss(kinfat.calibrate(stopped, relaxing), true_card, tests)
    as_failures = miss(
        kinfat.calibrate([replace(t, runout=False) for t in stopped], relaxing), true_card, tests
    )
    assert censored < 0.4 < as_failures


def test_the_commands_write_a_card_that_predicts_its_table(cli, tmp_path, true_card):
    rows = [
        f"0,{t.cycling.max_stress_mpa},{t.cycling.r},1,{t.cycling.cycles}"
        for t in synthetic(true_card, 1)
    ]
    table, card = tmp_path / "tests.csv", tmp_path / "mine.toml"
    table.write_text("\n".join(["plies,max_stress_mpa,r,frequency_hz,cycles", *rows]))
    fit = cli(
        "calibrate",
        table,
        "--base",
        "optimat-ud-relaxing",
        "-o",
        card,
        "--plot",
        tmp_path / "fit.pdf",
        "--json",
    ).json
    assert fit["covered"] == {
        "temperature_c": [20, 20],
        "peak_stress_mpa": [200, approx(700)],
        "r_values": [-1, 0.1, 10],
        "frequency_hz": [1, 1],
        "longest_fatigue_s": approx(max(test.duration_s for test in synthetic(true_card, 1))),
        "longest_creep_s": None,
    }
    found = cli("predict", table, "--material", card, "--json").json
    errors = [np.log10(test["predicted_cycles"] / test["cycles"]) for test in found["tests"]]
    assert np.sqrt(np.mean(np.square(errors))) == approx(fit["rmse"]) == approx(SCATTER, rel=0.25)
    assert [group["r"] for group in fit["groups"]] == [-1, 0.1, 10]
    again = cli("calibrate", table, "--base", card, "-o", tmp_path / "again.toml")
    assert "not determined; kept" in again.out
    assert "inputs" in cli("calibrate", table, "--base", card, "-o", card, expect=2).err
    assert "would replace" in cli("calibrate", table, "--base", card, "-o", table, expect=2).err
    assert "Predicted" in cli("predict", table, "--material", card).out
