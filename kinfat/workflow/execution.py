"""Running station tasks on threads or on a cluster, and keeping each result as it comes."""

import logging
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from kinfat.assessment.results import BladeResult, SectionResult
from kinfat.base.cores.parallel import threads_to_use
from kinfat.base.cores.workers import Meanwhile, as_finished
from kinfat.base.errors import InputError
from kinfat.base.limits import noting_inputs
from kinfat.formats.guards import Kind, check_replaceable, sole_writer
from kinfat.workflow.plan import Plan
from kinfat.workflow.reuse.checkpoints import holds_stations, keep_station, kept_station
from kinfat.workflow.station_task import StationTask, run_station
from kinfat.workflow.warm_up import warm_up

Progress = Callable[[int, int], None]  # stations done, and stations in all
WORK_FOLDER = ".kinfat-work"
_SHARE_OF_MEMORY = 0.25
_BYTES_PER_SAMPLE = 200
_CONNECT_TIMEOUT = 20  # s


@contextmanager
def work_folder(output: Path, kinds: Mapping[str, Kind]) -> Iterator[Path]:
    """Where finished stations wait. It outlives a run that fails, if there is work to resume.

    The job has the output folder to itself, and may write files of these names and kinds there.
    """
    work = output / WORK_FOLDER
    with sole_writer(output), noting_inputs():
        for name, kind in kinds.items():
            check_replaceable(output / name, kind)
        try:
            yield work
        except BaseException:
            if not holds_stations(work):
                shutil.rmtree(work, ignore_errors=True)
            raise
        for leftover in [work, *output.glob(".kinfat-writing-*")]:
            shutil.rmtree(leftover, ignore_errors=True)


def run_plan(
    plan: Plan,
    work: Path,
    threads: int | None,
    client: Any = None,
    progress: Progress | None = None,
    known: Mapping[str, SectionResult] | None = None,
    meanwhile: Meanwhile = None,
) -> BladeResult:
    """`known` holds results by their task's key. This process does `meanwhile`, if it is free."""
    done = run_tasks(plan.tasks, work, threads, client, progress, known, meanwhile)
    found = {task.key: each for task, each in done}
    return plan.result([found[task.key] for task in plan.tasks])


def run_tasks(
    tasks: Sequence[StationTask],
    work: Path,
    threads: int | None,
    client: Any,
    progress: Progress | None,
    known: Mapping[str, SectionResult] | None = None,
    meanwhile: Meanwhile = None,
) -> Iterator[tuple[StationTask, SectionResult]]:
    """Each distinct task's result, in the order in which they finish. Kept ones come first."""
    distinct, pending = list({task.key: task for task in tasks}.values()), []
    report = progress or (lambda done, total: None)
    for task in distinct:
        if (result := (known or {}).get(task.key) or kept_station(work, task.key)) is None:
            pending.append(task)
        else:
            yield task, result
    done = len(distinct) - len(pending)
    if done:
        logging.getLogger("kinfat").info(f"Resuming: {done} of {len(distinct)} stations are kept.")
    report(done, len(distinct))
    # The largest come first, so that no core is left with one at the end.
    pending.sort(key=lambda task: -len(task.station.section.ply_elements))
    for task, result in (
        _on_cores(pending, threads, meanwhile) if client is None else _on_cluster(pending, client)
    ):
        keep_station(work, task.key, result)
        done += 1
        report(done, len(distinct))
        yield task, result


def _on_cores(
    tasks: list[StationTask], threads: int | None, meanwhile: Meanwhile
) -> Iterator[tuple[StationTask, SectionResult]]:
    """Stations run side by side while their loads fit in memory. Spare threads join the kernels."""
    threads = threads_to_use(threads)
    samples = max((sum(s.block.samples for s in task.loads.sources) for task in tasks), default=1)
    workers = max(1, min(threads, int(_memory() / (_BYTES_PER_SAMPLE * samples))))
    if (at_once := min(workers, len(tasks))) > 1:
        warm_up(tasks)
    jobs = [partial(run_station, task, threads // at_once) for task in tasks]
    for number, result in as_finished(jobs, workers, meanwhile):
        yield tasks[number], result


def _memory() -> float:
    """The bytes that the loads of all stations in progress may take."""
    try:
        return _SHARE_OF_MEMORY * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # on Windows
        return 2e9


def _on_cluster(
    tasks: list[StationTask], client: Any
) -> Iterator[tuple[StationTask, SectionResult]]:
    """The scheduler gives the tasks of a lost worker to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "dask.distributed is not installed", "Install kinfat's 'cluster' extra"
        ) from None
    with ExitStack() as stack:
        if isinstance(client, str):
            try:
                client = stack.enter_context(distributed.Client(client, timeout=_CONNECT_TIMEOUT))
            except (OSError, ValueError) as error:
                raise InputError(
                    f"no scheduler answers at {client} ({error})", "Check the address"
                ) from None
        jobs = [partial(run_station, task) for task in tasks]
        for number, result in as_finished(jobs, 1, executor=client.get_executor(pure=False)):
            yield tasks[number], result
