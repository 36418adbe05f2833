"""A user's Python function as the rate law of one mode."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.material.modes import mode_name

RateFunction = Callable[[Floats, Floats, float], float]


@dataclass(frozen=True)
class OwnLaw:
    """`Card.with_law` describes the function."""

    mode: int
    function: RateFunction

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(
                f"the law is {self.function!r:.60}",
                "Give a function of time_s, stress_pa and temperature_k",
            )

    def phi(self, time_s: Floats, stress_pa: Floats, temperature_k: float) -> float:
        """Of one pass. The function gets copies, which it may change."""
        returned = self.function(time_s.copy(), stress_pa.copy(), temperature_k)
        phi = np.asarray(returned)
        if phi.size != 1 or phi.dtype.kind not in "fiub" or not phi.item() >= 0:
            shown = f"an array of shape {phi.shape}" if phi.size != 1 else repr(phi.item())
            name = getattr(self.function, "__name__", type(self.function).__name__)
            raise InputError(
                f"the {mode_name(self.mode)} law '{name}' returned {shown:.60} for matrix stresses "
                f"from {stress_pa.min():.3g} to {stress_pa.max():.3g} Pa",
                "Return the Phi of one pass as one number, which is neither negative nor NaN, "
                "also for a stress that is zero or compressive",
            )
        return float(phi.item())
