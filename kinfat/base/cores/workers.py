"""Work that is mostly Python, spread over the cores.

On Linux the workers are forks: they start at once, share what has been imported and compiled, and
need no guard in the caller's script. Elsewhere a fork is not safe, so they are threads.
"""

import multiprocessing
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue
from threading import Event
from typing import TypeVar

from threadpoolctl import threadpool_limits

from kinfat.base.cores.forks import on_forks
from kinfat.base.cores.rota import Rota
from kinfat.base.errors import InputError, held_warnings, warn

Result = TypeVar("Result")
Meanwhile = Callable[[], object] | None  # a job for the caller's own process


def can_fork() -> bool:
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def as_finished(
    jobs: Sequence[Callable[[], Result]],
    workers: int,
    meanwhile: Meanwhile = None,
    kinds: Sequence[Hashable] = (),
) -> Iterator[tuple[int, Result]]:
    """Each job's number and result. Jobs of equal `kinds` follow each other on one worker."""
    for number, (result, messages) in _outcomes(jobs, workers, meanwhile, kinds):
        for message in messages:
            warn(message)
        yield number, result


def in_order(
    jobs: Sequence[Callable[[], Result]], workers: int, meanwhile: Meanwhile = None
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
    meanwhile: Meanwhile,
    kinds: Sequence[Hashable] = (),
) -> Iterator[tuple[int, tuple[Result, list[str]]]]:
    rota, held = Rota(kinds or range(len(jobs))), [partial(_run, job) for job in jobs]
    if min(workers, len(jobs) + (meanwhile is not None)) <= 1:
        spread = _in_turn
    else:
        spread = on_forks if can_fork() else _on_threads
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the cores that we need
        yield from spread(held, rota, workers, meanwhile or (lambda: None))


def _in_turn(
    jobs: Sequence[Callable[[], Result]], rota: Rota, workers: int, meanwhile: Callable[[], object]
) -> Iterator[tuple[int, Result]]:
    meanwhile()
    yield from ((number, jobs[number]()) for number in rota.turns())


def _on_threads(
    jobs: Sequence[Callable[[], Result]], rota: Rota, workers: int, meanwhile: Callable[[], object]
) -> Iterator[tuple[int, Result]]:
    replies, stopped = SimpleQueue[tuple[int, Result] | Future[None]](), Event()

    def serve() -> None:
        for number in rota.turns():
            if stopped.is_set():
                return
            replies.put((number, jobs[number]()))

    with ThreadPoolExecutor(workers) as pool:
        try:
            for _ in range(workers):
                pool.submit(serve).add_done_callback(replies.put)
            meanwhile()
            for _ in range(workers):
                while not isinstance(reply := replies.get(), Future):
                    yield reply
                reply.result()
        finally:
            stopped.set()


def _run(job: Callable[[], Result]) -> tuple[Result, list[str]]:
    """Its warnings are held back, for the caller to give."""
    with held_warnings() as messages:
        return job(), messages
