"""Miner's damage of many strains that are mixes of the same loads, counted where it matters."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kinfat.assessment.results import R_GROUPS
from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.compiled import compiled, lean
from kinfat.loads.block import LoadBlock
from kinfat.loads.directions import spread_directions
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import Residue, count_rows
from kinfat.miner.swings import LONG, SWINGS, Swings, count_swings
from kinfat.solver.rates.error_budget import LARGE_SET, LOOSEST, tolerance_scales

_R_GROUP_EDGES = (-3.0, -1.0, 0.0, 1.0, 3.0)  # of minus the mean over the amplitude
_DIRECTIONS = 32
_SIGNALS_AT_ONCE = 250_000  # samples; keeps the counted cycles in the cache
_SAME_SIGNAL = 10  # decimals to which the mixes of loads agree
# An estimate of the swings' error in the logarithm of the damage: at the least, and per sine of the
# angle between a strain and the direction that was counted.
_LEAST_DOUBT, _DOUBT_OF_ANGLE = 0.03, 4.0
_SMALL = 0.05  # of the whole range


class _Runs(NamedTuple):
    """Cycles, of which each entry takes the run from its start to its stop, times its scale."""

    ranges: Floats
    means: Floats
    counts: Floats
    starts: Ints
    stops: Ints
    scales: Floats


def swings_for(
    blocks: Sequence[LoadBlock], covariances: Floats, kinds: Sequence[Floats], residue: Residue
) -> dict[int, Swings]:
    """Those of each long block in a large set, by its number, for `kinds` of strain (strain, 6)."""
    found, large = {}, sum(len(block.time_s) for block in blocks) > LARGE_SET
    per_load, counts = np.vstack(kinds), [len(kind) for kind in kinds]
    for number, (block, covariance) in enumerate(zip(blocks, covariances, strict=True)):
        if large and len(block.time_s) > LONG:
            sizes = _deviations(per_load, covariance)
            largest = np.maximum.reduceat(sizes, np.cumsum(counts) - counts).repeat(counts) + 1e-300
            # Damage is steep, so the large strains of each kind get most of the directions.
            emphasis = (sizes / largest) ** 3 / largest
            directions = spread_directions(per_load * emphasis[:, None], covariance, _DIRECTIONS)
            found[number] = count_swings(block.loads, directions, covariance, residue == "closed")
    return found


def _deviations(per_load: Floats, covariance: Floats) -> Floats:
    return np.asarray(np.sqrt(np.maximum(np.vecdot(per_load @ covariance, per_load), 0)))


class Counter:
    """Entries have a strain `per_load` (entry, 6), and are sorted by `kind_of`."""

    def __init__(
        self, per_load: Floats, kind_of: Ints, diagrams: Sequence[Diagram], residue: Residue
    ) -> None:
        self._per_load, self._kind_of, self._diagrams = per_load, kind_of, diagrams
        self._residue = residue
        self._signals, self._signal_of, self._scales = _shared(per_load)

    def damage(
        self,
        blocks: Sequence[LoadBlock],
        repeats: Floats,
        covariances: Floats,
        swings: Mapping[int, Swings],
        tolerance: float,
    ) -> Floats:
        """(entry, block, R group). The `tolerance` is a share of the largest sum of each kind.

        Blocks that have `swings` are first read off those. The pairs of entry and block that are
        most in doubt are then counted in full, until the rest fit within the tolerance.
        """
        shape = len(self._per_load), len(blocks)
        damage, doubts = np.zeros((*shape, len(R_GROUPS))), np.full(shape, np.inf)
        if not damage.size:
            return damage
        for number, own in swings.items():
            by_r, doubt = self._by_swings(blocks[number], own, covariances[number])
            damage[:, number], doubts[:, number] = repeats[number] * by_r, repeats[number] * doubt
        wanted, estimates, expected = np.isinf(doubts), damage.sum(axis=2), doubts.copy()
        while True:
            for number in np.flatnonzero(wanted.any(axis=0)).tolist():
                entries = np.flatnonzero(wanted[:, number])
                damage[entries, number] = repeats[number] * self._in_full(blocks[number], entries)
            doubts[wanted] = 0.0
            # Where the full counts show the swings to be worse than thought, all are doubted more.
            checked = (doubts == 0) & (expected > 0) & np.isfinite(expected)
            misses = np.abs(damage.sum(axis=2) - estimates)[checked] / expected[checked]
            worse = max(np.quantile(misses, 0.9), 1.0) if misses.size else 1.0
            wanted = self._too_doubtful(damage.sum(axis=(1, 2)), worse * doubts, tolerance)
            if not wanted.any():
                return damage

    def _too_doubtful(self, sums: Floats, doubts: Floats, tolerance: float) -> Bools:
        """The sum that leads its kind, which is the one that is reported, keeps no doubt."""
        largest = np.zeros(len(self._diagrams))
        np.maximum.at(largest, self._kind_of, sums)
        may_lead = sums + doubts.sum(axis=1) >= largest[self._kind_of]
        allowed = tolerance * tolerance_scales(sums, self._kind_of, LOOSEST) * ~may_lead
        order, wanted = np.argsort(doubts, axis=1, kind="stable"), np.empty(doubts.shape, bool)
        kept = np.take_along_axis(doubts, order, axis=1).cumsum(axis=1)
        np.put_along_axis(wanted, order, kept > allowed[:, None], axis=1)
        return wanted

    def _by_swings(
        self, block: LoadBlock, swings: Swings, covariance: Floats
    ) -> tuple[Floats, Floats]:
        """Each entry's damage by R group, and the doubt in their sum."""
        per_load, sizes = self._per_load, _deviations(self._per_load, covariance)
        covariances = np.abs(per_load @ swings.bearings)
        nearest, cosines = covariances.argmax(axis=1), covariances.max(axis=1) / (sizes + 1e-300)

        ends = block.loads.take(swings.ends.reshape(len(swings.ends), -1), axis=1).swapaxes(0, 1)
        both = (per_load[:, None] @ ends.copy()[nearest])[:, 0]
        first, second = both[:, :SWINGS], both[:, SWINGS:]
        counts = swings.counts[nearest]
        by_r, by_cycle = self._of_rows(np.abs(first - second), (first + second) / 2, counts)
        sines = np.sqrt(np.maximum(1 - cosines**2, 0))
        doubt = by_r.sum(axis=1) * np.expm1(_LEAST_DOUBT + _DOUBT_OF_ANGLE * sines)
        # A cycle that counts for several was drawn by chance, which adds its standard error.
        doubt += np.sqrt(np.vecdot(by_cycle**2, 1 - 1 / np.maximum(counts, 1)))
        # Near the diagram's edge, the small cycles that the swings hardly hold can do the most.
        extremes = np.column_stack([both.min(axis=1), both.max(axis=1)])
        small = _SMALL * np.diff(extremes).repeat(2, axis=1)
        at_extremes = self._of_rows(small, extremes, np.full_like(small, len(block.time_s) / 4))[1]
        return by_r, doubt + at_extremes.sum(axis=1)

    def _of_rows(self, ranges: Floats, means: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The damage by (entry, R group) and by cycle, from cycles (entry, cycle)."""
        entries = np.arange(len(ranges))
        starts, stops = ranges.shape[1] * entries, ranges.shape[1] * (entries + 1)
        cycles = ranges.ravel(), means.ravel(), counts.ravel()
        by_r, by_cycle = self._of_runs(entries, _Runs(*cycles, starts, stops, np.ones(len(ranges))))
        return by_r, by_cycle.reshape(ranges.shape)

    def _in_full(self, block: LoadBlock, entries: Ints) -> Floats:
        signals, signal_of = np.unique(self._signal_of[entries], return_inverse=True)
        by_r = np.empty((len(entries), len(R_GROUPS)))
        batch = max(1, _SIGNALS_AT_ONCE // len(block.time_s))
        for first in range(0, len(signals), batch):
            some = self._signals[signals[first : first + batch]]
            (ranges, means, counts), ends = count_rows(some @ block.loads, self._residue)
            own = np.flatnonzero((signal_of >= first) & (signal_of < first + batch))
            spans = ends[signal_of[own] - first], ends[signal_of[own] - first + 1]
            runs = _Runs(ranges, means, counts, *spans, self._scales[entries[own]])
            by_r[own] = self._of_runs(entries[own], runs)[0]
        return by_r

    def _of_runs(self, entries: Ints, runs: _Runs) -> tuple[Floats, Floats]:
        """The damage by (entry, R group), and by cycle."""
        table, cells, bounds = _gathered(*runs)
        firsts = np.searchsorted(self._kind_of[entries], np.arange(len(self._diagrams) + 1))
        for diagram, (start, stop) in zip(self._diagrams, pairwise(bounds[firsts]), strict=True):
            if start < stop:
                table[2, start:stop] *= diagram.damage(*table[:2, start:stop])
        sums = np.bincount(cells, table[2], len(entries) * len(R_GROUPS))
        return sums.reshape(-1, len(R_GROUPS)).astype(float), table[2]


def _shared(per_load: Floats) -> tuple[Floats, Ints, Floats]:
    """The distinct signals, and for each entry its signal and its positive multiple of that."""
    scales = np.linalg.norm(per_load, axis=1)
    mixes = per_load / np.where(scales > 0, scales, 1)[:, None]
    _, first, signal_of = np.unique(
        mixes.round(_SAME_SIGNAL) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    # In the entries' order, so that a batch of signals needs few diagrams.
    order = np.argsort(first)
    return mixes[first[order]], np.argsort(order)[signal_of], scales


@compiled
def _gathered(
    ranges: Floats, means: Floats, counts: Floats, starts: Ints, stops: Ints, scales: Floats
) -> tuple[Floats, Ints, Ints]:
    """The entries' cycles end to end: mean, amplitude and count; (entry, R group); bounds."""
    bounds = np.zeros(len(scales) + 1, np.int64)
    for entry in range(len(scales)):
        bounds[entry + 1] = bounds[entry] + stops[entry] - starts[entry]
    table, cells = np.empty((3, bounds[-1])), np.empty(bounds[-1], np.int64)
    for entry in range(len(scales)):
        own, out = slice(starts[entry], stops[entry]), slice(bounds[entry], bounds[entry + 1])
        given = means[own], ranges[own], counts[own], scales[entry], entry
        _gather(*given, table[0, out], table[1, out], table[2, out], cells[out])
    return table, cells, bounds


@lean
def _gather(
    means: Floats,
    ranges: Floats,
    counts: Floats,
    scale: float,
    entry: int,
    scaled_means: Floats,
    amplitudes: Floats,
    numbers: Floats,
    cells: Ints,
) -> None:
    for i in range(len(means)):
        scaled_means[i], amplitudes[i] = scale * means[i], scale * ranges[i] / 2
        numbers[i] = counts[i]
    for i in range(len(means)):
        cell = entry * (len(_R_GROUP_EDGES) + 1)
        for edge in _R_GROUP_EDGES:
            cell += -means[i] >= edge * (ranges[i] / 2)
        cells[i] = cell
