"""A flat laminate as the solver sees it, and when it has failed."""

import math
from collections.abc import Callable

import numpy as np

from kinfat.base.arrays import Bools, Floats
from kinfat.base.constants import MM
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.laminate.membranes import Membranes, MembraneState
from kinfat.laminate.stack import Laminate, Material, strain_rotation
from kinfat.loads.block import FZ
from kinfat.material.card import Card
from kinfat.material.degradation import Degradation, state_of, stiffness_by_state
from kinfat.material.modes import LONGITUDINAL, MODES, TRANSVERSE
from kinfat.solver.items import list_items
from kinfat.solver.settings import Settings
from kinfat.solver.structures import FAILED_STIFFNESS, Response, adjusted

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


class Coupon:
    """It has failed once its stiffness has halved.

    Its load is the mean stress along it, in Pa, in the place of Fz. The first `ply_count` plies of
    `membranes` are its own.
    """

    short_histories_exact = True

    def __init__(self, laminate: Laminate, settings: Settings) -> None:
        self.membranes = self._own = Membranes([laminate], settings.ply_degradation)
        self.items, self.ply_count = list_items(self.membranes), len(self._own.wall)
        self._flows = np.zeros((1, 2, 6))
        self._flows[0, 0, FZ] = settings.load_factor * laminate.thickness_mm * MM

    def find_peaks(self, rates_under: Callable[[StressMap], Floats]) -> None:
        """A coupon's stress is the same throughout a ply."""

    def respond(self, failed: Bools) -> Response:
        state = self._own.state(failed)
        stiffness = self._stiffness(state)
        stress_map = StressMap(self._flows, self._own.wall, state.stress, state.thermal_stress)
        return Response(stress_map, stiffness, self._is_broken(failed, stiffness[0]))

    def typical_stresses(self) -> StressMap:
        return self.respond(self.membranes.intact()).stress_map

    def _stiffness(self, state: MembraneState) -> Floats:
        return self._own.undamaged.strain[0, 0, 0] / state.strain[:, 0, 0]

    def _is_broken(self, failed: Bools, stiffness: float) -> bool:
        return bool(stiffness <= FAILED_STIFFNESS)


class BridgedCoupon(Coupon):
    """It has failed once its fibres alone, with its cracks open, form a mechanism."""

    def __init__(self, laminate: Laminate, settings: Settings) -> None:
        super().__init__(laminate, settings)
        self._open = Membranes([laminate], _OPEN)

    def _is_broken(self, failed: Bools, stiffness: float) -> bool:
        return bool(self._stiffness(self._open.state(failed))[0] <= MECHANISM_STIFFNESS)


class HeldCoupon(Coupon):
    """It has failed once no ply is left that carries load, so no threshold enters its life.

    A cracked ply carries on for as long as its cracks are held. That hold is a second ply, which
    carries no load but cracks as any other. It stores a share of the energy that an intact ply
    would at the coupon's strain. The share is the matrix's part of the strain energy with every
    crack open: nearly all in a mechanism, and nearly none in a truss of fibres.
    """

    def __init__(self, laminate: Laminate, settings: Settings) -> None:
        super().__init__(laminate, settings)
        own, self._open = self._own, Membranes([laminate], _OPEN)
        self.membranes = Membranes([laminate] * 2, settings.ply_degradation)
        items = list_items(self.membranes)
        self.items = items.only(
            (items.plies < self.ply_count) | (items.terms["mode"] == TRANSVERSE)
        )
        self._along_fibres = strain_rotation(own.angle_deg)[:, 0]
        moduli = np.array([_open_modulus(material) for material in own.materials])
        self._fibre_stiffness = own.thickness * moduli[own.material]

    def respond(self, failed: Bools) -> Response:
        own, holds = failed[: self.ply_count].copy(), failed[self.ply_count :]
        own[:, LONGITUDINAL] |= own[:, TRANSVERSE] & holds[:, TRANSVERSE]
        state = self._own.state(own)
        held = math.sqrt(self._matrix_share(own)) * self._own.intact_stress(state)
        left = self._own.assessed & ~own[:, LONGITUDINAL]
        live = np.tile(left, 2)[:, None, None]
        stress_map = StressMap(
            self._flows,
            np.zeros(len(failed), dtype=np.int64),
            live * np.concatenate([state.stress, held]),
            live * np.concatenate([state.thermal_stress, np.zeros_like(held)]),
        )
        stiffness = self._stiffness(state)
        return Response(
            stress_map, stiffness, not left.any() and self._is_broken(own, stiffness[0])
        )

    def _matrix_share(self, failed: Bools) -> float:
        opened = failed.copy()
        opened[:, TRANSVERSE] = True
        strain = self._open.state(opened).strain[0, :, 0]
        in_fibres = self._fibre_stiffness * (self._along_fibres @ strain) ** 2
        return max(1 - float(in_fibres[~failed[:, LONGITUDINAL]].sum() / strain[0]), 0.0)


def _open_modulus(material: Material) -> float:
    """Along the fibres. That of the intact ply is higher, and would hide a small matrix share."""
    stiffness = material.plane_stiffness
    if isinstance(material, Card):
        cracked = np.arange(len(MODES))[None] == TRANSVERSE
        stiffness = stiffness_by_state(material, _OPEN)[state_of(cracked)[0]]
    return float(1 / np.linalg.inv(stiffness)[0, 0])
