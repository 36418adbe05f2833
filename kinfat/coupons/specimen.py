"""A flat laminate as the solver sees it, and when it has failed."""

import math

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.constants import MM
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.laminate.membranes import Membranes, MembraneState
from kinfat.laminate.stack import Laminate, Material, strain_rotation
from kinfat.loads.block import FZ
from kinfat.material.card import Card
from kinfat.material.degradation import Degradation
from kinfat.material.modes import LONGITUDINAL, MODES, TRANSVERSE
from kinfat.solver.settings import Settings
from kinfat.solver.structures import FAILED_STIFFNESS, Response, Structure, adjusted

# With every crack open, a laminate whose fibres form a mechanism keeps only a few percent of its
# stiffness, and one whose fibres still form a truss keeps some tens of percent.
MECHANISM_STIFFNESS = 0.1
_OPEN = Degradation(bridging=False)


def specimen(laminate: Laminate, settings: Settings) -> "Coupon":
    """The coupon whose rule for failure is the one that the laminate's cards ask for."""
    (laminate,) = adjusted([laminate], settings)
    rules = {ply.material.cracked_ply for ply in laminate.plies if isinstance(ply.material, Card)}
    if settings.degradation == "anisotropic" and "held" in rules:
        return HeldCoupon(laminate, settings)
    if settings.degradation == "anisotropic" and "bridged" in rules:
        return BridgedCoupon(laminate, settings)
    return Coupon(laminate, settings)


class Coupon(Structure):
    """It has failed once its stiffness has halved.

    Its load is the mean stress along it, in Pa, in the place of Fz. The first `ply_count` plies of
    `membranes` are its own.
    """

    short_histories_exact = True

    def __init__(self, laminate: Laminate, settings: Settings, copies: int = 1) -> None:
        degradation = settings.ply_degradation
        self._own = Membranes([laminate], degradation)
        walls = self.membranes = (
            Membranes([laminate] * copies, degradation) if copies > 1 else self._own
        )
        super().__init__(walls.materials, walls.material, degradation, walls.surroundings())
        self.ply_count, self._flows = len(self._own.wall), np.zeros((1, 2, 6))
        self._flows[0, 0, FZ] = laminate.thickness_mm * MM

    def respond(self, levels: Ints) -> Response:
        state = self._own.state(levels)
        stiffness = self._stiffness(state)
        stress_map = StressMap(self._flows, self._own.wall, state.stress, state.thermal_stress)
        return Response(stress_map, stiffness, self._is_broken(levels, stiffness[0]))

    def _stiffness(self, state: MembraneState) -> Floats:
        return self._own.undamaged.strain[0, 0, 0] / state.strain[:, 0, 0]

    def _is_broken(self, levels: Ints, stiffness: float) -> bool:
        return bool(stiffness <= FAILED_STIFFNESS)


class BridgedCoupon(Coupon):
    """It has failed once its fibres alone, with its cracks open, form a mechanism."""

    def __init__(self, laminate: Laminate, settings: Settings) -> None:
        super().__init__(laminate, settings)
        self._open = Membranes([laminate], _OPEN)

    def _is_broken(self, levels: Ints, stiffness: float) -> bool:
        opened = self._open.state(self.failed(levels).astype(np.int64))
        return bool(self._stiffness(opened)[0] <= MECHANISM_STIFFNESS)


class HeldCoupon(Coupon):
    """It has failed once no ply is left that carries load, so no threshold enters its life.

    A cracked ply carries on for as long as its neighbours and stitching bridge its cracks. That
    crack bridging is modelled as a second ply, which carries no load but fails by the transverse
    law. It stores a share of the energy that an intact ply would at the coupon's strain. The share
    is the matrix's part of the strain energy with every crack open: nearly all in a mechanism, and
    nearly none in a truss of fibres.
    """

    def __init__(self, laminate: Laminate, settings: Settings) -> None:
        super().__init__(laminate, settings, copies=2)
        own, items, self._open = self._own, self.items, Membranes([laminate], _OPEN)
        self.items = items.only(
            (items.plies < self.ply_count) | (items.terms["mode"] == TRANSVERSE)
        )
        self._along_fibres = strain_rotation(own.angle_deg)[:, 0]
        moduli = np.array([_open_modulus(material) for material in own.materials])
        self._fibre_stiffness = own.thickness * moduli[own.material]

    def respond(self, levels: Ints) -> Response:
        failed, bridging_failed = np.split(self.failed(levels), 2)
        failed[:, LONGITUDINAL] |= failed[:, TRANSVERSE] & bridging_failed[:, TRANSVERSE]
        own = np.where(failed, self.last_levels[: self.ply_count], levels[: self.ply_count])
        state = self._own.state(own)
        bridging = math.sqrt(self._matrix_share(failed)) * self._own.intact_stress(state)
        left = self._own.assessed & ~failed[:, LONGITUDINAL]
        live = np.tile(left, 2)[:, None, None]
        stress_map = StressMap(
            self._flows,
            np.zeros(len(levels), dtype=np.int64),
            live * np.concatenate([state.stress, bridging]),
            live * np.concatenate([state.thermal_stress, np.zeros_like(bridging)]),
        )
        stiffness = self._stiffness(state)
        return Response(
            stress_map, stiffness, not left.any() and self._is_broken(own, stiffness[0])
        )

    def _matrix_share(self, failed: Bools) -> float:
        opened = failed.astype(np.int64)
        opened[:, TRANSVERSE] = 1
        strain = self._open.state(opened).strain[0, :, 0]
        in_fibres = self._fibre_stiffness * (self._along_fibres @ strain) ** 2
        return max(1 - float(in_fibres[~failed[:, LONGITUDINAL]].sum() / strain[0]), 0.0)


def _open_modulus(material: Material) -> float:
    """Along the fibres. That of the intact ply is higher, and would hide a small matrix share."""
    stiffness = material.plane_stiffness
    if isinstance(material, Card):
        stiffness = _OPEN.stiffness(material, [int(n == TRANSVERSE) for n in range(len(MODES))])
    return float(1 / np.linalg.inv(stiffness)[0, 0])
