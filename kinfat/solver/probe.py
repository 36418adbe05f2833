"""Integrating a few plies' rates again, under other loads, temperatures or constants."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kinfat.base.arrays import Floats, Ints
from kinfat.kinetics.kernels.histories import NODE_WEIGHTS, Histories
from kinfat.kinetics.kernels.rates import PEAK_SAMPLE, RATE, mean_rates, peak_levels
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.law import Terms, opened_sites
from kinfat.solver.items import Items
from kinfat.solver.rates.sketches import Sketches

_TRIFLE = 0.03  # at a fifth in error, such a term moves a margin by under 0.1 %


@dataclass(frozen=True, eq=False)
class Probe:
    histories: Histories
    blocks: Ints  # (history,)
    shares: Floats  # (history,): of the life
    items: Items
    method: int
    sketches: Sketches | None = None  # if given, they stand in for the long histories

    @cached_property
    def moments(self) -> tuple[Floats, Floats, Floats]:
        """Each history's mean loads, their covariance, and its mean temperature."""
        given = self.histories
        means = [given.loads[:, a:b] @ given.singles[NODE_WEIGHTS, a:b] for a, b in given.bounds]
        temperatures = (given.temperatures * given.season_weights).sum(axis=1)
        return np.array(means), given.covariance, temperatures

    def rates(
        self,
        stress_map: StressMap,
        items: Ints,
        factors: Floats | float = 1.0,
        terms: Terms | None = None,
    ) -> Floats:
        """(item, history), per second; zero in a history with no share of the life.

        `factors` scale all loads, or each of the six. `terms` take the place of the items' own.
        """
        terms = self.items.terms[items] if terms is None else terms
        met = np.flatnonzero(self.shares)
        histories, each = np.indices((len(met), len(items))).reshape(2, -1)
        rows = np.column_stack([met[histories], self.items.stress_rows[items[each]], each])
        given = self.histories, stress_map._replace(flows=factors * stress_map.flows), terms, rows
        if self.sketches is None:
            results = mean_rates(*given, self.method)
        else:
            results = self.sketches.rates(self.histories, stress_map, terms, rows, factors=factors)
        peaks = peak_levels(*given, results[:, PEAK_SAMPLE].astype(np.int64))
        rates = np.zeros((len(items), len(self.shares)))
        rates[:, met] = results[:, RATE].reshape(len(met), -1).T
        return rates * opened_sites(terms, peaks.reshape(len(met), -1).max(axis=0))[:, None]

    def sure_rates(self, stress_map: StressMap, items: Ints, factor: float = 1.0) -> Floats:
        """As `rates`, but in full for the items that are no trifle beside the fastest slot."""
        rates = self.rates(stress_map, items, factor)
        if self.sketches is not None:
            means = rates @ self.shares
            large = means >= _TRIFLE * np.bincount(self.items.slots[items], means).max()
            rates[large] = replace(self, sketches=None).rates(stress_map, items[large], factor)
        return rates

    def only(self, histories: Ints) -> "Probe":
        return replace(self, shares=self.shares * np.isin(np.arange(len(self.shares)), histories))

    def warmer(self, kelvin: float) -> "Probe":
        warmed = self.histories._replace(temperatures=self.histories.temperatures + kelvin)
        return replace(self, histories=warmed)
