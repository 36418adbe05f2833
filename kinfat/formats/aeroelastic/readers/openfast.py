"""OpenFAST's text and binary output.

These readers are our own because neither openfast-io nor weio reads every valid file, and neither
checks a file's length against its header.
"""

import re
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.base.text import decode, read_text
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.tables.numerals import is_number
from kinfat.formats.units import is_unit, one_in_si

_WITH_TIME, _UNCOMPRESSED, _NAME_LENGTH_GIVEN = 1, 3, 4
# What is left of a name in ten characters, where only one name begins so; and the rest of it.
_CUT_NAMES = {
    r"b\dn\d{3}[fm]l[xyz]n": "T",
    r"b\dn\d{3}_[rt]d[xyz]": "r",
    r"wind\dvelma": "g",
    "windhubang": "XY",
}
_RERUN = "Copy the file again, or run the simulation to its end"


def read_binary(path: Path) -> Channels:
    limits.check_file(path, limits.LOAD_FILE_BYTES)
    raw, position = path.read_bytes(), 0

    def take(kind: str, count: int = 1) -> np.ndarray:
        nonlocal position
        size = np.dtype(kind).itemsize * count
        if count < 0 or position + size > len(raw):
            raise InputError("the file is truncated, or its header is corrupted", _RERUN, path)
        position += size
        return np.frombuffer(raw, kind, count, position - size)

    layout = int(take("<i2")[0])
    if not 1 <= layout <= 4:
        raise InputError("this is not OpenFAST binary output", "Check the file", path)
    width = int(take("<i2")[0]) if layout == _NAME_LENGTH_GIVEN else 10
    channels, steps = take("<i4", 2).tolist()
    if min(width, channels, steps) < 1:
        raise InputError("the header is corrupted, or the file holds no data", _RERUN, path)
    first, second = take("<f8", 2)
    packing = None if layout == _UNCOMPRESSED else take("<f4", 2 * channels).reshape(2, -1)
    take("u1", int(take("<i4")[0]))
    labels = [decode(bytes(text)).strip() for text in take(f"S{width}", 2 * (channels + 1))]
    ticks = take("<i4", steps) if layout == _WITH_TIME else None
    data = take("<f8" if packing is None else "<i2", steps * channels).reshape(steps, channels)
    if labels[0].lower() != "time":
        raise InputError("the header does not match the data: the file is corrupted", _RERUN, path)
    if len(raw) - position >= data[0].nbytes:
        warn(f"{path.name} goes on after the {steps} steps in its header; the rest is unread.")

    @np.errstate(all="ignore")  # bad scales give values that are refused when used
    def column(index: int) -> Floats:
        if index == 0:
            return first + second * np.arange(steps) if ticks is None else (ticks - second) / first
        values = data[:, index - 1].astype(float)
        if packing is not None:
            values -= packing[1, index - 1]
            values /= packing[0, index - 1]
        return values

    units = [unit.strip("()") for unit in labels[channels + 1 :]]
    written = labels[: channels + 1]
    names = written if layout == _NAME_LENGTH_GIVEN else list(map(_uncut, written))
    return Channels(path, "OpenFAST", column(0), names, units, column, written)


def _uncut(name: str) -> str:
    ends = (end for start, end in _CUT_NAMES.items() if re.fullmatch(start, name, re.IGNORECASE))
    return name + next(ends, "")


def read_text_output(path: Path) -> Channels:
    lines = [(n, line) for n, line in enumerate(read_text(path, limits.TABLE_BYTES).split("\n"), 1)]
    rows = [(number, cells) for number, line in lines if (cells := re.findall(r"[^\s,;]+", line))]
    header = next(
        (n for n, (_, cells) in enumerate(rows[:-1]) if _is_header(cells, rows[n + 1][1])), None
    )
    if header is None:
        raise InputError("no line of channels begins with Time, over units", "Check the file", path)
    names = rows[header][1]
    units = re.findall(r"\(((?:[^()]|\([^()]*\))*)\)|(INVALID)", lines[rows[header + 1][0] - 1][1])
    body = rows[header + 2 :]
    while body and not is_number(body[-1][1][0]) and len(body[-1][1][0]) > 1:
        body.pop()  # a footer
    for number, cells in [(rows[header + 1][0], units), *body]:
        if len(cells) != len(names):
            cause = f"it has {len(cells)} values for {len(names)} channels: truncated or corrupted"
            raise InputError(cause, _RERUN, path, f"line {number}")
    if body and is_cut_short([cells[-1] for _, cells in body], body[-1][0] < len(lines)):
        remedy = f"{_RERUN}. If the number is whole, end its line"
        raise InputError("its last number is truncated", remedy, path, f"line {body[-1][0]}")

    def column(index: int) -> Floats:
        return np.array([_number(cells[index]) for _, cells in body])

    stated = [a or b for a, b in units]
    second = one_in_si(stated[0], "time") if is_unit(stated[0], "time") else 1
    return Channels(path, "OpenFAST", second * column(0), names, stated, column)


def _is_header(cells: list[str], below: list[str]) -> bool:
    return cells[0].lower() == "time" and below[0].startswith("(")


def is_cut_short(column: list[str], line_is_ended: bool = False) -> bool:
    """Whether a file stops inside the last of these numbers.

    Formats such as G0 write an exponent only where they need one, so its lack alone proves nothing.
    """
    *before, last = (
        re.sub(r"\d", "0", each.lower().lstrip("+-0123456789")) for each in column[-20:]
    )
    if not before or last.startswith(("nan", "inf")):
        return False
    if "e" in before[-1] and not re.search("e[+-]00", last):
        return "e" in last or not line_is_ended
    lengths = set(map(len, before))
    return not line_is_ended and len(before) > 2 and len(lengths) == 1 and len(last) < min(lengths)


def _number(text: str) -> float:
    """Fortran writes stars for an overflow. It is NaN here, and refused if it is needed."""
    try:
        return float(text.replace("D", "E"))
    except ValueError:
        return np.nan
