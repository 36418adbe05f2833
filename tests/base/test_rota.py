"""Who takes which job, on forks and on threads alike."""

import multiprocessing
import os
import threading
import time
from functools import partial

import pytest

from kinfat.base.cores import workers
from kinfat.base.cores.rota import Rota
from kinfat.base.cores.workers import as_finished


@pytest.fixture(params=["forks", "threads"])
def barrier(request, monkeypatch):
    """Where two workers of this sort wait for each other."""
    if request.param == "threads":
        monkeypatch.setattr(workers, "can_fork", lambda: False)
        return threading.Barrier(2, timeout=120)
    if not workers.can_fork():
        pytest.skip("the workers are threads")
    return multiprocessing.get_context("fork").Barrier(2, timeout=120)


def worker_at(barrier):
    barrier.wait()
    return os.getpid(), threading.get_ident()


def test_a_worker_finishes_a_kind_before_it_takes_the_next():
    assert list(Rota("abcabca").turns()) == [0, 3, 6, 1, 4, 2, 5]
    assert list(Rota("").turns()) == []


def test_a_worker_with_no_kind_left_joins_the_longest_line():
    rota = Rota("aabbbbc")
    first, second, third = rota.turns(), rota.turns(), rota.turns()
    assert [next(each) for each in (first, second, third, third, second)] == [0, 2, 6, 3, 4]
    assert list(third) == [5, 1]
    assert list(first) == list(second) == []


def test_dealing_ahead_gives_equal_shares_and_splits_only_the_last_kind():
    workers_of = dict(Rota("aaabbbccc").dealt(2))
    assert [workers_of[job] for job in range(9)] == [0, 0, 0, 1, 1, 1, 0, 1, 0]


def test_jobs_of_one_kind_stay_with_one_worker(barrier):
    found = dict(as_finished([partial(worker_at, barrier)] * 8, 2, kinds="aaaabbbb"))
    assert len({found[n] for n in range(4)}) == len({found[n] for n in range(4, 8)}) == 1
    assert found[0] != found[4]


def test_a_single_kind_still_keeps_every_worker_busy(barrier):
    found = dict(as_finished([partial(worker_at, barrier)] * 4, 2, kinds="aaaa"))
    assert len(found) == 4 and len(set(found.values())) == 2


def test_an_error_ends_the_jobs_that_have_not_begun(barrier, tmp_path):
    def job(number):
        if number < 2:
            barrier.wait()
        if number == 0:
            raise MemoryError
        time.sleep(0.05)
        (tmp_path / str(number)).touch()

    with pytest.raises(MemoryError):
        list(as_finished([partial(job, number) for number in range(2000)], 2))
    assert not (tmp_path / "1999").exists()
