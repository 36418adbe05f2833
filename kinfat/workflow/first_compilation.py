"""After an install, workers each compile some of the kernels, and leave them in numba's cache."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from kinfat.assessment.miner.damage import miner_damage
from kinfat.base.arrays import Floats, Ints
from kinfat.base.compiled import is_first_use
from kinfat.base.cores.workers import can_fork, in_order
from kinfat.base.errors import held_warnings
from kinfat.kinetics import law
from kinfat.kinetics.kernels.histories import pack
from kinfat.kinetics.kernels.rates import COLUMNS, FAST, mean_rates
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.terms import rate_terms
from kinfat.material.card import Card
from kinfat.miner.diagrams import ShiftedLinearDiagram
from kinfat.solver.rates.integrator import Integrator
from kinfat.solver.rates.lazy import LazyRates
from kinfat.solver.rough import RoughSolver
from kinfat.solver.settings import Settings
from kinfat.solver.structures import LoadedSection
from kinfat.workflow.warm_up import loaded_box, pulls


def compile_side_by_side(cards: Sequence[Card], workers: int) -> None:
    if workers < 2 or not can_fork() or not is_first_use():
        return
    terms = np.concatenate([rate_terms(card) for card in cards])
    sliding = terms["form"] == law.FRICTION
    jobs = [
        partial(_integrate, terms[~sliding]),
        partial(_count_cycles, cards[0]),
        partial(_integrate, terms[sliding]),
        partial(_keep_rates, cards[0]),
    ]
    with held_warnings():
        in_order(jobs, workers)


def _integrate(terms: law.Terms) -> None:
    walls, rows = np.zeros(1, np.int64), np.zeros((len(terms), 3), np.int64)
    rows[:, 2] = np.arange(len(terms))
    unloaded = StressMap(np.zeros((1, 2, 6)), walls, np.zeros((1, 4, 2)), np.zeros((1, 4, 2)))
    mean_rates(pack(pulls(0.0, large=False)), unloaded, terms, rows, FAST)


def _count_cycles(card: Card) -> None:
    box, blocks = loaded_box([card], large=True)
    beam, repeats = LoadedSection(box, Settings()).beam, np.ones(len(blocks))
    diagrams = {card.name: ShiftedLinearDiagram(1e3, 1e3, 10.0)}
    miner_damage(beam, blocks, repeats, diagrams, "half", Settings())


def _keep_rates(card: Card) -> None:
    (box, blocks), settings = loaded_box([card], large=True), Settings()
    structure = LoadedSection(box, settings)
    integrator = _NotIntegrating(structure, blocks, settings, threads=1)
    table, failed = LazyRates(integrator, 0.01, pooled=True), structure.membranes.intact()
    for _ in range(2):  # the second time, the rates have a past from which to bound their drift
        table.move_to(structure.respond(failed).stress_map, failed)
        table.integrate_all()
    table.tighten(table.overall, table.slot_rates(table.overall))
    RoughSolver(structure, integrator.probe(sketched=False), table.history_rates())


class _NotIntegrating(Integrator):
    """Other workers compile the kernels that give the rates. These are thrown away."""

    def exact(self, items: Ints, histories: Ints) -> Floats:
        return np.ones((len(items), COLUMNS))

    rough = exact
