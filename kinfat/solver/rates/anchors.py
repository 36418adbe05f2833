"""What the rates that were integrated in full have shown of their sketches."""

import math

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.base.compiled import lean
from kinfat.kinetics.law import NO_SLIP, Terms

# Estimates of a sketch's relative error in one history. That of instants is mostly random, and
# averages out over a pool; that of swings does not.
_DOUBT_OF_INSTANTS, _DOUBT_OF_SWINGS, _SYSTEMATIC = 0.1, 0.2, 0.15
_WORST_OVER_MEAN = 3.0


class Anchors:
    """For pairs with these `items` of the `terms`.

    `shares` (pair, member) are zero where a history has no sketch. The sketches' error in each
    pair's rate is kept up to date in `errors`.
    """

    def __init__(self, terms: Terms, items: Ints, shares: Floats, errors: Floats) -> None:
        self.shares, self._errors = shares, errors
        self.factors = np.ones(shares.shape)  # the rate in full over that of the sketch
        self._in_full = np.zeros(shares.shape)  # as it last was
        self._doubted = np.zeros(shares.shape)  # each member's part in the error
        self._sliding = terms["slip_component"][items] != NO_SLIP
        self._doubts = np.where(self._sliding, _DOUBT_OF_SWINGS, _DOUBT_OF_INSTANTS)
        sorts = np.unique(8 * terms["kind"] + terms["slip_component"], return_inverse=True)
        self._sorts = sorts[1][items]
        self._seen = np.zeros((2, len(sorts[0])))  # by sort: the swings' misses, and their rates

    def doubt(self, pairs: Ints, rates: Floats) -> Floats:
        """The error of these anchored sketches, which is for all that has changed since."""
        known = self.factors, self._in_full, self.shares, self._doubts, self._sliding
        _doubt(pairs, rates, *known, self._doubted, self._errors)
        return self._errors[pairs]

    def trifles(self, pairs: Ints, parts: Floats, tolerance: float) -> Bools:
        """The members whose `parts` of the rate are together in error by under this share of it."""
        adding_up = np.where(self._sliding[pairs], parts.shape[1], parts.shape[1] ** 0.5)
        return parts < (tolerance * parts.sum(axis=1) / (adding_up * self._doubts[pairs]))[:, None]

    def spare(self, pairs: Ints, budgets: Floats) -> Bools:
        """The least doubted members that fit in each budget. The pairs keep only their error."""
        spared = np.zeros((len(pairs), self.shares.shape[1]), bool)
        _spare(pairs, self._doubted, self._sliding, budgets, spared, self._errors)
        return spared

    def settle(self, pairs: Ints, rates: Floats, sure: Bools) -> None:
        self._in_full[pairs] = np.where(sure, rates, self._in_full[pairs])

    def anchor(
        self, pairs: Ints, members: Ints, exact: Floats, sketched: Floats, of_life: Floats
    ) -> None:
        in_doubt = np.full(len(pairs), 2.0)
        self.factors[pairs, members] = np.divide(exact, sketched, out=in_doubt, where=sketched > 0)
        if (weights := of_life * self._sliding[pairs]).any():
            self._learn(self._sorts[pairs], weights * exact, weights * sketched)

    def _learn(self, sorts: Ints, exact: Floats, sketched: Floats) -> None:
        """Swings miss more where the stresses are out of phase. Then doubt all such terms more."""
        for seen, values in zip(self._seen, (np.abs(exact - sketched), sketched), strict=True):
            np.add.at(seen, sorts, values)
        misses = np.minimum(self._seen[0], self._seen[1]) / np.maximum(self._seen[1], 1e-300)
        doubts = np.maximum(self._doubts, _WORST_OVER_MEAN * misses[self._sorts])
        self._errors *= doubts / self._doubts
        self._doubts = doubts


@lean
def _doubt(
    pairs: Ints,
    rates: Floats,
    factors: Floats,
    in_full: Floats,
    shares: Floats,
    doubts: Floats,
    sliding: Bools,
    doubted: Floats,
    errors: Floats,
) -> None:
    for row, pair in enumerate(pairs):
        whole = at_random = 0.0
        for member in range(factors.shape[1]):
            change = abs(rates[row, member] - in_full[pair, member]) * shares[pair, member]
            error = change * max(abs(factors[pair, member] - 1), doubts[pair])
            doubted[pair, member] = error
            whole, at_random = whole + error, math.hypot(at_random, error)
        errors[pair] = _together(whole, at_random, sliding[pair])


@lean
def _spare(
    pairs: Ints, doubted: Floats, sliding: Bools, budgets: Floats, spared: Bools, errors: Floats
) -> None:
    for row, pair in enumerate(pairs):
        whole = at_random = errors[pair] = 0.0
        for _ in range(doubted.shape[1]):
            least, error = 0, math.inf
            for member in range(doubted.shape[1]):
                if doubted[pair, member] < error and not spared[row, member]:
                    least, error = member, doubted[pair, member]
            whole, at_random = whole + error, math.hypot(at_random, error)
            if _together(whole, at_random, sliding[pair]) >= budgets[row]:
                break
            spared[row, least], errors[pair] = True, _together(whole, at_random, sliding[pair])


@lean
def _together(whole: float, at_random: float, sliding: bool) -> float:
    return whole if sliding else min(_SYSTEMATIC * whole + at_random, whole)
