"""Compilation of kernels with numba."""

import logging
from collections.abc import Callable
from contextlib import suppress
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.cpu import CPUTargetOptions

Function = TypeVar("Function", bound=Callable[..., Any])
ZERO = cast(int, np.int64(0))  # given a plain 0, numba would compile the callee a second time

# Counting references to array views costs more than a short kernel does. numba's switch for it is
# not public, so it is used only where it exists.
_NO_COUNTING = {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def compiled(function: Function) -> Function:
    """Compile with strict floating-point rules. The result releases the GIL."""
    return _compile(function)


def lean(function: Function) -> Function:
    """As `compiled`, for a function that makes no array and returns none."""
    return _compile(function, **_NO_COUNTING)


def in_place(function: Function) -> Function:
    """As `lean`, but copied into its callers, since passing it tuples of arrays costs too much."""
    return _compile(function, forceinline=True, **_NO_COUNTING)


def vectorised(function: Function) -> Function:
    """As `lean`, for a SIMD loop: its sums may be reordered, and its values must stay finite.

    Unless it is inlined, the process that compiles it runs another copy than those that load it
    from the cache, and their last digits differ.
    """
    return _compile(function, fastmath=True, forceinline=True, **_NO_COUNTING)


def inlined(function: Function) -> Function:
    """For a helper of a `lean` function that returns a view, which a `lean` one cannot do."""
    return cast(Function, numba.njit(inline="always")(function))


def brief(function: Function) -> Function:
    """Compile a function that ends so soon that handing over the GIL would cost more than it."""
    return _compile(function, nogil=False)


def _compile(function: Function, **choices: bool) -> Function:
    # Left unsaid, these would be inherited from whichever function first calls this one.
    inherited = {"fastmath": False, "forceinline": False, **dict.fromkeys(_NO_COUNTING, True)}
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options |= inherited | choices
    kernel = numba.njit(**options)(function)
    with suppress(RuntimeError):  # a read-only install with no writable home has nowhere to cache
        kernel._cache = _ForgivingCache(function)  # as `cache=True` does with numba's own
    return cast(Function, kernel)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged file or a full disk costs only the time to compile."""

    def load_overload(self, *given: Any) -> Any:
        try:
            return super().load_overload(*given)
        except Exception:  # unpickling damaged bytes can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *given: Any) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().save_overload(*given)


@lean
def _marker() -> None:
    pass


def is_first_use() -> bool:
    """Whether nothing has asked this since the install, and there is a cache on disk to fill."""
    stats = getattr(_marker, "stats", None)  # it has none if numba is turned off
    if stats is None or stats.cache_path is None or stats.cache_hits or stats.cache_misses:
        return False
    _marker()
    return bool(stats.cache_misses)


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
