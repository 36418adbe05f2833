import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat import LoadBlock, Settings, assess_section
from kinfat.base.constants import YEAR
from kinfat.solver.loaded_section import LoadedSection
from tests import reference
from tests.builders import rates_about, smooth_loads, tube

PLAIN = {"refresh_tolerance": 0, "failure_tolerance": 0, "fast_kernel": False}
# Each card with a factor on the loads, at which many of its plies fail.
CENTRE = Settings(stress_points="centre")  # where the worst corner would depend on the loads
CARDS = {
    "optimat-ud-greaves2013": 1,
    "optimat-ud-relaxing": 1,
    "upwind-ud": 1.5,
    "snl-carbon-p2b": 4,
}


@pytest.fixture(scope="module")
def section(published):
    return tube(kinfat.layup("0:6,45:2,-45:2", published), sides=12)


def blocks(samples=60, sizes=(1.0, 1.25, 0.8), **options):
    shares = (0.5, 0.1, 0.3)
    return [
        LoadBlock(*smooth_loads(samples, n, size), shares[n], **options)
        for n, size in enumerate(sizes)
    ]


def small_steps(section, card, loads, years):
    """Failure times from Euler steps in n, with rates by the midpoint rule on a fine grid."""
    structure, ceiling = LoadedSection(section, CENTRE), np.e / (np.e - 1)
    failed = structure.intact() > 0
    n, times, rates = np.zeros(failed.shape), np.full(failed.shape, np.inf), None
    grid = np.append(0, np.geomspace(1e-6, years, 40_000))
    for now, step in zip(grid[1:], np.diff(grid), strict=True):
        if rates is None:
            stress_map, rates = structure.respond(1 * failed).stress_map, np.zeros(failed.shape)
            for block in loads:
                middles = block.time_s[0] + (np.arange(2000) + 0.5) / 2000 * block.duration_s
                fine = np.array([np.interp(middles, block.time_s, each) for each in block.loads])
                stress = np.moveaxis(
                    (stress_map.stress @ stress_map.flows[stress_map.wall])[::2] @ fine, 1, 0
                )
                for mode, barrier in enumerate((card.longitudinal, card.transverse)):
                    rates[:, mode] += block.time_share * reference.rate(
                        reference.effective(stress, mode), barrier, 293.15
                    ).mean(axis=1)
        n = np.where(failed, 1, n + (ceiling - n) * rates * step * YEAR)
        if (newly := (n >= 1) & ~failed).any():
            times[newly], failed, rates = now, failed | newly, None
    return times, n


def test_jumps_between_failures_equal_small_steps(published):
    card = published.changed({"longitudinal.heating_k_s_pa2": 0, "transverse.heating_k_s_pa2": 0})
    section = tube(kinfat.layup("0:6,45:2,-45:2", card), sides=12)
    loads = blocks(sizes=(2.1, 2.6, 1.6))
    times, damage = small_steps(section, card, loads, 0.65)
    plies = assess_section(section, loads, 0.65, CENTRE.changed(PLAIN)).plies
    assert plies.failed[:, 1].sum() > 10 and plies.failed[:, 0].sum() > 0
    assert np.where(plies.failed, plies.life_years, np.inf) == approx(times, rel=5e-3)
    assert plies.damage == approx(damage, rel=1e-2, abs=1e-12)


def test_a_life_past_the_design_life_is_where_a_longer_run_finds_the_failure(section):
    short, long = (assess_section(section, blocks(sizes=(0.4, 0.5)), years) for years in (1, 1e6))
    assert not short.plies.failed.any()
    assert short.plies.life_years.min() == approx(long.stiffness_times_years[1], rel=1e-6)


def test_block_shares_are_those_of_each_block_alone(section):
    loads = blocks(sizes=(0.4, 0.5, 0.3))
    together = assess_section(section, loads, 1, CENTRE).plies
    alone = np.stack([assess_section(section, [b], 1, CENTRE).plies.phi for b in loads], axis=2)
    assert together.block_shares * together.phi[:, :, None] == approx(alone, rel=1e-6, abs=0)
    assert together.below_knee_share[together.phi > 0] == approx(1)


def test_order_moves_the_first_failure_but_not_the_damage_without_failures(section):
    def run(loads, order, **more):
        return assess_section(section, loads, 20, Settings(order=order, **more))

    orders = ["high-low", "interleaved", "as-given", "low-high"]
    gentle = [run(blocks(sizes=(0.3, 0.4, 0.2)), order).plies.phi for order in [*orders, "random"]]
    assert all(phi == approx(gentle[0], rel=1e-9, abs=0) for phi in gentle)
    first = {order: run(blocks(), order).stiffness_times_years[1] for order in orders}
    assert first["high-low"] < first["interleaved"] < first["low-high"]
    assert first["high-low"] < first["as-given"] < first["low-high"]
    yearly = run(blocks(), "as-given", passes=400).plies
    assert yearly.phi == approx(run(blocks(), "interleaved").plies.phi, rel=0.03, abs=1e-5)
    seeded = [
        run(blocks(), "random", seed=seed).stiffness_times_years[1] for seed in (0, 0, 1, 2, 3)
    ]
    assert seeded[0] == seeded[1] and len(set(seeded)) > 1


def test_a_section_stops_when_a_bending_stiffness_has_halved(section):
    result = assess_section(section, blocks(), 20, Settings(load_factor=2.5))
    assert result.section_failure_years == result.stiffness_times_years[-1] < 20
    assert result.stiffness[-1].min() <= 0.5 < result.stiffness[-2].min()
    assert result.plies.life_years.max() == result.section_failure_years


def test_failing_near_plies_together_converges_as_the_tolerance_tightens(published):
    section = tube(kinfat.layup("0:6,45:2,-45:2", published), sides=48)
    exact, *others = (
        assess_section(
            section, blocks(), 20, Settings(failure_tolerance=t, refresh_tolerance=0)
        ).plies
        for t in (0, 0.1, 0.01, 0.001)
    )
    errors = [
        np.abs(each.life_years[exact.failed] / exact.life_years[exact.failed] - 1).max()
        for each in others
    ]
    assert errors[0] > errors[1] > errors[2] < 0.002


@pytest.mark.parametrize(("name", "size"), CARDS.items())
@pytest.mark.parametrize("order", ["interleaved", "high-low"])
@pytest.mark.slow
def test_all_shortcuts_together_keep_failure_times_within_one_percent(name, size, order):
    sides = 8 if kinfat.load_card(name).friction else 16  # plain friction is slow
    section = tube(kinfat.layup("0:6,45:2,-45:2", name), sides=sides)
    loads = blocks(4000, (1.3 * size, 1.6 * size))
    plain, quick = (
        assess_section(section, loads, 20, Settings(order=order, **more)).plies
        for more in (PLAIN, {})
    )
    assert plain.failed.sum() >= sides
    assert np.minimum(quick.life_years, 20) == approx(np.minimum(plain.life_years, 20), rel=0.01)


@pytest.mark.parametrize("name", CARDS)
@pytest.mark.parametrize("size", [0.5, 3])
def test_the_bound_on_a_stale_rate_holds(name, size):
    structure = LoadedSection(tube(kinfat.layup("0:6,45:2,-45:2", name), sides=16), Settings())
    slots = np.random.default_rng(0).permutation(structure.membranes.intact().size)[:12]
    for stale, bounds, fresh in rates_about(slots, structure, blocks(500, (size, size))):
        assert (np.abs(fresh - stale) <= bounds + 1e-3 * stale).all()
        assert np.median(bounds[stale > 0] / stale[stale > 0]) < 100


@pytest.mark.parametrize(("name", "size"), CARDS.items())
def test_threads_do_not_change_a_single_digit(name, size):
    section = tube(kinfat.layup("0:6,45:2,-45:2", name), sides=12)
    loads = blocks(20_000, (size, 1.25 * size, 0.8 * size))
    one, two = (assess_section(section, loads, 20, threads=n).plies for n in (1, 2))
    assert np.array_equal(one.life_years, two.life_years) and np.array_equal(one.phi, two.phi)


def test_settings_act_as_their_definitions_say(section):
    gentle = blocks(sizes=(0.2, 0.2))

    def phi(loads=gentle, **settings):
        return assess_section(section, loads, 1, Settings.parse(settings)).plies.phi

    base = phi()
    assert phi(load_factor=1.1) == approx(1.1**10 * base, rel=1e-3, abs=0)
    assert phi(load_factor=1.1, B=8) == approx(1.1**8 * phi(B=8), rel=1e-3, abs=0)
    assert phi(d=0.92).max() > base.max() > phi(d=0.85).max()
    bending = [
        LoadBlock(b.time_s, b.loads * [[0], [0], [1], [1], [1], [0]], b.time_share) for b in gentle
    ]
    assert phi(shear_flow=False) == approx(phi(bending), rel=1e-4, abs=0)
    kept = [
        assess_section(section, blocks(), 20, Settings(degradation=rule)).stiffness[1, 0]
        for rule in ("isotropic", "anisotropic")
    ]
    assert kept[0] < kept[1] < 1


def test_thermal_stress_follows_each_season(section):
    def phi(temperature, **settings):
        return assess_section(
            section, blocks(sizes=(0.2,), temperature_c=temperature), 1e-3, Settings(**settings)
        ).plies.phi

    cured = {"stress_free_temperature_c": 60}
    assert phi(60, **cured) == approx(phi(60), rel=1e-4, abs=0)
    assert phi(20, **cured)[:, 1].min() > 100 * phi(20)[:, 1].max()
    assert phi([(0, 1), (30, 3)], **cured) == approx(
        0.25 * phi(0, **cured) + 0.75 * phi(30, **cured)
    )


def test_thermal_flows_of_unlike_walls_balance(published):
    nodes = [(0, 0), (1, 0), (1, 2), (0, 1)]
    walls = [
        kinfat.Wall(n, (n + 1) % 4, kinfat.layup(s, published))
        for n, s in enumerate(["0", "90", "30", "0/45"])
    ]
    beam = LoadedSection(
        kinfat.build_section(nodes, walls), Settings(stress_free_temperature_c=80)
    ).beam
    state = beam.intact()
    forces = state.widths * (state.thermal_flows[:, 0] @ [1, 293.15])
    assert np.abs(forces).sum() > 1e4
    assert [forces.sum(), *(forces @ state.centres)] == approx(
        [0, 0, 0], abs=2e-3 * np.abs(forces).sum()
    )
