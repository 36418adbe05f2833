"""An executor on forked workers, any of which may be killed at any instant.

Each worker has a pipe of its own, which ends when it dies. Those of `ProcessPoolExecutor` share
one, so that pool waits for ever on a worker that dies halfway through sending a result.
"""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from functools import partial
from multiprocessing.connection import Connection
from queue import SimpleQueue
from threading import Thread
from typing import Any

from kinfat.base.errors import InputError

Job = Callable[[], Any]
_SIGNAL_ON_PARENTS_DEATH = 1  # of Linux's prctl


class ForkExecutor(Executor):
    """The workers are forked at once, with the `inherited` jobs, which then need no pickling."""

    def __init__(self, workers: int, inherited: Sequence[Job] = ()) -> None:
        self._numbers = {id(job): number for number, job in enumerate(inherited)}
        self._inherited = inherited  # while they live, no other job can have their ids
        self._waiting: SimpleQueue[tuple[Future[Any], bytes] | None] = SimpleQueue()
        self._workers, self._feeders = [], []
        fork = multiprocessing.get_context("fork")
        for _ in range(workers):
            ours, theirs = fork.Pipe()
            worker = fork.Process(target=_serve, args=(inherited, theirs, os.getpid()))
            try:
                with theirs, warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                    worker.start()
            except BaseException:
                self._kill()
                raise
            self._workers.append(worker)
            self._feeders.append(Thread(target=self._feed, args=(ours,), daemon=True))
        for feeder in self._feeders:  # only now, so that no fork copies a lock that they hold
            feeder.start()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future, job = Future[Any](), partial(fn, *args, **kwargs) if args or kwargs else fn
        self._waiting.put((future, pickle.dumps(self._numbers.get(id(job), job))))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """It always waits. With `cancel_futures`, it also kills the jobs that are running."""
        if cancel_futures:
            self._kill()
        for _ in self._feeders:
            self._waiting.put(None)
        for feeder in self._feeders:
            feeder.join()
        self._kill()
        for worker in self._workers:
            worker.join()

    def _feed(self, pipe: Connection) -> None:
        """A thread feeds each worker, so that it goes on while the caller is busy."""
        with pipe:
            for future, job in iter(self._waiting.get, None):
                if not future.set_running_or_notify_cancel():
                    continue
                try:
                    pipe.send_bytes(job)
                    result, error, place = pickle.loads(pipe.recv_bytes())
                except (EOFError, OSError):
                    cause = "a worker was killed, perhaps for want of memory"
                    remedy = "Run it again, with fewer threads. Finished stations are kept"
                    future.set_exception(InputError(cause, remedy))
                except Exception as unreadable:
                    future.set_exception(unreadable)
                else:
                    if error is None:
                        future.set_result(result)
                    else:
                        error.__cause__ = RuntimeError(f"in a worker:\n{place}")
                        future.set_exception(error)

    def _kill(self) -> None:
        for worker in self._workers:
            worker.kill()


def _serve(inherited: Sequence[Job], pipe: Connection, parent: int) -> None:
    ctypes.CDLL(None).prctl(_SIGNAL_ON_PARENTS_DEATH, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends them
    sys.stderr = sys.__stderr__  # a progress bar may have held its stand-in's lock at the fork
    while True:
        job = pickle.loads(pipe.recv_bytes())
        pipe.send_bytes(_reply(inherited[job] if isinstance(job, int) else job))


def _reply(job: Job) -> bytes:
    try:
        return pickle.dumps((job(), None, ""))
    except BaseException as error:
        return pickle.dumps((None, error, traceback.format_exc()))
