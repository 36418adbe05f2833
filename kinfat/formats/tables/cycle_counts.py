"""Tables of cycle counts."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import cast

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import MPA
from kinfat.base.errors import located, warn
from kinfat.coupons.stages import STRONGEST_MPA
from kinfat.formats.tables.columns import (
    LEAST_PEAK_MPA,
    WIND,
    Columns,
    Role,
    as_text,
    is_blank,
)
from kinfat.formats.tables.table import Table, key
from kinfat.miner.life import CountMatrix, State
from kinfat.miner.rainflow import Cycles

_FASTEST_HZ = 1000.0
_STRESS = 0, STRONGEST_MPA, "MPa"
_STATE = Role("state", "text", ("state",))
_NAME = Role("name", "text", ("name",), ("event",))
_RANGE = Role(
    "range_mpa",
    "stress",
    ("range",),
    ("stress range",),
    asides=("peak to peak",),
    plausible=_STRESS,
)
_AMPLITUDE = Role(
    "amplitude_mpa", "stress", ("amplitude",), ("stress amplitude",), plausible=_STRESS
)
_MEAN = Role("mean_mpa", "stress", ("mean",), ("mean stress",), plausible=_STRESS)
_COUNT = Role(
    "cycles",
    "count",
    ("cycles", "count"),
    asides=("n", "no", "number", "full"),
    plausible=(0, 1e12, ""),
)
_DURATION = Role("duration_s", "time", ("duration",), plausible=(0.1, 1e10, "s"))
_PER_YEAR = Role(
    "per_year",
    "yearly rate",
    ("per_year", "occurrences_per_year"),
    symbols=("occurrences", "events"),
    asides=("n", "count"),
    default_unit="1/year",
    plausible=(1e-8, 1e10, "per year"),
)
_ROLES = _STATE, _NAME, _RANGE, _AMPLITUDE, _MEAN, _COUNT, WIND, _DURATION, _PER_YEAR
_RECORD = re.compile(
    r"(?:wind|wave|turb(?:ulence)?|random|source|output|input)?"
    r"(?:seed|file|run|reali[sz]ation|sim(?:ulation)?)(?:id|no|nr|number|index|name|path)?\d?"
)


def read_matrices(path: Path) -> tuple[list[CountMatrix], list[str]]:
    """The matrices, and the columns that are not used.

    Each row is one cell of a matrix. Rows of one state, wind speed, name and record form a matrix,
    where a record is a seed or a file.
    """
    table = Table(path)
    columns = Columns(table, _ROLES)
    for role in (_STATE, _MEAN, _COUNT):
        columns.require(role)
    states = [key(columns.text(_STATE, row)) for row in range(len(table))]
    names = [columns.text(_NAME, row).casefold() for row in range(len(table))]
    ranges, means, counts = _ranges(columns), columns.numbers(_MEAN) / MPA, columns.numbers(_COUNT)
    table.require_filled(np.where(ranges >= 0, ranges, np.nan), "range_mpa or amplitude_mpa")
    table.require_filled(means, "mean_mpa")
    table.require_filled(np.where(counts >= 0, counts, np.nan), "cycles")
    if 0 < ranges.max() < LEAST_PEAK_MPA:
        cause = f"the largest range, {ranges.max():.4g} MPa, is not plausible"
        table.fail(int(ranges.argmax()), None, cause, "Check the unit in its header")
    speeds, durations, yearly = (columns.numbers(role) for role in (WIND, _DURATION, _PER_YEAR))
    is_event = np.array(states) == "transient"
    for row in np.flatnonzero(~is_event & (yearly > 0))[:1]:
        warn(f"{path.name}, line {table.lines[row]}: per_year is used only in transient rows.")
    exposure = np.column_stack([speeds, np.where(is_event, yearly, durations)])
    records = _records(columns)
    groups: dict[tuple[str, str, bytes], dict[tuple[str, ...], list[int]]] = defaultdict(dict)
    for row, record in enumerate(records):
        own = groups[states[row], names[row], exposure[row].tobytes()]
        own.setdefault(record, []).append(row)
    matrices = []
    for (state, name, _), own in groups.items():
        _check_records(table, own, is_unnamed_event=state == "transient" and not name)
        for rows in own.values():
            first, cycles = rows[0], Cycles(ranges[rows], means[rows], counts[rows])
            with located(path, f"line {table.lines[first]}"):
                times = speeds[first], durations[first], yearly[first] / len(own)
                matrices.append(CountMatrix(cast(State, state), cycles, *times))
            if not is_event[first] and (rate := cycles.counts.sum() / times[1]) > _FASTEST_HZ:
                cause = f"this matrix has {rate:.3g} cycles a second, which is not plausible"
                table.fail(first, None, cause, "Check the scales of its cycles and its duration")
            _check_one_record(columns, rows, cycles)
    return matrices, columns.name_unused()


def _records(columns: Columns) -> list[tuple[str, ...]]:
    """Each row's seed, file and the like."""
    table = columns.table
    found = [n for n, name in enumerate(table.names) if _RECORD.fullmatch(key(name))]
    columns.used.update(found)
    cells = ([table.cell(row, n) for n in found] for row in range(len(table)))
    return [tuple("" if is_blank(cell) else as_text(cell) for cell in each) for each in cells]


def _check_records(
    table: Table, records: dict[tuple[str, ...], list[int]], is_unnamed_event: bool
) -> None:
    if len(records) < 2:
        return
    filled = np.array([[bool(label) for label in record] for record in records])
    firsts = [rows[0] for rows in records.values()]
    for blank in np.flatnonzero((filled.any(axis=0) & ~filled).any(axis=1))[:1]:
        table.fail(firsts[blank], None, "the seed or file is blank", "Give it in every row")
    if is_unnamed_event:
        table.fail(
            firsts[1],
            None,
            f"this may be another event than line {table.lines[firsts[0]]}, or another seed of it",
            "Name each event in a column 'name'. The seeds of one name share its per_year",
        )


def _check_one_record(columns: Columns, rows: list[int], cycles: Cycles) -> None:
    """Seeds that are marked in an unknown way, or not at all, would share one duration."""
    table = columns.table
    cells = list(zip(cycles.ranges.tolist(), cycles.means.tolist(), strict=True))
    times = Counter(cells)
    again = [n for n, cell in enumerate(cells) if times[cell] > 1]
    twins = [rows[n] for n in again if cells[n] == cells[again[0]]]
    remedy = "If they are of several seeds or files, mark those in a column named 'seed'"
    for column in columns.unused(rows):
        label = table.label(column)
        if len({table.cell(row, column) for row in twins}) > 1:
            cause = (
                f"the range and mean of line {table.lines[twins[0]]} recur with another '{label}'"
            )
            table.fail(twins[1], None, cause, f"{remedy}. If not, take '{label}' out")
        if len({table.cell(row, column) for row in rows}) > 1:
            warn(f"{table.path.name}: rows that differ in '{label}' are added up. {remedy}.")
    if (cycles.counts[again] > 1).any():  # in a list of single cycles, two may be alike
        warn(f"{table.path.name}: rows of one range and mean are added up. {remedy}.")


def _ranges(columns: Columns) -> Floats:
    ranges, doubled = columns.numbers(_RANGE) / MPA, 2 * columns.numbers(_AMPLITUDE) / MPA
    # Either may have been rounded to whole MPa.
    for row in np.flatnonzero(np.abs(ranges - doubled) > np.maximum(0.05 * ranges, 1.5))[:1]:
        columns.table.fail(row, None, "the range is not twice the amplitude", "Keep one of them")
    return np.where(np.isnan(ranges), doubled, ranges)
