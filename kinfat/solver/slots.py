"""A slot is one mode of one ply: its place in a flattened (ply, mode) array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kinfat.base.arrays import Ints
from kinfat.material.modes import MODES


def slot_of(plies: Any, modes: Any) -> Ints:
    return len(MODES) * plies + modes


def ply_and_mode(slot: int) -> tuple[int, int]:
    return divmod(slot, len(MODES))


def by_ply(by_slot: NDArray[Any]) -> NDArray[Any]:
    """A view with the first axis, of slots, parted into ply and mode."""
    return np.reshape(by_slot, (-1, len(MODES), *by_slot.shape[1:]))
