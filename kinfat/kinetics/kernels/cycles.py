"""The friction terms over counted cycles, in place of a long history. It is a rough shortcut.

The stress is taken to run straight from one end of a cycle to the other, and back.
"""

import math

import numpy as np

from kinfat.base.arrays import Floats, Singles
from kinfat.base.compiled import lean, vectorised
from kinfat.kinetics.kernels import quadrature, sliding
from kinfat.kinetics.kernels.floats import raise_to, ranked, single
from kinfat.kinetics.kernels.quadrature import Slid
from kinfat.kinetics.kernels.sliding import NORMAL, SHEAR, SLIP, SlipSpace
from kinfat.kinetics.law import Term

_MOST_NODES = 8
_GENTLE, _STEEP = (quadrature.site_rule(count) for count in (4, _MOST_NODES))
_GENTLE_EXPONENT = 5.0
_VECTOR = 16  # numbers in a SIMD register, or in two
_PLACE = 1023  # there are fewer points than this, and room in `work` for 256 cycles


@lean
def over_cycles(
    term: Term, stress: Floats, flows: Singles, counts: Singles, seasons: Floats, space: SlipSpace
) -> Slid:
    """`flows` hold the first ends of all cycles, and then their second ends."""
    normal, shear, rows, half = flows[0], flows[1], space.rows, len(flows[0]) // 2
    sliding.fill_rows(term, stress, rows)
    lowest, highest, peak_square = sliding.extremes(normal, shear, rows)
    peak_sample = _peak_sample(normal, shear, rows)
    amplitude, peak = (float(highest) - float(lowest)) / 2, math.sqrt(peak_square)
    if amplitude == 0:
        return Slid(0.0, 0.0, amplitude, peak_sample)
    if amplitude < sliding.LEAST_AMPLITUDE * max(abs(lowest), abs(highest)):
        return Slid(math.nan, math.nan, amplitude, peak_sample)
    for j in range(3):
        rows[NORMAL, j] /= peak or 1.0
        rows[SHEAR, j] /= peak or 1.0
        rows[SLIP, j] /= 2 * amplitude
    counted = half  # cycles that count for nothing are at the end, and serve only for the extremes
    while counted > _VECTOR and not counts[counted - _VECTOR : counted].any():
        counted -= _VECTOR
    q, slid = term["range_exponent"], space.work[0, :counted]
    whole = _slide(normal, shear, rows, counts, single(q), slid)
    rule = _GENTLE if term["exponent"] <= _GENTLE_EXPONENT else _STEEP
    weighted = _weigh(term, normal, shear, rule, slid, space) if peak else 0.0
    size = amplitude**q
    damage = weighted * size * quadrature.seasonal_rate(term, peak, seasons)
    return Slid(damage, whole * size, amplitude, peak_sample)


@vectorised
def _peak_sample(normal: Singles, shear: Singles, rows: Singles) -> int:
    """Each point's number takes the place of its last bits, so that the search vectorises."""
    best = np.int32(0)
    for i in range(len(normal)):
        rank = ranked(sliding.square(rows, normal[i], shear[i]))
        best = max(best, np.int32(rank & ~_PLACE | np.int32(i)))
    return int(best & _PLACE)


@vectorised
def _slide(
    normal: Singles, shear: Singles, rows: Singles, counts: Singles, q: np.float32, out: Singles
) -> float:
    other_normal, other_shear = normal[len(normal) // 2 :], shear[len(shear) // 2 :]
    total = single(0)
    for i in range(len(out)):
        dn, dq = other_normal[i] - normal[i], other_shear[i] - shear[i]
        out[i] = abs(rows[SLIP, 0] * dn + rows[SLIP, 1] * dq)
    raise_to(out, q)
    for i in range(len(out)):
        out[i] *= counts[i]
        total += out[i]
    return float(total)


@vectorised
def _weigh(
    term: Term, normal: Singles, shear: Singles, rule: Floats, slid: Singles, space: SlipSpace
) -> float:
    """The sum of what the cycles slide, times the mean of x^p along each by Gauss's `rule`."""
    count, nodes = len(slid), rule.shape[1]
    other_normal, other_shear = normal[len(normal) // 2 :], shear[len(shear) // 2 :]
    powers, rises, total = space.work[1, : nodes * count], space.sums[0, :_MOST_NODES], 0.0
    rises[:] = single(0)
    for node in range(nodes):
        rises[node], own = rule[0, node], powers[node * count :]
        along = rises[node]
        for i in range(count):
            n = normal[i] + along * (other_normal[i] - normal[i])
            q = shear[i] + along * (other_shear[i] - shear[i])
            own[i] = sliding.square(space.rows, n, q)
    raise_to(powers, single(term["exponent"] / 2))
    raise_to(rises, single(term["range_exponent"] - 1))
    for node in range(nodes):
        own, at_node = powers[node * count :], single(0)
        for i in range(count):
            at_node += slid[i] * own[i]
        # Each of a cycle's two strokes slides the more, the farther it is from where it began.
        total += rule[1, node] * (rises[node] + rises[nodes - 1 - node]) * at_node
    return float(total * term["range_exponent"] / 2)
