"""The damage that bending in a test rig does to a section, by Miner's sum or by kinetic theory.

Moments are (flap, edge) about the principal axes, in N m. The section keeps its first stiffness.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kinfat.assessment.results import MinerDamage, Plies, SectionResult
from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.constants import MM
from kinfat.kinetics.kernels.histories import pack
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import Terms
from kinfat.kinetics.rates import SHORT, lone_rates
from kinfat.kinetics.terms import in_wall, rate_terms
from kinfat.laminate.membranes import wall_surroundings
from kinfat.loads.block import LoadBlock
from kinfat.material.card import Card
from kinfat.material.modes import LONGITUDINAL
from kinfat.miner.diagrams import Diagram
from kinfat.miner.rainflow import rainflow_of_combinations


@dataclass(frozen=True, eq=False)
class Bending:
    """One period of (flap, edge) moments, which ends where it began, and how often it runs."""

    moments: Floats
    period_s: float
    repeats: float


class RigDamage(Protocol):
    """Its entries are the layers or plies that the method assesses."""

    element: Ints
    service: Floats  # each entry's damage in service
    per_moment: Floats  # (entry, 2): its signed load per unit of flap and edge moment
    eligible: Bools  # whether it may be a control point

    def __call__(self, bending: Bending, entries: Ints) -> Floats: ...


def principal_axes(section: SectionResult) -> Floats:
    """(Mx, My) per unit of flap and of edge moment."""
    angle = np.radians(section.principal_angle_deg)
    return np.array([[-np.sin(angle), np.cos(angle)], [np.cos(angle), np.sin(angle)]])


def _sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float)


class MinerRig:
    """Only the normal entries, since moments alone cannot match the shear of service."""

    def __init__(
        self, section: SectionResult, miner: MinerDamage, diagrams: Mapping[str, Diagram]
    ) -> None:
        normal = ~miner.in_shear
        self.element, self.service = miner.element[normal], miner.damage[normal]
        self.per_moment = miner.bending_load[normal] @ principal_axes(section)
        self.eligible = section.elements.side[self.element] != "web"
        self._materials, self._diagrams = miner.material[normal], diagrams

    def __call__(self, bending: Bending, entries: Ints) -> Floats:
        cycles, rows = rainflow_of_combinations(self.per_moment[entries], bending.moments, "closed")
        each, materials = np.zeros(len(rows)), self._materials[entries]
        for name in set(materials):
            own = (materials == name)[rows]
            each[own] = self._diagrams[name].damage(cycles.means[own], cycles.ranges[own] / 2)
        return bending.repeats * _sums(rows, each * cycles.counts, len(entries))


class KineticRig:
    """Phi of the longitudinal mode. Control points are in the plies nearest to 0°."""

    def __init__(
        self, section: SectionResult, cards: Mapping[str, Card], temperature_c: float
    ) -> None:
        plies, self._temperature_c = section.plies, temperature_c
        self.element, self.service = plies.element, plies.phi[:, LONGITUDINAL]
        stress = plies.bending_stress @ principal_axes(section)
        self.per_moment = stress[:, 0]
        in_shell = section.elements.side[self.element] != "web"
        off_axis = np.abs((plies.angle_deg + 90) % 180 - 90)
        self.eligible = in_shell & (off_axis <= off_axis[in_shell].min(initial=90) + 1)
        # The two moments take the place of one wall's two flows.
        walls = np.zeros(len(stress), dtype=np.int64)
        self._map = StressMap(
            np.eye(2, 6)[None], walls, stress, np.ascontiguousarray(plies.thermal_stress)
        )
        self._plies, self._terms = _longitudinal_items(plies, cards)

    def __call__(self, bending: Bending, entries: Ints) -> Floats:
        loads = np.vstack([bending.moments, np.zeros((4, bending.moments.shape[1]))])
        time = np.linspace(0, bending.period_s, loads.shape[1])
        histories = pack([LoadBlock(time, loads, temperature_c=self._temperature_c)])
        numbers, items = np.nonzero(entries[:, None] == self._plies)
        rows = np.column_stack([np.zeros_like(items), entries[numbers], items])
        rates = lone_rates(histories, self._map, self._terms, rows, SHORT)
        return bending.period_s * bending.repeats * _sums(numbers, rates, len(entries))


def _longitudinal_items(plies: Plies, cards: Mapping[str, Card]) -> tuple[Ints, Terms]:
    """Every term that damages a ply along its fibres, and that ply."""
    stiffness = {name: card.plane_stiffness for name, card in cards.items()}
    thickness, support = wall_surroundings(
        plies.element,
        np.array([stiffness[n] for n in plies.card]),
        plies.angle_deg,
        MM * plies.thickness_mm,
    )
    owners, tables = [], []
    for name, card in cards.items():
        terms, chosen = rate_terms(card), np.flatnonzero(plies.card == name)
        terms = terms[terms["mode"] == LONGITUDINAL]
        owners.append(own := np.repeat(chosen, len(terms)))
        tables.append(in_wall(np.tile(terms, len(chosen)), card, thickness[own], support[own]))
    return np.concatenate(owners), np.concatenate(tables)
