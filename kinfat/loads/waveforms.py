"""The stress histories of test machines, as straight segments."""

from functools import cache
from typing import Literal

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError

Waveform = Literal["sine", "triangle"]
_HALF_SINE_STEPS = 24


@cache
def stroke(waveform: str) -> tuple[Floats, Floats]:
    """Time and height, both from about 0 to 1, of a move from one turning point to the next."""
    if waveform == "triangle":
        return np.array([0.0, 1.0]), np.array([0.0, 1.0])
    if waveform != "sine":
        raise InputError(f"'{waveform}' is not a waveform", "Use sine or triangle")
    time = np.linspace(0, 1, _HALF_SINE_STEPS + 1)
    # Chords lie inside a sine by step^2 / 12 of its height, which the rate would magnify tenfold.
    gain = 1 / (1 - (np.pi / _HALF_SINE_STEPS) ** 2 / 12)
    return time, (1 - gain * np.cos(np.pi * time)) / 2


def half_cycle(
    low: float, high: float, frequency_hz: float, waveform: str
) -> tuple[Floats, Floats]:
    """The rising half of a cycle. The falling half spends the same time at every stress."""
    time, height = stroke(waveform)
    return time / (2 * frequency_hz), low + (high - low) * height


def through_turning_points(points: Floats, rate: float, waveform: str) -> tuple[Floats, Floats]:
    """A history through the given points, whose steepest slope in every stroke is `rate`."""
    points = points[np.append(True, np.diff(points) != 0)]
    if len(points) < 2:
        raise InputError("the spectrum has fewer than two levels", "Give its turning points")
    time, height = stroke(waveform)
    rises = np.diff(points)
    durations = np.abs(rises) / rate * (np.pi / 2 if waveform == "sine" else 1)
    steps = np.outer(durations, np.diff(time)).ravel()
    values = points[:-1, None] + np.outer(rises, height[1:])
    return np.append(0.0, np.cumsum(steps)), np.append(points[0], values.ravel())


def unit_cycle(r: float) -> tuple[float, float]:
    """The maximum and the minimum at R = minimum / maximum. The larger magnitude is 1."""
    return (1.0, r) if abs(r) <= 1 else (-1 / r, -1.0)
