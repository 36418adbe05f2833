"""A clamped blade of 3D Timoshenko elements, with twist, offsets and a curved axis.

A cantilever's section loads follow from balance alone. So each element's flexibility is integrated
exactly, and no stiffness matrix is inverted. Masses are lumped at the nodes. Vectors are in the
root's frame, and a node has three displacements and three rotations.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Floats, Ints
from kinfat.base.errors import InputError
from kinfat.rig.dynamics.properties import BeamProperties, shifted, turned

ELEMENTS = 60
FLAP, EDGE, OTHER = range(3)
_GAUSS = (np.polynomial.legendre.leggauss(3) + np.array([[1], [0]])) / 2
_SPLIT = 1e-7  # parts the equal frequencies of a round section into flap and edge


class PointMass(NamedTuple):
    """On the reference axis. `edge_only_kg` rides on a slide of its own, and moves only along y."""

    radius_m: float
    mass_kg: float
    edge_only_kg: float = 0.0


class Modes(NamedTuple):
    omega: Floats  # (mode,): rad/s, lowest first
    shapes: Floats  # (mode, node, 6): of unit modal mass
    kind: Ints  # (mode,): FLAP, EDGE or OTHER, by most of the kinetic energy

    def lowest(self, kind: int) -> int:
        return int(np.flatnonzero(self.kind == kind)[0])


class Cantilever:
    """It has a node at each station of the properties, each mass, and each of `radii_m`."""

    def __init__(
        self,
        properties: BeamProperties,
        masses: Sequence[PointMass] = (),
        radii_m: Sequence[float] = (),
        elements: int = ELEMENTS,
    ) -> None:
        self.properties, (root, tip) = properties, properties.radius_m[[0, -1]]
        wanted = np.array([*radii_m, *(each.radius_m for each in masses)])
        for radius in wanted[~((wanted >= root) & (wanted <= tip * (1 + 1e-6)))][:1]:
            cause = f"{radius:g} m is not on the blade, which runs from {root:g} to {tip:g} m"
            raise InputError(cause, "Give the distance along the blade, in m")
        given = np.concatenate([np.linspace(root, tip, elements + 1), properties.radius_m, wanted])
        self.radius_m = np.unique(np.minimum(given, tip).round(9))
        lengths, self.axes = np.diff(self.radius_m), properties.axes(self.radius_m)
        steps = (self.axes[1:, :, 2] + self.axes[:-1, :, 2]) / 2 * lengths[:, None]
        self.position = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])

        inside = (self.radius_m[:-1, None] + np.outer(lengths, _GAUSS[0])).ravel()
        turn, weights = (
            turned(properties.axes(inside)),
            np.outer(lengths, _GAUSS[1])[..., None, None],
        )
        shape = len(lengths), -1, 6, 6
        # (element, point, 6, 6), each times its part of the length.
        self.compliance = weights * (turn @ properties.compliance_at(inside) @ turn.mT).reshape(
            shape
        )
        self.inside = self.position[:-1, None] + _GAUSS[0][:, None] * steps[:, None]
        mass = weights * (turn @ properties.mass_at(inside) @ turn.mT).reshape(shape)
        outer = (mass * _GAUSS[0][:, None, None]).sum(axis=1)
        self.mass = np.zeros((len(self.radius_m), 6, 6))
        self.mass[:-1] = mass.sum(axis=1) - outer
        self._outboard_mass = self.mass[:, 0, 0].copy()
        self.mass[1:] += outer
        self.sliding = np.zeros(len(self.radius_m))
        for each in masses:
            node = self.node(each.radius_m)
            self.mass[node, :3, :3] += each.mass_kg * np.eye(3)
            self.mass[node, 1, 1] += each.edge_only_kg
            self.sliding[node] += each.edge_only_kg
        self.widths_m = (np.append(lengths, 0) + np.append(0, lengths)) / 2

    def node(self, radius_m: float) -> int:
        return int(np.abs(self.radius_m - radius_m).argmin())

    @cached_property
    def flexibility(self) -> Floats:
        """(6 node, 6 node): the work of each load's section loads on another's strains."""
        to_section, to_root = shifted(-self.inside), shifted(self.position)
        by_element = (to_section.mT @ self.compliance @ to_section).sum(axis=1)
        inboard, nodes = np.vstack([np.zeros((1, 6, 6)), by_element.cumsum(0)]), len(self.radius_m)
        shared = inboard[np.minimum.outer(np.arange(nodes), np.arange(nodes))]
        whole = to_root.mT[:, None] @ shared @ to_root[None]
        return whole.transpose(0, 2, 1, 3).reshape(6 * nodes, -1)

    @cached_property
    def modes(self) -> Modes:
        values, axes = np.linalg.eigh(self.mass + _SPLIT * self.mass * np.diag(np.eye(6)[0]))
        roots, nodes = axes * np.sqrt(np.maximum(values, 0))[:, None], len(self.radius_m)
        blocks = self.flexibility.reshape(nodes, 6, nodes, 6).transpose(0, 2, 1, 3)
        moved = (blocks @ roots[None]).transpose(0, 2, 1, 3).reshape(nodes, 6, -1)
        periods, vectors = np.linalg.eigh((roots.mT @ moved).reshape(6 * nodes, -1))
        kept = np.flatnonzero(periods > 1e-7 * periods[-1])[::-1][: nodes // 2]
        shapes = (moved @ vectors[:, kept] / periods[kept]).transpose(2, 0, 1)
        energy = (shapes * self.inertia(shapes)).sum(axis=1)
        by_kind = energy[:, 0] + energy[:, 4], energy[:, 1] + energy[:, 3], energy[:, [2, 5]].sum(1)
        return Modes(periods[kept] ** -0.5, shapes, np.argmax(by_kind, axis=0))

    def inertia(self, accelerations: Floats) -> Floats:
        """The nodal loads that give (..., node, 6) accelerations."""
        return (self.mass @ accelerations[..., None])[..., 0]

    def weight(self, gravity: Floats) -> Floats:
        """(node, 6). A slide bears its own mass."""
        loads = self.mass[:, :, :3] @ gravity
        loads[:, 1] -= self.sliding * gravity[1]
        return loads

    def deflection(self, loads: Floats) -> Floats:
        """Small, under (node, 6) loads."""
        return (self.flexibility @ loads.ravel()).reshape(-1, 6)

    def section_loads(
        self, loads: Floats, position: Floats | None = None, axes: Floats | None = None
    ) -> Floats:
        """Just outboard of each node and in its chord frame, from (..., node, 6) nodal loads.

        `position` and `axes` are those of a deflected blade.
        """
        position = self.position if position is None else position
        at_root = (shifted(position) @ loads[..., None])[..., 0]
        outboard = np.flip(np.cumsum(np.flip(at_root, -2), axis=-2), -2)
        # A node's loads go with its mass, of which some lies inboard.
        outboard -= at_root * (1 - self._outboard_mass / self.mass[:, 0, 0])[:, None]
        to_chord = turned(self.axes if axes is None else axes).mT @ shifted(-position)
        return (to_chord @ outboard[..., None])[..., 0]
