"""Which worker takes which job next."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from itertools import zip_longest


class Rota:
    """Jobs of one kind stay with one worker, until another would have nothing else to do."""

    def __init__(self, kinds: Iterable[Hashable]) -> None:
        lines: dict[Hashable, deque[int]] = {}
        for number, kind in enumerate(kinds):
            lines.setdefault(kind, deque()).append(number)
        self._lines = list(lines.values())
        self._untouched = iter(self._lines)

    def turns(self) -> Iterator[int]:
        """The numbers of one worker's jobs. Each worker may draw its own from another thread."""
        while line := next(self._untouched, None) or max(self._lines, key=len, default=None):
            with suppress(IndexError):
                while True:
                    yield line.popleft()

    def dealt(self, workers: int) -> Iterator[tuple[int, int]]:
        """Each job's number and its worker's, ahead of time, as if all jobs took equally long."""
        for numbers in zip_longest(*(self.turns() for _ in range(workers))):
            yield from ((job, worker) for worker, job in enumerate(numbers) if job is not None)
