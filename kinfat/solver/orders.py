"""The orders in which the load blocks can fill a life."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.solver.settings import Settings


@dataclass(frozen=True)
class Phase:
    """A stretch of the life in which each block takes a steady share of the time."""

    shares: Floats
    duration_s: float


Schedule = Callable[[Floats], Iterable[Phase]]  # from each block's severity to the phases


def phases(shares: Floats, life_s: float, settings: Settings, severity: Floats) -> Iterator[Phase]:
    """Time that no block covers is spread evenly, so every order has the same calendar."""
    if settings.order == "interleaved":
        yield Phase(shares, life_s)
        return
    random = np.random.default_rng(settings.seed)
    rising = np.argsort(severity, kind="stable")
    fixed = {"as-given": np.arange(len(shares)), "low-high": rising, "high-low": rising[::-1]}
    for _ in range(settings.passes):
        order = (
            random.permutation(len(shares)) if settings.order == "random" else fixed[settings.order]
        )
        for block in order[shares[order] > 0]:
            alone = np.where(np.arange(len(shares)) == block, shares.sum(), 0.0)
            yield Phase(alone, life_s / settings.passes * shares[block] / shares.sum())
