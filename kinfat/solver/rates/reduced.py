"""Short stand-ins for long load histories, formed once for all the plies of a section.

A barrier term is a mean over time, so it takes an importance sample of instants. A friction term
takes a sample of rainflow cycles, counted in the mix of loads that is most like its own stress.
"""

from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints, Singles
from kinfat.base.compiled import brief
from kinfat.kinetics.kernels.columns import COLUMNS, PEAK_SAMPLE, RATE
from kinfat.kinetics.kernels.histories import NODE_WEIGHTS, STEPS, Histories
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import NO_SLIP, Terms
from kinfat.kinetics.rates import FAST, REDUCED, mean_rates
from kinfat.loads.directions import spread_directions
from kinfat.solver.rates.cycle_samples import CYCLES, DIRECTIONS, CycleSample, sample_cycles

INSTANTS = 512
LONG = 3072  # samples; a shorter history is as soon taken in full
_MAIN_DIRECTIONS = 16
_GOLDEN = (np.sqrt(5) - 1) / 2


class _Part(NamedTuple):
    loads: Singles  # (6, point)
    weights: Singles
    samples: Ints  # of the history, at or before each point


def are_long(histories: Histories) -> Bools:
    return np.diff(histories.bounds).ravel() > LONG


class ReducedHistories:
    """Each long history as weighted instants and, if there is `friction`, as weighted cycles.

    `per_load` (signal, 6) are the stresses that they must serve. Their size makes no difference.
    """

    def __init__(self, histories: Histories, per_load: Floats, friction: bool) -> None:
        self._histories, self._long, self._friction = histories, are_long(histories), friction
        # Of each history: its reduced form in instants, which those in cycles follow.
        self._first = np.zeros(len(histories.bounds), np.int64)
        self._bearings = np.zeros((len(histories.bounds), 6, DIRECTIONS))
        parts, owners, lengths = list[_Part](), list[int](), list[int]()
        for history in np.flatnonzero(self._long).tolist():
            own, covariance = slice(*histories.bounds[history]), histories.covariance[history]
            loads, count = histories.loads[:, own], DIRECTIONS if friction else _MAIN_DIRECTIONS
            directions = spread_directions(per_load, covariance, count)
            main = directions[:_MAIN_DIRECTIONS].astype(np.float32)
            signals: Singles = main @ histories.singles[:6, own]
            self._first[history] = len(lengths)
            parts.append(_instants(loads, histories.singles[STEPS, own], signals, history))
            lengths.append(INSTANTS)
            if friction:
                cycles = sample_cycles(loads, directions, covariance)
                self._bearings[history, :, : len(directions)] = cycles.bearings
                parts.append(_cycles(histories.singles[:6, own], cycles, signals))
                lengths += [len(parts[-1].samples) // len(directions)] * len(directions)
            owners += [history] * (len(lengths) - len(owners))
        ends, self._owners = np.cumsum([0, *lengths]), np.array(owners)
        self._samples = np.concatenate([part.samples for part in parts])
        singles = np.empty((8, ends[-1]), np.float32)  # they are only ever read in single precision
        np.concatenate([part.loads for part in parts], axis=1, out=singles[:6])
        singles[STEPS] = singles[NODE_WEIGHTS] = np.concatenate([part.weights for part in parts])
        bounds = np.column_stack([ends[:-1], ends[1:]])
        self._packed = histories.take(self._owners)._replace(
            loads=np.empty((6, 0)), steps=np.empty(0), singles=singles, bounds=bounds
        )

    def rates(
        self,
        histories: Histories,
        stress_map: StressMap,
        terms: Terms,
        rows: Ints,
        threads: int = 1,
        factors: Floats | float = 1.0,
    ) -> Floats:
        """As `mean_rates`, for the same `histories` at any temperature.

        `factors` on the loads do not change the choice of cycles, so rates follow them smoothly.
        """
        long, packed = self._long[rows[:, 0]], self._packed
        stand_ins = rows.compress(long, axis=0)
        _choose(stand_ins, terms, stress_map, self._first, self._bearings)
        if isinstance(factors, np.ndarray) or factors != 1:
            stress_map = stress_map.scaled(factors)
        if histories is not self._histories:
            packed = packed._replace(temperatures=histories.temperatures[self._owners])
        results = found = mean_rates(packed, stress_map, terms, stand_ins, REDUCED, threads)
        if self._friction:
            places = np.nan_to_num(found[:, PEAK_SAMPLE]).astype(np.int64)
            found[:, PEAK_SAMPLE] = self._samples[packed.bounds[stand_ins[:, 0], 0] + places]
        if len(found) < len(rows):
            results = np.full((len(rows), COLUMNS), np.nan)
            results[long] = found
        if (left := (~np.isfinite(results[:, RATE])).nonzero()[0]).size:
            results[left] = mean_rates(histories, stress_map, terms, rows[left], FAST, threads)
        return results


def _cycles(loads: Singles, cycles: CycleSample, signals: Singles) -> _Part:
    """For each direction in turn, the first ends of its cycles and then their second ends."""
    # Cycles that count for nothing bring in the peaks of the other stresses.
    peaks = np.tile([signals.argmax(axis=1), signals.argmin(axis=1)], (len(cycles.ends), 1, 1))
    samples = np.concatenate([cycles.ends, peaks], axis=2)
    weights = np.zeros(samples.shape, np.float32)
    weights[:, 0, :CYCLES] = cycles.counts
    return _Part(loads.take(samples.ravel(), axis=1), weights.ravel(), samples.ravel())


def _instants(loads: Floats, steps: Singles, signals: Singles, number: int) -> _Part:
    """Half are spread evenly, and half crowd where a stress is extreme.

    The golden ratio places them in their stretches, so that no periodic load can lock on.
    """
    steep = signals - (signals @ steps)[:, None]
    steep /= np.maximum(np.abs(steep).max(axis=1, keepdims=True), 1e-30)
    for _ in range(3):
        steep *= steep
    extreme = (1 / np.maximum(steep @ steps, 1e-30)) @ steep / len(signals)
    density = 1 + np.maximum(extreme[:-1], extreme[1:]).astype(float)
    reached = np.append(0.0, np.cumsum(density * steps[:-1]))
    count = np.arange(INSTANTS)
    marks = (count + (count + number * INSTANTS) * _GOLDEN % 1) * (reached[-1] / INSTANTS)
    step = np.minimum(np.searchsorted(reached, marks, side="right"), len(density)) - 1
    along = (marks - reached[step]) / (reached[step + 1] - reached[step])
    weights = 1 / density[step]
    between = loads[:, step] * (1 - along) + loads[:, step + 1] * along
    return _Part(between.astype(np.float32), (weights / weights.sum()).astype(np.float32), step)


@brief
def _choose(rows: Ints, terms: Terms, stress_map: StressMap, first: Ints, bearings: Floats) -> None:
    """Replace each row's history by its instants, or by its cycles in the nearest direction."""
    covariances = np.empty(DIRECTIONS)
    for row in range(len(rows)):
        history, ply, component = rows[row, 0], rows[row, 1], terms[rows[row, 2]]["slip_component"]
        rows[row, 0], closest = first[history], -1.0
        if component == NO_SLIP:
            continue
        flows, stress = stress_map.flows[stress_map.wall[ply]], stress_map.stress[ply, component]
        covariances[:] = 0.0
        for load in range(6):
            per_load = stress[0] * flows[0, load] + stress[1] * flows[1, load]
            for direction in range(DIRECTIONS):
                covariances[direction] += per_load * bearings[history, load, direction]
        for direction in range(DIRECTIONS):
            if abs(covariances[direction]) > closest:
                rows[row, 0], closest = first[history] + 1 + direction, abs(covariances[direction])
