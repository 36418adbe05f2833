"""The parts of the benchmark that run whole blades. Each command has a process of its own."""

import compileall
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import yaml

from kinfat.base.cores.parallel import available_threads
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.stores.load_store import write_store
from validation import headlines
from validation.data import data_file
from validation.machine import publish_timed
from validation.manual import DOCS, publish, table

ROOT, RELEASE = DOCS.parent, "9d08925"
CASES = "case.toml", "case-assessed.toml"
SHORT_ROUNDS, LONG_ROUNDS, STATIONS = 11, 3, 20
_TIMING_ITSELF = """
import atexit, os
atexit.register(lambda: print(*os.times()[:4]))
import kinfat.__main__
"""


def _memory(pid):
    """In MB, of a process and its children, with the pages that they share counted once."""
    try:
        own = re.search(
            r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE
        )
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [child for task in tasks for child in (task / "children").read_text().split()]
    except OSError:
        return 0.0
    return (int(own[1]) / 1024 if own else 0.0) + sum(map(_memory, children))


def measure(code, *arguments):
    """The seconds and the peak memory of a command of the kinfat that lies in the folder `code`."""
    command, peak = [sys.executable, "-m", "kinfat", *map(str, arguments)], 0.0
    quiet, start = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}, time.perf_counter()
    with subprocess.Popen(command, cwd=code, **quiet) as process:
        while process.poll() is None:
            peak = max(peak, _memory(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
    assert process.returncode == 0, command
    print(arguments, found := (time.perf_counter() - start, peak), flush=True)
    return found


def _checkout(work, revision):
    """A copy as pip leaves it: with bytecode, but with no kernel compiled."""
    archive = subprocess.check_output(["git", "archive", revision, "kinfat", "materials"], cwd=ROOT)
    (work / revision).mkdir()
    subprocess.run(["tar", "x"], input=archive, cwd=work / revision, check=True)
    compileall.compile_dir(work / revision, quiet=1)
    return work / revision


def _cases():
    return [data_file(f"iea15/{name}").resolve() for name in CASES]


@cache
def _tenfold_cases(work):
    """Both cases with each block ten times, each a little stronger than the last."""
    folder = data_file("iea15").resolve()

    def blocks():
        for path in sorted(folder.glob("loads/*.outb")):
            block = to_block(read_channels(path), path.stem, ChannelMap(), path.parent)
            yield from (replace(block, loads=block.loads * (1 + 0.001 * n)) for n in range(10))

    write_store(work / "store.h5", blocks())
    for name in CASES:
        text = (folder / name).read_text().replace('"IEA-15', f'"{folder.as_posix()}/IEA-15')
        text = text.replace("loads/*.outb", "store.h5").replace('elastodyn = "ElastoDyn.dat"', "")
        (work / name).write_text(text)
    return [work / name for name in CASES]


def _thickened(work, name, points):
    """The case, with the leading edge's reinforcement a tenth thicker at these of its points."""
    folder = shutil.copytree(data_file("iea15"), work / name, copy_function=shutil.copyfile)
    path = folder / "IEA-15-240-RWT.yaml"
    blade = yaml.load(path.read_text(), yaml.CSafeLoader)
    for layer in blade["components"]["blade"]["internal_structure_2d_fem"]["layers"]:
        if layer["name"].lower() == "le_reinforcement":
            values = np.array(layer["thickness"]["values"])
            values[points(values)] *= 1.1
            layer["thickness"]["values"] = values.tolist()
    path.write_text(yaml.dump(blade, Dumper=yaml.CSafeDumper))
    return folder / "case.toml"


def _run(work, code, case, *options, after=None):
    output = work / "output"
    if after:
        shutil.copytree(after, output)
    found = measure(code, "run", case, "-o", output, *options)
    shutil.rmtree(output)
    return found


@cache
def _compiled(work):
    """The last commit, the first release, and the figures of the former's first run."""
    now, release = _checkout(work, "HEAD"), _checkout(work, RELEASE)
    case, assessed = _cases()
    first = measure(now, "run", case, "-o", work / "first")
    _run(work, now, assessed)
    measure(release, "demo", work / "demo")
    return now, release, first


def _in_turns(runs, rounds):
    """Each run's median seconds and peak memory. Turns give all a chance of a quiet machine."""
    found = np.array([[each() for each in runs.values()] for _ in range(rounds)])
    figures = zip(np.median(found[:, :, 0], axis=0), found[:, :, 1].max(axis=0), strict=True)
    return dict(zip(runs, figures, strict=True))


def _publish(name, figures):
    base = next(iter(figures.values()))[0]
    rows = [
        [label, f"{seconds:.1f}", f"{seconds / base:.2f}", f"{base / seconds:.2f}", f"{peak:.0f}"]
        for label, (seconds, peak) in figures.items()
    ]
    header = ["`kinfat run`", "Seconds", "Over the first row", "Its inverse"]
    publish_timed(name, table([*header, "Peak memory, MB"], rows))


def commands(work):
    """Only the reruns find an earlier result."""
    (now, release, first), (case, assessed) = _compiled(work), _cases()
    rerun = partial(_run, work, now, after=work / "first")
    runs = _compared(work, now, release, case, assessed) | {
        "Again, with a layer thicker at one point": partial(
            rerun, _thickened(work, "point", np.argmax)
        ),
        "Again, with that layer thicker all along": partial(
            rerun, _thickened(work, "layer", np.nonzero)
        ),
    }
    figures = _in_turns(runs, SHORT_ROUNDS) | {"The first time, compiling": first}
    _publish("commands", figures)
    headlines.whole_run(available_threads(), *figures["`case.toml`"])


def large_sets(work):
    runs = _compared(work, *_compiled(work)[:2], *_tenfold_cases(work))
    _publish("large-sets", _in_turns(runs, LONG_ROUNDS))


def _compared(work, now, release, case, assessed):
    return {
        "`case.toml`": partial(_run, work, now, case),
        f"With release {RELEASE}": partial(_run, work, release, case),
        "On one core": partial(_run, work, now, case, "--threads", 1),
        "`case-assessed.toml`": partial(_run, work, now, assessed),
    }


def scaling(work):
    """From the processor time of the main process, and of its workers."""
    now, rows = _compiled(work)[0], []
    cases = {"`case.toml`": _cases()[0], "Ten times the blocks": _tenfold_cases(work)[0]}
    for name, case in cases.items():
        command = [sys.executable, "-c", _TIMING_ITSELF, "run", case, "-o", work / "output"]
        done = subprocess.run(command, cwd=now, capture_output=True, text=True, check=True)
        shutil.rmtree(work / "output")
        main, workers = np.reshape(done.stdout.split()[-4:], (2, 2)).astype(float).sum(axis=1)
        serial = main / (main + workers)
        rows.append([name, f"{serial:.0%}", f"{1 / (serial + (1 - serial) / STATIONS):.1f}"])
    publish("performance.md", "scaling", table(["", "Serial share", "32 cores over one"], rows))
