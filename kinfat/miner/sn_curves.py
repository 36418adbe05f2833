"""S-N curves, and their fit to coupons with run-outs."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.miner.life_regression import Regression, broken_line, regress

Form = Literal["power", "log-linear", "segmented"]
_KNOTS = np.sinh(np.linspace(3, -3, 25))  # of a bound, in half widths of the data from its middle
_LOG_LIVES = 0, 12  # between which a bound has knots outside the data


@dataclass(frozen=True)
class SNCurve:
    """Peak stress or strain against cycles to failure, at one R value.

    Straight lines join the knots against log cycles, and run on beyond the ends.

    Parameters
    ----------
    cycles : tuple of float
        The life at each knot, rising.
    peaks : tuple of float
        The larger magnitude of a cycle's two extremes at each knot, positive and falling. They are
        in the unit of the diagram that takes the curve.
    logarithmic : bool
        Whether the peak is on a log axis too.
    scatter : float
        The standard deviation of log10 life about a fitted curve.
    failures : int
        The number of broken coupons behind it. `at_survival` needs this and the scatter.

    Examples
    --------
    >>> import kinfat
    >>> curve = kinfat.SNCurve(cycles=(1e2, 1e6), peaks=(400, 100))
    >>> round(curve.peak_at(1e4))
    200
    """

    cycles: tuple[float, ...]
    peaks: tuple[float, ...]
    logarithmic: bool = True
    scatter: float = 0.0
    failures: int = 0
    # Behind a fitted curve: one for each knee that was tried.
    _fits: tuple[Regression, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if (
            not len(self.cycles) == len(self.peaks) >= 2
            or not min(*self.cycles, *self.peaks) > 0
            or not (np.diff(self.cycles) > 0).all()
            or not (np.diff(self.peaks) < 0).all()
        ):
            raise InputError(
                "the S-N curve does not fall as the cycles rise",
                "Give two or more positive knots, or coupons over a wider range of stress",
            )

    @classmethod
    def power_law(cls, intercept: float, slope: float) -> "SNCurve":
        """peak = intercept * N^(-1 / slope)."""
        return cls((1.0, 10.0), (intercept, intercept * 10 ** (-1 / slope)))

    def peak_at(self, cycles: ArrayLike) -> Floats:
        heights = broken_line(np.log10(cycles), np.log10(self.cycles), self._height(self.peaks))
        return 10**heights if self.logarithmic else np.maximum(heights, 0.0)

    def cycles_at(self, peak: ArrayLike) -> Floats:
        return 10 ** broken_line(
            -self._height(peak), -self._height(self.peaks), np.log10(self.cycles)
        )

    def at_survival(self, probability: float, confidence: float = 0.95) -> "SNCurve":
        """The curve that this share of coupons outlives: a one-sided normal tolerance bound.

        It holds with this confidence at each stress, and widens away from the coupons, since the
        slope is uncertain. A curve that was not fitted is only shifted, with a warning.
        """
        from scipy import stats

        if not (0 < probability < 1 and 0 < confidence < 1) or self.failures < 3:
            raise InputError(
                "a survival bound needs a fitted curve, and probabilities between 0 and 1",
                "Give them as fractions, such as 0.95",
            )
        if self._fits:
            heights, lives = self._bound(probability, confidence)
            peaks = 10**heights if self.logarithmic else heights
            return replace(self, cycles=tuple((10**lives).tolist()), peaks=tuple(peaks.tolist()))
        warn("This curve has no coupons behind it, so its bound takes the slope as certain.")
        root, freedom = math.sqrt(self.failures), max(self.failures - len(self.cycles), 1)
        factor = stats.nct.ppf(confidence, freedom, stats.norm.ppf(probability) * root) / root
        shift = float(10 ** (-factor * self.scatter))
        return replace(self, cycles=tuple(shift * cycles for cycles in self.cycles))

    def _bound(self, probability: float, confidence: float) -> tuple[Floats, Floats]:
        """Heights and log lives of a broken line that is nowhere above the bound.

        The bound is the lowest of all knees within the likelihood interval. Between knees it is
        concave, so its chords lie under it. So do lines from its ends at the slopes it tends to.
        """
        from scipy import stats

        limit = min(fit.cost for fit in self._fits) + stats.chi2.ppf(confidence, 1) / 2
        fits = [fit for fit in self._fits if fit.cost <= limit]

        def bound(heights: Floats) -> Floats:
            each = [fit.lower_bound(heights, probability, confidence) for fit in fits]
            return np.min(each, axis=0)

        knees = np.concatenate([fit.knots for fit in fits])
        middle, half = (knees.max() + knees.min()) / 2, np.ptp(knees) / 2
        far = bound(middle + half * np.array([2e4, 1e4, -1e4, -2e4]))
        above, _, below = np.diff(far) / (half * 1e4)
        if not (below > 0 and above > 0):
            raise InputError(
                f"at a confidence of {confidence:g}, the coupons do not show that life rises as "
                "the stress falls",
                "Give more coupons over a wider range of stress, or fit a form with no knee",
            )
        heights = np.unique(np.round([*(middle + half * _KNOTS), *knees], 9))[::-1]
        lives, inside = bound(heights), np.abs(heights - middle) < half * 1.001
        kept = inside | ((lives > _LOG_LIVES[0]) & (lives < _LOG_LIVES[1]))
        kept &= self.logarithmic | (heights > 0)
        heights, lives = heights[kept], lives[kept]
        rising = lives < np.append(np.minimum.accumulate(lives[::-1])[-2::-1], np.inf) - 1e-9
        heights, lives = heights[rising], lives[rising]
        step = half / 10 if self.logarithmic else min(half / 10, heights[-1] / 2)
        return (
            np.array([heights[0] + step, *heights, heights[-1] - step]),
            np.array([lives[0] - step * above, *lives, lives[-1] + step * below]),
        )

    def _height(self, peaks: ArrayLike) -> Floats:
        return np.log10(peaks) if self.logarithmic else np.asarray(peaks, dtype=float)


def fit_sn_curve(
    peaks: ArrayLike, cycles: ArrayLike, runouts: ArrayLike = False, form: Form = "power"
) -> SNCurve:
    """Fit log10 life to the peak by maximum likelihood. A run-out says only that life is longer.

    "segmented" is two power laws that meet at the most likely knee.
    """
    if form not in ("power", "log-linear", "segmented"):
        raise InputError(f"'{form}' is not a form of curve", "Use power, log-linear or segmented")
    stress, lives = np.asarray(peaks, dtype=float), np.log10(cycles)
    censored = np.broadcast_to(np.asarray(runouts, dtype=bool), stress.shape)
    heights = stress if form == "log-linear" else np.log10(stress)
    broken = np.sort(heights[~censored])[::-1]
    knot_count = 3 if form == "segmented" else 2
    if len(broken) < 3 * (knot_count - 1) or len(set(broken)) < knot_count:
        raise InputError(
            f"{len(broken)} failures at {len(set(broken))} levels are too few for a {form} curve",
            "Give more coupons, at more levels",
        )
    choices = [np.array([broken[0], broken[-1]])]
    if form == "segmented":
        knees = np.linspace(broken[2], broken[-3], 27)[1:-1]
        choices = [
            np.array([broken[0], k, broken[-1]]) for k in knees if broken[0] > k > broken[-1]
        ]
    fits = [regress(heights, lives, censored, knots) for knots in choices]
    falling = [fit for fit in fits if (np.diff(fit.lives) > 0).all()]
    if not falling:
        raise InputError("life does not rise as the stress falls", "Give a wider range of stress")
    best = min(falling, key=lambda fit: fit.cost)
    curve = SNCurve(
        cycles=tuple((10**best.lives).tolist()),
        peaks=tuple((best.knots if form == "log-linear" else 10**best.knots).tolist()),
        logarithmic=form != "log-linear",
        scatter=best.deviation * math.sqrt(len(broken) / max(len(broken) - knot_count, 1)),
        failures=len(broken),
    )
    object.__setattr__(curve, "_fits", tuple(falling))
    return curve
