"""Damage rules for counted cycles."""

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, require_positive
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import Cycles


def miner_sum(cycles: Cycles, diagram: Diagram) -> float:
    """The sum of n / N, for cycles in the diagram's unit."""
    return float(cycles.counts @ diagram.damage(cycles.means, cycles.ranges / 2))


def broutman_sahu(cycles: Cycles, diagram: Diagram) -> tuple[float, float]:
    """The residual tensile strength after these cycles, and how often they can be repeated.

    Each cycle takes (static strength - its peak) / N from the strength on the side of its larger
    peak, so that constant cycling brings the strength down to the peak in N cycles. The coupon
    breaks once either strength has fallen to the largest peak on its side.
    """
    amplitudes = cycles.ranges / 2
    damage = cycles.counts * diagram.damage(cycles.means, amplitudes)
    residuals, repeats = [], []
    for sign, strength in ((1, diagram.tensile_strength), (-1, diagram.compressive_strength)):
        peaks = sign * cycles.means + amplitudes
        own = sign * cycles.means >= 0
        loss = float(damage[own] @ np.maximum(strength - peaks[own], 0))
        margin = strength - float(peaks.max(initial=0))
        residuals.append(strength - loss)
        repeats.append(0.0 if margin <= 0 else margin / loss if loss else np.inf)
    return max(residuals[0], 0.0), min(repeats)


def survival_of_all(probability: Floats | float, components: int) -> Floats | float:
    """The chance that all of several like, independent components survive."""
    require_positive(components=components)
    if not np.all((np.asarray(probability) >= 0) & (np.asarray(probability) <= 1)):
        raise InputError("the probability is outside 0 to 1", "Give it as a fraction")
    return probability**components
