"""Load margins against whole runs at those margins, and FORM against Monte Carlo.

python -m validation.margins [PART ...]
"""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import kinfat
from kinfat.base.cores.parallel import available_threads
from kinfat.base.cores.workers import in_order
from kinfat.material.modes import MODES
from kinfat.workflow.station_task import confirm_margin, run_station
from validation import hard_loads
from validation.blade import plan
from validation.manual import publish, table

CORES, LOAD_SETS = available_threads(), 200


def spread(ratios):
    return f"{np.min(ratios):.3f} to {np.max(ratios):.3f}"


def hard(_work):
    publish_hard(in_order([partial(hard_loads.check, seed) for seed in range(LOAD_SETS)], CORES))


def publish_hard(checked):
    lasts, fails, estimates = map(np.array, zip(*checked, strict=True))
    rows = [
        ["Confirmed margins over 2 % too high", *(~lasts).sum(axis=0)],
        ["Confirmed margins over 2 % too low", *(~fails).sum(axis=0)],
        ["Estimate over confirmed margin", *map(spread, estimates.T), "Never an estimate"],
    ]
    header = [f"{len(checked)} load sets", "Longitudinal", "Transverse", "Miner"]
    publish("reliability.md", "hard-loads", table(header, rows))


def estimates_over_margins(task):
    estimates = run_station(task).load_margins
    return [each / confirm_margin(task, mode, each).margin for mode, each in enumerate(estimates)]


def blade(work):
    rows = []
    for name in ("case", "case-assessed"):
        jobs = [partial(estimates_over_margins, task) for task in plan(work, name, {}).tasks]
        rows.append([f"`{name}.toml`", *map(spread, np.transpose(in_order(jobs, CORES)))])
    header = ["IEA 15 MW, all stations: estimate over confirmed", "Longitudinal", "Transverse"]
    publish("reliability.md", "margins", table(header, rows))


def form_rows(result):
    times = np.logspace(-4, 4, 65)
    for mode in MODES:
        curve = [each.probability for each in kinfat.failure_probability(result, times, mode)]
        years = np.exp(np.interp(np.log([1e-2, 1e-3]), np.log(curve), np.log(times)))
        for each in kinfat.failure_probability(result, years, mode, samples=500_000):
            yield [
                mode.capitalize(),
                f"{each.years:.2g}",
                f"{each.probability:.2g}",
                f"{each.monte_carlo:.2g}",
            ]


def form(work):
    planned = plan(work, "case-assessed", {})
    result = planned.result(in_order([partial(run_station, task) for task in planned.tasks], CORES))
    header = ["`case-assessed.toml`", "Years", "FORM", "Monte Carlo, 500,000 lives"]
    publish("reliability.md", "form", table(header, list(form_rows(result))))


if __name__ == "__main__":
    warnings.simplefilter("ignore", kinfat.KinfatWarning)
    with tempfile.TemporaryDirectory() as folder:
        for part in (hard, blade, form):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(folder))
