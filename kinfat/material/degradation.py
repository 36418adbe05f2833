"""The levels of damage that a ply passes through, and the stiffness that it has at each."""

from collections.abc import Sequence
from dataclasses import dataclass

from kinfat.base.arrays import Floats
from kinfat.base.constants import GPA
from kinfat.material.card import Card
from kinfat.material.elastic import plane_stiffness
from kinfat.material.modes import LONGITUDINAL, TRANSVERSE


@dataclass(frozen=True)
class Degradation:
    """The published rule: in each mode a ply is intact, at level 0, until it fails.

    A gradual rule overrides `level_ends` and `stiffness`. With `bridging`, a cracked ply keeps its
    shear stiffness if its card says so.
    """

    residual_factor: float = 0.01
    isotropic: bool = False
    bridging: bool = True

    def level_ends(self, card: Card, mode: int) -> Sequence[float]:
        """The Phi at which each level ends. They rise to 1, where the ply has failed."""
        return (1.0,)

    def stiffness(self, card: Card, levels: Sequence[int]) -> Floats:
        """The ply's Q in Pa, given its level in each mode."""
        ruptured, cracked = (self.has_failed(card, levels, m) for m in (LONGITUDINAL, TRANSVERSE))
        intact, residual = card.plane_stiffness, self.residual_factor
        if not (ruptured or cracked):
            return intact
        if self.isotropic:
            return residual * intact
        weakened = _mixed(card, residual if ruptured else 1.0, residual if cracked else 1.0)
        if not ruptured and self.bridging and card.cracked_ply != "open":
            weakened[2, 2] = intact[2, 2]
        return weakened

    def has_failed(self, card: Card, levels: Sequence[int], mode: int) -> bool:
        return levels[mode] >= len(self.level_ends(card, mode))


def _mixed(card: Card, fibre_factor: float, matrix_factor: float) -> Floats:
    """The rule of mixtures with weakened constituents, but never stiffer than the intact ply."""
    ply, fibre, matrix = card.ply, card.fibre, card.matrix
    e1 = card.in_parallel(fibre_factor * fibre.e1_gpa, matrix_factor * matrix.e1_gpa)
    e2 = card.in_series(fibre_factor * fibre.e2_gpa, matrix_factor * matrix.e2_gpa)
    g12 = card.in_series(fibre_factor * fibre.g12_gpa, matrix_factor * matrix.g12_gpa)
    nu12 = card.in_parallel(fibre.nu12, matrix.nu12)
    return GPA * plane_stiffness(
        min(e1, ply.e1_gpa), min(e2, ply.e2_gpa), min(g12, ply.g12_gpa), nu12
    )
