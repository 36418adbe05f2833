import os
import platform
import re
import subprocess
import sys

import numba
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import kinfat
from kinfat.kinetics.damage import damage
from kinfat.kinetics.kernels import simd, sliding
from kinfat.kinetics.kernels.columns import RATE, RATE_BELOW_KNEE, WARMING
from kinfat.kinetics.kernels.histories import in_seasons, joined
from kinfat.kinetics.kernels.rows import StressMap
from kinfat.kinetics.rates import FAST, PLAIN, mean_rates
from kinfat.kinetics.terms import rate_terms
from tests import reference
from tests.builders import smooth_loads

# Matrix stress per unit of two flows, which are the first two loads.
STRESS = np.array([[1.0, 0.2], [0.5, -0.1], [0.04, 0.0], [-0.1, 0.4]])
WITH_FRICTION = ["upwind-ud", "snl-carbon-p2b"]


def cold(card, **changes):
    return card.changed(
        {"longitudinal.heating_k_s_pa2": 0, "transverse.heating_k_s_pa2": 0, **changes}
    )


def rates(card, time, flows, method=PLAIN, stress=STRESS, temperature_c=20.0, cooling_rate=None):
    """One row for each of the card's terms."""
    loads = np.vstack([flows, np.zeros((4, len(time)))])
    blocks = [kinfat.LoadBlock(time, loads, temperature_c=temperature_c)]
    histories = in_seasons(joined(blocks, cooling_rate), blocks)[0]
    stress_map = StressMap(
        np.eye(2, 6)[None], np.zeros(1, np.int64), np.array([stress]), np.zeros((1, 4, 2))
    )
    terms = rate_terms(card)
    return mean_rates(
        histories, stress_map, terms, np.array([(0, 0, n) for n in range(len(terms))]), method
    )


def turning_points(size, seed=1, count=12):
    random = np.random.default_rng(seed)
    return np.cumsum(random.uniform(0.1, 1, count)), size * random.uniform(-1, 1, (2, count))


def expected_rates(card, time, flows, kelvin=293.15):
    law = kelvin, card.knee_fraction, card.low_stress_exponent
    return [
        reference.mean_by_quadrature(
            lambda s, m=mode, b=barrier: reference.rate(reference.effective(s, m), b, *law),
            time,
            STRESS @ flows,
        )
        for mode, barrier in enumerate((card.longitudinal, card.transverse))
    ]


@pytest.mark.parametrize("method", [PLAIN, FAST])
@pytest.mark.parametrize(
    ("mpa", "expected"),
    [
        (10, (1.56579e-10, 2.11137e-08)),
        (30, (9.24581e-06, 1.54490e-04)),
        (60, (1.08510e-03, 4.31522)),
    ],
)
def test_steady_rates_have_their_reference_values(published, mpa, expected, method):
    pure = np.array([[1.0, 0], [0, 0], [0, 0], [1, 0]])
    found = rates(published, np.arange(2.0), np.full((2, 2), mpa * 1e6), method, pure)[:, RATE]
    assert found == approx(
        expected, rel=5e-3
    )  # they were made with more digits of Planck's constant


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"knee_fraction": 1},
        {"knee_fraction": 0.85, "low_stress_exponent": 9},
        {"low_stress_exponent": 8.5},
    ],
)
@pytest.mark.parametrize("size", [1e3, 2e7, 9e7])
def test_integrals_over_turning_points_equal_adaptive_quadrature(published, changes, size):
    card, (time, flows) = cold(published, **changes), turning_points(size)
    expected = expected_rates(card, time, flows)
    plain, fast = (rates(card, time, flows, method)[:, RATE] / expected for method in (PLAIN, FAST))
    assert plain[0] == approx(1, rel=1e-7) and plain[1] == approx(1, rel=1e-3)
    assert fast[0] == approx(1, rel=1e-4) and fast[1] == approx(1, rel=1e-2)


@pytest.mark.parametrize("method", [PLAIN, FAST])
@pytest.mark.parametrize(
    "level", [2e7, 0.1 * 105700 / 2.884e-4, 6e7], ids=["below", "knee", "above"]
)
def test_the_integral_stays_accurate_as_a_step_goes_flat(published, method, level):
    steady = reference.rate(level, published.longitudinal, 293.15)
    for change in 10.0 ** np.arange(-16, -5):
        flows = np.array([[level * (1 - change), level * (1 + change)], [0, 0]])
        assert rates(cold(published), np.arange(2.0), flows, method)[0, RATE] == approx(
            steady, rel=2e-5
        )


@pytest.mark.parametrize("name", ["optimat-ud-greaves2013", "optimat-ud-relaxing"])
@pytest.mark.parametrize("method", [PLAIN, FAST])
def test_resampling_along_the_straight_segments_changes_nothing(name, method):
    card, (time, flows) = kinfat.load_card(name), turning_points(6e7)
    finer = np.union1d(time, np.random.default_rng(0).uniform(time[0], time[-1], 5000))
    resampled = np.array([np.interp(finer, time, each) for each in flows])
    ratio = (
        rates(card, finer, resampled, method)[:, RATE] / rates(card, time, flows, method)[:, RATE]
    )
    assert ratio[:-1] == approx(1, rel=1e-9 if method == PLAIN else 1e-4)
    assert ratio[-1] == approx(1, rel=1e-3 if method == PLAIN else 1e-2)


@pytest.mark.parametrize("name", WITH_FRICTION)
@pytest.mark.parametrize(("method", "tolerance"), [(PLAIN, 0.006), (FAST, 0.02)])
def test_resampling_changes_no_rate_of_a_card_with_friction(name, method, tolerance):
    card, (time, flows) = kinfat.load_card(name), turning_points(3e7)
    finer = np.union1d(time, np.random.default_rng(0).uniform(time[0], time[-1], 5000))
    resampled = np.array([np.interp(finer, time, each) for each in flows])
    coarse, fine = rates(card, time, flows, method), rates(card, finer, resampled, method)
    assert fine[:, RATE] == approx(coarse[:, RATE], rel=tolerance, abs=0)
    assert fine[:, WARMING] == approx(coarse[:, WARMING])


@pytest.mark.parametrize("name", WITH_FRICTION)
@pytest.mark.parametrize("size", [1e-4, 0.3, 1, 4])
def test_with_friction_the_fast_path_equals_the_plain_one_on_long_histories(name, size):
    """With no knee, the fast path leaves out stress of under some tens of pascals."""
    card, (time, loads) = kinfat.load_card(name), smooth_loads(5000)
    plain, fast = (
        rates(card, time, size * 20 * loads[[4, 3]], method, temperature_c=[(-5, 1), (30, 2)])
        for method in (PLAIN, FAST)
    )
    assert fast[:3, RATE] == approx(plain[:3, RATE], rel=0.01, abs=0)
    assert fast[3:, RATE] == approx(plain[3:, RATE], rel=0.02, abs=0)


@pytest.mark.parametrize("name", ["optimat-ud-greaves2013", "optimat-ud-relaxing"])
@pytest.mark.parametrize("exponent", [10, 9, 12, 7.5, 30])
@pytest.mark.parametrize("size", [1e-6, 0.3, 1, 4])
def test_the_fast_path_equals_the_plain_one_on_long_histories(name, exponent, size):
    card, (time, loads) = (
        kinfat.load_card(name).changed({"low_stress_exponent": exponent}),
        smooth_loads(5000),
    )
    arguments = {
        "time": time,
        "flows": size * 20 * loads[[4, 3]],
        "temperature_c": [(-5, 1), (30, 2)],
    }
    plain, fast = (rates(card, method=method, **arguments) for method in (PLAIN, FAST))
    assert fast[:, RATE] == approx(plain[:, RATE], rel=2e-3, abs=0)
    assert (np.abs(fast - plain)[:, RATE_BELOW_KNEE] <= 0.01 * plain[:, RATE]).all()


def test_the_fast_path_holds_its_tolerance_on_a_sawtooth_across_the_knee(published):
    knee, shear = 0.1 * 118100 / 8.3176e-4, np.array([[0.0, 0], [0, 0], [0, 0], [1, 0]])
    for swing in np.linspace(0.01, 0.4, 40):
        flows = np.tile(knee * np.array([1 - swing, 1 + swing]), (2, 50))
        plain, fast = (
            rates(cold(published), np.arange(100.0), flows, m, shear)[1, RATE]
            for m in (PLAIN, FAST)
        )
        assert fast == approx(plain, rel=0.01)


def test_seasons_average_the_rates_and_not_the_temperatures(published):
    time, flows = turning_points(6e7)
    winter, summer, mild = (
        rates(published, time, flows, temperature_c=t)[:, RATE] for t in (-10, 30, 0)
    )
    both = rates(published, time, flows, temperature_c=[(-10, 3), (30, 1)])[:, RATE]
    assert both == approx(0.75 * winter + 0.25 * summer)
    assert (both > 3 * mild).all()


def test_heating_solves_newtons_law_of_cooling(published):
    time, flows = turning_points(3e8, count=6)
    s11, s22, s33, s12 = STRESS @ np.diff(flows) / np.diff(time)
    source = 3.6308e-17 * (
        ((s11 - s22) ** 2 + (s22 - s33) ** 2 + (s33 - s11) ** 2) / 2 + 3 * s12**2
    )
    warming = 0.0
    for start, end, power in zip(time, time[1:], source, strict=False):
        warming = solve_ivp(lambda _, y, p=power: p - 2 * y, (start, end), [warming], rtol=1e-9).y[
            0, -1
        ]
    card = published.changed({"cooling_rate_per_s": 2})
    assert rates(card, time, flows, cooling_rate=2.0)[1, WARMING] == approx(warming, rel=1e-5)
    settled = np.average(source, weights=np.diff(time)) / 2
    warmed = rates(cold(card), time, flows, temperature_c=20 + settled)[1, RATE]
    assert rates(card, time, flows)[1, RATE] == approx(warmed)


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_the_extended_model_is_the_stated_integral(relaxing):
    card, (time, flows) = cold(relaxing), turning_points(5e7)
    stress = STRESS @ (flows + 1.5e7)
    mean = np.trapezoid(stress, time) / np.ptp(time)
    expected = []
    for barrier, mode, sign in (
        (card.longitudinal, 0, 1),
        (card.compression, 0, -1),
        (card.transverse, 1, 1),
    ):
        level = reference.effective(mean, mode) / (
            1e6 * (card.longitudinal, card.transverse)[mode].relaxation_stress_mpa
        )
        drive = sign * (stress - (1 - np.arcsinh(level) / level) * mean[:, None])
        expected.append(
            reference.mean_by_quadrature(
                lambda s, m=mode, b=barrier: reference.rate(reference.effective(s, m), b, 313.15),
                time,
                drive,
            )
        )
    assert rates(card, time, flows + 1.5e7, temperature_c=40)[:, RATE] == approx(
        expected, rel=1e-3, abs=0
    )


@pytest.mark.parametrize("exponent", [0.5, 1, 2, 9])
def test_damage_solves_its_differential_equation(exponent):
    def solution(ceiling):
        return solve_ivp(
            lambda _, n: np.maximum(ceiling - n, 0) ** exponent,
            (0, 1),
            [0],
            rtol=1e-10,
            atol=1e-12,
            dense_output=True,
        ).sol

    ceiling, phi = brentq(lambda each: solution(each)(1)[0] - 1, 1, 3), np.linspace(0, 1, 6)
    assert damage(phi, exponent) == approx(solution(ceiling)(phi)[0], abs=1e-7)
    assert damage(np.array([1e-30]), exponent) == approx(1e-30 * ceiling**exponent, rel=1e-6, abs=0)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
@pytest.mark.parametrize(
    "loop", ["along_fibres", "power_law_integral", "across_fibres", "tenth_power_sums", "sinh_sum"]
)
def test_the_inner_loops_are_vectorised(loop):
    row, matrix, one = np.ones(9, np.float32), np.ones((4, 3), np.float32), np.float32(1)
    arguments = {
        "along_fibres": (row, row, matrix, row),
        "power_law_integral": (row, row, 10.0, row),
        "across_fibres": (row, row, one, matrix, row),
        "tenth_power_sums": (row, row, matrix, matrix, row, row),
        "sinh_sum": (row, row, one, row),
    }[loop]
    kernel = getattr(simd, loop)
    fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)  # cached code cannot be inspected
    fresh.compile(tuple(map(numba.typeof, arguments)))
    assert re.search(r"(mul|fmadd\d+)ps", fresh.inspect_asm(fresh.signatures[0]))


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="reads x86 assembly")
@pytest.mark.parametrize("loop", ["extremes", "_typical_steps", "_sample", "_drag"])
def test_the_inner_loops_of_friction_are_vectorised(loop):
    row, space = np.ones(9, np.float32), sliding.empty_space()
    arguments, instruction = {
        "extremes": ((row, row, space.rows), "pmaxsd|pcmpgtd"),
        "_typical_steps": ((row, row, space.rows), "pmaxsd|pcmpgtd"),
        "_sample": ((row, row, space.rows, np.float32(1), space.work), "cvttps2dq"),
        "_drag": ((space.work, 4, space.sites, space.sums), "minps"),
    }[loop]
    kernel = getattr(sliding, loop)
    fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
    fresh.compile(tuple(map(numba.typeof, arguments)))
    assert re.search(instruction, fresh.inspect_asm(fresh.signatures[0]))


@pytest.mark.parametrize("name", ["optimat-ud-relaxing", *WITH_FRICTION])
@pytest.mark.slow
def test_the_kernels_give_the_same_rates_uncompiled(name):
    script = (
        "from tests.kinetics.test_rates import *\n"
        "for method in (PLAIN, FAST):\n"
        f"    card = kinfat.load_card('{name}')\n"
        "    print(*rates(card, *turning_points(6e7), method)[:, RATE])"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, text=True
    )
    card = kinfat.load_card(name)
    compiled = [rates(card, *turning_points(6e7), method)[:, RATE] for method in (PLAIN, FAST)]
    assert np.array(output.split(), dtype=float) == approx(np.ravel(compiled), rel=1e-4, abs=0)
