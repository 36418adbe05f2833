"""Powers and comparisons of single-precision numbers, by way of their bits.

A call to exp or pow, or a search among floats, would keep a loop from being vectorised.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from kinfat.base.arrays import Floats, Singles
from kinfat.base.compiled import vectorised

single = np.float32
_ZERO, _ONE, _TINY, _LEAST_POWER = single(0), single(1), single(1e-30), single(-100)
_ROOT_HALF_BITS = 0x3F3504F3


def _fitted(function: Callable[[Floats], Floats], degree: int, *ends: float) -> tuple[single, ...]:
    """A polynomial's coefficients, the highest first."""
    series = Chebyshev.interpolate(function, degree, ends).convert(kind=Polynomial)
    return tuple(map(single, series.coef[::-1]))


_LOG_SERIES = _fitted(lambda x: np.log2(1 + x) / x, 6, math.sqrt(0.5) - 1, math.sqrt(2) - 1)
_POWER_SERIES = _fitted(np.exp2, 4, 0, 1)


@vectorised
def raise_to(values: Singles, exponent: np.float32) -> None:
    """In place and to 1e-4, for values from 0 to about 1. Two loops are quicker than one."""
    for i in range(len(values)):
        values[i] = exponent * _binary_log(values[i]) if values[i] > _TINY else _LEAST_POWER
    for i in range(len(values)):
        values[i] = two_to(values[i]) if values[i] > _LEAST_POWER else _ZERO


@vectorised
def two_to(power: np.float32) -> np.float32:
    """To 1e-5, for powers within 126 of zero."""
    octaves, series = np.floor(power), _ZERO
    for coefficient in _POWER_SERIES:
        series = series * (power - octaves) + coefficient
    return np.int32(single(series).view(np.int32) + (np.int32(octaves) << 23)).view(np.float32)


@vectorised
def _binary_log(value: np.float32) -> np.float32:
    bits = single(value).view(np.int32)
    octaves = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    rest, series = np.int32(bits - (octaves << 23)).view(np.float32) - _ONE, _ZERO
    for coefficient in _LOG_SERIES:
        series = series * rest + coefficient
    return single(octaves) + rest * series


@vectorised
def ranked(value: np.float32) -> np.int32:
    """An integer in the order of the values. A search for the largest vectorises only on those."""
    return _flip_negative(single(value).view(np.int32))


@vectorised
def unranked(rank: np.int32) -> np.float32:
    return np.int32(_flip_negative(rank)).view(np.float32)


@vectorised
def _flip_negative(bits: np.int32) -> np.int32:
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))
