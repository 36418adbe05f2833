import numpy as np
import pytest
import rainflow
from pytest import approx

from kinfat.loads.directions import spread_directions
from kinfat.solver.rates.cycle_samples import CYCLES, sample_cycles

MY = np.eye(6)[4]


def sums(values, slope):
    """Of range^slope: by the sample, and by another library."""
    loads = np.outer(MY, values)
    cycles = sample_cycles(loads, MY[None], np.eye(6))
    ranges = np.abs(np.diff(values[cycles.ends[0]], axis=0)[0])
    values = np.append(np.roll(values, -values.argmax()), values.max())
    counted = sum(count * size**slope for size, count in rainflow.count_cycles(values))
    return cycles.counts[0] @ ranges**slope, counted


@pytest.mark.parametrize("seed", range(20))
def test_a_few_cycles_are_all_kept_with_their_plateaus(seed):
    values = np.random.default_rng(seed).integers(-5, 6, CYCLES).astype(float)
    found, expected = sums(values, 3)
    assert found == approx(expected, rel=1e-12)


@pytest.mark.parametrize(("slope", "tolerance"), [(3, 0.1), (4, 0.01), (10, 0.03)])
def test_a_sample_of_many_cycles_does_their_damage(slope, tolerance):
    noise = np.random.default_rng(0).normal(size=20_000)
    found, expected = sums(np.convolve(noise, 0.97 ** np.arange(200)), slope)
    assert found == approx(expected, rel=tolerance)


def test_directions_begin_with_the_largest_stress_and_spread_evenly_round_a_circle():
    angles = np.radians(np.arange(360))
    per_load = np.outer(np.cos(angles), MY) + np.outer(np.sin(angles), np.eye(6)[3]) / 1e3
    per_load[30] *= 1.001
    covariance = np.diag([0, 0, 0, 4e6, 4, 0.0])
    found = spread_directions(per_load, covariance, 4)
    assert np.diag(found @ covariance @ found.T) == approx(1)
    turned = np.degrees(np.arctan2(1e3 * found[:, 3], found[:, 4])) % 180
    assert turned[0] == approx(30) and sorted(turned) == approx([30, 75, 120, 165])


def test_stresses_that_are_all_alike_or_steady_need_one_direction():
    alike = np.outer([1, -2, 3], MY)
    assert len(spread_directions(alike, np.eye(6), 8)) == 1
    assert spread_directions(alike, np.zeros((6, 6)), 8).tolist() == [[0] * 6]
