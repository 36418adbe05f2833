"""The inner loops of the fast path. Each is written so that the compiler vectorises it.

They work in single precision, on some thousand samples at a time, which doubles the SIMD width.
Constants are single too, since one double would widen a whole expression.
"""

import math

import numpy as np

from kinfat.base.arrays import Floats, Singles
from kinfat.base.compiled import vectorised
from kinfat.kinetics.kernels.floats import single, two_to

_ZERO, _ONE, _TINY = single(0), single(1), single(1e-30)
_FLAT = single(1e-3)  # a smaller relative step would lose digits in a difference of powers
_LARGEST_ARGUMENT, _OCTAVES_PER_UNIT = single(60), single(1 / math.log(2))
_SMALL_ARGUMENT, _TWO, _THIRD = single(0.1), single(2), single(1 / 3)


@vectorised
def form_flows(loads: Floats | Singles, first: int, flows: Floats, out: Floats | Singles) -> None:
    """A wall's N and q (the rows of `out`) from the six loads, starting at sample `first`."""
    fx, fy, fz = loads[0, first:], loads[1, first:], loads[2, first:]
    mx, my, mz = loads[3, first:], loads[4, first:], loads[5, first:]
    own, n, q = out.dtype.type, flows[0], flows[1]
    n0, n1, n2, n3, n4, n5 = own(n[0]), own(n[1]), own(n[2]), own(n[3]), own(n[4]), own(n[5])
    q0, q1, q2, q3, q4, q5 = own(q[0]), own(q[1]), own(q[2]), own(q[3]), own(q[4]), own(q[5])
    normal, shear = out[0], out[1]
    for i in range(len(normal)):
        normal[i] = n0 * fx[i] + n1 * fy[i] + n2 * fz[i] + n3 * mx[i] + n4 * my[i] + n5 * mz[i]
        shear[i] = q0 * fx[i] + q1 * fy[i] + q2 * fz[i] + q3 * mx[i] + q4 * my[i] + q5 * mz[i]


@vectorised
def along_fibres(
    normal: Singles, shear: Singles, stress: Singles, out: Singles
) -> tuple[bool, bool]:
    """Write the signed stress. Is any sample above zero, and is any at or above the knee?"""
    per_normal, per_shear, offset = stress[0, 0], stress[0, 1], stress[0, 2]
    positive = high = _ZERO
    for i in range(len(out)):
        value = per_normal * normal[i] + per_shear * shear[i] + offset
        out[i] = value
        positive += max(value, _ZERO)
        high += _ONE if value >= _ONE else _ZERO
    return bool(positive > 0), bool(high > 0)


@vectorised
def power_law_integral(stress: Singles, steps: Singles, exponent: float, areas: Singles) -> float:
    """The sum of `steps.mean_below` over all steps: one power for each sample, and no branch."""
    count, degree = len(stress), single(exponent + 1)
    if exponent == 10:
        for i in range(count):
            x = min(max(stress[i], _ZERO), _ONE)
            second = x * x
            fifth = second * second * x
            areas[i] = fifth * fifth * x
    else:
        rest = single(exponent % 1)
        for i in range(count):
            areas[i] = min(max(stress[i], _ZERO), _ONE) ** rest if rest else _ONE
        for _ in range(int(degree)):
            for i in range(count):
                areas[i] *= min(max(stress[i], _ZERO), _ONE)
    total, next_stress, next_areas = _ZERO, stress[1:], areas[1:]
    for i in range(count - 1):
        first, second = stress[i], next_stress[i]
        rise = abs(second - first)
        flat = (rise < _FLAT * first) & (max(first, second) < _ONE)
        area = (areas[i] + next_areas[i]) * degree if flat else abs(next_areas[i] - areas[i])
        total += steps[i] * area / (first + second if flat else rise + _TINY)
    return float(total / degree)


@vectorised
def square(stress: Singles, n: np.float32, q: np.float32) -> np.float32:
    """The squared effective stress across the fibres, from weighted rows on (N, q, 1).

    The larger of rows 0 and 1 is the opening stress. Rows 2 and 3 are triangular, to spare
    multiplications, and their squares add up to the two shear terms.
    """
    s22 = stress[0, 0] * n + (stress[0, 1] * q + stress[0, 2])
    s33 = stress[1, 0] * n + (stress[1, 1] * q + stress[1, 2])
    first, second = (
        stress[2, 0] * n + (stress[2, 1] * q + stress[2, 2]),
        stress[3, 1] * q + stress[3, 2],
    )
    opening = max(max(s22, s33), _ZERO)
    return opening * opening + (first * first + second * second)


@vectorised
def across_fibres(
    normal: Singles, shear: Singles, along: np.float32, stress: Singles, out: Singles
) -> bool:
    """Write the squared effective stress at a fraction of each step. Is any past the knee?"""
    high, next_normal, next_shear = _ZERO, normal[1:], shear[1:]
    for i in range(len(out)):
        n, q = normal[i], shear[i]
        if along > 0:
            n, q = n + along * (next_normal[i] - n), q + along * (next_shear[i] - q)
        out[i] = value = square(stress, n, q)
        high += _ONE if value >= _ONE else _ZERO
    return bool(high > 0)


@vectorised
def tenth_power_sums(
    normal: Singles,
    shear: Singles,
    stress: Singles,
    halved: Singles,
    node_weights: Singles,
    steps: Singles,
) -> tuple[float, float, bool]:
    """The usual case of `across_fibres` and `power_law_sum` in one loop, with nothing stored.

    For B = 10: the sums at the start and at the middle of each step, which hold only if no start
    is past the knee, and whether one is. `halved` is `stress` for twice the flows.
    """
    ends = middles = high = _ZERO
    next_normal, next_shear = normal[1:], shear[1:]
    for i in range(len(steps)):
        end = square(stress, normal[i], shear[i])
        middle = square(halved, normal[i] + next_normal[i], shear[i] + next_shear[i])
        high += _ONE if end >= _ONE else _ZERO
        end_fourth, middle_fourth = end * end, middle * middle
        ends += node_weights[i] * end * end_fourth * end_fourth
        middles += steps[i] * middle * middle_fourth * middle_fourth
    return float(ends), float(middles), bool(high > 0)


@vectorised
def power_law_sum(squares: Singles, weights: Singles, exponent: float, powers: Singles) -> float:
    """The weighted sum of x^B over the samples below the knee."""
    count, total, rest = len(squares), _ZERO, single(exponent % 2 / 2)
    if exponent == 10:
        for i in range(count):
            second = squares[i] if squares[i] < _ONE else _ZERO
            fourth = second * second
            total += weights[i] * second * fourth * fourth
        return float(total)
    for i in range(count):
        powers[i] = weights[i] if squares[i] < _ONE else _ZERO
    if rest == 0.5:
        for i in range(count):
            powers[i] *= np.sqrt(min(squares[i], _ONE))
    elif rest:
        for i in range(count):
            powers[i] *= min(squares[i], _ONE) ** rest
    for _ in range(int(exponent / 2)):
        for i in range(count):
            powers[i] *= min(squares[i], _ONE)
    for i in range(count):
        total += powers[i]
    return float(total)


@vectorised
def sinh_sum(
    squares: Singles, weights: Singles, slope: np.float32, work: Singles
) -> tuple[float, bool]:
    """The weighted sum of 2 sinh(a x) past the knee. Is any sample out of its range?"""
    total = beyond = _ZERO
    for i in range(len(squares)):
        argument = slope * np.sqrt(squares[i])
        beyond += _ONE if argument > _LARGEST_ARGUMENT else _ZERO
        work[i] = min(argument, _LARGEST_ARGUMENT)
    for i in range(len(squares)):
        argument = work[i]
        grown = two_to(argument * _OCTAVES_PER_UNIT)
        twice_sinh = grown - _ONE / grown
        if argument < _SMALL_ARGUMENT:  # where that difference has lost its digits
            twice_sinh = argument * (_TWO + _THIRD * argument * argument)
        total += weights[i] * (twice_sinh if squares[i] >= _ONE else _ZERO)
    return float(total), bool(beyond > 0)
