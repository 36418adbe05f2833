"""The batch that calibration uses is a second solver loop, and must agree with the first."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import kinfat
from kinfat import CouponTest, Cycling
from kinfat.coupons.batch import CouponBatch
from kinfat.coupons.prediction import outcomes
from tests.builders import MD2, frequencies

CARDS = ["optimat-ud-greaves2013", "optimat-ud-relaxing", "upwind-ud", "snl-carbon-p2b"]
ANGLES = st.sampled_from([0, 45, -45, 90]) | st.integers(-89, 90)


def tolerance(card):
    """Friction is summed in single precision, and the two loops scale its stress differently."""
    return 1e-4 if card.friction else 1e-9


@st.composite
def coupons(draw):
    """Plies marked C make the layup a hybrid."""
    ply = st.tuples(ANGLES, st.integers(2, 40), st.sampled_from(["", "", "", "C"]))
    plies = draw(st.lists(ply, min_size=1, max_size=4))
    cycling = Cycling.at_ratio(
        draw(st.floats(10, 500)),
        draw(st.sampled_from([0.1, -1, 10]) | st.floats(-5, 0.9) | st.floats(1.1, 20)),
        draw(st.floats(0.05, 10)),
        draw(st.sampled_from(["sine", "triangle"])),
    )
    notation = ",".join(f"{angle}:{tenths / 10}{mark}" for angle, tenths, mark in plies)
    return CouponTest(notation, cycling, temperature_c=draw(st.floats(-40, 60)))


@st.composite
def cards(draw):
    changes = {
        "cracked_ply": st.sampled_from(["open", "bridged", "held"]),
        "stress_free_temperature_c": st.sampled_from([80.0, 50.0, None]),
    }
    return kinfat.load_card(draw(st.sampled_from(CARDS))).changed(
        draw(st.fixed_dictionaries(changes))
    )


KINETIC_CHANGES = st.fixed_dictionaries(
    {},
    optional={
        "longitudinal.activation_energy_kj_mol": st.floats(90, 130),
        "longitudinal.relaxation_stress_mpa": st.floats(2, 50),
        "transverse.activation_energy_kj_mol": st.floats(90, 130),
        "transverse.activation_volume_m3_mol": st.floats(2e-4, 1e-3),
    },
)


@settings(max_examples=60)
@given(st.lists(coupons(), min_size=1, max_size=4), cards(), KINETIC_CHANGES)
def test_any_batch_gives_the_solvers_lives_for_one_trial_after_another(tests, card, changes):
    """Against `outcomes`, since `predict` refuses the implausible loads among these."""
    batch = CouponBatch(tests, card)
    for constants in (changes, {}):
        trial = card.changed(constants | {"name": "mine"})
        assert batch.run(trial).seconds * frequencies(tests) == approx(
            outcomes(tests, trial), rel=tolerance(card), abs=0
        )


@pytest.mark.parametrize("name", CARDS)
def test_the_batch_gives_the_solvers_lives(name):
    card = kinfat.load_card(name)
    tests = [
        CouponTest(plies, Cycling.at_ratio(peak, r, 2.0, "sine"), temperature_c=temperature)
        for plies, peak in (
            ("0", 400),
            ("90", 30),
            (MD2, 250),
            ("[0/30/90/-60]s", 150),
            ("[±45/(0)4C]S", 400),
        )
        for r, temperature in ((0.1, 20), (-1, -10), (10, 40))
    ]
    trial = card.changed({"transverse.activation_energy_kj_mol": 111.0})
    assert CouponBatch(tests, card).run(trial).seconds * frequencies(tests) == approx(
        kinfat.predict(tests, trial), rel=tolerance(card), abs=0
    )


@pytest.mark.parametrize("name", ["upwind-ud", "snl-carbon-p2b"])
def test_the_batch_follows_new_friction_constants_and_loads_in_cycling_and_creep(name):
    card = kinfat.load_card(name)

    def tests(factor):
        return [
            CouponTest(plies, stage)
            for plies in ("0", MD2, "[±45/(90)4C]S")
            for stage in (Cycling(100 * factor, -60 * factor, 1), kinfat.Hold(-150 * factor))
        ]

    batch = CouponBatch(tests(1), card)
    changes = {"friction.tension1.range_exponent": 5, "friction.tension2.fatigue_ratio": 0.3}
    for trial, factor in ((card, 1), (card.changed(changes), 1), (card, 1.3), (card, 1)):
        expected = kinfat.predict(tests(factor), trial)
        assert batch.run(trial, factor).seconds == approx(expected, rel=tolerance(card), abs=0)
