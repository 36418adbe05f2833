"""Short stand-ins for long load histories, formed once for all the plies of a section."""

from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints, Singles
from kinfat.base.compiled import brief
from kinfat.kinetics.kernels.histories import NODE_WEIGHTS, STEPS, Histories
from kinfat.kinetics.kernels.rates import COLUMNS, FAST, PEAK_SAMPLE, RATE, SKETCH, mean_rates
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import NO_SLIP, Terms
from kinfat.loads.directions import spread_directions
from kinfat.miner.swings import DIRECTIONS, LONG, SWINGS, Swings, count_swings

INSTANTS = 512
_MAIN_DIRECTIONS = 16
_GOLDEN = (np.sqrt(5) - 1) / 2


class _Part(NamedTuple):
    loads: Singles  # (6, point)
    weights: Singles
    samples: Ints  # of the history, at or before each point


class Drawn(NamedTuple):
    """The sketches' points, which depend on neither temperatures nor the size of the stresses."""

    singles: Singles  # (8, point): as those of `Histories`
    samples: Ints  # (point,): of its history, at or before it
    bounds: Ints  # (sketch, 2)
    owners: Ints  # (sketch,): its history
    first: Ints  # (history,): its sketch of instants, which those of its swings follow
    bearings: Floats  # (history, 6, direction): those of `Swings`
    friction: bool


def draw(histories: Histories, per_load: Floats, friction: bool) -> Drawn:
    """Each long history as weighted instants and, if there is `friction`, as counted swings.

    `per_load` (signal, 6) are the stresses that they must serve.
    """
    first = np.zeros(len(histories.bounds), np.int64)
    bearings = np.zeros((len(histories.bounds), 6, DIRECTIONS))
    parts: list[_Part] = []
    owners, lengths = list[int](), list[int]()
    for history in np.flatnonzero(are_long(histories)).tolist():
        own, covariance = slice(*histories.bounds[history]), histories.covariance[history]
        loads, count = histories.loads[:, own], DIRECTIONS if friction else _MAIN_DIRECTIONS
        directions = spread_directions(per_load, covariance, count)
        main = directions[:_MAIN_DIRECTIONS].astype(np.float32)
        signals: Singles = main @ histories.singles[:6, own]
        first[history] = len(lengths)
        parts.append(_instants(loads, histories.singles[STEPS, own], signals, history))
        lengths.append(INSTANTS)
        if friction:
            swings = count_swings(loads, directions, covariance, closed=True)
            bearings[history, :, : len(directions)] = swings.bearings
            parts.append(_cycles(histories.singles[:6, own], swings, signals))
            lengths += [len(parts[-1].samples) // len(directions)] * len(directions)
        owners += [history] * (len(lengths) - len(owners))
    ends = np.cumsum([0, *lengths])
    singles = np.empty((8, ends[-1]), np.float32)
    np.concatenate([part.loads for part in parts], axis=1, out=singles[:6])
    singles[STEPS] = singles[NODE_WEIGHTS] = np.concatenate([part.weights for part in parts])
    samples = np.concatenate([part.samples for part in parts])
    bounds = np.column_stack([ends[:-1], ends[1:]])
    return Drawn(singles, samples, bounds, np.array(owners), first, bearings, friction)


def are_long(histories: Histories) -> Bools:
    return np.diff(histories.bounds).ravel() > LONG


class Sketches:
    """What was `drawn` from these histories, to be integrated in their place."""

    def __init__(self, histories: Histories, drawn: Drawn) -> None:
        self._histories, self._drawn, self._long = histories, drawn, are_long(histories)
        # A sketch is only ever read in single precision.
        self._packed = histories.take(drawn.owners)._replace(
            loads=np.empty((6, 0)), steps=np.empty(0), singles=drawn.singles, bounds=drawn.bounds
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

        `factors` on the loads do not change the choice of swings, so rates follow them smoothly.
        """
        long, packed, drawn = self._long[rows[:, 0]], self._packed, self._drawn
        stand_ins = rows.compress(long, axis=0)
        _choose(stand_ins, terms, stress_map, drawn.first, drawn.bearings)
        if isinstance(factors, np.ndarray) or factors != 1:
            stress_map = stress_map._replace(flows=factors * stress_map.flows)
        if histories is not self._histories:
            packed = packed._replace(temperatures=histories.temperatures[drawn.owners])
        results = found = mean_rates(packed, stress_map, terms, stand_ins, SKETCH, threads)
        if drawn.friction:
            places = np.nan_to_num(found[:, PEAK_SAMPLE]).astype(np.int64)
            found[:, PEAK_SAMPLE] = drawn.samples[packed.bounds[stand_ins[:, 0], 0] + places]
        if len(found) < len(rows):
            results = np.full((len(rows), COLUMNS), np.nan)
            results[long] = found
        if (left := (~np.isfinite(results[:, RATE])).nonzero()[0]).size:
            results[left] = mean_rates(histories, stress_map, terms, rows[left], FAST, threads)
        return results


def _cycles(loads: Singles, swings: Swings, signals: Singles) -> _Part:
    """For each direction in turn, the first ends of its cycles and then their second ends."""
    # Cycles that count for nothing bring in the peaks of the other stresses.
    peaks = np.tile([signals.argmax(axis=1), signals.argmin(axis=1)], (len(swings.ends), 1, 1))
    samples = np.concatenate([swings.ends, peaks], axis=2)
    weights = np.zeros(samples.shape, np.float32)
    weights[:, 0, :SWINGS] = swings.counts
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
    """Put a sketch in the place of each row's history: its instants, or the nearest swings."""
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
