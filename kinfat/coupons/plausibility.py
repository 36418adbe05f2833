"""Measured coupons whose stresses cannot be what the table says."""

from collections.abc import Sequence

from kinfat.base.errors import InputError, warn
from kinfat.coupons.measured import CouponTest
from kinfat.coupons.reach import strength_bound_mpa
from kinfat.laminate.layup import stack_layers
from kinfat.material.card import Card

_STRONGEST_IN_COMPRESSION_MPA = 2000.0  # in fatigue; UD carbon breaks at once near 1,700
_FAR_BEYOND_MEASURED = 1.5
_FAR_BEYOND_CARD = 2.5  # a base card may be of glass, and the coupons of carbon
_ABOVE_CARD = 1.15  # strengths scatter, and a fast cycle outruns a test of a minute
_FAR_BEYOND_TENSION = 4.0  # even across the fibres, compression is seldom so much stronger
_CONVENTION = (
    "The maximum is the algebraic one: in compression, the stress nearer zero. If its column "
    "holds the peak compression, give that as --column 'peak_stress_mpa=HEADER'"
)


def measured_strength_mpa(tests: Sequence[CouponTest], sign: float) -> float | None:
    """The largest magnitude among the static tests of this sign."""
    strengths = [sign * t.measured for t in tests if t.kind == "static"]
    return max((each for each in strengths if 0 < each < float("inf")), default=None)


def check_compression(tests: Sequence[CouponTest], strength_mpa: float | None = None) -> None:
    """With no card. A peak compression taken for the maximum makes the minimum R times as large."""
    for plies in dict.fromkeys(test.plies for test in tests):
        own = [test for test in tests if test.plies == plies]
        worst = min(filter(_is_compressed, own), key=lambda t: t.extremes_mpa[1], default=None)
        if worst is None:
            continue
        peak, strength = -worst.extremes_mpa[1], strength_mpa or measured_strength_mpa(own, -1)
        if peak > (_FAR_BEYOND_MEASURED * strength if strength else _STRONGEST_IN_COMPRESSION_MPA):
            raise _far_beyond(worst, f"{strength:.4g} MPa" if strength else "any laminate")
        tension = max(test.extremes_mpa[0] for test in own)
        if not strength and peak > _FAR_BEYOND_TENSION * tension > 0:
            warn(
                f"{_described(worst)} is compressed {peak / tension:.1f} times as hard as any is "
                f"pulled. {_CONVENTION}."
            )


def check_against_card(tests: Sequence[CouponTest], card: Card) -> None:
    """Refuse compression far beyond the card's static strength, and warn of any load above it."""
    above = []
    for layers in dict.fromkeys(test.layers for test in tests):
        laminate = stack_layers(layers, card)
        tension, compression = (strength_bound_mpa(laminate, sign) for sign in (1, -1))
        for test in (t for t in tests if t.layers == layers and t.kind != "static"):
            high, low = test.extremes_mpa
            if _is_compressed(test) and -low > _FAR_BEYOND_CARD * compression:
                raise _far_beyond(test, f"card '{card.name}', {compression:.4g} MPa at most")
            if (use := max(high / tension, -low / compression)) > _ABOVE_CARD:
                above.append((use, test))
    if above:
        use, worst = max(above, key=lambda pair: pair[0])
        warn(
            f"{len(above)} coupons are loaded above the static strength of card '{card.name}'. "
            f"{_described(worst)} reaches {use:.0%} of it. "
            f"{_CONVENTION if _is_compressed(worst) else 'Check the stresses and the card'}."
        )


def _is_compressed(test: CouponTest) -> bool:
    high, low = test.extremes_mpa
    return test.kind == "fatigue" and -low > abs(high)


def _described(test: CouponTest) -> str:
    return "A coupon between {:.4g} and {:.4g} MPa".format(*test.extremes_mpa)


def _far_beyond(test: CouponTest, whose: str) -> InputError:
    return InputError(
        f"{_described(test).replace('A', 'a', 1)} is far beyond the static strength of {whose}",
        _CONVENTION,
    )
