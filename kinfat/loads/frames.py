"""The frames in which blade loads come. All have z towards the tip.

chord      x to the suction side, y to the trailing edge: the frame of a section
untwisted  follows the bent blade as the chord frame does, but without the twist
pitched    fixed to the root: turns with the pitch, but follows neither twist nor bending
coned      x downwind, y in the rotor plane: as pitched, but does not turn with the pitch
"""

from typing import Literal, NamedTuple

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.loads.block import FX, FY, FZ, MX, MY, MZ

Frame = Literal["chord", "untwisted", "pitched", "coned"]
StoredFrame = Literal["chord", "untwisted", "pitched"]
Origin = Literal["reference-axis", "tension-centre", "half-chord", "quarter-chord"]
ON_CHORD = {"half-chord": 0.5, "quarter-chord": 0.25}  # from the leading edge


class Attitude(NamedTuple):
    """How a section of the unloaded blade lies in the pitched frame."""

    twist: float  # rad, towards feather
    tangent: tuple[float, float, float] = (0.0, 0.0, 1.0)  # of the reference axis; any length

    def axes(self, rotations: Floats | None = None) -> Floats:
        """(time or 1, 3, 3): the untwisted frame's axes, as columns, in the pitched frame.

        As in BeamDyn, x stays in the root's x-z plane until the blade deflects. `rotations` is
        that deflection: (3, time) rotation vectors in the pitched frame.
        """
        x, y, z = self.tangent
        prebend, sweep = np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))
        unloaded = _matrices(np.array([[0], [prebend], [0]]))
        unloaded = unloaded @ _matrices(np.array([[-sweep], [0], [0]]))
        return unloaded if rotations is None else _matrices(rotations) @ unloaded


def onto_axes(loads: Floats, axes: Floats) -> Floats:
    """Loads along `axes`, which are (time or 1, 3, 3) with one axis in each column."""
    vectors = loads.reshape(2, 3, -1)
    return np.einsum("...ij,ki...->kj...", axes, vectors).reshape(6, -1)


def along_blade(loads: Floats, axes: Floats, assumed: Floats | None = None) -> Floats:
    """Pitched loads in the untwisted frame, whose `axes` come from an `Attitude`.

    A load that is zero throughout was not given. It is taken as zero, or as `assumed`, along the
    blade's own axis: zero along the root's would turn bending into torsion that no one measured.
    """
    turned = onto_axes(loads, axes)
    for first in (FX, MX):
        rows = slice(first, first + 3)
        unknown = np.flatnonzero(~loads[rows].any(axis=1))
        if unknown.size:
            wanted = 0.0 if assumed is None else assumed[first + unknown]
            effect = axes[:, unknown].transpose(0, 2, 1)  # (time, local, unknown)
            shortfall = (wanted - turned[first + unknown]).T[:, :, None]
            turned[rows] += (effect @ np.linalg.solve(effect[:, unknown], shortfall))[:, :, 0].T
            turned[first + unknown] = wanted  # free of round-off, so that zero stays zero
    return turned


def feathered(loads: Floats, angle: Floats | float) -> Floats:
    """Loads in a frame that is turned towards feather by a pitch or twist angle, in radians."""
    cos, sin = np.cos(angle), np.sin(angle)
    turned = loads.copy()
    for x, y in ((FX, FY), (MX, MY)):
        turned[x] = cos * loads[x] - sin * loads[y]
        turned[y] = sin * loads[x] + cos * loads[y]
    return turned


def mirrored(loads: Floats) -> Floats:
    """Those of the blade's mirror image, whose y is reversed. Moments mirror the other way."""
    return loads * np.array([[1], [-1], [1], [-1], [1], [-1]])


def about_origin(loads: Floats, point: tuple[float, float]) -> Floats:
    """Loads that act at a point of the section, with their moments taken about its origin."""
    (x, y), moved = point, loads.copy()
    moved[MX] += y * loads[FZ]
    moved[MY] -= x * loads[FZ]
    moved[MZ] += x * loads[FY] - y * loads[FX]
    return moved


def cross_matrix(vectors: Floats) -> Floats:
    """(..., 3, 3): that which gives the cross product with each vector."""
    return np.cross(np.eye(3), vectors[..., None, :])


def _matrices(vectors: Floats) -> Floats:
    """(time, 3, 3) from (3, time) rotation vectors, by Rodrigues' formula."""
    angle = np.linalg.norm(vectors, axis=0)[:, None, None]
    cross = cross_matrix(vectors.T)
    first, second = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.eye(3) + first * cross + second * cross @ cross)
