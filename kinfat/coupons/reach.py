"""Virtual tests beyond what a card can vouch for: too hot, too cold, or above static strength."""

import math
from collections.abc import Collection

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import MM
from kinfat.base.errors import warn
from kinfat.laminate.stack import Laminate, strain_rotation
from kinfat.material.card import Card
from kinfat.material.reach import warn_of_untested_temperature


def warn_of_temperature(laminate: Laminate, temperatures_c: Collection[float]) -> None:
    for material in dict.fromkeys(ply.material for ply in laminate.plies):
        if isinstance(material, Card):
            warn_of_untested_temperature(material, temperatures_c, "The test")


def strength_bound_mpa(laminate: Laminate, stress_mpa: float) -> float:
    """In the sign of this stress: the load with every ply at all of its strengths at once."""
    total = 0.0
    for ply in laminate.plies:
        if not isinstance(ply.material, Card):
            return math.inf
        own, angle = ply.material.strength, math.radians(ply.angle_deg)
        along, across = own.tension1_mpa, own.tension2_mpa
        if stress_mpa < 0:
            along, across = own.compression1_mpa, own.compression2_mpa
        direct = along * math.cos(angle) ** 2 + across * math.sin(angle) ** 2
        total += ply.thickness_mm * (direct + own.shear12_mpa * abs(math.sin(2 * angle)))
    return total / laminate.thickness_mm


def warn_of_overload(laminate: Laminate, loads_mpa: Floats, strength_mpa: float = math.nan) -> None:
    """The rate law ignores static strength, and gives a life even to a load that breaks at once."""
    applied = np.append(loads_mpa, np.nan_to_num(strength_mpa))
    strain = np.linalg.inv(laminate.abd[:3, :3])[:, 0] * laminate.thickness_mm * MM
    for ply in laminate.plies:
        if isinstance(card := ply.material, Card):
            per_load = (card.plane_stiffness @ strain_rotation(np.array(ply.angle_deg)) @ strain)[0]
            use = card.strength.share_used(per_load * applied)
            if use > 1:
                warn(
                    f"The {ply.angle_deg:g}° plies reach {use:.0%} of the card's static strength "
                    "along the fibres. A real coupon may break before this result says."
                )
                return
    for load in (loads_mpa.max(initial=0), loads_mpa.min(initial=0)):
        if abs(load) > (bound := strength_bound_mpa(laminate, load)):
            warn(
                f"{load:.4g} MPa is above the laminate's static strength, which is at most "
                f"{bound:.4g} MPa. A real coupon may break before this result says."
            )
            return
