"""Work that is mostly Python, spread over the cores.

On Linux the workers are forks: they start at once, share what has been imported and compiled, and
need no guard in the caller's script. Elsewhere a fork is not safe, so they are threads.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

from kinfat.base.cores.forks import ForkExecutor
from kinfat.base.errors import InputError, held_warnings, warn

Result = TypeVar("Result")
FORKS = sys.platform == "linux"


def can_fork() -> bool:
    return FORKS and not multiprocessing.current_process().daemon


def as_finished(
    jobs: Sequence[Callable[[], Result]], workers: int, executor: Executor | None = None
) -> Iterator[tuple[int, Result]]:
    """Each job's number and result. An `executor` takes the place of this machine's workers."""
    for number, (result, messages) in _outcomes(jobs, workers, executor):
        for message in messages:
            warn(message)
        yield number, result


def in_order(jobs: Sequence[Callable[[], Result]], workers: int) -> list[Result]:
    """Warnings and the first error are those that one job after another would give."""

    def guarded(job: Callable[[], Result]) -> Callable[[], Result | InputError]:
        def run() -> Result | InputError:
            try:
                return job()
            except InputError as error:
                return error

        return run

    results, outcomes = [], dict(_outcomes([guarded(job) for job in jobs], workers))
    for _, (result, messages) in sorted(outcomes.items()):
        for message in messages:
            warn(message)
        if isinstance(result, InputError):
            raise result
        results.append(result)
    return results


def _outcomes(
    jobs: Sequence[Callable[[], Result]], workers: int, executor: Executor | None = None
) -> Iterator[tuple[int, tuple[Result, list[str]]]]:
    held = [partial(_run, job) for job in jobs]
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the cores that we need
        if (count := min(workers, len(jobs))) <= 1 and executor is None:
            yield from enumerate(job() for job in held)
            return
        pool = executor or (ForkExecutor(count, held) if can_fork() else ThreadPoolExecutor(count))
        running = {}
        try:
            for number, job in enumerate(held):
                running[pool.submit(job)] = number
            for future in as_completed(running):
                yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()
            if executor is None:
                pool.shutdown(cancel_futures=True)


def _run(job: Callable[[], Result]) -> tuple[Result, list[str]]:
    """Its warnings are held back, for the caller to give."""
    with held_warnings() as messages:
        return job(), messages
