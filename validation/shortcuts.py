"""The part of the benchmark that measures what the solver's tolerances cost in accuracy."""

import numpy as np

import kinfat
from kinfat.solver.rates.error_budget import NEGLIGIBLE
from validation.data import data_file
from validation.manual import publish, table
from validation.whole_runs import CASES

LIFE_YEARS = 25


def _misses(quick, exact):
    """Of values (ply, kind): the worst over the largest of its kind, and over the value itself."""
    largest = exact.max(axis=0)
    counted, misses = exact > NEGLIGIBLE * largest, np.abs(quick - exact)
    return (misses / largest).max(), (misses[counted] / exact[counted]).max()


def _shortcut_errors(quick, exact):
    """Of one station, in the order of the table's rows."""
    lives = [np.minimum(each.plies.life_years, LIFE_YEARS) for each in (quick, exact)]
    return [
        np.abs(quick.plies.life_years.min(axis=0) / exact.plies.life_years.min(axis=0) - 1).max(),
        np.abs(lives[0] / lives[1] - 1).max(),
        *_misses(quick.plies.phi, exact.plies.phi),
    ]


def shortcuts(work):
    """The whole IEA 15 MW blade with the solver's two tolerances, and with none."""
    columns = []
    for name in CASES:
        both = []
        for tolerances in ((0.01, 0.001), (0, 0)):
            keys = "analysis.refresh_tolerance", "analysis.failure_tolerance"
            vary = {key: [value] for key, value in zip(keys, tolerances, strict=True)}
            vary |= {"analysis.margins": [False], "miner.enabled": [False]}
            kinfat.run_study(data_file(f"iea15/{name}"), vary, work / "study")
            both.append(kinfat.load_results(work / "study", 0).sections)
        columns.append(np.max(list(map(_shortcut_errors, *both)), axis=0))
    names = [
        "A mode's first failure",
        "Any ply's failure within the life",
        "Φ, over the largest of its mode",
        "Φ, over itself",
    ]
    rows = [
        [name, *(f"{100 * miss:.2g} %" for miss in misses)]
        for name, *misses in zip(names, *columns, strict=True)
    ]
    header = ["Largest change at any station", *(f"`{name}`" for name in CASES)]
    publish("performance.md", "shortcuts", table(header, rows))
