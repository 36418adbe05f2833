"""A place for what one job has formed and the next may need too."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Value = TypeVar("Value")


class Shelf(threading.local):
    """It holds one value under each name, so its memory does not grow with the number of jobs.

    Each thread has its own values, and a copy that is sent to another process arrives empty.
    """

    def __init__(self) -> None:
        self._held: dict[Hashable, tuple[Hashable, Any]] = {}

    def get(self, name: Hashable, form: Callable[[], Value], inputs: Hashable = None) -> Value:
        """It is formed anew if its `inputs` have changed. Nobody may alter it."""
        if name not in self._held or self._held[name][0] != inputs:
            self._held.pop(name, None)  # so that two are never in memory at once
            self._held[name] = inputs, form()
        value: Value = self._held[name][1]
        return value

    def __reduce__(self) -> tuple[type["Shelf"], tuple[()]]:
        return Shelf, ()
