"""The rates of a structure's items over its load histories, in full or from sketches."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from kinfat.base.arrays import Floats, Ints
from kinfat.base.errors import InputError
from kinfat.kinetics.kernels.drift import block_envelopes, envelopes, load_coefficients
from kinfat.kinetics.kernels.histories import in_seasons, joined
from kinfat.kinetics.kernels.rates import (
    COLUMNS,
    FAST,
    PLAIN,
    SHORT,
    mean_rates,
    peak_levels,
)
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import NO_SLIP, S11, S12, S22, Terms
from kinfat.loads.block import LoadBlock
from kinfat.material.card import Card
from kinfat.solver.probe import Probe
from kinfat.solver.rates.sketches import Sketches, are_long, draw
from kinfat.solver.settings import Settings
from kinfat.solver.structures import Structure

_SHORT_HISTORY = 4096  # samples


class Integrator:
    """Its methods take an item and a history for each result, under the stresses of `move_to`."""

    def __init__(
        self,
        structure: Structure,
        blocks: Sequence[LoadBlock],
        settings: Settings,
        threads: int,
    ) -> None:
        membranes, self.items = structure.membranes, structure.items
        cards = [material for material in membranes.materials if isinstance(material, Card)]
        thermal = any(card.stress_free_temperature_c is not None for card in cards)
        cooling = _cooling_rate(cards) if settings.heating == "one-pass" else None
        self._structure = structure
        self._by_block = joined(blocks, cooling)
        self.histories, self.blocks, self.block_share = in_seasons(self._by_block, blocks, thermal)
        self.overall = np.array([b.time_share for b in blocks])[self.blocks] * self.block_share
        self.terms, self.stress_rows = self.items.terms, self.items.stress_rows
        self.slot_count, self.block_count = membranes.intact().size, len(blocks)
        self._threads = threads
        self.is_long, longest = are_long(self.histories), np.diff(self.histories.bounds).max()
        short = longest <= _SHORT_HISTORY and structure.short_histories_exact
        self._method = (SHORT if short else FAST) if settings.fast_kernel else PLAIN
        self._coefficients: Floats | None = None

    def move_to(self, stress_map: StressMap) -> None:
        self._stress_map, self._coefficients = stress_map, None

    @property
    def coefficients(self) -> Floats:
        """Those of `load_coefficients`."""
        if self._coefficients is None:
            self._coefficients = load_coefficients(self._stress_map)
        return self._coefficients

    def drift_inputs(self) -> tuple[Ints, Floats, Terms, Floats]:
        return self.stress_rows, self.coefficients, self.terms, self._envelopes

    @cached_property
    def _envelopes(self) -> Floats:
        order = (self.terms["exponent"] + self.terms["range_exponent"]).max(initial=1)
        return envelopes(block_envelopes(self._by_block, order)[self.blocks], self.histories)

    def exact(self, items: Ints, histories: Ints) -> Floats:
        rows, results = self._rows(items, histories), np.empty((len(items), COLUMNS))
        order = np.lexsort((self._stress_map.wall[rows[:, 1]], histories))  # to share their flows
        results[order] = self._in_full(rows[order], self._method)
        return results

    def rough(self, items: Ints, histories: Ints) -> Floats:
        """From sketches, where a history has them. No setting bears on it."""
        rows = self._rows(items, histories)
        if not self.is_long.any():
            return self._in_full(rows, FAST)
        given = self.histories, self._stress_map, self.terms, rows
        return self._sketches.rates(*given, self._threads)

    def peaks(self, items: Ints, histories: Ints, samples: Floats) -> Floats:
        """The effective stress at one sample, for the terms that remember their peak."""
        given = self.histories, self._stress_map, self.terms, self._rows(items, histories)
        return peak_levels(*given, samples.astype(np.int64))

    def probe(self, sketched: bool) -> Probe:
        sketches = self._sketches if sketched and self.is_long.any() else None
        return Probe(self.histories, self.blocks, self.overall, self.items, self._method, sketches)

    def _rows(self, items: Ints, histories: Ints) -> Ints:
        rows = np.empty((len(items), 3), dtype=np.int64)
        rows[:, 0], rows[:, 1], rows[:, 2] = histories, self.stress_rows[items], items
        return rows

    def _in_full(self, rows: Ints, method: int) -> Floats:
        return mean_rates(self.histories, self._stress_map, self.terms, rows, method, self._threads)

    @cached_property
    def _sketches(self) -> Sketches:
        coefficients = load_coefficients(self._structure.typical_stresses())
        served = coefficients[np.unique(self.stress_rows)][:, [S11, S22, S12], :6].reshape(-1, 6)
        friction = bool((self.terms["slip_component"] != NO_SLIP).any())
        return Sketches(self.histories, draw(self.histories, served, friction))


def _cooling_rate(cards: Sequence[Card]) -> float | None:
    rates = {card.cooling_rate_per_s for card in cards}
    if len(rates) > 1:
        raise InputError(
            "heating = 'one-pass' needs one cooling rate, and the cards differ",
            "Give them the same cooling_rate_per_s",
        )
    return next(iter(rates), None)
