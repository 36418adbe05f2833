"""Damage-equivalent loads. All are ranges, peak to trough, with no mean-stress correction."""

from collections.abc import Sequence

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import require_positive
from kinfat.miner.rainflow import Residue, rainflow


def one_hertz_ranges(
    time: Floats, signal: Floats, slopes: Sequence[float], residue: Residue, min_range: float
) -> list[float]:
    """For each slope, the range that does the signal's damage at one cycle a second."""
    require_positive(m=float(np.min(slopes)))
    cycles = rainflow(signal, residue, min_range)
    return [cycles.equivalent_range(slope, float(time[-1] - time[0])) for slope in slopes]


def lifetime_range(
    one_hertz: Floats, time_shares: Floats, slope: float, life_s: float, reference_cycles: float
) -> Floats:
    """The range that does the whole life's damage, from the blocks' 1 Hz ranges (first axis)."""
    require_positive(life=life_s, reference_cycles=reference_cycles)
    largest = one_hertz.max() or 1.0
    mean_power = time_shares @ (one_hertz / largest) ** slope
    return largest * (mean_power * life_s / reference_cycles) ** (1 / slope)


def bending_directions(mx: Floats, my: Floats, angles_deg: Floats) -> Floats:
    """The moment about axes turned from x towards y: 0° is Mx (edgewise) and 90° is My."""
    angles = np.radians(angles_deg)
    return np.outer(np.cos(angles), mx) + np.outer(np.sin(angles), my)
