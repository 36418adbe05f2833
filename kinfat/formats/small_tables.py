"""Tables of spectra and of cycle counts."""

from pathlib import Path
from typing import cast

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import MPA
from kinfat.base.errors import InputError, located
from kinfat.formats import units
from kinfat.formats.table import Table, key
from kinfat.miner.life import CountMatrix, State
from kinfat.miner.rainflow import Cycles

_LEVELS = ("stress", "level", "load", "turning point")


def read_spectrum(path: Path) -> tuple[Floats, bool]:
    """The turning points, and whether they are stresses in MPa rather than levels of no unit."""
    table = Table(path)
    column = 0 if len(table.names) == 1 else table.require(_LEVELS, "stress")
    in_stress = table.find(_LEVELS, "stress") == column and key(table.names[column]) not in map(
        key, _LEVELS
    )
    if in_stress or units.is_unit(table.units[column], "stress"):
        names = _LEVELS if in_stress else [table.names[column]]
        values, in_stress = table.quantity(names, "stress") / MPA, True
    else:
        values = table.numbers(column)
    _require_all(table, values, "turning point")
    return values, in_stress


def read_matrices(path: Path) -> list[CountMatrix]:
    """Each row is one cell of a matrix. Rows of one state, wind speed and name form a matrix."""
    table = Table(path)
    states = list(map(key, table.texts(table.require(["state"]))))
    named = table.find(["name", "event"])
    names = [""] * len(table) if named is None else table.texts(named)
    ranges = table.quantity(["range"], "stress") / MPA
    if table.find(["range"], "stress") is None:
        ranges = 2 * table.quantity(["amplitude"], "stress") / MPA
    means, counts = (
        table.quantity(["mean"], "stress") / MPA,
        table.quantity(["cycles", "count"], "number"),
    )
    _require_all(table, np.where(ranges >= 0, ranges, np.nan), "range_mpa or amplitude_mpa")
    _require_all(table, means, "mean_mpa")
    _require_all(table, np.where(counts >= 0, counts, np.nan), "cycles")
    exposure = np.column_stack(
        [
            table.quantity(["wind_speed", "wind"], "speed", "m/s"),
            table.quantity(["duration"], "time"),
            table.quantity(["per_year", "occurrences_per_year"], "number"),
        ]
    )
    groups: dict[tuple[str, str, bytes], list[int]] = {}
    for row in range(len(table)):
        groups.setdefault((states[row], names[row], exposure[row].tobytes()), []).append(row)
    matrices = []
    for (state, *_), rows in groups.items():
        with located(path, f"line {table.lines[rows[0]]}"):
            cycles = Cycles(ranges[rows], means[rows], counts[rows])
            matrices.append(CountMatrix(cast(State, state), cycles, *exposure[rows[0]]))
    return matrices


def _require_all(table: Table, values: Floats, name: str) -> None:
    missing = np.flatnonzero(~np.isfinite(values))
    if missing.size:
        place = f"line {table.lines[missing[0]]}"
        raise InputError(f"the {name} is missing or not valid", "Give it", table.path, place)
