"""The stiffness of a hexagonal array of fibres, by finite elements.

By symmetry it is enough to model a rectangle of 1 by sqrt(3) half-spacings, with a quarter of a
fibre in two opposite corners. Its edges stay straight under normal strain.
"""

import math
from typing import Any

import numpy as np
import skfem
from scipy.spatial import Delaunay

from kinfat.base.arrays import Bools, Floats
from kinfat.base.constants import GPA
from kinfat.base.errors import InputError
from kinfat.material.elastic import Elasticity

_CORNER = np.array([1.0, math.sqrt(3)])


class UnitCell:
    """`segments` is the number of element edges along each quarter of a fibre's surface."""

    def __init__(self, fibre_volume_fraction: float, segments: int = 14) -> None:
        if not 0.1 <= fibre_volume_fraction <= 0.8:
            raise InputError(
                f"a fibre fraction of {fibre_volume_fraction:g} is outside 0.1 to 0.8",
                "Give the fraction by volume, not a percentage",
            )
        self.fibre_volume_fraction = fibre_volume_fraction
        mesh, in_fibre = _mesh(fibre_volume_fraction, segments)
        bases = [
            skfem.Basis(mesh, skfem.ElementTriP2(), elements=np.flatnonzero(part))
            for part in (in_fibre, ~in_fibre)
        ]
        self._places = bases[0].doflocs
        self._integrals = [_integrals(basis) for basis in bases]
        self._on_edge = np.isclose(self._places, 0) | np.isclose(self._places, _CORNER[:, None])

    def homogenise(self, fibre: Elasticity, matrix: Elasticity) -> Elasticity:
        """The ply that these constituents make."""
        phases = list(
            zip((fibre.stiffness / GPA, matrix.stiffness / GPA), self._integrals, strict=True)
        )
        compliance = np.linalg.inv(self._normal_stiffness(phases))
        ply = Elasticity(
            e1_gpa=1 / compliance[0, 0],
            e2_gpa=1 / compliance[1, 1],
            g12_gpa=self._axial_shear(phases),
            nu12=-compliance[0, 1] / compliance[0, 0],
            nu23=-compliance[1, 2] / compliance[1, 1],
        )
        # Levin's relation, which is exact for any two phases.
        contrast = np.linalg.solve(
            fibre.compliance - matrix.compliance, fibre.expansion - matrix.expansion
        )
        along, across = (matrix.expansion + (ply.compliance - matrix.compliance) @ contrast)[:2]
        return ply.changed({"expansion1_per_k": float(along), "expansion2_per_k": float(across)})

    def _normal_stiffness(self, phases: list[tuple[Floats, dict[str, Any]]]) -> Floats:
        """Mean stress per mean strain, in generalised plane strain."""
        from scipy.sparse import bmat

        system = sum(
            bmat(
                [
                    [
                        c[1, 1] * i["xx"] + c[3, 3] * i["yy"],
                        c[1, 2] * i["xy"] + c[3, 3] * i["xy"].T,
                    ],
                    [
                        c[1, 2] * i["xy"].T + c[3, 3] * i["xy"],
                        c[1, 1] * i["yy"] + c[3, 3] * i["xx"],
                    ],
                ],
                format="csr",
            )
            for c, i in phases
        )
        # (3, unknown): the integral of each normal stress per unit of each displacement.
        stress = sum(
            np.hstack([np.outer(c[:3, 1], i["x"]), np.outer(c[:3, 2], i["y"])]) for c, i in phases
        )
        stress, columns = np.asarray(stress), []
        for axial, *lateral in np.eye(3):
            imposed = (np.array(lateral)[:, None] * self._places).ravel()
            held = np.flatnonzero(self._on_edge.ravel())
            moved = skfem.solve(*skfem.condense(system, -axial * stress[0], x=imposed, D=held))
            columns.append(stress @ moved + axial * sum(c[:3, 0] * i["area"] for c, i in phases))
        return np.column_stack(columns) / _CORNER.prod()

    def _axial_shear(self, phases: list[tuple[Floats, dict[str, Any]]]) -> float:
        system = sum(c[5, 5] * (i["xx"] + i["yy"]) for c, i in phases)
        held = np.flatnonzero(self._on_edge[0])
        warping = skfem.solve(*skfem.condense(system, x=self._places[0].copy(), D=held))
        return float(warping @ system @ warping / _CORNER.prod())


def _integrals(basis: Any) -> dict[str, Any]:
    """One phase's area, and its integrals of shape-function gradients and of their products."""
    integrals = {"area": basis.dx.sum()}
    for name, test, trial in (("xx", 0, 0), ("yy", 1, 1), ("xy", 0, 1)):
        form = skfem.BilinearForm(lambda u, v, _, i=test, j=trial: v.grad[i] * u.grad[j])
        integrals[name] = form.assemble(basis)
    for name, axis in (("x", 0), ("y", 1)):
        integrals[name] = skfem.LinearForm(lambda v, _, i=axis: v.grad[i]).assemble(basis)
    return integrals


def _mesh(fraction: float, segments: int) -> tuple[Any, Bools]:
    """Triangles whose edges follow the fibres, and which of them are fibre."""
    turn = math.pi / 2 / segments
    # The polygon, not the circle through its corners, has the fibre's area.
    radius = math.sqrt(fraction * _CORNER.prod() / (segments * math.sin(turn)))
    size = radius * turn
    angles = turn * np.arange(segments + 1)
    surface = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    lines = [np.linspace(0, side, math.ceil(side / size) + 1) for side in _CORNER]
    grid = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)

    def from_centres(points: Floats) -> Floats:
        return np.minimum(
            np.linalg.norm(points, axis=-1), np.linalg.norm(points - _CORNER, axis=-1)
        )

    is_corner = (np.isclose(grid, 0) | np.isclose(grid, _CORNER)).all(axis=1)
    grid = grid[(np.abs(from_centres(grid) - radius) > 0.55 * size) | is_corner]
    points = np.vstack([surface, _CORNER - surface, grid]).round(12)
    triangles = Delaunay(points).simplices
    in_fibre = from_centres(points[triangles].mean(axis=1)) < radius * math.cos(turn / 2)
    return skfem.MeshTri(points.T.copy(), triangles.T.copy()), in_fibre
