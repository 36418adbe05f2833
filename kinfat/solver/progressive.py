"""The progressive solver, for coupons and sections alike.

Between failures every Phi grows at a steady rate. So the solver jumps to the next failure,
softens that ply, has the structure rebuilt, and goes on.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.compiled import lean
from kinfat.kinetics.law import NO_SLIP
from kinfat.loads.block import LoadBlock
from kinfat.solver.probe import Probe
from kinfat.solver.rates.error_budget import (
    LARGE_SET,
    LOOSEST,
    allowed_error_rates,
    tolerance_scales,
)
from kinfat.solver.rates.integrator import Integrator
from kinfat.solver.rates.lazy import LazyRates
from kinfat.solver.rates.table import RateTable
from kinfat.solver.settings import Settings
from kinfat.solver.slots import SLOTS_PER_PLY, by_ply
from kinfat.solver.structures import Structure

LARGE_WARMING_K = 10.0  # test standards allow no more, so no card's coupons cover it
_ROUND_OFF = 1e-9


@dataclass(frozen=True)
class Phase:
    """A stretch of the life in which each block takes a steady share of the time."""

    shares: Floats
    duration_s: float


Schedule = Callable[[Floats], Iterable[Phase]]  # from each block's severity to the phases


@dataclass(frozen=True, eq=False)
class Life:
    """What became of a structure. Arrays over (ply, mode) are for its merged plies."""

    phi: Floats  # (ply, mode)
    failure_time_s: Floats  # (ply, mode): infinite for those that have not failed
    final_rate: Floats  # (ply, mode): per second, with the blocks in their overall shares
    phi_by_block: Floats  # (ply, mode, block)
    phi_below_knee: Floats  # (ply, mode)
    phi_by_friction: Floats  # (ply, mode)
    stiffness_times_s: Floats  # (change,): zero, then each time that plies failed
    stiffness: Floats  # (change, kind)
    end_time_s: float
    broken: bool
    warming_k: float  # the largest that hysteresis caused at the start
    first_rates: Floats  # (item, history): per second, in the undamaged structure
    probe: Probe


def solve(
    structure: Structure,
    blocks: Sequence[LoadBlock],
    schedule: Schedule,
    settings: Settings,
    threads: int = 1,
) -> Life:
    """Follow a structure through the phases, until they end or it breaks.

    A block's severity is the highest rupture rate that it causes in the undamaged structure.
    """
    first, *more = islice(schedule(np.zeros(len(blocks))), 2)
    mixed = not more and np.array_equal(first.shares, [block.time_share for block in blocks])
    run = _Run(structure, Integrator(structure, blocks, settings, threads), settings, mixed)
    phases = list(schedule(run.severity()))
    run.horizon = sum(phase.duration_s for phase in phases)
    for phase in phases:
        if not run.response.broken:
            run.go_through(phase)
    return run.life()


def next_failure(phi: Floats, rate: Floats) -> Floats:
    """The time until the first Phi along the last axis reaches 1; infinite if none ever does."""
    waits = np.empty(phi.shape[:-1])
    shape = waits.size, phi.shape[-1]
    _least_waits(phi.reshape(shape), rate.reshape(shape), waits.reshape(-1))
    return waits


@lean
def _least_waits(phi: Floats, rate: Floats, waits: Floats) -> None:
    for row in range(len(waits)):
        least = np.inf
        for slot in range(phi.shape[1]):
            if rate[row, slot] > 0:
                least = min(least, (1 - phi[row, slot]) / rate[row, slot])
        waits[row] = least


def has_failed(phi: Floats, settings: Settings) -> np.ndarray:
    return phi >= 1 - max(settings.failure_tolerance, _ROUND_OFF)


def _rate_table(
    structure: Structure, integrator: Integrator, settings: Settings, pooled: bool
) -> RateTable:
    """It also has the structure choose its points of stress, in a way that no shortcut changes."""
    tolerance = settings.refresh_tolerance
    ranking = cache(lambda: LazyRates(integrator, tolerance, pooled=True))
    structure.find_peaks(lambda stress_map: ranking().estimate(stress_map))
    if tolerance == 0 or not len(structure.items.plies):
        return RateTable(integrator)
    if pooled and settings.fast_kernel:
        return ranking()
    return LazyRates(integrator, tolerance, pooled, sketches=settings.fast_kernel)


class _Run:
    def __init__(
        self, structure: Structure, integrator: Integrator, settings: Settings, mixed: bool
    ) -> None:
        self.structure, self.integrator, self.settings = structure, integrator, settings
        large = len(integrator.histories.steps) > LARGE_SET
        self.table = _rate_table(structure, integrator, settings, pooled=mixed and large)
        self.mixed, self.loosest = mixed, LOOSEST if large else 1.0
        self.sketched = large and isinstance(self.table, LazyRates) and settings.fast_kernel
        self.to_blocks = np.eye(integrator.block_count)[integrator.blocks]
        self.met = np.zeros(len(integrator.blocks), dtype=bool)
        self.failed = structure.membranes.intact()
        materials = SLOTS_PER_PLY * structure.membranes.material
        self.groups = np.add.outer(materials, np.arange(SLOTS_PER_PLY)).ravel()
        self.phi, self.error_spent = np.zeros((2, self.failed.size))
        self.failure_time = np.full(self.failed.size, np.inf)
        self.time, self.horizon = 0.0, np.inf
        self.stiffness: list[Floats] = []
        self._rebuild()
        if not large:
            self.table.integrate_all()
        self._settled_rates()
        if not mixed:
            self.table.sharpen_severity()
        self.first_rates, self.warming = self.table.history_rates(), self.table.warming()

    def severity(self) -> Floats:
        by_block = self.first_rates * self.integrator.block_share @ self.to_blocks
        return by_block.max(axis=0, initial=0)

    def go_through(self, phase: Phase) -> None:
        table, left = self.table, phase.duration_s
        by_history = phase.shares[self.integrator.blocks] * self.integrator.block_share
        shares, self.met = table.pool_shares(by_history), self.met | (by_history > 0)
        table.expose_to(self.met)
        while left > 0 and not self.response.broken:
            rate, wait = self._next_step(shares, left)
            step = min(wait, left)
            if step == np.inf:
                self.time = np.inf
                return
            self.phi += rate * step
            self.error_spent += table.slot_errors(shares) * step
            table.advance(shares, step)
            self.time += step
            if wait <= left:
                newly = has_failed(self.phi, self.settings) & ~self.failed.ravel()
                self.phi[newly], self.failure_time[newly] = 1.0, self.time
                self.failed |= by_ply(newly)
                self._rebuild()
            left -= step

    def life(self) -> Life:
        final_rate, items, count = self._settled_rates(), self.structure.items, self.failed.size
        by_history, below_knee = self.table.phi()
        by_block = np.zeros((count, self.integrator.block_count))
        np.add.at(by_block, items.slots, by_history @ self.to_blocks)
        by_friction = by_history.sum(axis=1) * (items.terms["slip_component"] != NO_SLIP)
        changes = np.array(self.stiffness)
        return Life(
            phi=by_ply(self.phi),
            failure_time_s=by_ply(self.failure_time),
            final_rate=by_ply(final_rate),
            phi_by_block=by_ply(by_block),
            phi_below_knee=by_ply(np.bincount(items.slots, below_knee, count)),
            phi_by_friction=by_ply(np.bincount(items.slots, by_friction, count)),
            stiffness_times_s=changes[:, 0],
            stiffness=changes[:, 1:],
            end_time_s=self.time,
            broken=self.response.broken,
            warming_k=self.warming,
            first_rates=self.first_rates,
            probe=self.integrator.probe(self.sketched),
        )

    def _rebuild(self) -> None:
        self.response = self.structure.respond(self.failed)
        self.table.move_to(self.response.stress_map, self.failed)
        self.stiffness.append(np.append(self.time, self.response.stiffness))

    def _settled_rates(self) -> Floats:
        """Each slot's rate within the tolerance, with the blocks in their overall shares."""
        # A ply that is nearly spent may fail first, though its rate is low.
        table, left = self.table, np.maximum(1 - self.phi, _ROUND_OFF)
        while True:
            rate = table.slot_rates(table.overall)
            scales = left * tolerance_scales(rate / left, self.groups, self.loosest)
            if not table.tighten(table.overall, self.settings.refresh_tolerance * scales):
                return rate

    def _next_step(self, shares: Floats, left: float) -> tuple[Floats, float]:
        """Each slot's rate and the wait for the next failure, from rates that are fresh enough."""
        while True:
            rate = self.table.slot_rates(shares)
            wait = float(next_failure(self.phi, rate))
            if not self.table.tighten(shares, self._allowed_error_rates(rate, min(wait, left))):
                return rate, wait

    def _allowed_error_rates(self, rate: Floats, step: float) -> Floats:
        tolerance = self.settings.refresh_tolerance
        if tolerance == 0 or not 0 < step < np.inf:
            return np.zeros_like(rate)
        to_go = min(max(self.horizon - self.time - step, 0.0), 1e100)
        to_come = to_go * (rate if self.mixed else self.table.slot_rates(self.table.overall))
        given = self.phi, self.error_spent, rate, to_come, self.groups, self.loosest
        return allowed_error_rates(*given, step, (self.time + step) / self.horizon, tolerance)
