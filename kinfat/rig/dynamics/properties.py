"""A blade's beam properties along its length."""

from dataclasses import dataclass

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.loads.frames import Attitude, cross_matrix


@dataclass(frozen=True, eq=False)
class BeamProperties:
    """Straight between stations. The clamp is at the first, and the tip at the last.

    Matrices are in each station's chord frame, in the order of the loads, and about their centres.
    They are moved to the reference axis only after interpolation: a blend of two moved matrices
    would gain bending stiffness from EA wherever a centre moves.
    """

    radius_m: Floats  # (station,): along the reference axis
    stiffness: Floats  # (station, 6, 6)
    mass: Floats  # (station, 6, 6)
    twist: Floats  # (station,): rad, towards feather
    tangent: Floats  # (station, 3): of the reference axis, in the root's frame
    size_m: Floats  # (station, 2): chord and thickness, on which the air drags
    centres_m: Floats  # (station, 3, 3): of mass, tension and shear, from the reference axis

    @property
    def length_m(self) -> float:
        return float(self.radius_m[-1] - self.radius_m[0])

    def at(self, values: Floats, radius_m: Floats) -> Floats:
        """Any of the arrays, at other radii."""
        places = np.interp(radius_m, self.radius_m, np.arange(len(self.radius_m)))
        inner = np.minimum(places.astype(np.int64), len(self.radius_m) - 2)
        share = (places - inner).reshape(-1, *[1] * (values.ndim - 1))
        return (1 - share) * values[inner] + share * values[inner + 1]

    def mass_at(self, radius_m: Floats) -> Floats:
        """(radius, 6, 6), about the reference axis."""
        shift = shifted(self.at(self.centres_m, radius_m)[:, 0])
        return shift @ self.at(self.mass, radius_m) @ shift.mT

    def compliance_at(self, radius_m: Floats) -> Floats:
        """(radius, 6, 6), about the reference axis."""
        _, to_tension, to_centres = shifted(-self.at(self.centres_m, radius_m)).swapaxes(0, 1)
        to_centres[:, :, 2] = to_tension[:, :, 2]  # Fx and Fy act at the shear centre
        return to_centres.mT @ np.linalg.inv(self.at(self.stiffness, radius_m)) @ to_centres

    def axes(self, radius_m: Floats) -> Floats:
        """(radius, 3, 3): the chord frame's axes, as columns, in the root's frame."""
        twist, tangents = self.at(self.twist, radius_m), self.at(self.tangent, radius_m)
        turn = np.tile(np.eye(3), (len(twist), 1, 1))
        turn[:, 0, 0] = turn[:, 1, 1] = np.cos(twist)
        turn[:, 0, 1], turn[:, 1, 0] = np.sin(twist), -np.sin(twist)
        return np.vstack([Attitude(0.0, tuple(each)).axes() for each in tangents]) @ turn


def shifted(offsets: Floats) -> Floats:
    """(..., 6, 6): from loads that act at an offset, to those about the origin."""
    whole = np.tile(np.eye(6), (*offsets.shape[:-1], 1, 1))
    whole[..., 3:, :3] = cross_matrix(offsets)
    return whole


def turned(axes: Floats) -> Floats:
    """(..., 6, 6): from loads along these axes, to those in the frame that they are given in."""
    whole = np.zeros((*axes.shape[:-2], 6, 6))
    whole[..., :3, :3] = whole[..., 3:, 3:] = axes
    return whole
