"""Thin-walled beam theory: section properties, and wall flows from the six section loads.

Loads run Fx, Fy, Fz, Mx, My, Mz, in N and N m, and act at the origin. The axial strain is
g . curvature with g = (1, y, -x), so that g also weighs axial force into (Fz, Mx, My).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from kinfat.base.arrays import Floats, Ints
from kinfat.base.errors import InputError
from kinfat.laminate.loops import runnable
from kinfat.laminate.membranes import Membranes, MembraneState
from kinfat.material.degradation import Degradation
from kinfat.section.balance import (
    AXIAL,
    CASES,
    COUPLING,
    FLEXIBILITY,
    ROWS,
    SHAPE,
    STIFFNESS,
    THICKENING,
    balance,
    sum_plies,
)
from kinfat.section.geometry import Section
from kinfat.section.point_flows import fill_point_flows
from kinfat.section.points import Points
from kinfat.section.shear_flow import OpenFlow, WallGraph

_FX, _FY, _FZ, _MZ = 0, 1, 2, 5
_TORQUE = np.eye(6)[_MZ]
# g g^T, from a ply's integrals of 1, x, y, xx, yy and xy: which of them, and with what sign.
_PRODUCTS, _SIGNS = [0, 2, 1, 2, 4, 5, 1, 5, 3], [1, 1, -1, 1, 1, -1, -1, -1, 1]
_FEW = 10  # sections, which take as long to interpret as the compiled loops take to load
_ROUND_OFF = 1e-14
_VANISHING_AREA = 1e-14  # m2; gives a centre to an element that has no room for material


@dataclass(frozen=True)
class SectionProperties:
    """In SI. The bending stiffnesses are principal ones, about the tension centre.

    `principal_angle_deg` turns the y axis, about z, onto the axis of flapwise bending.
    """

    mass_per_length: float
    axial_stiffness: float
    flap_stiffness: float
    edge_stiffness: float
    torsional_stiffness: float
    principal_angle_deg: float
    mass_centre: tuple[float, float]
    tension_centre: tuple[float, float]
    shear_centre: tuple[float, float]
    cells: int


@dataclass(frozen=True)
class BeamState:
    """The section's response for one set of failed plies."""

    flows: Floats  # (element, 2, 6): (N, q) at the element's centre, per unit load
    thermal_flows: Floats  # (element, 2, 2): self-balancing (N, q), affine in temperature
    twist_rate: Floats  # (6,): per unit load
    stiffness: Floats  # (3, 3): (Fz, Mx, My) per unit of strain and curvature, about the origin
    shape: Floats  # (3, element): g at its centre
    widths: Floats  # (element,): N times this is the element's axial force
    curvature: Floats  # (3, 6): stretch and curvatures per unit load
    shear_at_ends: Floats  # (element, 2, 6): q at its start and its end, less its mean
    axial: Floats  # (element,): S
    coupling: Floats  # (element,): b
    shear_compliance: Floats  # (element,): f times its length

    @property
    def centres(self) -> Floats:
        """(element, 2): weighted by stiffness."""
        return np.column_stack([-self.shape[2], self.shape[1]])

    def flows_at(self, points: Points) -> Floats:
        """(point, 2, 6): the flows that would give a whole element the strain at each point."""
        found = np.empty((len(points.element), 2, 6))
        at_centres = self.flows, self.shear_at_ends, self.shape, self.axial, self.coupling
        runnable(fill_point_flows)(*points, *at_centres, self.curvature, found)
        return found

    @property
    def shear_stiffness(self) -> Floats:
        """Against Mz, and against Fx and Fy through the shear centre."""
        shear = self.flows[:, 1]
        energy = (shear.T * self.shear_compliance @ shear).tolist()
        of_torque = energy[_MZ][_MZ] or math.inf
        forces = [energy[n][n] - energy[_MZ][n] ** 2 / of_torque for n in (_FX, _FY)]
        return 1 / np.array([self.twist_rate[_MZ], *forces])

    @property
    def principal(self) -> tuple[float, float, float]:
        """Flap stiffness, edge stiffness, and the angle in radians from y to the flap axis."""
        (axial, sx, sy), (_, xx, xy), (_, _, yy) = self.stiffness.tolist()
        xx, xy, yy = xx - sx * sx / axial, xy - sx * sy / axial, yy - sy * sy / axial
        if abs(xy) < _ROUND_OFF * (xx + yy):  # or noise would turn the axes of a round tube
            return yy, xx, 0.0
        # Of the two principal axes, the flap axis is the one within 45 degrees of y.
        angle = math.atan2(2 * xy if xx >= yy else -2 * xy, abs(xx - yy)) / 2
        shift = xy * math.tan(angle)
        return yy - shift, xx + shift, angle


class Beam:
    """A section's wall graph, solved anew for each state of its walls."""

    def __init__(
        self,
        section: Section,
        degradation: Degradation,
        depths: Ints | None = None,
        interpreted: bool = False,
    ) -> None:
        self.section, self._interpreted = section, interpreted
        self.membranes = Membranes(section.laminates, degradation, depths, interpreted)
        self._graph = WallGraph(section, interpreted)
        self._cells, self._lengths = self._graph.cells, self._graph.lengths
        start, end = section.nodes[section.connectivity.T]
        self._check_not_flat()

        integrals = np.zeros((len(self.membranes.wall), 6))
        np.add.at(integrals, self.membranes.merged, np.concatenate(section.ply_integrals))
        x, y = ((start + end) / 2)[self.membranes.wall].T
        integrals += _VANISHING_AREA * np.column_stack([x**0, x, y, x * x, y * y, x * y])
        growth = section.taper.growth if section.taper else {}
        rates = np.array([growth.get(ply.name, 0.0) for ply in section.plies])
        self._area_growth = np.bincount(self.membranes.merged, rates * section.ply_areas)
        self._products = (integrals.take(_PRODUCTS, axis=1) * _SIGNS).reshape(-1, 3, 3)
        self._intact: dict[tuple[bool, bool], BeamState] = {}
        # A closed cell is so much stiffer that the twisting of the walls themselves is left out.
        self.is_open = not self._cells.size
        # The terms of the equations in `solve` that no failure changes.
        areas = self._graph.levers @ self._cells
        known = len(areas) + 4
        self._system = np.zeros((known, known + CASES))
        self._system[3 : known - 1, known - 1], self._system[-1, 3 : known - 1] = -areas, areas
        self._system[-1, known - 1] = self._wall_torsion() if self.is_open else 0.0
        self._system[:3, known + _FZ : known + _MZ] = np.eye(3)

    def solve(
        self, walls: MembraneState, shear_flow: bool = True, prism: bool = False
    ) -> BeamState:
        """Flows with the coupling of stretch and shear in unbalanced walls included.

        With N = S (e - e_T) - b q and shear strain b (e - e_T) + f q + g_T, the unknowns are the
        three beam strains, one closing flow for each cell, and the rate of twist. The equations
        are the balance of Fz, Mx and My, the same twist in every cell, and the balance of Mz.
        A `prism` leaves out the section's taper.
        """
        count, known = len(self._lengths), len(self._system)
        elements, stiffness = np.zeros((ROWS, count)), np.zeros((3, 3))
        runnable(sum_plies, self._interpreted)(
            self.membranes.bounds, walls.axial_modulus, self._products, self._area_growth,
            walls.strain, elements, stiffness,
        )  # fmt: skip
        whole, axial, system = elements[STIFFNESS], elements[AXIAL], self._system.copy()
        system[:3, :3] = stiffness
        if shear_flow:
            cut = self._graph.open_flow(whole, axial, elements[THICKENING], prism)
            system[-1, known : known + 6] = _TORQUE - cut.torque
        else:
            cut = OpenFlow.zero(count)
        flows = np.empty((count, 2, CASES))
        runnable(balance, self._interpreted)(
            elements, walls.thermal_strain, cut.mean, self._cells, self._lengths, system, flows
        )
        return BeamState(
            flows[:, :, :6],
            flows[:, :, 6:],
            system[-1, known : known + 6],
            stiffness,
            elements[SHAPE],
            whole / axial,
            system[:3, known : known + 6],
            cut.ends,
            axial,
            elements[COUPLING],
            elements[FLEXIBILITY] * self._lengths,
        )

    def intact(self, shear_flow: bool = True, prism: bool = False) -> BeamState:
        """Solved once, and shared by all who ask."""
        key = shear_flow, prism or not self._graph.tapers
        if key not in self._intact:
            self._intact[key] = self.solve(self.membranes.undamaged, shear_flow, prism)
        return self._intact[key]

    def strains_at(self, points: Points, shear_flow: bool = True, prism: bool = False) -> Floats:
        """(point, 3, 6): the undamaged wall's axial, hoop and shear strain per unit load."""
        flows = self.intact(shear_flow, prism).flows_at(points)
        return self.membranes.undamaged.strain[points.element] @ flows

    def neutral_forces(self) -> Floats:
        """(2, 6): the Fx and Fy that best cancel the shear flow from taper, per unit load."""
        state = self.intact()
        weights = np.sqrt(state.shear_compliance)[:, None]
        from_taper = (state.flows - self.intact(prism=True).flows)[:, 1]
        per_force = state.flows[:, 1][:, [_FX, _FY, _MZ]]  # wherever they act
        return -np.linalg.lstsq(weights * per_force, weights * from_taper)[0][:2].astype(float)

    def properties(self) -> SectionProperties:
        state = self.intact()
        flap, edge, angle = state.principal
        density = np.array([ply.as_given.material.density_kg_m3 for ply in self.section.plies])
        mass, *first_moments = density @ np.concatenate(self.section.ply_integrals)[:, :3]
        axial, along_y, against_x = state.stiffness[0]
        twist = state.twist_rate
        return SectionProperties(
            mass_per_length=float(mass),
            axial_stiffness=float(axial),
            flap_stiffness=flap,
            edge_stiffness=edge,
            torsional_stiffness=float(1 / twist[5]),
            principal_angle_deg=float(np.degrees(angle)),
            mass_centre=_point(*(np.array(first_moments) / (mass or np.nan))),
            tension_centre=_point(-against_x / axial, along_y / axial),
            shear_centre=_point(-twist[1] / twist[5], twist[0] / twist[5]),
            cells=self._cells.shape[1],
        )

    def stiffness_shares(self) -> Floats:
        """(6, ply): each merged ply's share of the undamaged section's stiffnesses.

        They are the flapwise and the edgewise one, those against Mz and against Fx and Fy through
        the shear centre, and the axial one. A share is that of the strain energy under the load.
        """
        walls, state = self.membranes, self.intact(prism=True)
        sine, cosine = np.sin(state.principal[2]), np.cos(state.principal[2])
        pull = state.stiffness[0] / state.stiffness[0, 0]  # through the tension centre
        loads = np.array([[0, -sine, cosine], [0, cosine, sine], pull])
        strains = np.linalg.solve(state.stiffness, loads.T)
        flap, edge, axial = walls.undamaged.axial_modulus * np.einsum(
            "pij,ik,jk->kp", self._products, strains, strains
        )
        flows, twist = state.flows[:, 1], state.twist_rate
        forces = flows[:, [_FX, _FY]] - flows[:, [_MZ]] * twist[[_FX, _FY]] / twist[_MZ]
        by_wall = state.shear_compliance * np.vstack([flows[:, _MZ], *forces.T]) ** 2
        energies = np.vstack([flap, edge, by_wall[:, walls.wall] * walls.shear_shares(), axial])
        return energies / np.maximum(energies.sum(axis=1, keepdims=True), 1e-300)

    def _wall_torsion(self) -> float:
        """St Venant's stiffness of open walls, with each wall free to bend and stretch."""
        compliance = [np.linalg.inv(laminate.abd)[5, 5] for laminate in self.section.laminates]
        return float((4 * self._lengths / compliance).sum())

    def _check_not_flat(self) -> None:
        spread = np.linalg.svd(self.section.nodes - self.section.nodes.mean(0), compute_uv=False)
        if spread[-1] < 1e-6 * spread[0]:
            raise InputError(
                "the walls lie on one line, so thin-walled theory cannot carry a force across it",
                "Add walls, or treat the laminate as a coupon",
            )


@lru_cache(maxsize=1)  # a section's properties and its matrices are often asked for together
def plain_beam(section: Section) -> Beam:
    """For the undamaged section alone. The first few are not worth the wait for compiled code."""
    return Beam(section, Degradation(), interpreted=plain_beam.cache_info().misses <= _FEW)


def section_properties(section: Section) -> SectionProperties:
    """Find the mass, stiffness, centres and principal axes of an undamaged section.

    Parameters
    ----------
    section : Section
        From `build_section` or `slice_blade`.

    Returns
    -------
    SectionProperties
        `mass_per_length` in kg/m and `axial_stiffness` in N. `flap_stiffness`, `edge_stiffness`
        and `torsional_stiffness` in N m²; the first two are principal, about the tension centre.
        `principal_angle_deg` turns y, about z, onto the axis of flapwise bending. `mass_centre`,
        `tension_centre` and `shear_centre` are (x, y) in m. `cells` counts the closed cells.

    Examples
    --------
    After ``kinfat demo demo`` in the working folder:

    >>> import kinfat
    >>> section = kinfat.slice_blade(kinfat.read_windio("demo/blade.yaml"), span=0.5)
    >>> found = kinfat.section_properties(section)
    >>> found.cells, found.flap_stiffness < found.edge_stiffness
    (3, True)
    """
    return plain_beam(section).properties()


def _point(x: float, y: float) -> tuple[float, float]:
    return float(x), float(y)
