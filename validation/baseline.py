"""The thesis's algorithm in vectorised NumPy, for the published card, as a fair baseline.

Plies are merged, each wall's flows are formed once, failed modes are skipped, and the exponential
law is evaluated only on the steps that pass the knee. After every failure all histories are
integrated again. As in the thesis, the effective stress is straight between samples.
"""

import numpy as np

from kinfat.base.constants import GAS_CONSTANT, PLANCK_CONSTANT
from kinfat.material.constituents import transverse_weights
from kinfat.solver.slots import slot_of


def mean_rate(stress, shares, mode, temperature, card):
    """Equations 6.67 and 6.68, with each step parted at the knee."""
    energy, exponent = 1e3 * mode.activation_energy_kj_mol, card.low_stress_exponent
    knee = (1 - card.knee_fraction) * energy / (GAS_CONSTANT * temperature)
    attempts = (
        GAS_CONSTANT
        * temperature
        / PLANCK_CONSTANT
        * np.exp(-energy / (GAS_CONSTANT * temperature))
    )
    x = stress * (mode.activation_volume_m3_mol / ((1 - card.knee_fraction) * energy))
    x[1::2] *= 1 + 1e-9  # so that no step is flat
    weights = shares / np.diff(x)
    rate = (
        2
        * np.sinh(knee)
        * (np.diff(np.clip(x, 1e-20, 1) ** (exponent + 1)) @ weights)
        / (exponent + 1)
    )
    high = np.flatnonzero((x[1:] > 1) | (x[:-1] > 1))
    rise = np.cosh(knee * np.maximum(x[high + 1], 1)) - np.cosh(knee * np.maximum(x[high], 1))
    return attempts * (rate + 2 * (rise @ weights[high]) / knee)


def one_pass(stress_map, plies, failed, blocks, card):
    """The rupture rate of both modes of the given plies, averaged over the life."""
    opening_weight, shear_weight = transverse_weights(card)
    von_mises = np.block([[1.5 * np.eye(3) - 0.5, np.zeros((3, 1))], [np.zeros((1, 3)), 3]])
    rates = np.zeros(failed.shape)
    for block in blocks:
        seconds, ambient = np.diff(block.time_s), block.temperatures_k[0]
        shares, load_rates = seconds / block.duration_s, np.diff(block.loads) / seconds
        rate_square, formed = load_rates * shares @ load_rates.T, None
        for ply in plies[~failed[plies].all(axis=1)]:
            row = slot_of(ply, 0)  # at an element's centre, both modes have one stress
            wall, per_flow = stress_map.wall[row], stress_map.stress[row]
            if wall != formed:
                formed, flows = wall, stress_map.flows[wall] @ block.loads
            per_load = per_flow @ stress_map.flows[wall]
            heat = (
                np.trace(von_mises @ per_load @ rate_square @ per_load.T) / card.cooling_rate_per_s
            )
            for number, mode in enumerate((card.longitudinal, card.transverse)):
                if failed[ply, number]:
                    continue
                if number == 0:
                    stress = per_flow[0] @ flows
                else:
                    s22, s33, s12 = per_flow[1:] @ flows
                    opening = np.maximum(np.maximum(s22, s33), 0)
                    stress = np.sqrt(
                        opening_weight * opening**2 + s12**2 + shear_weight / 4 * (s22 - s33) ** 2
                    )
                temperature = ambient + mode.heating_k_s_pa2 * heat
                rates[ply, number] += block.time_share * mean_rate(
                    stress, shares, mode, temperature, card
                )
    return rates


def failure_times(structure, blocks, card, life_s, tolerance):
    """When each merged ply fails in each mode; infinite if it does not."""
    plies, failed = np.flatnonzero(structure.membranes.assessed), structure.intact() > 0
    phi, times, now = np.zeros(failed.shape), np.full(failed.shape, np.inf), 0.0
    while not (response := structure.respond(1 * failed)).broken:
        rates = one_pass(response.stress_map, plies, failed, blocks, card)
        wait = np.min((1 - phi[rates > 0]) / rates[rates > 0], initial=np.inf)
        now += wait
        if now > life_s:
            break
        phi += rates * wait
        times[(phi >= 1 - tolerance) & ~failed] = now
        failed = np.isfinite(times)
    return times
