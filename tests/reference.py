"""The rate law once more, in the plainest form, from the equations of Greaves (2013)."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad

R, PLANCK = 8.3145, 3.99e-10
OPENING, SHEAR = 1.110971, 0.590232  # Bt/Bs1 and Bs2/Bs1 of the OPTIMAT ply


def rate(stress, barrier, kelvin, d=0.9, exponent=10):
    energy = 1e3 * barrier.activation_energy_kj_mol
    enthalpy = 1e3 * (barrier.activation_enthalpy_kj_mol or barrier.activation_energy_kj_mol)
    attempts = (
        R
        * kelvin
        / PLANCK
        * np.exp(-energy / (R * 293.15) - enthalpy / R * (1 / kelvin - 1 / 293.15))
    )
    a, knee = (
        barrier.activation_volume_m3_mol * stress / (R * kelvin),
        (1 - d) * energy / (R * kelvin),
    )
    if d == 1:
        return attempts * 2 * np.sinh(a)
    return attempts * 2 * np.where(a >= knee, np.sinh(a), np.sinh(knee) * (a / knee) ** exponent)


def effective(matrix_stress, mode):
    s11, s22, s33, s12 = matrix_stress
    if mode == 0:
        return np.maximum(s11, 0)
    opening = (s22 + s33) / 2 + np.sqrt((s22 - s33) ** 2 / 4)
    return np.sqrt(OPENING * np.maximum(opening, 0) ** 2 + s12**2 + SHEAR * (s22 - s33) ** 2 / 4)


def mean_by_quadrature(function, time, values):
    """The time mean of function(values), which are straight between the samples."""
    total = 0.0
    for (start, end), (first, last) in zip(pairwise(time), pairwise(values.T), strict=True):
        points = np.linspace(0, 1, 9)[1:-1]
        area = quad(
            lambda s, a=first, b=last: function(a + s * (b - a)),
            0,
            1,
            points=points,
            epsabs=0,
            epsrel=1e-9,
            limit=300,
        )
        total += (end - start) * area[0]
    return total / (time[-1] - time[0])
