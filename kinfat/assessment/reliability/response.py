"""A ply's life as a function of what is uncertain, from the sensitivities that its run kept."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from kinfat.assessment.reliability.form import log_deviation
from kinfat.assessment.results import (
    LOAD_FACTORS,
    BladeResult,
    SectionResult,
    Sensitivities,
    cards_of,
)
from kinfat.base.arrays import Floats
from kinfat.base.schema import Model, NonNegative, Number
from kinfat.material.card import Card

SHARED_SOURCES = ("loads", "wind", "temperature")
_KNOTS = np.log(LOAD_FACTORS)
_APART = 0.03  # in ln load; nearer knots would turn their small errors into a steep slope


class Uncertainty(Model):
    """Of the load model, the site's mean wind and its mean temperature. Each has no bias."""

    load_cov: Annotated[Number, Field(ge=0, le=0.5)] = 0.1
    wind_cov: Annotated[Number, Field(ge=0, le=0.3)] = 0.05
    temperature_sd_k: Annotated[Number, Field(ge=0, le=15)] = 2.0
    log10_life_scatter: NonNegative | None = None  # for a card that has none


@dataclass(frozen=True, eq=False)
class Response:
    """The first ply of one card, in one mode of one section.

    Its variables are those of SHARED_SOURCES, the scatter, and the card's fitted constants.
    """

    result: BladeResult
    section: SectionResult
    kept: Sensitivities
    entry: int
    card: Card
    uncertainty: Uncertainty

    @property
    def mode(self) -> int:
        return int(self.kept.mode[self.entry])

    @property
    def life_years(self) -> float:
        return float(self.section.plies.life_years[self.kept.ply[self.entry], self.mode])

    @property
    def scatter(self) -> float | None:
        own = self.card.scatter(self.mode)
        return self.uncertainty.log10_life_scatter if own is None else own

    @property
    def sources(self) -> tuple[str, ...]:
        return *SHARED_SOURCES, "scatter", *["calibration"] * self.by_constants.shape[1]

    @cached_property
    def weights(self) -> Floats:
        """Each term's share of the rate."""
        return self.kept.term_shares[self.entry].sum(axis=1)

    @cached_property
    def by_constants(self) -> Floats:
        """(term, variable): the change in ln rate along each principal axis of the covariance."""
        covariance = np.array(self.card.covariance.values if self.card.covariance else np.eye(0))
        variances, axes = np.linalg.eigh(covariance.reshape(len(covariance), len(covariance)))
        per_constant = self.kept.per_constant[self.entry][:, : len(covariance)]
        return per_constant @ axes * np.sqrt(np.maximum(variances, 0))

    @cached_property
    def standing(self) -> float:
        """It is low for a ply that is likely to fail first, at these loads or at higher ones."""
        return self.log_life_at(1.0) + self.log_life_at(1.2)

    def log_life(self, points: Floats) -> Floats:
        log_load = log_deviation(self.uncertainty.load_cov) * points[:, 0]
        wind = np.exp(log_deviation(self.uncertainty.wind_cov) * points[:, 1])
        warming = self.uncertainty.temperature_sd_k * points[:, 2]
        others = np.outer(warming, self.kept.per_kelvin[self.entry])
        others += points[:, 4:] @ self.by_constants.T
        shares = self._block_times(wind) @ self.kept.term_shares[self.entry].T
        scatter = math.log(10) * (self.scatter or 0.0) * points[:, 3]
        cracks = np.interp(log_load, *self._crack_knots)
        return self._without_cracks(log_load, shares, others) + cracks + scatter

    def log_life_at(self, load_factor: float) -> float:
        log_load = np.log([load_factor])
        cracks = np.interp(log_load, *self._crack_knots)
        return float((self._without_cracks(log_load, self.weights, 0.0) + cracks)[0])

    def _without_cracks(self, log_load: Floats, shares: Floats, others: Floats | float) -> Floats:
        """Between the load factors that were integrated, and beyond them, ln rate is straight."""
        changes, slopes = self._by_load
        right = np.searchsorted(_KNOTS[1:-1], log_load) + 1
        by_load = changes[right] + (log_load - _KNOTS[right])[:, None] * slopes[right - 1]
        rate = (shares * np.exp(np.minimum(by_load + others, 600))).sum(axis=1)
        return math.log(min(self.life_years, 1e300)) - np.log(np.maximum(rate, 1e-300))

    @cached_property
    def _by_load(self) -> tuple[Floats, Floats]:
        changes = self.kept.by_load[self.entry].T
        return changes, np.diff(changes, axis=0) / np.diff(_KNOTS)[:, None]

    @cached_property
    def _crack_knots(self) -> tuple[Floats, Floats]:
        """At other loads, how far other cracks and other plies move ln life from this ply's."""
        knots = {0.0: 0.0}
        for factor, life in self.kept.other_loads[self.entry].T[::-1]:
            if factor > 0 and 0 < life < math.inf:
                at = math.log(factor)
                if min(abs(at - known) for known in knots) > _APART:
                    alone = self._without_cracks(np.array([at]), self.weights, 0.0)[0]
                    knots[at] = math.log(life) - alone
        places, changes = np.array(sorted(knots.items())).T
        return places, changes

    def _block_times(self, wind: Floats) -> Floats:
        """(point, block): each block's time at these factors on the mean wind, over its own."""
        site, bins = self.result.inputs["case"]["site"], self.result.blocks.wind_bins
        ratios, binned = np.ones((len(wind), len(bins))), np.isfinite(bins[:, 1])
        if binned.any():
            shape = site["weibull_shape"]
            scale = site["mean_wind_speed"] / math.gamma(1 + 1 / shape) * np.append(wind, 1)
            low, high = (np.exp(-((bins[binned, n] / scale[:, None]) ** shape)) for n in (0, 2))
            ratios[:, binned] = (low - high)[:-1] / np.maximum((low - high)[-1], 1e-300)
        return ratios


def responses(result: BladeResult, changes: dict[str, Any] | None = None) -> list[Response]:
    """None come from a run that kept no sensitivities."""
    stated = Uncertainty.parse(result.inputs["case"].get("uncertainty", {}) | (changes or {}))
    cards = cards_of(result)
    return [
        Response(result, section, kept, entry, cards[str(section.plies.card[ply])], stated)
        for section in result.sections
        if (kept := section.sensitivities)
        for entry, ply in enumerate(kept.ply)
        if section.plies.card[ply] in cards
    ]
