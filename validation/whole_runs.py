"""The parts of the benchmark that run whole blades. Each command has a process of its own."""

import compileall
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import yaml

import kinfat
from kinfat.base.cores.parallel import available_threads
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.stores.load_store import write_store
from kinfat.solver.rates.error_budget import NEGLIGIBLE
from validation import headlines
from validation.data import data_file
from validation.machine import publish_timed
from validation.manual import DOCS, publish, table

ROOT, RELEASE = DOCS.parent, "9d08925"
CASES = "case.toml", "case-assessed.toml"
SHORT_ROUNDS, LONG_ROUNDS, STATIONS, LIFE_YEARS = 7, 3, 20, 25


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


def _scaling(name, gain):
    cores = available_threads()
    serial = max((cores / gain - 1) / (cores - 1), 0)
    return [name, f"{gain:.2f}", f"{serial:.0%}", f"{1 / (serial + (1 - serial) / STATIONS):.1f}"]


def commands(work):
    """The last commit against the first release. Only the reruns find an earlier result."""
    now, release = _checkout(work, "HEAD"), _checkout(work, RELEASE)
    case, assessed = (data_file(f"iea15/{name}").resolve() for name in CASES)
    tenfold, tenfold_assessed = _tenfold_cases(work)

    def run(code, path, *options, after=None):
        output = work / "output"
        if after:
            shutil.copytree(after, output)
        found = measure(code, "run", path, "-o", output, *options)
        shutil.rmtree(output)
        return found

    first = measure(now, "run", case, "-o", work / "first")
    measure(now, "run", assessed, "-o", work / "compiled")
    measure(release, "demo", work / "demo")
    rerun = partial(run, now, after=work / "first")
    plain, alone = "`case.toml`", "On one core"
    many, many_alone = "Ten times the blocks", "Ten times the blocks, on one core"
    short = {
        (plain, now): partial(run, now, case),
        (plain, release): partial(run, release, case),
        (alone, now): partial(run, now, case, "--threads", 1),
        ("Again, with a layer thicker at one point", now): partial(
            rerun, _thickened(work, "point", np.argmax)
        ),
        ("Again, with that layer thicker all along", now): partial(
            rerun, _thickened(work, "layer", np.nonzero)
        ),
        ("`case-assessed.toml`", now): partial(run, now, assessed),
    }
    long = {
        (many, now): partial(run, now, tenfold),
        (many, release): partial(run, release, tenfold),
        (many_alone, now): partial(run, now, tenfold, "--threads", 1),
        ("`case-assessed.toml`, ten times the blocks", now): partial(run, now, tenfold_assessed),
    }
    seconds, peaks = {}, {}
    for runs, rounds in ((short, SHORT_ROUNDS), (long, LONG_ROUNDS)):
        # Taking turns gives all the same chance of a quiet machine.
        found = np.array([[each() for each in runs.values()] for _ in range(rounds)])
        seconds |= zip(runs, np.median(found[:, :, 0], axis=0), strict=True)
        peaks |= zip(runs, found[:, :, 1].max(axis=0), strict=True)
    compiling = "`case.toml` the first time, compiling", now
    seconds[compiling], peaks[compiling] = first
    rows = [
        [
            name,
            f"{own:.1f}",
            f"{own / seconds[plain, now]:.2f}",
            f"{own / seconds[name, release]:.2f}" if (name, release) in seconds else "",
            f"{peaks[name, code]:.0f}",
        ]
        for (name, code), own in seconds.items()
        if code == now
    ]
    header = ["`kinfat run`", "Seconds", "Over the first row", f"Over release {RELEASE}"]
    publish_timed("commands", table([*header, "Peak memory, MB"], rows))
    cores = available_threads()
    header = ["", f"{cores} cores over one", "Serial share", "32 cores over one, at most"]
    rows = [
        _scaling(name, seconds[single, now] / seconds[name, now])
        for name, single in ((plain, alone), (many, many_alone))
    ]
    publish("performance.md", "scaling", table(header, rows))
    headlines.whole_run(cores, seconds[plain, now], peaks[plain, now])


def _misses(quick, exact):
    """Of values (ply, kind): the worst over the largest of its kind, and over the value itself."""
    largest = exact.max(axis=0)
    counted, misses = exact > NEGLIGIBLE * largest, np.abs(quick - exact)
    return (misses / largest).max(), (misses[counted] / exact[counted]).max()


def _shortcut_errors(quick, exact):
    """Of one station, in the order of the table's rows."""
    lives = [np.minimum(each.plies.life_years, LIFE_YEARS) for each in (quick, exact)]
    sums = [each.miner.damage.reshape(-1, 1) for each in (quick, exact)]
    return [
        np.abs(quick.plies.life_years.min(axis=0) / exact.plies.life_years.min(axis=0) - 1).max(),
        np.abs(lives[0] / lives[1] - 1).max(),
        *_misses(quick.plies.phi, exact.plies.phi),
        *_misses(*sums),
        np.abs(quick.load_margins / exact.load_margins - 1).max(),
    ]


def shortcuts(work):
    """The whole IEA 15 MW blade with the solver's two tolerances, and with none."""
    columns = []
    for name in CASES:
        both = []
        for tolerances in ((0.01, 0.001), (0, 0)):
            keys = "analysis.refresh_tolerance", "analysis.failure_tolerance"
            vary = {key: [value] for key, value in zip(keys, tolerances, strict=True)}
            kinfat.run_study(data_file(f"iea15/{name}"), vary, work / "study")
            both.append(kinfat.load_results(work / "study", 0).sections)
        columns.append(np.max(list(map(_shortcut_errors, *both)), axis=0))
    names = [
        "A mode's first failure",
        "Any ply's failure within the life",
        "Φ, over the largest of its mode",
        "Φ, over itself",
        "Miner's sum, over the largest",
        "Miner's sum, over itself",
        "Load margin",
    ]
    rows = [
        [name, *(f"{100 * miss:.2g} %" for miss in misses)]
        for name, *misses in zip(names, *columns, strict=True)
    ]
    header = ["Largest change at any station", *(f"`{name}`" for name in CASES)]
    publish("performance.md", "shortcuts", table(header, rows))
