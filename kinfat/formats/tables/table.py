"""The one reader of tables: coupons, loads, spectra and cycle counts."""

import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NoReturn

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, located, suggestion
from kinfat.formats import units
from kinfat.formats.tables.layout import find_layout
from kinfat.formats.tables.numerals import decimal_marks, to_number
from kinfat.formats.tables.workbook import Cell, column_letters

LAYUP_COLUMN = ("plies", "layup", "laminate", "stack", "stackingsequence")
BLANKS = {"", "-", "–", "—", "n/a", "na", "null", "none"}
_LOADS = ("force", "moment")
_BRACKETED_UNIT = re.compile(r"(.+?)[\s_]*[(\[]([^()\[\]]*)[)\]]")
_PARTED_UNIT = re.compile(r"(.+?)(?:,| /| in )\s*(.+)")
# A label such as M_x10 or "Moment x 1" names an axis and a node, and no scale.
_SCALE = re.compile(
    r"(?:[×*]\s*|[(\[]x ?)\d|(?:/ ?|(?<=\s)x)10|10\s*(?:\^|\*\*|[⁻²³⁶⁹])"
    r"|(?:/|(?<![a-z])(?:x|per))[\s_]*(?:100|1[ ,.']000|1e[+-]?\d|0[.,]0*1)"
    r"|(?<![a-z\d])(?:thousand|million|log10|1e[+-]?\d)",
    re.IGNORECASE,
)


def key(name: str) -> str:
    """A name without its case, spacing and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


class Table:
    """Columns are found by name, in any case or spacing, with or without a unit in the name."""

    def __init__(self, path: Path, sheet: str | None = None) -> None:
        layout = find_layout(path, sheet)
        self.path, self._separator = path, layout.separator
        self.lines = [line for line, _ in layout.rows]
        self._rows = [cells for _, cells in layout.rows]
        self.commented = layout.commented
        self._column_marks: dict[int, str | None] = {}
        self.headers = [
            f"{text} ({below.strip('()[]')})" if below else text
            for text, below in zip(layout.header, layout.units, strict=True)
        ]
        split = [_name_and_unit(text) for text in layout.header]
        self.names = [name for name, _ in split]
        self.units = [
            _whole_unit(*own, below.strip("()[]"))
            for own, below in zip(split, layout.units, strict=True)
        ]

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, names: Sequence[str], quantity: str = "number") -> int | None:
        """The column with one of these names, which may end in a unit of the quantity."""
        for wanted in map(key, names):
            found = [
                n for n in range(len(self.names)) if self._suffix(n, wanted, quantity) is not None
            ]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are named '{self.names[found[0]]}'",
                    "Keep one",
                    self.path,
                )
            if found:
                return found[0]
        return None

    def require(self, names: Sequence[str], quantity: str = "number") -> int:
        column = self.find(names, quantity)
        if column is None:
            remedy = "Add it, or rename its header. " + suggestion(names[0], self.names)
            raise InputError(f"there is no column '{names[0]}'", remedy, self.path)
        return column

    def letter(self, column: int) -> str:
        return f"column {column_letters(column)}"

    def label(self, column: int) -> str:
        return " ".join(self.headers[column].split()) or self.letter(column)

    def cell(self, row: int, column: int) -> Cell:
        cells = self._rows[row]
        return cells[column] if column < len(cells) else ""

    def mark(self, column: int) -> str | None:
        """The column's decimal mark, if it or the rest of the table shows it."""
        if column not in self._column_marks:
            marks = decimal_marks(self.cells(column)) or self._marks
            self._column_marks[column] = next(iter(marks)) if len(marks) == 1 else None
        return self._column_marks[column]

    @property
    def may_have_decimal_commas(self) -> bool:
        return "," in self._marks or (not self._marks and self._separator in (";", "\t"))

    def cells(self, column: int) -> list[Cell]:
        return [row[column] if column < len(row) else "" for row in self._rows]

    def texts(self, column: int) -> list[str]:
        return [cell if isinstance(cell, str) else f"{cell:g}" for cell in self.cells(column)]

    def numbers(self, column: int, rows: Sequence[int] | None = None) -> Floats:
        """As written, with NaN for a blank and for the rows that are not asked for."""
        cells, values = self.cells(column), np.full(len(self), np.nan)
        mark = self.mark(column)
        for row in range(len(self)) if rows is None else rows:
            cell = cells[row]
            if not isinstance(cell, str):
                values[row] = cell
            elif cell.lower() not in BLANKS:
                try:
                    values[row] = to_number(cell, mark)
                except InputError as error:
                    self.fail(row, column, error.cause, error.remedy)
        return values

    def quantity(
        self,
        names: Sequence[str],
        quantity: str,
        default_unit: str = "",
        rows: Sequence[int] | None = None,
    ) -> Floats:
        """A column in SI; all NaN if there is no such column."""
        column = self.find(names, quantity)
        if column is None:
            return np.full(len(self), np.nan)
        suffix = next(
            s for name in names if (s := self._suffix(column, key(name), quantity)) is not None
        )
        stated = (
            []
            if quantity == "number"
            else [u for u in (suffix, self.units[column]) if units.plain(u)]
        )
        with located(self.path, f"column '{self.names[column]}'"):
            sizes = {units.one_in_si(unit, quantity) for unit in stated}
            if len(sizes) > 1:
                raise InputError(f"it states two units, {' and '.join(stated)}", "Keep one")
            return units.to_si(self.numbers(column, rows), [*stated, default_unit][0], quantity)

    def require_filled(self, values: Floats, name: str) -> None:
        """Refuse the first row whose value is not finite."""
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            self.fail(row, None, f"the {name} is missing or not valid", "Give it")

    def fail(self, row: int, column: int | None, cause: str, remedy: str) -> NoReturn:
        place = "" if column is None else f", column '{self.names[column]}'"
        raise InputError(cause, remedy, self.path, f"line {self.lines[row]}{place}")

    @cached_property
    def _marks(self) -> set[str]:
        """A layup such as 0,90 says nothing about the decimal mark."""
        numeric = [n for n, name in enumerate(self.names) if key(name) not in LAYUP_COLUMN]
        marks = decimal_marks(cell for column in numeric for cell in self.cells(column))
        if not marks and self._separator in (",", " "):
            has_comma = any("," in str(cell) for column in numeric for cell in self.cells(column))
            return set() if has_comma else {"."}
        return marks

    def _suffix(self, column: int, wanted: str, quantity: str) -> str | None:
        """What follows the wanted name in the column's, if that is nothing or a unit."""
        name = key(self.names[column])
        rest = name.removeprefix(wanted)
        if not name.startswith(wanted):
            return None
        rest = {"ms": "m/s", "mps": "m/s"}.get(rest, rest) if quantity == "speed" else rest
        return rest if not rest or units.is_unit(rest, quantity) else None


def _whole_unit(name: str, unit: str, below: str) -> str:
    """All that a header says of its unit. With a scale or two units in it, `to_si` refuses it."""
    said, last = [unit, below], re.split(r"[\s_]", name)[-1]
    twice = any(units.is_unit(last, q) and units.is_unit(unit or below, q) for q in _LOADS)
    if scale := _SCALE.search(name):
        said.insert(0, name[min(scale.start(), (name + "(").index("(")) :])
    elif twice and 1 < len(last) < len(name):  # as in My_kNm (N m)
        said.insert(0, last)
    distinct = {units.plain(each): each for each in reversed(said) if units.plain(each)}
    return ", ".join(reversed(distinct.values())) or unit or below


def _name_and_unit(header: str) -> tuple[str, str]:
    if bracketed := _BRACKETED_UNIT.fullmatch(header):
        return bracketed[1], bracketed[2]
    if (parted := _PARTED_UNIT.fullmatch(header)) and units.is_unit(parted[2]):
        return parted[1].strip(), parted[2]
    return header, ""
