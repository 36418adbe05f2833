"""Ply-by-ply kinetic fatigue analysis of composite wind turbine blades.

The public interface is the names listed in `_public`. They load on first use, so that the command
line starts without NumPy, numba or matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kinfat.base.version import __version__ as __version__

if TYPE_CHECKING:
    from kinfat._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name.startswith("_") and name != "__all__":
            raise AttributeError(f"module 'kinfat' has no attribute '{name}'")
        public = import_module("kinfat._public")
        if not hasattr(public, name):
            raise AttributeError(f"module 'kinfat' has no attribute '{name}'")
        return getattr(public, name)

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
