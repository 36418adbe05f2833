"""The first compilation, which the workers share through numba's cache."""

import os
import subprocess
import sys

import pytest

from tests.builders import write_node_case

ASKING_TWICE = "from kinfat.base.compiled import is_first_use as ask; print(ask(), ask())"
COUNTING_VERSIONS = """
import sys, kinfat
from kinfat.kinetics import rates
from kinfat.miner import rainflow
from kinfat.solver.rates import corrections, cycle_samples, drift, error_budget
from kinfat.workflow import first_compilation as first

first.is_first_use = first.can_fork = lambda: True
first.in_order = lambda jobs, workers: [job() for job in jobs]
kernels = rates._barriers, rates._friction, rainflow._count_mixes, cycle_samples._count
kernels += drift.remember, drift.bound_errors, corrections._estimate_errors
kernels += (error_budget.choose_work,)
first.compile_side_by_side([kinfat.load_card("upwind-ud")], 2)
print([len(kernel.signatures) for kernel in kernels])
kinfat.run_case(sys.argv[1], sys.argv[2], threads=1)
print([len(kernel.signatures) for kernel in kernels])
"""


def printed(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.check_output(command, env=os.environ | environment, text=True).splitlines()


def test_only_the_first_to_ask_after_an_install_is_told_to_compile(tmp_path):
    answers = [printed(ASKING_TWICE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert answers == [["True False"], ["False False"]]
    assert printed(ASKING_TWICE, NUMBA_DISABLE_JIT="1") == ["False False"]


@pytest.mark.slow
def test_the_workers_compile_the_very_kernels_that_a_run_calls(tmp_path):
    case = write_node_case(tmp_path, nodes=6, size=1.5)
    assert printed(COUNTING_VERSIONS, case, tmp_path / "out") == [str([1] * 8)] * 2
