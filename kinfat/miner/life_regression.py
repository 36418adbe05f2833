"""Log life as a broken line of the stress, fitted with run-outs, and its tolerance bound.

A height is the peak stress, or its log10. Knots are heights, from the highest down.
"""

import math
from dataclasses import dataclass

import numpy as np

from kinfat.base.arrays import Bools, Floats


def broken_line(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Through rising knots, and on beyond the ends."""
    right = np.clip(np.searchsorted(knots, x), 1, len(knots) - 1)
    return values[right] + (x - knots[right]) * (np.diff(values) / np.diff(knots))[right - 1]


@dataclass(frozen=True, eq=False)
class Regression:
    knots: Floats
    lives: Floats  # log10, at the knots
    deviation: float  # the most likely one, which is biased low
    cost: float  # the negative log likelihood
    information: Floats  # on the lives in deviations, and last on the log of the deviation

    def lower_bound(self, heights: Floats, probability: float, confidence: float) -> Floats:
        """The log life that this share outlives, at each height with this confidence.

        With no run-outs this is exact: the fit less s d t, where d s is the fit's standard error
        there, and t is the quantile of Student's distribution with noncentrality z / d. Run-outs
        tie the fit's error to the deviation's; that part, `tied`, is moved into z.
        """
        from scipy import stats

        basis = _basis(heights, self.knots)
        covariance = np.linalg.inv(self.information)
        tied = basis @ covariance[:-1, -1] / covariance[-1, -1]
        error = np.sqrt(((basis @ np.linalg.inv(self.information[:-1, :-1])) * basis).sum(axis=1))
        freedom = max(1 / (2 * covariance[-1, -1]) - len(self.knots), 1.0)
        unbiased = math.sqrt(1 + len(self.knots) / freedom)
        quantile = stats.nct.ppf(confidence, freedom, (stats.norm.ppf(probability) - tied) / error)
        return basis @ self.lives - self.deviation * (tied + unbiased * error * quantile)


def regress(heights: Floats, lives: Floats, censored: Bools, knots: Floats) -> Regression:
    """By maximum likelihood. A run-out says only that the life is longer."""
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    basis = _basis(heights, knots)
    start = np.linalg.lstsq(basis[~censored], lives[~censored])[0]
    spread = max(float(np.std((lives - basis @ start)[~censored])), 1e-6)

    def residuals(unknown: Floats) -> Floats:
        return (lives - basis @ unknown[:-1]) / np.exp(unknown[-1])

    def cost(unknown: Floats) -> float:
        z = residuals(unknown)
        return float(np.where(censored, -log_ndtr(-z), z**2 / 2 + unknown[-1]).sum())

    best = np.append(start, math.log(spread))
    if censored.any():
        best = minimize(cost, best, bounds=[(None, None)] * len(knots) + [(-14, 3)]).x
    z = np.clip(residuals(best), -30, 30)
    hazard = np.exp(-(z**2) / 2 - log_ndtr(-z)) / math.sqrt(math.tau)
    rows = np.column_stack([basis, z])
    information = rows.T * np.where(censored, hazard * (hazard - z), 1.0) @ rows
    information[-1, -1] += (~censored).sum()
    return Regression(knots, best[:-1], math.exp(best[-1]), cost(best), information)


def _basis(heights: Floats, knots: Floats) -> Floats:
    return np.column_stack([broken_line(-heights, -knots, unit) for unit in np.eye(len(knots))])
