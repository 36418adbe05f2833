"""How far a calibration can be trusted: its intervals, and its lives at unseen R values."""

import warnings
from dataclasses import replace

import numpy as np

import kinfat
from kinfat import CouponTest, Cycling
from validation import optidat, optidat_sets
from validation.data import data_file
from validation.manual import publish, table

TRUTH = {
    "longitudinal.activation_energy_kj_mol": 101.0,
    "longitudinal.activation_volume_m3_mol": 2.6e-4,
    "longitudinal.relaxation_stress_mpa": 14.0,
    "compression.activation_energy_kj_mol": 120.0,
    "compression.activation_volume_m3_mol": 5e-4,
}
SCATTER = 0.25


def with_life(test, cycles, runout=False):
    return replace(test, cycling=replace(test.cycling, cycles=float(cycles)), runout=runout)


def synthetic(card, seed, each=12):
    """0° coupons at three R values, with log-normal scatter."""
    plans = [(0.1, 300, 650), (-1, 200, 400), (10, 480, 700)]
    tests = [
        CouponTest("0", Cycling.at_ratio(peak, r, 1.0, "sine"))
        for r, low, high in plans
        for peak in np.repeat(np.linspace(low, high, 4), each // 2)
    ]
    noise = np.random.default_rng(seed).normal(0, SCATTER, len(tests))
    lives = kinfat.predict(tests, card) * 10**noise
    return [with_life(test, life) for test, life in zip(tests, lives, strict=True)]


def intervals(base, trials=100):
    inside = []
    for seed in range(trials):
        fit = kinfat.calibrate(synthetic(base.changed(TRUTH), seed), base)
        inside += [c.low < TRUTH[c.name] < c.high for c in fit.constants if c.name in TRUTH]
    text = f"Of {len(inside)} intervals at 95 %, {100 * np.mean(inside):.0f} % hold the true value."
    publish("validation.md", "intervals", text)


def held_out():
    materials = {
        "Glass MD2": ([test for _, test in optidat_sets.constant_amplitude("MD2")], "optimat-ud"),
        "Carbon P2B": (kinfat.read_coupons(data_file("snl/carbon-p2b.csv")), "snl-carbon-p2b"),
    }
    rows = []
    for name, (tests, base) in materials.items():
        seen = [test for test in tests if test.group[1] in (0.1, -1, 10)]
        unseen = [test for test in tests if test not in seen and not test.runout]
        fit = kinfat.calibrate(seen, kinfat.load_card(base))
        measured = [test.cycling.cycles for test in unseen]
        errors = optidat.errors(measured, kinfat.predict(unseen, fit.card))
        rows.append(
            [name, len(seen), f"{fit.rmse:.2f}", len(unseen), *optidat.bias_and_rmse(errors)]
        )
    header = ["Material", "Fitted", "RMSE of the fit", "Predicted", "Bias", "RMSE"]
    publish("validation.md", "held-out", table(header, rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", kinfat.KinfatWarning)
    held_out()
    intervals(kinfat.load_card("optimat-ud"))
