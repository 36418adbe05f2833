"""Compilation of kernels with numba."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with strict floating-point rules. The result releases the GIL."""
    return _compile(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """Compile a loop for SIMD: its sums may be reordered, and its values must stay finite."""
    return _compile(function, fastmath=True)


def brief(function: Function) -> Function:
    """Compile a function that ends so soon that handing over the GIL would cost more than it."""
    return _compile(function, fastmath=False, nogil=False)


def _compile(function: Function, fastmath: bool, nogil: bool = True) -> Function:
    options = {"nogil": nogil, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no writable home has nowhere to cache
        return cast(Function, numba.njit(**options)(function))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Explains the wait. The event does not fire when compiled code comes from the cache."""

    announced = False

    def on_start(self, event: Any) -> None:
        module = str(event.data["dispatcher"].py_func.__module__)
        if module.startswith("kinfat") and not self.announced:
            self.announced = True
            logging.getLogger("kinfat").info(
                "Compiling the kernels. This takes some seconds; later runs reuse the result."
            )

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
