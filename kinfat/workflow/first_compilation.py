"""After an install, workers each compile some of the kernels, and leave them in numba's cache."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from kinfat.assessment.miner.damage import miner_damage
from kinfat.base.compiled import is_first_use
from kinfat.base.cores.workers import can_fork, in_order
from kinfat.base.errors import held_warnings
from kinfat.kinetics import law
from kinfat.kinetics.kernels.histories import pack
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.rates import FAST, lone_rates
from kinfat.kinetics.terms import rate_terms
from kinfat.material.card import Card, own_laws
from kinfat.miner.diagrams import ShiftedLinearDiagram
from kinfat.solver.loaded_section import LoadedSection
from kinfat.solver.orders import Phase
from kinfat.solver.progressive import solve
from kinfat.solver.rates.reduced import ReducedHistories
from kinfat.solver.settings import Settings
from kinfat.workflow.warm_up import loaded_box, pulls


def compile_side_by_side(cards: Sequence[Card], workers: int) -> None:
    if workers < 2 or any(map(own_laws, cards)) or not can_fork() or not is_first_use():
        return
    terms = np.concatenate([rate_terms(card) for card in cards])
    sliding = terms["form"] == law.FRICTION
    jobs = [
        partial(_integrate, terms[~sliding]),
        partial(_solve_without_the_law, cards[0]),
        partial(_integrate, terms[sliding]),
        partial(_count_cycles, cards[0]),
    ]
    with held_warnings():
        in_order(jobs, workers)


def _integrate(terms: law.Terms) -> None:
    walls, rows = np.zeros(1, np.int64), np.zeros((len(terms), 3), np.int64)
    rows[:, 2] = np.arange(len(terms))
    unloaded = StressMap(np.zeros((1, 2, 6)), walls, np.zeros((1, 4, 2)), np.zeros((1, 4, 2)))
    lone_rates(pack(pulls(0.0, large=False)), unloaded, terms, rows, FAST)


def _solve_without_the_law(card: Card) -> None:
    """Functions stand in for the law, whose kernels other workers compile."""
    card = card.with_law("longitudinal", lambda *_: 0.0).with_law("transverse", lambda *_: 10.0)
    (box, blocks), settings = loaded_box([card], large=False), Settings()
    solve(LoadedSection(box, settings), blocks, lambda _: [Phase(np.ones(1), 1.0)], settings)


def _count_cycles(card: Card) -> None:
    box, blocks = loaded_box([card], large=True)
    beam, repeats = LoadedSection(box, Settings()).beam, np.ones(len(blocks))
    diagrams = {card.name: ShiftedLinearDiagram(1e3, 1e3, 10.0)}
    miner_damage(beam, blocks, repeats, diagrams, "half", Settings())
    ReducedHistories(pack(blocks), np.eye(6), friction=True)
