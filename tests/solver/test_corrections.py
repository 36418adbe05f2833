"""Which reduced histories may stand, given the error that a rate can afford."""

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.kinetics.terms import rate_terms
from kinfat.solver.rates.corrections import Corrections

PAIR, RATES = np.array([0]), np.array([[40.0, 1.0, 8.0, 2.0, 49.0]])


def of_friction():
    """One term of friction, whose reduced histories are taken to err by a fifth."""
    errors = np.zeros(1)
    corrections = Corrections(
        rate_terms(kinfat.load_card("upwind-ud"))[-1:], PAIR, np.ones((1, 5)), errors
    )
    assert corrections.estimate_errors(PAIR, RATES) == approx(20)
    return corrections, errors


@pytest.mark.parametrize(
    ("budget", "members", "error"),
    [(-1, [], 0), (0, [], 0), (0.7, [1, 3], 0.6), (9, [1, 2, 3], 2.2)],
)
def test_the_blocks_of_least_error_stay_reduced_and_keep_that_error(budget, members, error):
    corrections, errors = of_friction()
    spared = corrections.within_budget(PAIR, np.array([float(budget)]))
    assert np.flatnonzero(spared).tolist() == members
    assert errors == approx(error)
    corrections.trust(PAIR, RATES, ~spared)
    assert corrections.estimate_errors(PAIR, RATES) == approx(error)


def test_cycles_that_prove_worse_than_assumed_raise_all_error_estimates():
    corrections, errors = of_friction()
    corrections.correct(PAIR, np.array([4]), np.array([1.5]), np.array([1.0]), np.ones(1))
    assert errors > 0.5 * RATES.sum()
