"""A bound on how far a rupture rate can have moved since it was last integrated.

A rate that is a power B of stress is, to the power 1/B, a norm of the effective stress history. By
Minkowski's inequality it moves by no more than the same norm of the change in stress, and that is
bounded from the mean and the covariance of the loads alone. For any other rate, B is replaced by
the steepest log-log slope of the law up to the peak stress; and sliding grows with its amplitude to
the power q. Those two are conservative estimates, and not proofs.
"""

import math
from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints, Singles
from kinfat.base.compiled import compiled, lean, vectorised
from kinfat.kinetics import law
from kinfat.kinetics.kernels.histories import NODE_WEIGHTS, Histories
from kinfat.kinetics.kernels.rates import AMPLITUDE, RATE, SLOPE, UNIT_RATE, WARMING
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import REFERENCE_TEMPERATURE, Term, Terms

UNKNOWN = 1e100
# Kinds of error: from the stress having moved on, from the drawn histories, and from the sketches.
STALE, CARRIED, SKETCHED = range(3)
_RATE, _UNIT_RATE, _AMPLITUDE, _LEVEL, _POWER = range(5)
_SPREAD, _EXTENT, _FIRST_RATE = range(3)
_UNDRAWN = 0.03  # of the change that the stress as a whole allows, for what the draws may miss
_FARTHEST = 0.25  # the relative change in stress over which a rate is carried
_FAR_OFF = 30.0  # times the bound of one draw, under the change in all histories
_TEMPERATURE = 7  # its column in an envelope
_BISECTIONS = 14
_ROUND_OFF = 1e-9


def block_envelopes(by_block: Histories, order: float) -> Floats:
    """For each block a (7, 8) matrix E for a stress with coefficients c on (loads, 1, T).

    The first entry of E c is the mean stress, at T = 0. The length of the rest bounds the norm, of
    the given order, of the stress's departure from that mean.
    """
    result = np.zeros((len(by_block.bounds), 7, 8))
    for envelope, (first, last) in zip(result, by_block.bounds, strict=True):
        loads, weights = by_block.loads[:, first:last], by_block.singles[NODE_WEIGHTS, first:last]
        mean = loads @ weights
        departure = loads - mean[:, None]
        variances, axes = np.linalg.eigh(departure * weights @ departure.T)
        spread = np.sqrt(np.maximum(variances, 1e-14 * variances[-1] + 1e-100))
        whitened = (axes / spread).T @ departure
        squares = np.einsum("ij,ij->j", whitened, whitened)
        envelope[0, :_TEMPERATURE] = [*mean, 1.0]
        reach = (squares ** (order / 2) @ weights) ** (1 / order)
        envelope[1:, :6] = np.linalg.qr((axes * spread).T * reach).R
    return result


def envelopes(of_blocks: Floats, histories: Histories) -> Floats:
    """Those of the histories' blocks at their temperatures, and a last one that stands for all."""
    result = np.concatenate([of_blocks, np.zeros((1, 7, 8))])
    result[:-1, 0, _TEMPERATURE] = histories.temperatures[:, 0]
    result[-1, 0] = result[:-1, 0].mean(axis=0)
    apart = np.vstack([*result[:-1, 1:, :6], result[:-1, 0, :6] - result[-1, 0, :6]])
    result[-1, 1:, :6] = np.linalg.qr(apart / math.sqrt(len(histories.bounds))).R
    return result


def load_coefficients(stress_map: StressMap) -> Floats:
    """(ply, 4, 8): matrix stress per unit of the six loads, of 1 and of T."""
    found = np.empty((len(stress_map.wall), 4, 8))
    _fill_coefficients(stress_map, found)
    return found


@lean
def _fill_coefficients(stress_map: StressMap, found: Floats) -> None:
    flows, stress, thermal = stress_map.flows, stress_map.stress, stress_map.thermal
    for ply, wall in enumerate(stress_map.wall):
        normal, shear = flows[wall, 0], flows[wall, 1]
        for i in range(4):
            per_normal, per_shear = stress[ply, i, 0], stress[ply, i, 1]
            for load in range(6):
                found[ply, i, load] = per_normal * normal[load] + per_shear * shear[load]
            found[ply, i, 6], found[ply, i, 7] = thermal[ply, i, 0], thermal[ply, i, 1]


class Memory(NamedTuple):
    """What a bound needs to know of each rate; all are (pair, ...)."""

    items: Ints
    histories: Ints  # (..., draw): those that stand for the pool
    weights: Floats  # (..., draw): the pool's rate is the sum of theirs times these
    draws: Floats  # (..., draw, 5): the results that matter, an equivalent steady stress, and B
    latest: Singles  # (..., 4, 8): the coefficients of those results
    first: Singles  # the same, when the whole pool was last integrated
    carrying: Floats  # (..., 3): the error that the draws show, and the stress and the rate then


def empty_memory(items: Ints, draws: int) -> Memory:
    latest, first = np.zeros((2, len(items), 4, 8), np.float32)
    weights, carrying = np.zeros((len(items), draws)), np.zeros((len(items), 3))
    histories, results = np.zeros(weights.shape, np.int64), np.zeros((*weights.shape, 5))
    return Memory(items, histories, weights, results, latest, first, carrying)


@compiled
def remember(
    memory: Memory,
    pairs: Ints,
    results: Floats,
    afresh: bool,
    plies: Ints,
    coefficients: Floats,
    terms: Terms,
    envelope: Floats,
    errors: Floats,
) -> None:
    """Note the `results` (pair, draw, column), which are `afresh` if their whole pool's are new."""
    nothing, count = np.zeros((4, 8), np.float32), results.shape[1]
    for row, pair in enumerate(pairs):
        item = memory.items[pair]
        term, own, carrying = terms[item], coefficients[plies[item]], memory.carrying[pair]
        for i in range(4):
            for j in range(8):
                memory.latest[pair, i, j] = own[i, j]
                if afresh:
                    memory.first[pair, i, j] = own[i, j]
        rate, lowest, highest = 0.0, math.inf, 0.0
        for draw in range(count):
            around = envelope[memory.histories[pair, draw]]
            _note(term, results[row, draw], own, nothing, around, memory.draws[pair, draw])
            part = memory.weights[pair, draw] * results[row, draw, RATE]
            rate, lowest, highest = rate + part, min(lowest, part), max(highest, part)
        if afresh:
            carrying[_EXTENT], carrying[_FIRST_RATE] = _size(term, own, nothing, envelope[-1]), rate
        # The draws had equal parts, so their spread is that of their changes.
        change = min(math.log((rate + 1e-300) / (carrying[_FIRST_RATE] + 1e-300)) ** 2, 10.0)
        carrying[_SPREAD] = 0.0 if afresh else highest - lowest + rate * change / 10
        errors[STALE, pair] = 0.0
        errors[CARRIED, pair] = (
            0.0 if afresh else _carrying_error(memory, pair, term, own, envelope[-1])
        )


@lean
def _note(
    term: Term, result: Floats, own: Floats, nothing: Singles, envelope: Floats, out: Floats
) -> None:
    ratio = result[RATE] / max(result[UNIT_RATE], 1e-300)
    temperature, slope = envelope[0, _TEMPERATURE], result[SLOPE]
    if term["form"] == law.FRICTION or (term["form"] == law.KNEED and ratio <= 1):
        level = ratio ** (1 / term["exponent"])
    elif term["form"] == law.KNEED:
        level = max(math.asinh(ratio * math.sinh(slope)) / slope, 1.0)
    else:
        level = _level_of(term, ratio, temperature)
    steepest = 0.0
    if term["form"] != law.FRICTION:
        peak = max(_size(term, own, nothing, envelope), level)
        steepest = (
            slope * peak if term["form"] == law.KNEED else _log_slope(term, peak, temperature)
        )
    heating = 2 * result[WARMING] * term["barrier_temperature"] / REFERENCE_TEMPERATURE**2
    out[_RATE], out[_UNIT_RATE], out[_AMPLITUDE] = (
        result[RATE],
        result[UNIT_RATE],
        result[AMPLITUDE],
    )
    out[_LEVEL], out[_POWER] = level, max(term["exponent"], steepest) + heating


@lean
def _level_of(term: Term, ratio: float, temperature: float) -> float:
    """The steady stress whose rate is this multiple of that at one unit, from below."""
    wanted, low, high = ratio * law.rate_at(term, 1.0, temperature), -30.0, 30.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if law.rate_at(term, math.exp(middle), temperature) < wanted:
            low = middle
        else:
            high = middle
    return math.exp(low)


@lean
def _log_slope(term: Term, level: float, temperature: float) -> float:
    here, above = (
        law.rate_at(term, level, temperature),
        law.rate_at(term, 1.01 * level, temperature),
    )
    return math.log(above / here) / math.log(1.01) if here > 0 else 0.0


@lean
def bound_errors(
    memory: Memory,
    live: Bools,
    plies: Ints,
    coefficients: Floats,
    terms: Terms,
    envelope: Floats,
    errors: Floats,
) -> None:
    """Write how far off each stored rate can be, per second, under the new coefficients."""
    for pair, item in enumerate(memory.items):
        if not live[pair]:
            continue
        term, own, old, bound = terms[item], coefficients[plies[item]], memory.latest[pair], 0.0
        for draw in range(memory.weights.shape[1]):
            around, known = envelope[memory.histories[pair, draw]], memory.draws[pair, draw]
            bound += memory.weights[pair, draw] * _bound(term, own, old, around, known)
        errors[STALE, pair] = bound
        if memory.weights.shape[1] > 1:
            errors[CARRIED, pair] = _carrying_error(memory, pair, term, own, envelope[-1])


@vectorised
def _bound(term: Term, new: Floats, old: Singles, envelope: Floats, known: Floats) -> float:
    shift, level, sliding = _size(term, new, old, envelope), known[_LEVEL], 0.0
    if term["slip_component"] != law.NO_SLIP:
        sliding = _sliding_growth(term, new, old, envelope, known[_AMPLITUDE])
    if sliding > 100:  # it had not been sliding at all
        return UNKNOWN
    if shift < level:
        return float(known[_RATE] * _growth(known[_POWER] * shift / level + sliding))
    if term["form"] == law.KNEED:  # next to no tension, or the stress has doubled
        reach = level + shift
        return float(known[_UNIT_RATE] * reach ** term["exponent"]) if reach < 1 else UNKNOWN
    temperature = envelope[0, _TEMPERATURE]
    highest = law.rate_at(term, level + shift, temperature) / law.rate_at(term, 1.0, temperature)
    return float(min(known[_UNIT_RATE] * highest * math.exp(sliding), UNKNOWN))


@vectorised
def _carrying_error(memory: Memory, pair: int, term: Term, own: Floats, envelope: Floats) -> float:
    """An estimate. The histories that were not drawn may hold other loads, and move otherwise."""
    carrying, shift = (
        memory.carrying[pair],
        _size(term, own, memory.first[pair], envelope),
    )
    if shift > _FARTHEST * carrying[_EXTENT] + _ROUND_OFF:  # the draws no longer tell anything
        moved = _bound(term, own, memory.first[pair], envelope, memory.draws[pair, 0])
        return float(carrying[_SPREAD] + _FAR_OFF * memory.weights[pair, 0] * moved)
    power = memory.draws[pair, 0, _POWER] + term["range_exponent"]
    possible = carrying[_FIRST_RATE] * _growth(power * shift / max(carrying[_EXTENT], _ROUND_OFF))
    return float(carrying[_SPREAD] + _UNDRAWN * possible)


@vectorised
def _growth(logarithm: float) -> float:
    """exp - 1, from above where it is small, since that is most often and quicker."""
    if logarithm < 1:
        return logarithm * (1 + logarithm * (0.5 + logarithm * (math.e - 2.5)))
    return math.exp(min(logarithm, 100.0)) - 1


@vectorised
def _sliding_growth(
    term: Term, new: Floats, old: Singles, envelope: Floats, amplitude: float
) -> float:
    """Of the logarithm of the sliding. Most of it is in swings of over half the amplitude."""
    component = term["slip_component"]
    spread = _spread_square(new, old, envelope, component) * law.component_weight(term, component)
    swing = math.sqrt(spread) / term["unit_stress"]
    if swing < _ROUND_OFF:
        return 0.0
    ratio = swing / max(amplitude / 2, 1e-100)
    return float(term["range_exponent"] * (ratio if ratio < 0.1 else math.log1p(ratio)))


@vectorised
def _size(term: Term, new: Floats, old: Singles, envelope: Floats) -> float:
    """A bound on the norm of the effective stress of new - old, in unit stresses."""
    means = spreads = 0.0
    for component in range(4):
        weight = law.component_weight(term, component)
        if weight > 0:
            mean = 0.0
            for load in range(8):
                mean += (new[component, load] - old[component, load]) * envelope[0, load]
            means += weight * mean * mean
            spreads += weight * _spread_square(new, old, envelope, component)
    return (math.sqrt(means) + math.sqrt(spreads)) / term["unit_stress"]


@vectorised
def _spread_square(new: Floats, old: Singles, envelope: Floats, component: int) -> float:
    # Written out, so that the differences stay in registers. The envelope is triangular.
    fx, fy = new[component, 0] - old[component, 0], new[component, 1] - old[component, 1]
    fz, mx = new[component, 2] - old[component, 2], new[component, 3] - old[component, 3]
    my, mz = new[component, 4] - old[component, 4], new[component, 5] - old[component, 5]
    a = mz * envelope[6, 5]
    b = my * envelope[5, 4] + mz * envelope[5, 5]
    c = mx * envelope[4, 3] + my * envelope[4, 4] + mz * envelope[4, 5]
    total = a * a + b * b + c * c
    for axis in (1, 2, 3):
        value = fx * envelope[axis, 0] + fy * envelope[axis, 1] + fz * envelope[axis, 2]
        value += mx * envelope[axis, 3] + my * envelope[axis, 4] + mz * envelope[axis, 5]
        total += value * value
    return total
