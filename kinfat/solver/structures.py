"""What the solver sees of a coupon or a section: plies whose stress is linear in the loads."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.compiled import lean
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.laminate.membranes import Membranes, MembraneState
from kinfat.laminate.stack import Laminate, Material, Ply, strain_rotation
from kinfat.loads.block import FX, FY, MZ, LoadBlock
from kinfat.material.card import Card
from kinfat.section.beam import Beam, BeamState
from kinfat.section.geometry import Section
from kinfat.section.points import Points, corners_of, depth_classes
from kinfat.solver.items import Items, list_items
from kinfat.solver.settings import Settings
from kinfat.solver.slots import SLOTS_PER_PLY

FAILED_STIFFNESS = 0.5  # of the first stiffness


@dataclass(frozen=True)
class Response:
    """A structure with some plies failed. `stiffness` is relative to the undamaged structure."""

    stress_map: StressMap
    stiffness: Floats
    broken: bool


class Structure(Protocol):
    membranes: Membranes
    items: Items
    short_histories_exact: bool  # whether short blocks take the barriers' closed forms

    def find_peaks(self, rates_under: Callable[[StressMap], Floats]) -> None:
        """Choose where in each ply its stress is taken, given a way to find each slot's rate."""

    def respond(self, failed: Bools) -> Response:
        """`failed` is (merged ply, mode)."""

    def typical_stresses(self) -> StressMap:
        """Those of the undamaged structure, to any scale."""


class LoadedSection:
    """A section under the six loads, with a row of stress for each mode of each ply.

    Its stiffnesses are the flapwise and the edgewise one, and then those against Mz, Fx and Fy.
    The last three can break it only if the `blocks` hold such loads.
    """

    short_histories_exact = False

    def __init__(
        self, section: Section, settings: Settings, blocks: Sequence[LoadBlock] = ()
    ) -> None:
        section = replace(section, laminates=adjusted(section.laminates, settings))
        at_peaks = settings.stress_points == "peak"
        depths = depth_classes(section) if at_peaks else None
        self.beam = Beam(section, settings.ply_degradation, depths)
        self.membranes = self.beam.membranes
        self.items = replace(list_items(self.membranes), stress_by_slot=True)
        self._plies = np.repeat(np.arange(len(self.membranes.wall)), SLOTS_PER_PLY)
        self._corners = corners_of(section, self.membranes.merged) if at_peaks else None
        self._points: Points | None = None
        self._rows = self._walls = self.membranes.wall[self._plies]
        self._settings, self._latest = settings, self.membranes.undamaged
        intact = self.beam.intact()
        self._first = np.append(intact.principal[:2], intact.shear_stiffness)
        torque, fx, fy = (any(block.loads[n].any() for block in blocks) for n in (MZ, FX, FY))
        self.counted = np.array([True, True, torque or fx or fy, fx, fy])

    def find_peaks(self, rates_under: Callable[[StressMap], Floats]) -> None:
        """Stress is nearly linear over a ply of one element, so it peaks at a corner."""
        if self._corners is None or not len(self.items.plies):
            return
        state, beam = self.membranes.undamaged, self.beam.intact(self._settings.shear_flow)
        places, rates = self._corners.places(), []
        for corner in range(4):
            self._aim(self._corners, places, 4 * self._plies + corner)
            rates.append(rates_under(self._stress_map(state, beam)))
        self._aim(self._corners, places, 4 * self._plies + np.argmax(rates, axis=0))

    def respond(self, failed: Bools) -> Response:
        state = self._latest = self.membranes.state(failed, self._latest)
        beam = self.beam.solve(state, self._settings.shear_flow)
        stiffness = self._first.copy()
        stiffness[0], stiffness[1], _ = beam.principal
        if self._settings.shear_flow:
            stiffness[2:] = beam.shear_stiffness
        stiffness /= self._first
        broken = min(stiffness[self.counted].tolist()) <= FAILED_STIFFNESS
        return Response(self._stress_map(state, beam), stiffness, broken)

    def ply_strain(self, slot: int, stress_map: StressMap) -> Floats:
        """(3, 6): in the ply's axes, per unit load. `stress_map` is that of the last response."""
        ply = self._plies[slot]
        in_wall = self._latest.strain[self.membranes.wall[ply]] @ stress_map.flows[self._rows[slot]]
        return strain_rotation(np.array(self.membranes.angle_deg[ply])) @ in_wall

    def typical_stresses(self) -> StressMap:
        """Without the load factor, so that the same sketches serve for any."""
        beam = self.beam.intact(self._settings.shear_flow)
        return self._stress_map(self.membranes.undamaged, beam, factored=False)

    def as_prism(self) -> StressMap:
        """The undamaged stresses without taper, as a moment with no shear force is meant."""
        beam = self.beam.intact(self._settings.shear_flow, prism=True)
        return self._stress_map(self.membranes.undamaged, beam)

    def _aim(self, corners: Points, places: Ints, chosen: Ints) -> None:
        """Slots at one point share their flows, which the kernels then form once."""
        _, first, self._rows = np.unique(places[chosen], return_index=True, return_inverse=True)
        self._points = corners.only(chosen[first])

    def _stress_map(
        self, state: MembraneState, beam: BeamState, factored: bool = True
    ) -> StressMap:
        flows = beam.flows.copy() if self._points is None else beam.flows_at(self._points)
        if factored and self._settings.load_factor != 1:
            flows *= self._settings.load_factor
        stress = state.stress.repeat(SLOTS_PER_PLY, axis=0)
        thermal = state.thermal_stress.repeat(SLOTS_PER_PLY, axis=0)
        if self.membranes.has_thermal_strain:
            _add_stress_of_flows(stress, self._walls, beam.thermal_flows, thermal)
        return StressMap(flows, self._rows, stress, thermal)


@lean
def _add_stress_of_flows(per_flow: Floats, walls: Ints, flows: Floats, stress: Floats) -> None:
    """stress += per_flow @ flows[walls], which NumPy does slowly for such small matrices."""
    for slot in range(len(walls)):
        for term in range(2):
            normal, shear = flows[walls[slot], 0, term], flows[walls[slot], 1, term]
            for i in range(4):
                stress[slot, i, term] += (
                    per_flow[slot, i, 0] * normal + per_flow[slot, i, 1] * shear
                )


def adjusted(laminates: Sequence[Laminate], settings: Settings) -> tuple[Laminate, ...]:
    """The laminates, with the constants that the settings override in their cards."""
    cards: dict[int, Material] = {}

    def adjust(material: Material) -> Material:
        if id(material) not in cards:
            cards[id(material)] = (
                settings.adjust(material) if isinstance(material, Card) else material
            )
        return cards[id(material)]

    def adjusted_plies(plies: Sequence[Ply]) -> Iterator[Ply]:
        for ply, before in zip(plies, [None, *plies], strict=False):
            material = adjust(ply.material)
            # One object twice in a row would be taken for a single smeared layer.
            kept = material is ply.material and ply is not before
            yield ply if kept else replace(ply, material=material)

    return tuple(Laminate(adjusted_plies(laminate.plies)) for laminate in laminates)
