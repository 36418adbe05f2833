"""Adds a rate term as a researcher would, and prints what the solver makes of it."""

import json

import numpy as np
from scipy.integrate import quad

import kinfat
from kinfat.kinetics import law, terms
from kinfat.material.constituents import matrix_stress
from kinfat.material.modes import LONGITUDINAL
from kinfat.solver.loaded_section import LoadedSection
from tests.builders import rates_about, smooth_loads, tube

FORM, UNIT_STRESS = 99, 2e7
ROW = {
    "form": FORM,
    "kind": law.TENSION,
    "mode": LONGITUDINAL,
    "slip_component": law.NO_SLIP,
    "unit_stress": UNIT_STRESS,
}


def new_rate(level):
    return 1e-6 * level**3 * np.exp(level)


def add_the_term():
    rate_at = law.rate_at
    law.rate_at = lambda term, level, kelvin: (
        new_rate(level) if term["form"] == FORM else rate_at(term, level, kelvin)
    )
    terms._barrier_rows = lambda card: [ROW]


def coupon_lives(card):
    per_mpa = 1e6 * matrix_stress(card)[0, 0] / UNIT_STRESS
    cycling = kinfat.Cycling(400, -100, 2, waveform="triangle")
    mean_rate = quad(lambda mpa: new_rate(per_mpa * mpa), 0, 400)[0] / 500
    life_s = kinfat.run_coupon(kinfat.layup("0", card), cycling).time_s
    return {"life_s": life_s, "expected_life_s": 1 / mean_rate}


def rates_about_a_failure(card):
    settings = kinfat.Settings()
    structure = LoadedSection(tube(kinfat.layup("0:6,45:2", card), sides=6), settings)
    blocks = [kinfat.LoadBlock(*smooth_loads(12))]
    ((stale, bounds, fresh),) = rates_about([LONGITUDINAL], structure, blocks)
    found = {"stale": stale, "bounds": bounds, "fresh": fresh}
    return {key: values[stale > 0].tolist() for key, values in found.items()}


if __name__ == "__main__":
    add_the_term()
    published = kinfat.load_card("optimat-ud-greaves2013")
    print(json.dumps(coupon_lives(published) | rates_about_a_failure(published)))
