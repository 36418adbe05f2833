"""Linear growth of a crack in metal (Sutherland 1999, equations 12 to 14 and 39).

Lengths are in m, stresses in MPa, stress intensities in MPa √m, and rates in m per cycle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kinfat.base.arrays import Bools, Floats
from kinfat.base.errors import InputError, require_positive, warn
from kinfat.miner.rainflow import Cycles

_MM = 1e-3
_STEP_ERROR = 1e-6  # of the life, at most, in one step of the integral
_SEARCHED, _HALVINGS, _REPORTED = 2000, 50, 50
_STEEPEST = 20.0
_MOST_PIECES, _ROWS_A_PIECE = 8, 3  # of a curve fitted to measured rates
_USUAL_INTENSITY, _USUAL_RATES = 10.0, (1e-9, 2e-6)  # about those of steels and aluminium alloys


@dataclass(frozen=True, eq=False)
class GrowthCurve:
    """The rate against the range of stress intensity: straight on log axes, also past its ends."""

    intensities: Floats
    rates: Floats
    is_measured: bool = True

    def __post_init__(self) -> None:
        usual = float(self.rate(np.array([_USUAL_INTENSITY]))[0])
        if not _USUAL_RATES[0] <= usual <= _USUAL_RATES[1]:
            warn(
                f"The crack grows {usual:.2g} m per cycle at {_USUAL_INTENSITY:g} MPa √m, which is "
                "unusual for steel or aluminium. Check the units."
            )

    @classmethod
    def paris(cls, coefficient: float, exponent: float) -> "GrowthCurve":
        require_positive(paris_coefficient=coefficient, paris_exponent=exponent)
        if coefficient >= 1 or exponent > _STEEPEST:
            raise InputError(
                f"Paris's law has C = {coefficient:g} and m = {exponent:g}",
                "Give C first, in m per cycle, as in 1e-11,3",
            )
        intensities = np.array([1.0, 10.0])
        return cls(intensities, coefficient * intensities**exponent, is_measured=False)

    def rate(self, intensities: Floats) -> Floats:
        x, y, wanted = np.log(self.intensities), np.log(self.rates), np.log(intensities)
        piece = np.searchsorted(x[1:-1], wanted)
        logs = y[piece] + (np.diff(y) / np.diff(x))[piece] * (wanted - x[piece])
        return np.exp(np.clip(logs, -300, 300))


def fit_rates(intensities: Floats, rates: Floats) -> GrowthCurve:
    """A rising curve by least squares on log axes, of as many pieces as the scatter warrants."""
    x, y, fits = np.log(intensities), np.log(rates), []
    levels = np.unique(x)
    for pieces in range(1, np.clip(len(levels) // _ROWS_A_PIECE, 1, _MOST_PIECES) + 1):
        knots = np.quantile(levels, np.linspace(0, 1, pieces + 1))
        basis = np.column_stack([np.interp(x, knots, unit) for unit in np.eye(pieces + 1)])
        heights = np.linalg.lstsq(basis, y)[0]
        if (np.diff(heights) > 0).all():
            variance = np.mean((y - basis @ heights) ** 2) + 1e-12
            # Schwarz's criterion, with a knot's place and height as two unknowns.
            fits.append((len(x) * np.log(variance) + 2 * pieces * np.log(len(x)), knots, heights))
    if not fits:
        raise InputError("the rate falls as delta_k rises", "Check the columns, or give more rows")
    _, knots, heights = min(fits, key=lambda fit: fit[0])
    return GrowthCurve(np.exp(knots), np.exp(heights))


@dataclass(frozen=True, eq=False)
class Crack:
    """The shape factor is linear between its `shape_lengths`; a single one holds for all."""

    initial: float
    final: float
    shape_lengths: Floats
    shape_factors: Floats

    def __post_init__(self) -> None:
        require_positive(initial_mm=self.initial / _MM, final_mm=self.final / _MM)
        require_positive(shape_factor=float(self.shape_factors.min()))
        if self.initial >= self.final:
            raise InputError("the final length is not above the initial one", "Give both in mm")
        first, last = self.shape_lengths[[0, -1]]
        if first < last and (self.initial < first * (1 - 1e-9) or self.final > last * (1 + 1e-9)):
            raise InputError(
                f"the shape factors reach only from {first / _MM:g} to {last / _MM:g} mm",
                "Give them from the initial length to the final one",
            )

    def intensity_per_stress(self, lengths: Floats) -> Floats:
        return np.interp(lengths, self.shape_lengths, self.shape_factors) * np.sqrt(np.pi * lengths)

    def lengths_up_to(self, end: float, count: int) -> Floats:
        knots = self.shape_lengths[(self.shape_lengths > self.initial) & (self.shape_lengths < end)]
        return np.union1d(np.geomspace(self.initial, end, count), knots)


@dataclass(frozen=True)
class Metal:
    """Walker's exponent 1 makes no correction for the mean stress."""

    curve: GrowthCurve
    threshold: float = 0.0
    walker_exponent: float = 1.0
    toughness: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.threshold < self.toughness:
            raise InputError(
                f"the threshold is {self.threshold:g} and the toughness {self.toughness:g}",
                "Give both in MPa √m, with the threshold from zero up to the toughness",
            )
        if not 0 <= self.walker_exponent <= 1:
            raise InputError(f"Walker's exponent is {self.walker_exponent:g}", "Give 0 to 1")

    def effective_ranges(self, cycles: Cycles) -> Floats:
        """Those that do the same at R = 0."""
        peaks = np.maximum(cycles.means + cycles.ranges / 2, 0)
        ranges = peaks ** (1 - self.walker_exponent) * cycles.ranges**self.walker_exponent
        return np.where(cycles.ranges > 0, ranges, 0.0)


@dataclass(frozen=True, eq=False)
class Growth:
    """A crack that is arrested has no finite life, and its history ends where it stops."""

    life_years: float
    ends_by: Literal["length", "toughness", "arrest"]
    years: Floats
    length_mm: Floats


def grow(crack: Crack, metal: Metal, yearly: Cycles) -> Growth:
    """The year's cycles are taken as evenly mixed, and none affects what the next one does."""
    ranges, occurs = metal.effective_ranges(yearly), yearly.counts > 0
    driving = occurs & (ranges > 0)
    ranges, members = np.unique(ranges[driving], return_inverse=True)
    counts = np.bincount(members, yearly.counts[driving])
    widest, peak = ranges.max(initial=0), (yearly.means + yearly.ranges / 2)[occurs].max(initial=0)

    def years_per_metre(lengths: Floats) -> Floats:
        speeds = []
        for per_stress in crack.intensity_per_stress(lengths):
            intensities = per_stress * ranges
            above = intensities > metal.threshold
            speeds.append(counts[above] @ metal.curve.rate(intensities[above]))
        return 1 / np.array(speeds)

    breaks = _last_before(crack, lambda per_stress: per_stress * peak >= metal.toughness)
    stops = _last_before(crack, lambda per_stress: per_stress * widest <= metal.threshold)
    end = min(breaks, stops, crack.final)
    lengths, years = np.array([end]), np.zeros(1)
    if end > crack.initial:
        nodes, times = _integral(years_per_metre, crack.lengths_up_to(end, 200))
        lengths = np.geomspace(crack.initial, end, _REPORTED)
        years = np.interp(lengths, nodes, times)
        reach = crack.intensity_per_stress(nodes)
        _warn_of_extrapolation(metal, reach.min() * ranges[0], reach.max() * widest)
    if stops < breaks:
        return Growth(math.inf, "arrest", years, lengths / _MM)
    return Growth(years[-1], "toughness" if breaks < math.inf else "length", years, lengths / _MM)


def _last_before(crack: Crack, holds: Callable[[Floats], Bools]) -> float:
    """The length at which a condition on the intensity per stress is about to hold, if ever."""
    lengths = crack.lengths_up_to(crack.final, _SEARCHED)
    found = np.flatnonzero(holds(crack.intensity_per_stress(lengths)))
    if not found.size:
        return math.inf
    ends = lengths[[max(found[0] - 1, 0), found[0]]]
    for _ in range(_HALVINGS // 2):  # stopping short keeps the end clear of rounding
        middle = ends.mean(keepdims=True)
        ends[int(holds(crack.intensity_per_stress(middle))[0])] = middle[0]
    return float(ends[0])


def _integral(slope: Callable[[Floats], Floats], nodes: Floats) -> tuple[Floats, Floats]:
    """By trapezoids, halved wherever the slope changes much, as it does at a threshold."""
    slopes = slope(nodes)
    for _ in range(_HALVINGS):
        steps = np.diff(nodes)
        total = steps @ (slopes[1:] + slopes[:-1]) / 2
        coarse = np.flatnonzero(steps * np.abs(np.diff(slopes)) / 2 > _STEP_ERROR * total)
        if not coarse.size:
            break
        middles = nodes[coarse] + steps[coarse] / 2
        nodes = np.insert(nodes, coarse + 1, middles)
        slopes = np.insert(slopes, coarse + 1, slope(middles))
    return nodes, np.append(0, np.cumsum(np.diff(nodes) * (slopes[1:] + slopes[:-1]) / 2))


def _warn_of_extrapolation(metal: Metal, lowest: float, highest: float) -> None:
    if not metal.curve.is_measured:
        return
    first, last = metal.curve.intensities[[0, -1]]
    if max(lowest, metal.threshold) < first:
        warn(
            f"Some cycles lie below the table of rates, which begins at {first:g} MPa √m. Its "
            "first slope is continued. Give a threshold if they do nothing."
        )
    if highest > last:
        warn(
            f"The range of stress intensity reaches {highest:.3g} MPa √m, and the table of rates "
            f"ends at {last:g}. Its last slope is continued, which is unconservative near fracture."
        )
