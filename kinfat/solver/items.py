"""An item is one term of one ply's rupture rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.kinetics.law import OWN, TERM, Terms
from kinfat.kinetics.terms import in_wall, rate_terms
from kinfat.laminate.stack import Material
from kinfat.material.card import Card, own_laws
from kinfat.material.own_law import OwnLaw
from kinfat.solver.slots import slot_of


@dataclass(frozen=True, eq=False)
class Items:
    """In the order of the plies."""

    plies: Ints
    numbers: Ints  # each one's place among its card's `rate_terms`
    terms: Terms
    functions: tuple[OwnLaw, ...]  # those of the terms of the form OWN
    stress_by_slot: bool = False  # whether the stress map has a row for each mode of a ply

    @property
    def slots(self) -> Ints:
        return slot_of(self.plies, self.terms["mode"])

    @property
    def stress_rows(self) -> Ints:
        return self.slots if self.stress_by_slot else self.plies

    def only(self, kept: Bools) -> "Items":
        return replace(
            self, plies=self.plies[kept], numbers=self.numbers[kept], terms=self.terms[kept]
        )


def list_items(
    materials: Sequence[Material], material_of: Ints, thickness_m: Floats, shear_support: Floats
) -> Items:
    """The last three run over the plies. For the last two, see `in_wall`."""
    cards = {n: each for n, each in enumerate(materials) if isinstance(each, Card)}
    tables = {n: rate_terms(card) for n, card in cards.items()}
    counts = np.array([len(tables.get(n, ())) for n in range(len(materials))])[material_of]
    plies = np.repeat(np.arange(len(counts)), counts)
    numbers = np.arange(len(plies)) - (counts.cumsum() - counts)[plies]
    terms, functions = np.empty(len(plies), TERM), list[OwnLaw]()
    for index, card in cards.items():
        table, laws, own = tables[index], own_laws(card), material_of[plies] == index
        table["function"][table["form"] == OWN] = len(functions) + np.arange(len(laws))
        functions += laws.values()
        around = thickness_m[plies[own]], shear_support[plies[own]]
        terms[own] = in_wall(table[numbers[own]], card, *around)
    return Items(plies, numbers, terms, tuple(functions))
