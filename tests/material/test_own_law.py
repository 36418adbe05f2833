"""A rate law of one's own, added as a researcher would: through the public names alone."""

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat import Cycling, Hold, InputError, Ramp, Spectrum
from tests import reference
from tests.builders import smooth_loads, tube, write_node_case

MODES, YEAR_S = ("longitudinal", "transverse"), 365.25 * 86400
GAUSS, WEIGHTS = np.polynomial.legendre.leggauss(4)


def published_law(card, mode):
    """The equations of Greaves (2013), by Gauss's rule on each step."""

    def phi(time_s, stress_pa, temperature_k):
        within = stress_pa[:, :-1, None] + np.diff(stress_pa)[:, :, None] * (GAUSS + 1) / 2
        effective = reference.effective(within, MODES.index(mode))
        with np.errstate(over="ignore"):
            rates = reference.rate(effective, getattr(card, mode), temperature_k)
        return np.diff(time_s) @ (rates @ WEIGHTS / 2)

    return phi


@pytest.fixture(scope="module")
def rewritten(published):
    card = published
    for mode in MODES:
        card = card.with_law(mode, published_law(published, mode))
    return card


@pytest.mark.parametrize(
    "stage",
    [Cycling(200, r=0.1, frequency_hz=2), Hold(250), Ramp(5), Spectrum([20, 220, -90, 150], 900)],
    ids=lambda stage: type(stage).__name__,
)
@pytest.mark.parametrize("plies", ["0", "[0/±45/90]s"])
def test_the_published_law_as_a_function_gives_the_built_in_coupons(
    published, rewritten, plies, stage
):
    built_in, own = (
        kinfat.run_coupon(kinfat.layup(plies, card), stage, temperature_c=35)
        for card in (published, rewritten)
    )
    assert [each.mode for each in own.ply_failures] == [e.mode for e in built_in.ply_failures]
    assert own.time_s == approx(built_in.time_s, rel=0.005)


def test_predict_takes_it(published, rewritten):
    tests = [kinfat.CouponTest(n, Cycling(s, s / 10, 1)) for n, s in (("0", 400), ("±45", 70))]
    assert kinfat.predict(tests, rewritten) == approx(kinfat.predict(tests, published), rel=0.005)


def test_it_gives_the_built_in_lives_and_margins_of_a_section(published, rewritten):
    blocks = [kinfat.LoadBlock(*smooth_loads(60, n, 1.6), 0.5, 10 + 20 * n) for n in range(2)]
    built_in, own = (
        kinfat.assess_section(tube(kinfat.layup("0:6,45:2,-45:2", card), sides=6), blocks, 20)
        for card in (published, rewritten)
    )
    assert built_in.plies.failed.sum() >= 6
    lives = [np.minimum(each.plies.life_years, 20) for each in (own, built_in)]
    assert lives[0] == approx(lives[1], rel=0.01)
    assert own.load_margins == approx(built_in.load_margins, rel=0.01)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_blade_takes_a_function_that_cannot_be_pickled(tmp_path, published, threads):
    """Phi grows as the square of s11, so half the loads give four times the life."""
    write_node_case(tmp_path, nodes=3)
    card = published.with_law("longitudinal", lambda t, s, _: t[-1] * np.mean(s[0] ** 2) * 1e-24)
    blade = kinfat.read_windio(tmp_path / "blade.yaml", {"glass": card})

    def assess(factor):
        return kinfat.assess_blade(
            blade,
            tmp_path / "run.out",
            1,
            loads={"blocks": [{"name": "*", "weight": 1}]},
            settings=kinfat.Settings(load_factor=factor, margins=factor == 0.2),
            element_size=0.5,
            threads=threads,
        )

    result, halved = assess(0.2), assess(0.1)
    for one, other in zip(result.sections, halved.sections, strict=True):
        assert other.plies.life_years[:, 0] == approx(4 * one.plies.life_years[:, 0], rel=1e-6)
    with pytest.raises(InputError, match="does not hold the Python laws"):
        kinfat.target_loads(result)


def test_a_law_replaces_its_own_mode_alone_and_stays_through_a_change(glass):
    card = glass.with_law("longitudinal", lambda time_s, *_: time_s[-1] / 100)
    card = card.changed({"name": "mine"})
    assert kinfat.run_coupon(kinfat.layup("0", card), Hold(10)).time_s == approx(100)
    cracks = [kinfat.run_coupon(kinfat.layup("90", c), Ramp(50)) for c in (card, glass)]
    assert cracks[0].ply_failures[0].time_s == approx(cracks[1].ply_failures[0].time_s, rel=1e-3)
    assert kinfat.run_coupon(kinfat.layup("0", glass), Hold(10)).time_s > YEAR_S


def test_the_function_gets_a_whole_cycle_of_matrix_stress_in_pascals(published):
    """The thesis gives 0.1452 of the ply's stress along the fibres to the matrix."""
    calls = []
    card = published.with_law("longitudinal", lambda *given: calls.append(given) or 1e-3)
    result = kinfat.run_coupon(kinfat.layup("0", card), Cycling(100, -50, 0.25), temperature_c=30)
    time_s, stress_pa, temperature_k = calls[0]
    assert (time_s[0], time_s[-1], temperature_k) == approx((0, 4, 303.15), abs=0.01)
    assert stress_pa.shape == (4, len(time_s)) and not stress_pa[3].any()
    assert (stress_pa[0].min(), stress_pa[0].max()) == approx((-7.26e6, 14.52e6), rel=0.005)
    assert result.cycles == approx(1000)


@pytest.mark.parametrize("returned", [np.nan, -1e-9, None, "1", np.ones(3), 1j])
def test_a_function_that_returns_no_phi_is_refused_by_name(published, returned):
    def my_law(time_s, stress_pa, temperature_k):
        return returned

    laminate = kinfat.layup("0:5,90:5", published.with_law("transverse", my_law))
    with pytest.raises(InputError, match="the transverse law 'my_law' returned"):
        kinfat.run_coupon(laminate, Hold(10))
    with pytest.raises(InputError, match="the transverse law 'my_law' returned"):
        kinfat.assess_section(tube(laminate, sides=4), [kinfat.LoadBlock(*smooth_loads(9))], 1)


def test_such_a_card_cannot_be_saved_or_calibrated(rewritten, tmp_path):
    tests = [kinfat.CouponTest("0", Cycling(400, 40, 1, cycles=1e4))] * 5
    for use in (
        lambda: kinfat.save_card(rewritten, tmp_path / "card.toml"),
        lambda: kinfat.calibrate(tests, rewritten),
    ):
        with pytest.raises(InputError, match="has a Python function for a law"):
            use()
    assert not list(tmp_path.iterdir())


def test_a_wrong_mode_or_function_is_refused(published):
    with pytest.raises(InputError, match="Did you mean 'transverse'"):
        published.with_law("transvers", print)
    with pytest.raises(InputError, match="Give a function"):
        published.with_law("transverse", 3.0)
