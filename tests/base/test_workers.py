import multiprocessing
import os
import subprocess
import sys
import time
from functools import partial

import pytest

from kinfat import InputError
from kinfat.base.cores import workers
from kinfat.base.cores.forks import ForkExecutor
from kinfat.base.cores.workers import as_finished, can_fork, in_order

pytestmark = pytest.mark.skipif(not can_fork(), reason="the workers are threads")

# One worker stops for good halfway through its result, and then gives a signal.
CUT_SHORT = """
import multiprocessing, os, signal, time
from multiprocessing.connection import Connection
from kinfat import InputError
from kinfat.base.cores.workers import in_order

def cut_short():
    def send_half(pipe, data):
        os.write(pipe.fileno(), data[: len(data) // 2])
        time.sleep(0.5)
        os.kill({target}, signal.{signal})
        time.sleep(600)

    Connection._send = send_half
    return bytes(1000)

signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    in_order([cut_short, lambda: time.sleep(600)], 2)
except (InputError, KeyboardInterrupt) as error:
    print(repr(error), multiprocessing.active_children())
"""


@pytest.mark.parametrize(
    ("target", "signal", "said"),
    [("os.getppid()", "SIGINT", "KeyboardInterrupt"), ("os.getpid()", "SIGKILL", "was killed")],
)
@pytest.mark.slow
def test_a_result_that_is_cut_short_hangs_nothing(target, signal, said):
    script = CUT_SHORT.format(target=target, signal=signal)
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120
    )
    assert said in done.stdout
    assert done.stdout.endswith(" []\n")


def test_large_results_come_in_order_from_other_processes():
    jobs = [partial(lambda n: (os.getpid(), bytes([n]) * 10**6), n) for n in range(9)]
    processes, results = zip(*in_order(jobs, 3), strict=True)
    assert list(results) == [bytes([n]) * 10**6 for n in range(9)]
    assert os.getpid() not in processes
    assert multiprocessing.active_children() == []


def test_an_error_in_a_worker_comes_with_its_place():
    def divide():
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as raised:
        in_order([int, divide], 2)
    assert "in divide" in str(raised.value.__cause__)


def test_bad_input_in_a_worker_keeps_its_remedy():
    def refuse():
        raise InputError("it is wrong", "Mend it")

    with pytest.raises(InputError, match=r"it is wrong\. Mend it"):
        in_order([int, refuse], 2)


def test_the_executor_also_takes_calls_that_it_did_not_inherit():
    with ForkExecutor(2) as executor:
        assert list(executor.map(pow, range(5), [2] * 5)) == [0, 1, 4, 9, 16]
        assert executor.submit(os.getpid).result() != os.getpid()
    assert multiprocessing.active_children() == []


@pytest.mark.parametrize("forks", [True, False])
def test_an_error_ends_the_jobs_that_have_not_begun(forks, monkeypatch, tmp_path):
    def job(number):
        if number == 0:
            raise MemoryError
        time.sleep(0.05)
        (tmp_path / str(number)).touch()

    monkeypatch.setattr(workers, "can_fork", lambda: forks)
    with pytest.raises(MemoryError):
        list(as_finished([partial(job, number) for number in range(2000)], 2))
    assert not (tmp_path / "1999").exists()
