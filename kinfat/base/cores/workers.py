"""Work that is mostly Python, spread over the cores.

On Linux the workers are forks: they start at once, share what has been imported and compiled, and
need no guard in the caller's script. Elsewhere a fork is not safe, so they are threads.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from functools import partial
from typing import TypeVar

from threadpoolctl import threadpool_limits

from kinfat.base.cores.forks import on_forks
from kinfat.base.errors import InputError, held_warnings, warn

Result = TypeVar("Result")


def can_fork() -> bool:
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def as_finished(
    jobs: Sequence[Callable[[], Result]], workers: int, meanwhile: Callable[[], object] = int
) -> Iterator[tuple[int, Result]]:
    """Each job's number and result. The caller's own process does `meanwhile`, beside even one."""
    for number, (result, messages) in _outcomes(jobs, workers, meanwhile, meanwhile is not int):
        for message in messages:
            warn(message)
        yield number, result


def in_order(
    jobs: Sequence[Callable[[], Result]], workers: int, meanwhile: Callable[[], object] = int
) -> list[Result]:
    """Warnings and the first error are those that one job after another would give."""

    def guarded(job: Callable[[], Result]) -> Callable[[], Result | InputError]:
        def run() -> Result | InputError:
            try:
                return job()
            except InputError as error:
                return error

        return run

    results, outcomes = [], dict(_outcomes([guarded(job) for job in jobs], workers, meanwhile))
    for _, (result, messages) in sorted(outcomes.items()):
        for message in messages:
            warn(message)
        if isinstance(result, InputError):
            raise result
        results.append(result)
    return results


def _outcomes(
    jobs: Sequence[Callable[[], Result]],
    workers: int,
    meanwhile: Callable[[], object],
    lone_too: bool = False,
) -> Iterator[tuple[int, tuple[Result, list[str]]]]:
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the cores that we need
        if min(workers, len(jobs) + lone_too) <= 1:
            meanwhile()
            yield from ((number, _run(job)) for number, job in enumerate(jobs))
        elif can_fork():
            yield from on_forks([partial(_run, job) for job in jobs], workers, meanwhile)
        else:
            pool = futures.ThreadPoolExecutor(workers)
            try:
                running = {pool.submit(_run, job): n for n, job in enumerate(jobs)}
                meanwhile()
                yield from ((running[f], f.result()) for f in futures.as_completed(running))
            finally:
                pool.shutdown(cancel_futures=True)


def _run(job: Callable[[], Result]) -> tuple[Result, list[str]]:
    """Its warnings are held back, for the caller to give."""
    with held_warnings() as messages:
        return job(), messages
