"""Which constants a set of coupons can speak for at all, by the kinds of test in it.

A search would gladly bend any other constant to the noise, so those never leave the base card.
"""

from collections.abc import Sequence
from enum import Enum

import numpy as np

from kinfat.base.arrays import Bools, Floats, Ints
from kinfat.calibration.constants import BARRIERS, ENERGY, HEATING, VOLUME, Constant
from kinfat.coupons.measured import CouponTest
from kinfat.material.card import Card
from kinfat.material.modes import LONGITUDINAL, TRANSVERSE

FEWEST = 3  # failures, for a curve
_TEMPERATURE_SPREAD = 10.0  # K; less cannot tell an enthalpy from the heating
_RANGE_SPREAD = 1.3  # between the largest and the least range per peak, for "two R values"
_SERIES_SHARE = 0.5  # of the variance of static tests, which their plate and their rate share


class Freedom(Enum):
    NONE = "keeps the base value"
    STRONGER = "may only lengthen lives, where coupons outlast what the base value allows"
    FULL = "is fitted"


class Coverage:
    """`modes` holds the mode that governs each coupon."""

    def __init__(self, tests: Sequence[CouponTest], modes: Ints, card: Card) -> None:
        self._card, self.modes = card, modes
        self.kinds = np.array([test.kind for test in tests])
        self._failed = np.array([not test.runout for test in tests])
        self._celsius = np.array([test.temperature_c for test in tests])
        self._frequencies = np.array([getattr(test.cycling, "frequency_hz", 1.0) for test in tests])
        self._high, self._low = np.array([test.extremes_mpa for test in tests]).T
        strength, along = card.strength, modes == LONGITUDINAL
        tension = np.where(along, strength.tension1_mpa, strength.tension2_mpa)
        compression = np.where(along, strength.compression1_mpa, strength.compression2_mpa)
        # The sign that comes nearer to its strength.
        self.in_tension: Bools = self._high / tension >= -self._low / compression
        peaks = np.maximum(np.where(self.in_tension, self._high, -self._low), 1e-9)
        self._ranges = (self._high - self._low) / peaks

    def freedom(self, constant: Constant) -> Freedom:
        touched, governed = self.coupons_of(constant.table)
        if constant.table == "friction":
            governed = self._of_mode(constant.key.split("_")[0]) & (self.kinds == "fatigue")
        if "enthalpy" in constant.key:
            return self._full_if(self._spread(self._celsius, governed) >= _TEMPERATURE_SPREAD)
        if self._card.friction is None:
            if constant.key == "relaxation_stress_mpa":
                return self._full_if(self._several_r(self._of_mode(constant.table)))
            if constant.key == HEATING and not self._several_rates(self._of_mode(constant.table)):
                return Freedom.NONE
            return self._full_if(bool((touched & self._failed).sum() >= FEWEST))
        cycled = governed & (self.kinds == "fatigue")
        if constant.key == "range_exponent":
            return self._full_if(self._several_r(cycled))
        if constant.key in (HEATING, "relaxation_stress_mpa"):
            return Freedom.NONE
        if constant.key == VOLUME:
            enough = (governed & self._failed & (self.kinds != "fatigue")).any()
        else:
            needed = governed & (self.kinds == "creep") if constant.key == ENERGY else cycled
            enough = (needed & self._failed).sum() >= FEWEST
        if not enough and touched.any() and constant.key != "stress_exponent":
            return Freedom.STRONGER
        return self._full_if(bool(enough))

    def coupons_of(self, table: str) -> tuple[Bools, Bools]:
        """Those that load a table's term at all, and those that it governs."""
        own = self._of_mode(table)
        if table == "transverse":
            return own, own
        if "compression" in table:
            return own & (self._low < 0), own & ~self.in_tension
        return own & (self._high > 0), own & self.in_tension

    def classes(self) -> Ints:
        """Coupons that scatter alike: those of one kind of test, mode and sign."""
        kinds = np.unique(self.kinds, return_inverse=True)[1]
        columns = np.column_stack([kinds, self.modes, self.in_tension])
        return np.unique(columns, axis=0, return_inverse=True)[1].ravel()

    def shared_error(self) -> Floats:
        """A factor on each coupon's scatter. Static tests repeat one point, so where there are
        creep tests, they count as a series with a common error and do not set the slope.
        """
        factors = np.ones(len(self.kinds))
        for table in BARRIERS:
            governed = self.coupons_of(table)[1]
            static = governed & (self.kinds == "static")
            if (governed & (self.kinds == "creep")).sum() >= FEWEST:
                factors[static] = np.sqrt(1 + _SERIES_SHARE * static.sum())
        return factors

    def _of_mode(self, table: str) -> Bools:
        across = table == "transverse" or table.endswith("2")
        return self.modes == (TRANSVERSE if across else LONGITUDINAL)

    def _several_r(self, chosen: Bools) -> bool:
        ranges = np.log(np.maximum(self._ranges, 1e-3))
        return self._spread(ranges, chosen) >= float(np.log(_RANGE_SPREAD))

    def _several_rates(self, chosen: Bools) -> bool:
        """Along one curve at one frequency, heating cannot be told from the curve's own slope."""
        hertz = self._spread(np.log(self._frequencies), chosen & (self.kinds == "fatigue"))
        return hertz >= float(np.log(_RANGE_SPREAD)) or self._several_r(chosen)

    def _spread(self, values: Floats, chosen: Bools) -> float:
        """From the second lowest failure to the second highest: one stray is no series."""
        ordered = np.sort(values[chosen & self._failed])
        return float(ordered[-2] - ordered[1]) if len(ordered) > FEWEST else 0.0

    @staticmethod
    def _full_if(covered: bool) -> Freedom:
        return Freedom.FULL if covered else Freedom.NONE
