"""The damage n that goes with Phi, the time integral of the rupture rate."""

import math

import numpy as np

from kinfat.base.arrays import Floats


def damage(phi: Floats, exponent: float = 1.0) -> Floats:
    """The solution of dn/dPhi = (n0 - n)^lambda that runs from 0 to 1 as Phi does."""
    rest = 1 - exponent
    if abs(rest) < 1e-9:
        return np.expm1(-phi) / math.expm1(-1)
    from scipy.optimize import brentq

    def phi_at_failure(log_excess: float) -> float:
        excess = math.exp(log_excess)  # n0 - 1
        return excess**rest * math.expm1(rest * math.log1p(1 / excess)) / rest

    ceiling = 1 + math.exp(brentq(lambda x: phi_at_failure(x) - 1, -30, 5, xtol=1e-14))
    unscaled = -np.expm1(np.log1p(-rest * np.append(phi, 1.0) / ceiling**rest) / rest)
    return (unscaled[:-1] / unscaled[-1]).reshape(np.shape(phi))
