"""The conventional Miner damage of a section, from the normal and shear strain of each layer."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from kinfat.assessment.miner.corners import LoadStatistics
from kinfat.assessment.miner.counting import LifeCycles, life_cycles
from kinfat.assessment.miner.entries import Entries, list_entries
from kinfat.assessment.results import R_GROUPS, SHEAR, MinerDamage
from kinfat.base.arrays import Floats
from kinfat.laminate.stack import Material
from kinfat.loads.block import MX, MY, LoadBlock
from kinfat.material.card import Card
from kinfat.miner.diagrams import Diagram, ShiftedLinearDiagram
from kinfat.miner.rainflow import Residue
from kinfat.section.beam import Beam
from kinfat.solver.margin import GREATEST
from kinfat.solver.settings import Settings

_RIVAL = 0.8  # of the leading sum; a corner that is estimated above this is counted too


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
    kinds, statistics = list_entries(beam, diagrams, settings), LoadStatistics(blocks, repeats)
    count = partial(life_cycles, blocks=blocks, repeats=repeats, residue=residue)
    counted = [_Sums(kind, count, statistics, settings) for kind in kinds]
    kind_of = np.repeat(np.arange(len(kinds)), [len(kind.element) for kind in kinds])
    none = np.empty((0, len(blocks), len(R_GROUPS)))
    damage = np.concatenate([none, *(each.damage for each in counted)])
    margins = np.concatenate([[], *(each.margins for each in counted)])
    prism = np.vstack([np.empty((0, 6)), *(each.per_prism_load for each in counted)])

    section = beam.section
    layers = zip(section.plies, section.ply_areas, strict=True)
    present = {ply.as_given.material.name for ply, area in layers if area > 0}
    in_shear = {kind.material for kind in kinds if kind.component == SHEAR}
    return MinerDamage(
        element=np.concatenate([np.empty(0, np.int64), *(kind.element for kind in kinds)]),
        material=np.array([kind.material for kind in kinds], dtype=str)[kind_of],
        damage_by_block=damage.sum(axis=2),
        damage_by_r=damage.sum(axis=1),
        bending_load=prism[:, [MX, MY]],
        component=np.array([kind.component for kind in kinds], dtype=str)[kind_of],
        not_counted_in_shear=np.array(sorted(present - in_shear), dtype=str),
        load_margins=margins if settings.margins else None,
    )


class _Sums:
    """Miner's sums of one component of one material, and the least load margin among them.

    An entry is counted at the corner that the loads' statistics make its worst. Its other corners
    are counted too wherever they could hold the largest sum, or the least margin.
    """

    def __init__(
        self,
        entries: Entries,
        count: Callable[[Floats], Iterator[LifeCycles]],
        statistics: LoadStatistics,
        settings: Settings,
    ) -> None:
        strains, diagram = settings.load_factor * entries.per_load, entries.diagram
        every, corners = np.arange(len(strains)), statistics.worst_corners(strains, diagram)
        margin, governing, sums = math.inf, 0, []

        def lower_margin(entry: int, cycles: LifeCycles) -> None:
            nonlocal margin, governing
            reaches_one = settings.margins and cycles.sum_at(min(margin, GREATEST), diagram) > 1
            if reaches_one and (own := cycles.load_margin(diagram)) < margin:
                margin, governing = own, entry

        for entry, cycles in enumerate(count(strains[every, corners])):
            sums.append(cycles.damage(diagram, statistics.block_count))
            lower_margin(entry, cycles)
        self.damage = np.array(sums)  # (entry, block, R group)

        by_block = self.damage.sum(axis=2)
        sums_at = partial(statistics.sums_at_corners, strains, diagram, corners, by_block)
        may_lead = rivals = sums_at(1.0) > _RIVAL * by_block.sum(axis=1).max()
        if settings.margins:
            rivals = may_lead | (sums_at(min(margin, GREATEST)) > _RIVAL)
        rivals[every, corners] = False
        places = np.argwhere(rivals).tolist()
        for (entry, corner), cycles in zip(places, count(strains[rivals]), strict=True):
            lower_margin(entry, cycles)
            own = cycles.damage(diagram, statistics.block_count)
            if may_lead[entry, corner] and own.sum() > self.damage[entry].sum():
                self.damage[entry], corners[entry] = own, corner
        self.per_prism_load = entries.per_prism_load[every, corners]
        self.margins = np.where(every == governing, margin, np.nan)
