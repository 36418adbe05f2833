"""What Miner's sum counts in a section: which strain of which layer, and by which diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kinfat.assessment.results import NORMAL, SHEAR
from kinfat.base.arrays import Floats, Ints
from kinfat.base.constants import MPA
from kinfat.laminate.stack import Material, strain_rotation
from kinfat.loads.block import LoadBlock
from kinfat.material.card import Card
from kinfat.miner.diagrams import Diagram, ShiftedLinearDiagram, per_strain
from kinfat.section.beam import Beam
from kinfat.section.points import corners_of
from kinfat.solver.settings import Settings

_TYPICAL_AMPLITUDE = 2.0  # standard deviations; the larger cycles do the damage


@dataclass(frozen=True, eq=False)
class Entries:
    """One component of one material, with an entry for each direction in each element."""

    material: str
    component: str
    diagram: Diagram
    element: Ints
    per_load: Floats  # (entry, 6): in the diagram's unit
    per_prism_load: Floats  # the same without taper
    candidates: Floats  # (point, 6): `per_load` at every corner, whichever the loads make worst


def shear_diagram(material: Material, normal: Diagram) -> Diagram | None:
    """Symmetric, since the sign of shear in a layer's own axes makes no difference to it.

    It takes the safety factors of the `normal` diagram, and its slope if the material has none.
    """
    strength: float | None
    slope: float | None
    if isinstance(material, Card):
        strength, slope = material.strength.shear12_mpa, material.low_stress_exponent
    else:
        strength, slope = material.shear_strength_mpa, material.sn_slope
    factors = 1.0, 1.0
    if isinstance(normal, ShiftedLinearDiagram):
        slope, factors = slope or normal.slope, (normal.static_factor, normal.fatigue_factor)
    return ShiftedLinearDiagram(strength, strength, slope, *factors) if strength and slope else None


def list_entries(
    beam: Beam,
    statistics: "LoadStatistics",
    diagrams: Mapping[str, Diagram],
    settings: Settings,
) -> list[Entries]:
    """Layers of one material and direction in an element are one entry, at their worst corner."""
    section, numbers = beam.section, dict[tuple[int, float, Material], int]()
    groups = [
        numbers.setdefault((element, layer.angle_deg % 180, layer.material), len(numbers))
        for element, layer in zip(
            section.ply_elements.tolist(), (ply.as_given for ply in section.plies), strict=True
        )
    ]
    elements, angles, materials = zip(*numbers, strict=True)
    rotation = strain_rotation(np.array(angles))[:, None]
    corners = corners_of(section, np.array(groups)) if settings.stress_points == "peak" else None

    def layer_strain(prism: bool) -> Floats:
        """(entry, point, 3, 6), in the layer's axes."""
        if corners is None:
            flows = beam.intact(settings.shear_flow, prism).flows
            return rotation @ (beam.membranes.undamaged.strain @ flows)[list(elements), None]
        return rotation @ beam.strains_at(corners, settings.shear_flow, prism).reshape(-1, 4, 3, 6)

    strain, prism_strain = layer_strain(prism=False), layer_strain(prism=True)
    found = []
    for material in dict.fromkeys(m for m in materials if m.name in diagrams):
        own = np.flatnonzero(
            [each.name == material.name and each == material for each in materials]
        )
        for component, row, diagram, scale in _components(material, diagrams[material.name]):
            at_points = scale * strain[own, :, row]
            worst = statistics.worst(at_points, diagram)
            chosen = at_points[np.arange(len(own)), worst], scale * prism_strain[own, worst, row]
            place = material.name, component, diagram, np.array(elements)[own]
            found.append(Entries(*place, *chosen, at_points.reshape(-1, 6)))
    return found


def _components(material: Material, normal: Diagram) -> list[tuple[str, int, Diagram, float]]:
    """Each with its row of the layer's strain, its diagram, and a strain of 1 in its unit."""
    modulus_gpa = material.ply.e1_gpa if isinstance(material, Card) else material.e1_gpa
    components = [(NORMAL, 0, normal, per_strain(normal, modulus_gpa))]
    if shear := shear_diagram(material, normal):
        components.append((SHEAR, 2, shear, material.plane_stiffness[2, 2] / MPA))
    return components


def sample_moments(blocks: Sequence[LoadBlock]) -> tuple[Floats, Floats]:
    """Each block's mean and covariance. Time does not weigh them, as it does not weigh cycles."""
    loads = [block.loads for block in blocks]
    return np.array([each.mean(axis=1) for each in loads]), np.array(list(map(np.cov, loads)))


@dataclass(frozen=True, eq=False)
class LoadStatistics:
    """Enough of the loads to rank nearby points without counting their cycles."""

    means: Floats  # (block, 6)
    covariances: Floats  # (block, 6, 6)
    seconds: Floats  # (block,): of the life
    load_factor: float

    def typical_damage(self, per_load: Floats, diagram: Diagram) -> Floats:
        """Of each row of (signal, 6), but for a common factor."""
        amplitudes = _TYPICAL_AMPLITUDE * np.sqrt(self._variances(per_load))
        damage = diagram.damage((self.means @ per_load.T).ravel(), amplitudes.ravel())
        return self.seconds @ damage.reshape(amplitudes.shape)

    def worst(self, per_load: Floats, diagram: Diagram) -> Ints:
        """The most damaged of each entry's points, given (entry, point, 6)."""
        rows = per_load.reshape(-1, 6)
        # The variance decides where a diagram gives all points no damage, or all of it.
        keys = [self.seconds @ self._variances(rows), self.typical_damage(rows, diagram)]
        return np.lexsort(np.reshape(keys, (2, *per_load.shape[:2])))[:, -1]

    def _variances(self, rows: Floats) -> Floats:
        return np.maximum((rows @ self.covariances * rows).sum(axis=2), 0)
