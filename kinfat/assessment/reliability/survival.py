"""Lives at a survival probability other than the median."""

from collections.abc import Sequence
from statistics import NormalDist

from kinfat.base.errors import InputError, warn
from kinfat.coupons.stages import Ramp, Stage
from kinfat.coupons.virtual import CouponResult
from kinfat.material.card import Card, CardLike, as_card
from kinfat.material.modes import LONGITUDINAL, TRANSVERSE, mode_number


def life_factor(card: CardLike, survival: float, mode: str = "longitudinal") -> float:
    """Give the life that a share of coupons outlives, over the median life.

    Scatter is log-normal, and is taken to speed up all of a structure's plies alike::

        factor = 10^(-z s)

    where z is the normal quantile of the survival, and s is the card's scatter of log10 life.

    Parameters
    ----------
    card : Card, str or Path
        A card, or its name or path.
    survival : float
        A probability, such as 0.95.
    mode : {"longitudinal", "transverse"}
        The way of failing, since each has its own scatter.

    Returns
    -------
    float
        NaN, with a warning, if the card has no scatter.

    Examples
    --------
    >>> import kinfat
    >>> card = kinfat.load_card("optimat-ud").changed({"log10_life_scatter": 0.5})
    >>> round(kinfat.life_factor(card, 0.95), 2)
    0.15
    """
    if not 0 < survival < 1:
        raise InputError(f"survival is {survival:g}", "Give a probability such as 0.95")
    card = as_card(card)
    scatter = card.scatter(mode_number(mode))
    if scatter is None:
        which = "" if card.scatter(LONGITUDINAL) == card.scatter(TRANSVERSE) else f" {mode}"
        warn(
            f"Card '{card.name}' has no{which} scatter, so it gives median lives only. "
            "Calibrate it."
        )
        return float("nan")
    return 10 ** (-NormalDist().inv_cdf(survival) * scatter)


def coupon_life_factor(
    card: Card, stages: Sequence[Stage], repeat: bool, result: CouponResult, survival: float
) -> float:
    """`life_factor` for a test, or NaN where a weaker coupon would fail in another stage."""
    one_load = (len(stages) == 1 or repeat) and not any(isinstance(s, Ramp) for s in stages)
    return (
        life_factor(card, survival, result.governing_mode)
        if result.failed and one_load
        else float("nan")
    )
