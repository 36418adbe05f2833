"""The rainflow cycles of strains that are mixes of the same loads, and their damage."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from kinfat.assessment.results import R_GROUPS
from kinfat.base.arrays import Floats, Ints
from kinfat.base.compiled import lean
from kinfat.loads.block import LoadBlock
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import Residue, count_mixes
from kinfat.solver.margin import GREATEST, LEAST

_R_GROUP_EDGES = (-3.0, -1.0, 0.0, 1.0, 3.0)  # of minus the mean over the amplitude
_SIGNALS_AT_ONCE = 4  # while a block's loads are in the processor's cache
_SAME_SIGNAL = 10  # decimals to which two mixes of loads agree
_LOW_SLOPE, _LEAST_STEP, _CLOSE = 8.0, 0.05, 1e-5


class LifeCycles(NamedTuple):
    """One strain's cycles in all blocks, with their numbers over the whole life."""

    means: Floats
    amplitudes: Floats
    counts: Floats
    bounds: Ints  # where each block's cycles start and end

    def damage(self, diagram: Diagram) -> Floats:
        """Miner's sum by (block, R group)."""
        each = self.counts * diagram.damage(self.means, self.amplitudes)
        sums = np.zeros((len(self.bounds) - 1, len(R_GROUPS)))
        _add_by_group(each, self.means, self.amplitudes, self.bounds, sums)
        return sums

    def sum_at(self, factor: float, diagram: Diagram) -> float:
        return float(self.counts @ diagram.damage(factor * self.means, factor * self.amplitudes))

    def load_margin(self, diagram: Diagram) -> float:
        """The factor on the loads at which Miner's sum is 1."""

        @cache
        def excess(log_factor: float) -> float:
            return math.log(max(self.sum_at(math.exp(log_factor), diagram), 1e-300))

        # Damage is nearly a power of the factor, so steps along that power soon bracket it.
        limits, near, far = (math.log(LEAST), math.log(GREATEST)), 0.0, 0.0
        while (excess(far) > 0) == (excess(near) > 0):
            if far in limits and (excess(far) > 0) == (far < 0):
                return 0.0 if far < 0 else math.inf
            step = math.copysign(max(abs(excess(far)) / _LOW_SLOPE, _LEAST_STEP), excess(far) or -1)
            near, far = far, min(max(far - step, limits[0]), limits[1])
        # The Illinois rule, since importing SciPy's solvers would take a tenth of a run.
        at_near = excess(near)
        while abs(far - near) > _CLOSE and abs(excess(far)) > _CLOSE:
            between = far - (far - near) * excess(far) / (excess(far) - at_near)
            if (excess(between) > 0) == (excess(far) > 0):
                at_near /= 2
            else:
                near, at_near = far, excess(far)
            far = between
        return math.exp(far)


def life_cycles(
    per_load: Floats, blocks: Sequence[LoadBlock], repeats: Floats, residue: Residue
) -> Iterator[tuple[int, LifeCycles]]:
    """The number of each row of `per_load` (strain, load), and its cycles, in no set order.

    Every sample of every block is counted. Rows that are multiples of each other share one count.
    """
    scales = np.linalg.norm(per_load, axis=1)
    mixes = per_load / np.where(scales > 0, scales, 1)[:, None]
    rows_of: dict[bytes, list[int]] = {}
    for row, mix in enumerate(mixes.round(_SAME_SIGNAL) + 0.0):
        rows_of.setdefault(mix.tobytes(), []).append(row)
    loads, samples = np.hstack([b.loads for b in blocks]), [len(b.time_s) for b in blocks]
    alike = list(rows_of.values())
    for first in range(0, len(alike), _SIGNALS_AT_ONCE):
        some = alike[first : first + _SIGNALS_AT_ONCE]
        counted = count_mixes(mixes[[rows[0] for rows in some]], loads, samples, residue)
        for rows, table, bounds in zip(some, *counted, strict=True):
            ranges, means, counts = table[:, : bounds[-1]]
            counts = counts * np.repeat(repeats, np.diff(bounds))
            for row in rows:
                yield row, LifeCycles(scales[row] * means, scales[row] / 2 * ranges, counts, bounds)


@lean
def _add_by_group(
    damage: Floats, means: Floats, amplitudes: Floats, bounds: Ints, sums: Floats
) -> None:
    for block in range(len(sums)):
        for i in range(bounds[block], bounds[block + 1]):
            group = 0
            for edge in _R_GROUP_EDGES:
                group += -means[i] >= edge * amplitudes[i]
            sums[block, group] += damage[i]
