"""The reference path: the rate of any law, under any loads and any plane stress.

It forms a ply's matrix stress over a history, and hands that to a user's function or to the
quadrature of a built-in term. The other kernels are shortcuts, which the tests hold to this one.
"""

import math
from collections.abc import Sequence

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.kinetics import law
from kinfat.kinetics.kernels import quadrature
from kinfat.kinetics.kernels.columns import COLUMNS, RATE, UNIT_RATE, WARMING, note_sliding
from kinfat.kinetics.kernels.histories import Histories
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.material.own_law import OwnLaw

# The square of the von Mises stress, as a quadratic form in s11, s22, s33 and s12.
_VON_MISES = np.array([[2, -1, -1, 0], [-1, 2, -1, 0], [-1, -1, 2, 0], [0, 0, 0, 6]]) / 2


def reference_rate(
    histories: Histories,
    history: int,
    stress_map: StressMap,
    ply: int,
    term: law.Term,
    functions: Sequence[OwnLaw] = (),
) -> Floats:
    """One row of results, whose entries `kernels.columns` names."""
    own, result = slice(*histories.bounds[history]), np.zeros(COLUMNS)
    per_load = stress_map.stress[ply] @ stress_map.flows[stress_map.wall[ply]]
    thermal = stress_map.thermal[ply] @ [1.0, histories.temperatures[history, 0]]
    stress = per_load @ histories.loads[:, own] + thermal[:, None]

    von_mises = per_load.T @ _VON_MISES @ per_load
    squares = histories.rate_square[history], histories.covariance[history]
    result[WARMING] = law.warming(term, *(max(np.vdot(von_mises, each), 0.0) for each in squares))
    temperatures = histories.temperatures[history] + result[WARMING]
    seasons = np.column_stack([temperatures, histories.season_weights[history]])

    if term["form"] == law.OWN:
        duration, function = histories.durations[history], functions[term["function"]]
        time = duration * np.append(0.0, np.cumsum(histories.steps[own][:-1]))
        phi = sum(share * function.phi(time, stress, kelvin) for kelvin, share in seasons if share)
        result[RATE] = min(phi / float(duration), math.exp(law.LARGEST_LOG_RATE))
        return result

    sustained = per_load @ histories.sustained[history] + thermal
    level = law.effective_stress(term, *sustained) if term["kind"] == law.ACROSS else sustained[0]
    stress -= (1 - law.relaxed_share(term, level)) * sustained[:, None]
    stress /= term["unit_stress"]
    if term["slip_component"] == law.NO_SLIP:
        pieces = np.empty((quadrature.DEEPEST + 1, 4))
        result[RATE] = quadrature.over_time(term, stress, histories.steps[own], seasons, pieces)
        result[UNIT_RATE] = quadrature.seasonal_rate(term, 1.0, seasons)
    else:
        slid = quadrature.over_slip(term, stress, seasons, np.empty((3, quadrature.SITES)))
        note_sliding(slid, histories.passes_per_s[history], term, seasons, result)
    return result
