"""Tables of crack growth rates, and of shape factors."""

from pathlib import Path

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import MPA
from kinfat.base.errors import InputError, located, warn
from kinfat.formats.tables.columns import Columns, Role
from kinfat.formats.tables.table import Table
from kinfat.miner.cracks import GrowthCurve, fit_rates

_INTENSITY = Role(
    "delta_k",
    "stress intensity",
    ("delta_k", "Δk", "∆k", "dk", "stress intensity range", "stress intensity factor range"),
    ("sif range", "k range", "range of stress intensity", "range of stress intensity factor"),
    plausible=(0.01, 1000, "MPa √m"),
)
_RATE = Role(
    "rate",
    "growth rate",
    ("rate", "da/dn", "growth rate", "crack growth rate", "fatigue crack growth rate"),
    ("fcgr", "crack propagation rate", "Δa/Δn"),
    plausible=(1e-18, 0.1, "m/cycle"),
)
_LENGTH = Role(
    "length",
    "length",
    ("length", "crack length", "depth", "crack depth"),
    ("a",),
    plausible=(1e-4, 1e4, "mm"),
)
_FACTOR = Role(
    "shape_factor", "number", ("shape_factor", "geometry factor"), ("y",), plausible=(0, 100, "")
)
_WIDEST_SCATTER = 30.0  # a factor on the rate; beyond it a row is a slip, or of another metal


def read_growth_curve(path: Path) -> tuple[GrowthCurve, list[str]]:
    """Also the columns that are not used. Rates that scatter are replaced by a fitted curve."""
    columns, intensities, rates = _read_points(path, _INTENSITY, _RATE)
    columns.refuse(_INTENSITY, intensities == 0, "this is not above zero")
    intensities = intensities / MPA
    across, up = np.unique([intensities, rates], axis=1)
    if across[0] == across[-1]:
        _refuse_repeats(columns, _INTENSITY, intensities)
    if (np.diff(across) > 0).all() and (np.diff(up) >= 0).all():
        return GrowthCurve(across, up), columns.name_unused()
    with located(path):
        curve = fit_rates(intensities, rates)
    factors = np.exp(np.abs(np.log(rates / curve.rate(intensities))))
    worst = int(factors.argmax())
    miss = f"a factor of {factors[worst]:.3g} from the curve fitted to all rows"
    if factors[worst] > _WIDEST_SCATTER:
        columns.table.fail(worst, columns.find(_RATE), f"this is {miss}", "Correct or remove it")
    warn(
        f"{path.name}: the rates scatter, so their median is used, which is no design curve. "
        f"The farthest, in line {columns.table.lines[worst]}, is {miss}."
    )
    return curve, columns.name_unused()


def read_shape_factors(path: Path) -> tuple[Floats, Floats, list[str]]:
    """The lengths in m, their factors, and the columns that are not used."""
    columns, lengths, factors = _read_points(path, _LENGTH, _FACTOR)
    _refuse_repeats(columns, _LENGTH, lengths)
    order = np.argsort(lengths)
    return lengths[order], factors[order], columns.name_unused()


def _read_points(path: Path, x: Role, y: Role) -> tuple[Columns, Floats, Floats]:
    """Rows may come in any order."""
    columns = Columns(Table(path), (x, y))
    across, up = columns.filled(x), columns.filled(y)
    columns.refuse(x, across < 0, "this is below zero")
    columns.refuse(y, up <= 0, "this is not above zero")
    if len(across) < 2:
        raise InputError("it has only one row", "Give two or more points of the curve", path)
    return columns, across, up


def _refuse_repeats(columns: Columns, role: Role, values: Floats) -> None:
    firsts = np.unique(values, return_index=True)[1]
    repeated = ~np.isin(np.arange(len(values)), firsts)
    columns.refuse(role, repeated, "this value is given twice", "Keep one row")
