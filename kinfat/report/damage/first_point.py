"""The point that fails first, by the same rule as the summary."""

from dataclasses import dataclass

import numpy as np

from kinfat.assessment.results import BladeResult, Plies, SectionResult
from kinfat.base.arrays import Bools
from kinfat.material.modes import MODES, mode_number


@dataclass(frozen=True)
class FirstPoint:
    element: int
    ply: int | None  # None by Miner's sum, which knows only the material
    material: str
    life_years: float
    highest_damage: float
    failed: bool

    @property
    def label(self) -> str:
        return "Fails first" if self.failed else "Nearest to failure"


def at_angle(plies: Plies, angle_deg: float | None) -> Bools:
    if angle_deg is None:
        return np.ones(len(plies.element), dtype=bool)
    return np.abs(plies.angle_deg - angle_deg) <= 0.5


def first_in_section(
    section: SectionResult, method: str, angle_deg: float | None = None
) -> FirstPoint | None:
    """None where nothing is assessed, or nothing would ever fail."""
    if method not in MODES:
        return _first_by_miner(section)
    plies, mode = section.plies, mode_number(method)
    order = np.lexsort((-plies.phi[:, mode], plies.life_years[:, mode]))
    order = order[at_angle(plies, angle_deg)[order]]
    if not order.size or not np.isfinite(plies.life_years[order[0], mode]):
        return None
    ply = int(order[0])
    return FirstPoint(
        element=int(plies.element[ply]),
        ply=ply,
        material=str(plies.material[ply]),
        life_years=float(plies.life_years[ply, mode]),
        highest_damage=float(plies.damage[order, mode].max()),
        failed=bool(plies.failed[ply, mode]),
    )


def _first_by_miner(section: SectionResult) -> FirstPoint | None:
    miner = section.miner
    if miner is None or not miner.damage.any():
        return None
    entry, damage = miner.damage.argmax(), float(miner.damage.max())
    element, material = int(miner.element[entry]), str(miner.material[entry])
    life = section.design_life_years / damage
    return FirstPoint(element, None, material, life, damage, failed=damage >= 1)


def first_in_blade(result: BladeResult, method: str) -> tuple[int, FirstPoint] | None:
    """With the number of its station."""
    found = [
        (station, first)
        for station, section in enumerate(result.sections)
        if (first := first_in_section(section, method))
    ]
    return min(found, key=lambda each: (each[1].life_years, -each[1].highest_damage), default=None)
