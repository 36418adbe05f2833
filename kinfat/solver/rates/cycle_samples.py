"""A long history's rainflow cycles, counted once for all the stresses that are much alike.

Each cycle is given by the samples at its two ends, so that any stress can be read off there.
"""

from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Floats, Ints, Singles
from kinfat.base.compiled import ZERO, lean
from kinfat.miner.rainflow import rises

DIRECTIONS, CYCLES = 48, 80


class CycleSample(NamedTuple):
    """For each direction, its large cycles and a weighted sample of its small ones."""

    ends: Ints  # (direction, 2, CYCLES)
    counts: Floats  # (direction, CYCLES): zero in the places that are not needed
    bearings: Floats  # (6, direction): a stress times these is its covariance with each


def sample_cycles(loads: Floats, directions: Floats, covariance: Floats) -> CycleSample:
    """`directions` (direction, 6) have a standard deviation of 1 under `covariance`."""
    ends, counts = (
        np.zeros((len(directions), 2, CYCLES), np.int64),
        np.zeros((len(directions), CYCLES)),
    )
    signals = directions.astype(np.float32) @ (loads - loads[:, :1]).astype(np.float32)
    room = loads.shape[1] + 1
    _count(signals, np.empty((4, room), np.int64), np.empty(room), ends, counts)
    return CycleSample(ends, counts, covariance @ directions.T)


@lean
def _count(signals: Singles, places: Ints, sizes: Floats, ends: Ints, counts: Floats) -> None:
    turns, stack, firsts, seconds = places[0], places[1], places[2], places[3]
    for number in range(len(signals)):
        signal = signals[number]
        rising = turns[: rises(signal, turns)]
        depth, found = _close(signal, rising, stack, ZERO, firsts, seconds, ZERO)
        for i in range(depth):  # the residue closes when the history comes round again
            turns[i] = stack[i]
        found = _close(signal, turns[:depth], stack, depth, firsts, seconds, found)[1]
        for i in range(found):
            # A typical power of the range in the friction terms.
            sizes[i] = float(signal[firsts[i]] - signal[seconds[i]]) ** 4
        _sample(firsts, seconds, sizes[:found], ends[number], counts[number])


@lean
def _close(
    signal: Singles, turns: Ints, stack: Ints, depth: int, firsts: Ints, seconds: Ints, found: int
) -> tuple[int, int]:
    """The four-point rule. Returns the depth of the stack and the number of cycles."""
    for turn in turns:
        newest = signal[turn]
        if depth >= 2:
            older, old = signal[stack[depth - 2]], signal[stack[depth - 1]]
            depth -= (newest - old) * (old - older) >= 0
        while depth >= 3:
            older, old = signal[stack[depth - 2]], signal[stack[depth - 1]]
            if abs(old - older) > min(abs(newest - old), abs(older - signal[stack[depth - 3]])):
                break
            firsts[found], seconds[found] = stack[depth - 2], stack[depth - 1]
            found, depth = found + 1, depth - 2
        stack[depth], depth = turn, depth + 1
    return depth, found


@lean
def _sample(firsts: Ints, seconds: Ints, sizes: Floats, ends: Ints, counts: Floats) -> None:
    """Keep each cycle over a threshold of size, and of the others a share in proportion to theirs.

    Every threshold that is tried is high enough to leave no more than there is room for.
    """
    threshold = np.inf if len(sizes) > len(counts) else 0.0
    for _ in range(4 if threshold else 0):
        large, rest = 0, 0.0
        for size in sizes:
            large += size >= threshold
            rest += size if size < threshold else 0.0
        threshold = rest / max(len(counts) - large, 1)
    due, kept = 0.5, 0
    for i in range(len(sizes)):
        chance = 1.0 if sizes[i] >= threshold else sizes[i] / threshold
        due += chance if chance < 1 else 0.0
        if (chance == 1 or due >= 1) and sizes[i] > 0 and kept < len(counts):
            ends[0, kept], ends[1, kept], counts[kept] = firsts[i], seconds[i], 1 / chance
            due, kept = due - (chance < 1), kept + 1
