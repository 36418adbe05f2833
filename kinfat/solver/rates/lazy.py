"""Rupture rates that are worked out only as closely, and as often, as their plies need.

There are three ways to refresh one, each about ten times as dear as the last. A few histories that
are drawn by their share of the damage *carry* it over to a new stress. All of the pool's histories
are integrated on their *sketches*. Or they are integrated in *full*, which anchors the sketches.
"""

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.compiled import lean
from kinfat.kinetics.kernels import drift
from kinfat.kinetics.kernels.drift import CARRIED, SKETCHED, UNKNOWN
from kinfat.kinetics.kernels.rates import COLUMNS, PEAK_SAMPLE, RATE, RATE_BELOW_KNEE, WARMING
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.solver.rates.anchors import Anchors
from kinfat.solver.rates.error_budget import choose_work
from kinfat.solver.rates.integrator import Integrator
from kinfat.solver.rates.table import RateTable

DRAWS = 3
_TRIFLE = 0.2  # of the tolerance, for all the histories of a pool that are left as sketched
_SPARED = 0.5  # of the error that a pair can afford, for histories that are left in doubt
_NO_RIVAL = 1e-3  # of its slot's first rate; a term that stays below it is not ranked
_NEAR_THE_TOP = 0.5


class LazyRates(RateTable):
    """Without `sketches`, the histories themselves stand in for them."""

    def __init__(
        self, integrator: Integrator, tolerance: float, pooled: bool, sketches: bool = True
    ) -> None:
        super().__init__(integrator, pooled and len(integrator.overall) > DRAWS)
        self._rough = integrator.rough if sketches else integrator.exact
        self._tolerance = tolerance
        self._memory = drift.empty_memory(self._items, min(DRAWS, self._members.shape[1]))
        self._errors = np.zeros((3, len(self._items)))
        self._errors[CARRIED], self._begun = UNKNOWN, False
        sketched = self._within * (integrator.is_long & sketches)[self._members]
        self._anchors = Anchors(integrator.terms, self._items, sketched, self._errors[SKETCHED])
        self._to_beat = np.zeros(integrator.slot_count)
        self._items_per_slot = np.bincount(self._slots).max(initial=2)

    def move_to(self, stress_map: StressMap, failed: Bools) -> None:
        super().move_to(stress_map, failed)
        self._errors *= self._live
        if self._begun:
            given = self._memory, self._live, *self._integrator.drift_inputs()
            drift.bound_errors(*given, self._errors)

    def estimate(self, stress_map: StressMap) -> Floats:
        """Each slot's rate under other stresses, for ranking them. The first is sketched in all."""
        self._integrator.move_to(stress_map)
        self._sites, rates = None, self._rates.copy()
        if not self._begun:
            self._integrate(np.arange(len(rates)), affordable=np.inf)
            self._to_beat = self.slot_rates(self.overall)
            return self._to_beat
        errors = np.zeros_like(self._errors)
        drift.bound_errors(self._memory, self._live, *self._integrator.drift_inputs(), errors)
        at_most = (rates + errors.sum(axis=0)) * np.outer(self._opened(), self.overall).ravel()
        rivals = np.flatnonzero(at_most >= _NO_RIVAL * self._to_beat[self._slots[self._items]])
        rates[rivals] = self._drawn(rivals)[1]
        return self._by_slot(rates, self.overall)

    def tighten(self, shares: Floats, allowed: Floats) -> bool:
        given = self._errors, self._opened(), shares, self._slots, self._items_per_slot
        pairs, affordable, to_carry = choose_work(*given, allowed)
        if len(pairs) and to_carry and self._members.shape[1] > 1:
            results, self._rates[pairs] = self._drawn(pairs)
            self._remember(pairs, results, afresh=False)
        elif len(pairs):  # the first sketches show what can be afforded
            self._integrate(pairs, affordable if self._begun else np.inf)
        return len(pairs) > 0

    def integrate_all(self) -> None:
        self._integrate(np.flatnonzero(self._live), affordable=-1.0)

    def slot_errors(self, shares: Floats) -> Floats:
        return self._by_slot(self._errors.sum(axis=0), shares)

    def sharpen_severity(self) -> None:
        rates = self.history_rates()
        near = (rates > _NEAR_THE_TOP * rates.max(axis=0)).ravel() & self._errors.any(axis=0)
        self._integrate(np.flatnonzero(near), affordable=0.0)

    def warming(self) -> float:
        """A carried rate has the warming of other stresses, so the highest are taken again."""
        known = self._by_item(self._results[:, :, WARMING])
        items = np.flatnonzero(known.max(axis=1) > _NEAR_THE_TOP * known.max())
        return float(self._rough(items, known[items].argmax(axis=1))[:, WARMING].max(initial=0))

    def _drawn(self, pairs: Ints) -> tuple[Floats, Floats]:
        """The results of the pairs' drawn histories, and the rates that they give."""
        results = self._by(self._rough, pairs, self._memory.histories[pairs])
        return results, np.vecdot(results[:, :, RATE], self._memory.weights[pairs])

    def _integrate(self, pairs: Ints, affordable: Floats | float) -> None:
        """On the sketches, and in full where they leave more error than is `affordable`."""
        members, within = self._members[pairs], self._within[pairs]
        rough = self._by(self._rough, pairs, members)
        results = rough.copy()
        results[:, :, : RATE_BELOW_KNEE + 1] *= self._anchors.factors[pairs, :, None]
        if self._has_peaks and self._begun:  # a peak that was found in full may still be the higher
            earlier = self._results[pairs]
            higher = self._levels(pairs, earlier) > self._levels(pairs, results)
            results[higher, PEAK_SAMPLE] = earlier[higher, PEAK_SAMPLE]
        errors = self._anchors.doubt(pairs, results[:, :, RATE])
        if (dear := (errors > affordable).nonzero()[0]).size:
            budgets = np.full(len(pairs), _SPARED * affordable)[dear]
            given = pairs[dear], rough[dear, :, RATE], results[dear], budgets
            results[dear] = self._anchored(*given)
        self._keep(pairs, results)
        self._begun, memory = True, self._memory
        drawn = np.empty((len(pairs), memory.weights.shape[1], COLUMNS))
        _draw(pairs, rough, self._anchors.factors, members, within, memory, drawn)
        self._remember(pairs, drawn, afresh=True)

    def _anchored(self, pairs: Ints, sketched: Floats, results: Floats, budgets: Floats) -> Floats:
        """The `results`, with enough of them in full to bring each pair's error within budget."""
        anchors, members, rates = self._anchors, self._members[pairs], results[:, :, RATE]
        trifles = anchors.trifles(pairs, rates * self._within[pairs], _TRIFLE * self._tolerance)
        spared = anchors.spare(pairs, budgets)
        wanted = ~(trifles | spared)
        if self._has_peaks:
            levels = self._levels(pairs, results)
            wanted |= levels > 0.9 * (levels * self._met[members]).max(axis=1, keepdims=True)
        own = np.nonzero(wanted & (anchors.shares[pairs] > 0))
        chosen, histories = pairs[own[0]], members[own]
        results[own] = self._by(self._integrator.exact, chosen, histories[:, None])[:, 0]
        anchors.settle(pairs, rates, wanted | ~spared)
        of_life = self._integrator.overall[histories]
        anchors.anchor(chosen, own[1], rates[own], sketched[own], of_life)
        return results

    def _remember(self, pairs: Ints, results: Floats, afresh: bool) -> None:
        given = self._memory, pairs, results, afresh, *self._integrator.drift_inputs()
        drift.remember(*given, self._errors)


@lean
def _draw(
    pairs: Ints,
    rough: Floats,
    anchors: Floats,
    members: Ints,
    within: Floats,
    memory: drift.Memory,
    drawn: Floats,
) -> None:
    """Choose members at even steps through each pair's rate, or its time if it has no rate."""
    count = drawn.shape[1]
    for row, pair in enumerate(pairs):
        total = 0.0
        for member in range(members.shape[1]):
            total += rough[row, member, RATE] * anchors[pair, member] * within[row, member]
        reached, draw = 0.0, 0
        for member in range(members.shape[1]):
            weight = anchors[pair, member] * within[row, member]
            part = rough[row, member, RATE] * weight / total if total > 0 else within[row, member]
            reached += part
            while draw < count and reached >= (draw + 0.5) / count:
                memory.histories[pair, draw] = members[row, member]
                memory.weights[pair, draw] = weight / (count * part)
                for column in range(COLUMNS):
                    drawn[row, draw, column] = rough[row, member, column]
                draw += 1
