"""Rainflow counting to ASTM E1049-85, section 5.4.4, without binning."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from kinfat.base.arrays import Floats, Ints, Singles, as_floats, checked
from kinfat.base.compiled import compiled, lean, vectorised
from kinfat.base.display import Brief
from kinfat.base.errors import InputError, require_positive

Residue = Literal["half", "closed"]


@dataclass(frozen=True, eq=False, repr=False)
class Cycles(Brief):
    """Counted cycles, in the unit of their signal. `rainflow` makes them.

    Parameters
    ----------
    ranges : array
        Peak to trough, which is twice the amplitude.
    means : array
        Half-way between peak and trough, tension positive.
    counts : array
        How often each occurs. A half cycle counts 0.5.

    Examples
    --------
    >>> import numpy as np
    >>> import kinfat
    >>> cycles = kinfat.Cycles(np.array([100.0]), np.array([0.0]), np.array([1024.0]))
    >>> round(cycles.equivalent_range(slope=10, reference_cycles=1))
    200
    """

    ranges: Floats
    means: Floats
    counts: Floats

    def __post_init__(self) -> None:
        for name in ("ranges", "means", "counts"):
            values = checked(name, np.atleast_1d(getattr(self, name)), None)
            if name != "means" and values.min(initial=0) < 0:
                raise InputError(f"{name} holds {values.min():g}", "Give zero or more")
            vars(self)[name] = values
        lengths = [len(self.ranges), len(self.means), len(self.counts)]
        if len(set(lengths) - {1}) > 1:
            raise InputError(
                f"the ranges, means and counts have lengths {lengths}", "Give each cycle all three"
            )
        if len(set(lengths)) > 1:
            whole = map(np.array, np.broadcast_arrays(self.ranges, self.means, self.counts))
            vars(self).update(zip(("ranges", "means", "counts"), whole, strict=True))

    def matrix(self, range_edges: ArrayLike, mean_edges: ArrayLike) -> Floats:
        """Counts by range (rows) and mean (columns), given bin edges or numbers of bins."""
        bins: Any = [range_edges, mean_edges]
        counts = np.histogram2d(self.ranges, self.means, bins, weights=self.counts)[0]
        if counts.sum() < self.counts.sum() * (1 - 1e-12):
            raise InputError("some cycles fall outside the bins", "Widen the bin edges")
        return counts

    def equivalent_range(self, slope: float, reference_cycles: float) -> float:
        """The constant range that does the same Miner damage in the reference number of cycles."""
        require_positive(slope=slope, reference_cycles=reference_cycles)
        largest = float(self.ranges.max(initial=0))
        if largest == 0:
            return 0.0
        total = float(self.counts @ (self.ranges / largest) ** slope)
        return largest * (total / reference_cycles) ** (1 / slope)


def rainflow(signal: ArrayLike, residue: Residue = "half", min_range: float = 0.0) -> Cycles:
    """Count a signal's cycles to ASTM E1049-85, without binning.

    Parameters
    ----------
    signal : array
        One channel of finite values, in any unit. A plateau is one point.
    residue : {"half", "closed"}
        What is left at the ends counts as half cycles, or as full ones as if the signal repeated.
    min_range : float
        Cycles with a smaller range, peak to trough, are left out.

    Returns
    -------
    Cycles
        Empty for a constant signal.

    Examples
    --------
    >>> import kinfat
    >>> cycles = kinfat.rainflow([0, 10, 4, 6, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist()
    ([2.0, 10.0, 10.0], [1.0, 0.5, 0.5])
    """
    values = np.ascontiguousarray(as_floats("the signal", signal))
    if values.ndim != 1:
        raise InputError("the signal is not a list of numbers", "Give one channel")
    points = np.empty(len(values) + 2)
    turns = _turning_points(values, points)
    if turns < 0:
        raise InputError("the signal holds NaN or infinity", "Cut or mend the signal")
    table = np.empty((3, turns + 1))
    table = table[:, : _count(points, turns, _is_closed(residue), table, 0)]
    return Cycles(*(table[:, table[0] >= min_range] if min_range > 0 else table))


def rainflow_of_combinations(
    coefficients: Floats, loads: Floats, residue: Residue
) -> tuple[Cycles, Ints]:
    """The cycles of each row of `coefficients @ loads`, end to end, and each cycle's row."""
    tables, ends = count_mixes(coefficients, loads, [loads.shape[1]], residue)
    filled = np.arange(tables.shape[2]) < ends[:, 1:]
    return Cycles(*tables.swapaxes(0, 1)[:, filled]), np.nonzero(filled)[0]


def count_mixes(
    mixes: Floats, loads: Floats, samples: Sequence[int], residue: Residue
) -> tuple[Floats, Ints]:
    """Count each row of `mixes @ loads`, whose blocks lie end to end with these many `samples`.

    It gives ranges, means and counts as (mix, 3, cycle), and the bounds of each block's cycles.
    """
    given = np.ascontiguousarray(mixes), np.ascontiguousarray(loads), np.cumsum([0, *samples])
    return _count_mixes(*given, max(samples), _is_closed(residue))


def _is_closed(residue: str) -> bool:
    if residue not in ("half", "closed"):
        raise InputError(f"'{residue}' is not a way to count the residue", "Use half or closed")
    return residue == "closed"


@compiled
def _turning_points(signal: Floats, points: Floats) -> int:
    """Write the first point, every reversal and the last point. -1 if a value is not finite."""
    if len(signal) == 0:
        return 0
    points[0] = previous = signal[0]
    last, direction, poison = 0, 0, 0.0
    for value in signal:
        # Without branches, since in a noisy signal the next reversal cannot be predicted.
        step = (value > previous) - (value < previous)
        last += (step != 0) & (step != direction)
        direction = step if step != 0 else direction
        points[last] = previous = value
        poison += value * 0.0
    return last + 1 if poison == 0 else -1


@compiled
def _count(points: Floats, turns: int, closed: bool, table: Floats, filled: int) -> int:
    """Append range, mean and count to the table. `points` doubles as the stack."""
    if closed and turns > 1:
        peak = int(np.argmax(points[:turns]))
        turns = _turning_points(np.concatenate((points[peak:turns], points[: peak + 1])), points)
    bottom = top = 0
    for i in range(turns):
        newest = points[i]
        while top - bottom >= 2:
            older, old = points[top - 2], points[top - 1]
            if abs(newest - old) < abs(old - older):
                break
            table[0, filled], table[1, filled] = abs(old - older), (old + older) / 2
            if top - bottom == 2 and not closed:
                table[2, filled] = 0.5
                bottom += 1
            else:
                table[2, filled] = 1.0
                top -= 2
            filled += 1
        points[top] = newest
        top += 1
    for i in range(bottom, top - 1):
        table[0, filled] = abs(points[i + 1] - points[i])
        table[1, filled], table[2, filled] = (points[i + 1] + points[i]) / 2, 0.5
        filled += 1
    return filled


@compiled
def _count_mixes(
    mixes: Floats, loads: Floats, bounds: Ints, longest: int, closed: bool
) -> tuple[Floats, Ints]:
    places, points, room = np.empty(longest + 1, np.int64), np.empty(longest + 2), np.empty(longest)
    tables = np.empty((len(mixes), 3, bounds[-1] + len(bounds)))
    ends = np.zeros((len(mixes), len(bounds)), np.int64)
    for block in range(len(bounds) - 1):  # the outer loop, so that its loads stay in the cache
        signal = room[: bounds[block + 1] - bounds[block]]
        for row in range(len(mixes)):
            _mix(mixes[row], loads, bounds[block], signal)
            found = rises(signal, places)
            for i in range(found):
                points[i] = signal[places[i]]
            turns = _turning_points(points[:found], points)
            ends[row, block + 1] = _count(points, turns, closed, tables[row], ends[row, block])
    return tables, ends


@vectorised
def _mix(mix: Floats, loads: Floats, first: int, signal: Floats) -> None:
    """Two loads at a time, which halves the passes over the signal."""
    signal[:] = 0.0
    for load in range(0, len(mix), 2):
        second = min(load + 1, len(mix) - 1)
        a, b = mix[load], mix[second] * (second > load)
        one, other = loads[load, first:], loads[second, first:]
        for i in range(len(signal)):
            signal[i] += a * one[i] + b * other[i]


@lean
def rises(signal: Floats | Singles, places: Ints) -> int:
    """Write the first and the last sample, and all where a rise begins or ends. How many?

    A plateau within a rise adds two that are no turning points. This is the quicker for it.
    """
    places[0], count, rising = 0, np.uint64(1), signal[1] > signal[0]
    here, following = signal[1:-1], signal[2:]
    for i in range(len(here)):
        places[count], will_rise = i + 1, following[i] > here[i]
        count, rising = count + np.uint64(rising != will_rise), will_rise
    places[count] = len(signal) - 1
    return int(count + np.uint64(1))
