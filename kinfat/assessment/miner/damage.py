"""The conventional Miner damage of a section, from the normal and shear strain of each layer."""

from collections.abc import Mapping, Sequence

import numpy as np

from kinfat.assessment.miner.counting import Counter, swings_for
from kinfat.assessment.miner.entries import LoadStatistics, list_entries, sample_moments
from kinfat.assessment.miner.margin import least_margin
from kinfat.assessment.results import SHEAR, MinerDamage
from kinfat.base.arrays import Floats
from kinfat.laminate.stack import Material
from kinfat.loads.block import MX, MY, LoadBlock
from kinfat.material.card import Card
from kinfat.miner.diagrams import Diagram, ShiftedLinearDiagram
from kinfat.miner.rainflow import Residue
from kinfat.section.beam import Beam
from kinfat.solver.settings import Settings


def own_diagram(material: Material, static_factor: float, fatigue_factor: float) -> Diagram | None:
    """The shifted linear diagram of a material's own strengths and slope, if it has them all."""
    if isinstance(material, Card):
        strength = material.strength
        own = strength.tension1_mpa, strength.compression1_mpa, material.low_stress_exponent
        return ShiftedLinearDiagram(*own, static_factor, fatigue_factor)
    tension, compression = material.tensile_strength_mpa, material.compressive_strength_mpa
    if tension and compression and material.sn_slope:
        return ShiftedLinearDiagram(
            tension, compression, material.sn_slope, static_factor, fatigue_factor
        )
    return None


def miner_damage(
    beam: Beam,
    blocks: Sequence[LoadBlock],
    repeats: Floats,
    diagrams: Mapping[str, Diagram],
    residue: Residue,
    settings: Settings,
) -> MinerDamage:
    """`diagrams` are by material name, for the strain along a layer. Those in shear follow.

    A diagram in MPa is entered with the strain times the material's own modulus.
    """
    scale = settings.load_factor
    means, covariances = sample_moments(blocks)
    seconds = repeats * [block.duration_s for block in blocks]
    statistics = LoadStatistics(scale * means, scale**2 * covariances, seconds, scale)
    kinds = list_entries(beam, statistics, diagrams, settings)
    sizes, none = [len(kind.element) for kind in kinds], np.empty((0, 6))
    kind_of = np.repeat(np.arange(len(kinds)), sizes)
    per_load = scale * np.vstack([none, *(kind.per_load for kind in kinds)])
    counter = Counter(per_load, kind_of, [kind.diagram for kind in kinds], residue)
    swings = {}
    if len(per_load) and settings.refresh_tolerance > 0:
        strains = [kind.candidates for kind in kinds]
        swings = swings_for(blocks, covariances, strains, residue)
    damage = counter.damage(blocks, repeats, covariances, swings, settings.refresh_tolerance)

    margins = np.full(len(per_load), np.nan)
    for number, entries in enumerate(kinds if settings.margins else ()):
        own = np.flatnonzero(kind_of == number)
        sums = damage[own].sum(axis=(1, 2))
        entry, factor = least_margin(entries, sums, blocks, repeats, statistics, residue)
        margins[own[entry]] = factor

    section = beam.section
    layers = zip(section.plies, section.ply_areas, strict=True)
    present = {ply.as_given.material.name for ply, area in layers if area > 0}
    in_shear = {kind.material for kind in kinds if kind.component == SHEAR}
    return MinerDamage(
        element=np.concatenate([np.empty(0, np.int64), *(kind.element for kind in kinds)]),
        material=np.array([kind.material for kind in kinds], dtype=str)[kind_of],
        damage_by_block=damage.sum(axis=2),
        damage_by_r=damage.sum(axis=1),
        bending_load=np.vstack([none, *(kind.per_prism_load for kind in kinds)])[:, [MX, MY]],
        component=np.array([kind.component for kind in kinds], dtype=str)[kind_of],
        not_counted_in_shear=np.array(sorted(present - in_shear), dtype=str),
        load_margins=margins if settings.margins else None,
    )
