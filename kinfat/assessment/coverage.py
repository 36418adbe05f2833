"""How much of each stiffness of a section lies in layers that no card assesses."""

from collections.abc import Sequence

import numpy as np

from kinfat.base.arrays import Bools, Floats
from kinfat.base.constants import GPA
from kinfat.loads.block import LoadBlock
from kinfat.section.beam import Beam
from kinfat.solver.settings import Settings

_STIFFEST_CORE = 0.5 * GPA  # in shear; above foam and balsa, and below any resin
_IN_SHEAR = slice(2, 5)  # of COVERED


def not_assessed_shares(beam: Beam) -> Floats:
    """Of each of COVERED.

    The core of a sandwich takes up to an eighth of its shear flow, and can have no card. That
    does not count where the skins are assessed, since they have the same strain.
    """
    walls, shares = beam.membranes, beam.stiffness_shares()
    moduli = np.array([material.plane_stiffness[2, 2] for material in walls.materials])
    has_skins = np.isin(walls.wall, walls.wall[walls.assessed])
    shares[_IN_SHEAR, has_skins & (moduli[walls.material] < _STIFFEST_CORE)] = 0.0
    return shares[:, ~walls.assessed].sum(axis=1)


def borne(blocks: Sequence[LoadBlock], settings: Settings) -> Bools:
    """Whether the loads bear on each of COVERED. Principal axes mix the two moments."""
    fx, fy, fz, mx, my, mz = np.any([block.loads.any(axis=1) for block in blocks], axis=0)
    return np.array([True, mx or my, *np.logical_and([mz, fx, fy], settings.shear_flow), fz])
