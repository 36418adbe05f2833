"""Jobs on forked workers, any of which may be killed at any instant.

Each has a pipe of its own, which ends when it dies. The workers of `ProcessPoolExecutor` share one,
so that pool waits for ever on a worker that dies halfway through sending a result.
"""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from threading import Thread
from typing import TypeVar

from kinfat.base.cores.rota import Rota
from kinfat.base.errors import InputError

Result = TypeVar("Result")
_SIGNAL_ON_PARENTS_DEATH = 1  # of Linux's prctl


def on_forks(
    jobs: Sequence[Callable[[], Result]], rota: Rota, workers: int, meanwhile: Callable[[], object]
) -> Iterator[tuple[int, Result]]:
    """Each job's number and result, as it finishes. No worker outlives the last."""
    pool, finished = _Pool(jobs, rota), 0
    try:
        pool.start(workers, meanwhile)
        for _ in range(min(workers, len(jobs))):
            for number, reply in iter(pool.replies.get, None):
                result, error, place = pickle.loads(reply)
                if error is not None:
                    raise error from RuntimeError(f"in a worker:\n{place}")
                finished += 1
                yield number, result
    finally:
        pool.close()
    if finished < len(jobs):
        raise InputError(
            "a worker was killed, perhaps for want of memory",
            "Run it again, with fewer threads. Finished stations are kept",
        )


class _Pool:
    """A thread feeds each worker, so that they go on while the caller is busy."""

    def __init__(self, jobs: Sequence[Callable[[], object]], rota: Rota) -> None:
        self.replies: SimpleQueue[tuple[int, bytes] | None] = SimpleQueue()  # None: a worker ended
        self._jobs, self._rota = jobs, rota
        self._workers: list[BaseProcess] = []
        self._feeders: list[Thread] = []

    def start(self, workers: int, meanwhile: Callable[[], object]) -> None:
        """`meanwhile` cannot be shared out, so it counts as one of the `workers` until it ends."""
        fork = multiprocessing.get_context("fork")
        for _ in range(min(workers, len(self._jobs))):
            ours, theirs = fork.Pipe()
            worker = fork.Process(target=_serve, args=(self._jobs, theirs, os.getpid()))
            self._workers.append(worker)
            with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                worker.start()
            self._feeders.append(Thread(target=self._feed, args=(worker, ours)))
        # Only now, so that no fork copies a lock that they hold.
        for feeder in self._feeders[: workers - 1]:
            feeder.start()
        meanwhile()
        for feeder in self._feeders[workers - 1 :]:
            feeder.start()

    def close(self) -> None:
        for worker in self._kill():
            worker.join()
        for feeder in self._feeders:
            if feeder.is_alive():
                feeder.join()

    def _feed(self, worker: BaseProcess, pipe: Connection) -> None:
        try:
            for number in self._rota.turns():
                pipe.send(number)
                self.replies.put((number, pipe.recv_bytes()))
        except (EOFError, OSError):
            self._kill()
        finally:
            worker.kill()
            pipe.close()
            self.replies.put(None)

    def _kill(self) -> list[BaseProcess]:
        started = [worker for worker in self._workers if worker.pid is not None]
        for worker in started:
            worker.kill()
        return started


def _serve(jobs: Sequence[Callable[[], object]], pipe: Connection, parent: int) -> None:
    ctypes.CDLL(None).prctl(_SIGNAL_ON_PARENTS_DEATH, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends them
    sys.stderr = sys.__stderr__  # a progress bar may have held its stand-in's lock at the fork
    while True:
        pipe.send_bytes(_reply(jobs[pipe.recv()]))


def _reply(job: Callable[[], object]) -> bytes:
    try:
        return pickle.dumps((job(), None, ""))
    except BaseException as error:
        return pickle.dumps((None, error, traceback.format_exc()))
