"""Which sketches may stand, given the error that a rate can afford."""

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.kinetics.terms import rate_terms
from kinfat.solver.rates.anchors import Anchors

PAIR, RATES = np.array([0]), np.array([[40.0, 1.0, 8.0, 2.0, 49.0]])


def swings():
    """One term of friction, whose sketches are doubted by a fifth."""
    errors = np.zeros(1)
    anchors = Anchors(rate_terms(kinfat.load_card("upwind-ud"))[-1:], PAIR, np.ones((1, 5)), errors)
    assert anchors.doubt(PAIR, RATES) == approx(20)
    return anchors, errors


@pytest.mark.parametrize(
    ("budget", "members", "error"),
    [(-1, [], 0), (0, [], 0), (0.7, [1, 3], 0.6), (9, [1, 2, 3], 2.2)],
)
def test_the_least_doubted_blocks_are_spared_and_keep_their_error(budget, members, error):
    anchors, errors = swings()
    spared = anchors.spare(PAIR, np.array([float(budget)]))
    assert np.flatnonzero(spared).tolist() == members
    assert errors == approx(error)
    anchors.settle(PAIR, RATES, ~spared)
    assert anchors.doubt(PAIR, RATES) == approx(error)


def test_swings_that_prove_worse_than_assumed_are_all_doubted_more():
    anchors, errors = swings()
    anchors.anchor(PAIR, np.array([4]), np.array([1.5]), np.array([1.0]), np.ones(1))
    assert errors > 0.5 * RATES.sum()
