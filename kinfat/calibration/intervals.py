"""How well the coupons determine each constant, and the return of vague ones to the base."""

import math

import numpy as np
from scipy import special

from kinfat.base.arrays import Bools, Floats
from kinfat.calibration.constants import HEATING
from kinfat.calibration.likelihood import Likelihood
from kinfat.calibration.search import Search

_VAGUE = 0.5  # a constant's uncertainty, as a share of how much materials differ in it
_WORTH_KEEPING = 2.0  # gain in log likelihood, about the 95 % level for one constant
_AT_BOUND = 0.01  # in ln
_FLAT = 0.01  # in log likelihood


def at_bounds(search: Search, point: Floats) -> Bools:
    return np.minimum(point - search.low, search.high - point) < _AT_BOUND


def has_run_off(search: Search, start: Floats, end: Floats, likelihood: Likelihood) -> bool:
    """Whether a constant went to its bound, or on to a plateau that reaches it.

    Round-off decides where a search stops on a plateau, so the two must count alike.
    """
    here, bounds = likelihood.costs(search.errors(end)).sum(), (search.high, search.low)
    at_bound = np.where(np.eye(len(end)), np.where(end > start, *bounds), end)
    moved = (np.abs(end - start) > _AT_BOUND) & ~at_bounds(search, start)
    return bool((moved & at_bounds(search, end)).any()) or any(
        likelihood.costs(search.errors(trial)).sum() < here + _FLAT for trial in at_bound[moved]
    )


def drop_undetermined(
    search: Search, point: Floats, free: Bools, one_sided: Bools, likelihood: Likelihood
) -> tuple[Floats, Bools]:
    """Send vague and `one_sided` constants back to the base in turn, unless the coupons object.

    They object when they bound a constant from one side only, as in "there is little heating".
    """
    idle = one_sided & (np.abs(point - search.origin) < _AT_BOUND)
    free, point = free & ~idle, np.where(idle, search.origin, point)
    tried = ~free
    heating = np.array([constant.key == HEATING for constant in search.constants])
    while free.any():
        deviations = np.zeros(len(point))
        deviations[free] = np.sqrt(np.abs(np.diag(_covariance(search, point, free, likelihood, 1))))
        # Heating can fit the noise in a sharp second minimum, which its curvature does not show.
        suspect = heating & (np.abs(point - search.origin) > 2 * deviations)
        suspect |= one_sided | at_bounds(search, point)
        vagueness = np.maximum(deviations / search.spread, _VAGUE * suspect)
        worst = int((vagueness * ~tried).argmax())
        if tried[worst] or vagueness[worst] < _VAGUE:
            break
        tried[worst] = True
        fewer = free & (np.arange(len(free)) != worst)
        trial, _ = search.descend(point, fewer, likelihood, tethered=True, steps=12)
        loss = likelihood.costs(search.errors(trial)) - likelihood.costs(search.errors(point))
        if loss.sum() < _WORTH_KEEPING:
            point, free = trial, fewer
    return point, free


def uncertainty(
    search: Search, point: Floats, free: Bools, likelihood: Likelihood
) -> tuple[Floats, Floats]:
    """The covariance of the logarithms of all constants, and their (2, constant) 95 % intervals."""
    logs, failures = search.logarithms(point), int((~likelihood.runouts).sum())
    spare = max(failures - int(free.sum()), 1)
    covariance = np.zeros((len(point), len(point)))
    if free.any():
        moves = [search.logarithms(point + 1e-6 * unit) - logs for unit in np.eye(len(point))[free]]
        to_card = np.column_stack(moves) / 1e-6
        own = _covariance(search, point, free, likelihood, tether=1e-3)
        covariance = failures / spare * to_card @ own @ to_card.T
    reach = special.stdtrit(spare, 0.975) * np.sqrt(np.abs(np.diag(covariance)))
    reach[reach == 0] = math.nan
    bounds = np.array([logs - reach, logs + reach])
    for index in np.flatnonzero(free & (reach > 2 * search.spread)).tolist():
        bounds[:, index] = _scanned(search, point, index, likelihood) + logs[index] - point[index]
        # The curvature means nothing here, so the covariance takes the scanned width.
        shrink = np.ptp(bounds[:, index]) / (2 * reach[index])
        covariance[index] *= shrink
        covariance[:, index] *= shrink
    return covariance, np.exp(bounds)


def _covariance(
    search: Search, point: Floats, free: Bools, likelihood: Likelihood, tether: float
) -> Floats:
    information = likelihood.information(search.errors(point), search.jacobian(point, free))
    information += np.diag((tether / search.spread[free]) ** 2)
    return np.linalg.inv(information).astype(float)


def _scanned(search: Search, point: Floats, index: int, likelihood: Likelihood) -> Floats:
    """For a constant that is bounded on one side, where the curvature says nothing."""
    trials = np.tile(point, (41, 1))
    trials[1:, index] = np.linspace(search.low[index], search.high[index], 40)
    costs = np.array([likelihood.costs(search.errors(trial)).sum() for trial in trials])
    plausible = trials[costs < costs[0] + _WORTH_KEEPING, index]
    return np.array([plausible.min(), plausible.max()])
