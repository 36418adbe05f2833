"""Which column of a table means what, and which are not used."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from kinfat.base.arrays import Bools, Floats
from kinfat.base.errors import InputError, located, suggestion, warn
from kinfat.formats import units
from kinfat.formats.tables import headers
from kinfat.formats.tables.headers import Header
from kinfat.formats.tables.numerals import is_number, to_number
from kinfat.formats.tables.table import BLANKS, Table, key
from kinfat.formats.tables.workbook import Cell

_WITH_UNIT = re.compile(r"(.*?\d\.?)\s*([^\d\s.].*)")
_TIME_TO_FAILURE = ("tf", "t_f")  # and not T in °F
_ASIDES = ("in", "1", "unitless", "dimensionless", "no unit", "none", "ratio", "value", "measured")
LEAST_PEAK_MPA = 0.01  # a smaller peak is in another unit than its header says

Limits = tuple[float, float, str]  # the least and the greatest magnitude, and their unit


@dataclass(frozen=True)
class Role:
    """A meaning that a column may have.

    A column under one of the `names` is taken before one under the `fallbacks`, which often mean
    something else. The `symbols` count only beside a unit of the quantity. A value other than zero
    is refused outside the `plausible` magnitudes.
    """

    label: str
    quantity: str
    names: tuple[str, ...]
    fallbacks: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    asides: tuple[str, ...] = ()
    default_unit: str = ""
    plausible: Limits | None = None

    @cached_property
    def harmless_words(self) -> frozenset[str]:
        return frozenset(
            key(word) or word
            for word in (*self.names, *self.fallbacks, *self.symbols, *self.asides, *_ASIDES)
        )

    def read(self, text: str) -> tuple[tuple[int, ...], Header] | None:
        """How well a header fits, where less is better, and what it says."""
        found = []
        for rank, name in enumerate((*self.names, *self.fallbacks, *self.symbols)):
            header = headers.read_header(text, name, self.quantity, self.harmless_words)
            if header is None or (
                name in self.symbols and (not header.stated or text.lower() in _TIME_TO_FAILURE)
            ):
                continue
            if self.quantity == "text":
                header = Header()
            tier = max(rank + 1 - len(self.names), 0)
            found.append(((bool(header.unknown), header.is_scaled, tier), header))
        return min(found, key=lambda pair: pair[0], default=None)


WIND = Role(
    "wind_speed", "speed", ("wind_speed", "wind"), default_unit="m/s", plausible=(0, 120, "m/s")
)


class Columns:
    """A table's cells by their role.

    `mapped` gives the header of a role's column, or "" for none, and `values` what a role's blank
    cells stand for. Their keys may state a unit, as a header does. With `mapped`, even if it is
    empty, the messages name the option that gives it.
    """

    def __init__(
        self,
        table: Table,
        roles: Sequence[Role],
        mapped: Mapping[str, str] | None = None,
        values: Mapping[str, Cell] | None = None,
    ) -> None:
        self.table, self.roles, self._has_options = table, roles, mapped is not None
        self.used: set[int] = set()
        self._found: dict[Role, tuple[int, Header] | None] = {}
        self.values: dict[Role, tuple[Cell, Header]] = {}
        for name, heading in (mapped or {}).items():
            role, said = self._role_named(name, self._found)
            self._found[role] = self._mapped(role, said, heading) if heading else None
        self.mapped = {role: found[0] for role, found in self._found.items() if found}
        for name, value in (values or {}).items():
            role, said = self._role_named(name, self.values)
            self.values[role] = value, said

    def find(self, role: Role) -> int | None:
        """The role's column, which counts as used from now on."""
        if role not in self._found:
            self._found[role] = self._search(role)
        found = self._found[role]
        if found is None:
            return None
        self.used.add(found[0])
        return found[0]

    def candidates(self, role: Role) -> list[int]:
        """The columns that might have this role. None is refused, or counted as used."""
        if role in self._found:
            found = self._found[role]
            return [found[0]] if found else []
        return list(self._fits(role))

    def has(self, role: Role) -> bool:
        return self.find(role) is not None or role in self.values

    def require(self, role: Role, remedy: str = "") -> None:
        if not self.has(role):
            if self._has_options and not remedy:
                remedy = (
                    f"Name it with --column '{role.label}=HEADER', or give all rows one value "
                    f"with --value '{role.label}=VALUE'"
                )
            raise InputError(
                f"there is no column '{role.names[0]}'",
                f"{remedy or 'Add it, or rename its header'}. "
                f"The columns are {listed(self.table.headers, 60)}",
                self.table.path,
            )

    def named(self, heading: str) -> int | None:
        """The column that the user means: by its whole header, or else without its unit."""
        table = self.table
        for form, names in ((str, table.headers), (key, table.headers), (key, table.names)):
            found = [n for n, name in enumerate(names) if name and form(name) == form(heading)]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are named '{heading}'",
                    f"Give the whole header, or 'column' and its letter: {self._lettered(found)}",
                    table.path,
                )
            if found:
                return found[0]
        letters = [table.letter(n).lower() for n in range(len(table.headers))]
        return letters.index(heading.lower()) if heading.lower() in letters else None

    def cell(self, role: Role, row: int) -> Cell:
        column = self.find(role)
        cell = "" if column is None else self.table.cell(row, column)
        return self.values[role][0] if role in self.values and is_blank(cell) else cell

    def text(self, role: Role, row: int) -> str:
        return as_text(self.cell(role, row))

    def number(self, role: Role, row: int, instead: str | None = None) -> float:
        """In SI, and NaN for a blank. `instead` is the cell's text without some mark."""
        found = self._found[role] if self.find(role) is not None else None
        cell = "" if found is None else self.table.cell(row, found[0])
        cell = cell if instead is None else instead
        if found is None or is_blank(cell):
            if role not in self.values:
                return math.nan
            with located(self.table.path, f"--value {role.label}"):
                return _in_si(role, *self.values[role], mark=None)
        try:
            return _in_si(role, cell, found[1], self.table.mark(found[0]))
        except InputError as error:
            self.table.fail(row, found[0], error.cause, error.remedy)

    def numbers(self, role: Role) -> Floats:
        return np.array([self.number(role, row) for row in range(len(self.table))])

    def filled(self, role: Role) -> Floats:
        """The numbers of a column that must be there, with one in each row."""
        self.require(role)
        values = self.numbers(role)
        self.table.require_filled(values, role.label)
        return values

    def refuse(self, role: Role, faulty: Bools, cause: str, remedy: str = "Correct it") -> None:
        """Refuse the role's cell in the first of the faulty rows, if there is one."""
        for row in np.flatnonzero(faulty)[:1]:
            self.table.fail(row, self.find(role), cause, remedy)

    def unused(self, rows: Iterable[int] | None = None) -> list[int]:
        """The columns that nothing has read, and that hold something in these rows."""
        table = self.table
        chosen = range(len(table)) if rows is None else list(rows)
        return [
            column
            for column in range(len(table.headers))
            if column not in self.used and any(table.cell(row, column) != "" for row in chosen)
        ]

    def name_unused(self, rows: Iterable[int] | None = None) -> list[str]:
        """Warn of the unused columns, and return their headers."""
        names = [self.table.label(column) for column in self.unused(rows)]
        if names:
            warn(f"{self.table.path.name}: these columns are not used: {listed(names, 100)}.")
        return names

    def _role_named(self, name: str, taken: Iterable[Role]) -> tuple[Role, Header]:
        fits = [(fit, role) for role in self.roles if (fit := role.read(name))]
        fits = [each for each in fits if not each[0][1].unknown]
        if not fits:
            labels = [role.label for role in self.roles]
            raise InputError(
                f"'{name}' is not a column that kinfat reads", suggestion(name, labels)
            )
        (_, said), role = min(fits, key=lambda each: each[0][0])
        if role in taken:
            raise InputError(f"{role.label} is given twice", "Keep one")
        return role, said

    def _mapped(self, role: Role, said: Header, heading: str) -> tuple[int, Header]:
        table, column = self.table, self.named(heading)
        if column is None:
            raise InputError(
                f"there is no column '{heading}'",
                f"Give --column one of {listed(table.headers, 60)}",
                table.path,
            )
        own = headers.read_mapped_header(table.headers[column], role.quantity)
        if own.unknown:
            raise InputError(
                f"'{own.unknown}' is not a unit of {role.quantity}",
                f"Give another column as {role.label}",
                table.path,
                f"column '{table.headers[column]}'",
            )
        if notes := headers.unread_notes(table.headers[column], role.quantity, role.harmless_words):
            warn(f"{table.path.name}: {listed(notes)} in '{table.label(column)}' is not applied.")
        # The header's own unit rules, so that max_stress_mpa may name a column in ksi.
        scale = own if own.is_scaled else said
        return column, self._checked(role, column, replace(scale, stated=own.stated or said.stated))

    def _fits(self, role: Role) -> dict[int, tuple[tuple[int, ...], Header]]:
        return {
            column: fit
            for column, text in enumerate(self.table.headers)
            if column not in self.mapped.values() and (fit := role.read(text))
        }

    def _search(self, role: Role) -> tuple[int, Header] | None:
        table, fits = self.table, self._fits(role)
        if not fits:
            return None
        # An empty column is no rival to a filled one.
        fits = {n: fit for n, fit in fits.items() if any(c != "" for c in table.cells(n))} or fits
        best = min(rank for rank, _ in fits.values())
        column, *rivals = (n for n, (rank, _) in fits.items() if rank == best)
        header = fits[column][1]
        if any(fits[n][1] != header or table.cells(n) != table.cells(column) for n in rivals):
            raise InputError(
                f"{len(rivals) + 1} columns are named as {role.label}: "
                + self._lettered([column, *rivals]),
                f"Choose with --column '{role.label}=HEADER'" if self._has_options else "Keep one",
                table.path,
            )
        if header.unknown:
            confirm = f", or confirm it with --column '{role.label}={table.headers[column]}'"
            raise InputError(
                f"'{header.unknown}' is not a unit of {role.quantity} or a scale that kinfat knows",
                "Write a scale before the unit, as in (10^3 psi), or for a count like x1000, "
                "millions or log10. If it changes nothing, take it out"
                + (confirm if self._has_options else ""),
                table.path,
                f"column '{table.headers[column]}'",
            )
        return column, self._checked(role, column, header)

    def _checked(self, role: Role, column: int, header: Header) -> Header:
        if len({_size(unit, role.quantity) for unit in header.stated}) > 1:
            raise InputError(
                f"it states two units, {' and '.join(header.stated)}",
                "Keep one",
                self.table.path,
                f"column '{self.table.headers[column]}'",
            )
        return header

    def _lettered(self, columns: Iterable[int]) -> str:
        return ", ".join(f"'{self.table.headers[n]}' ({self.table.letter(n)})" for n in columns)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in BLANKS or not cell.strip("-"))


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def listed(words: Iterable[str], most: int = 30) -> str:
    """Each once, in quotes."""
    each = [f"'{' '.join(word.split()):.80}'" for word in dict.fromkeys(words)]
    return ", ".join(each[:most]) + (f" and {len(each) - most} more" if len(each) > most else "")


def _in_si(role: Role, cell: Cell, header: Header, mark: str | None) -> float:
    unit = [*header.stated, role.default_unit][0]
    if isinstance(cell, str):
        own = None if is_number(cell) else _WITH_UNIT.fullmatch(headers.tidy(cell))
        if own and headers.is_unit(own[2], role.quantity) and not header.is_scaled:
            cell, unit = own[1], own[2]
        cell = to_number(cell, mark)
    size, zero = _size(unit, role.quantity)
    value = header.unscaled(float(cell)) * size + zero
    if role.plausible and value and math.isfinite(value):
        least, most, shown = role.plausible
        if not least <= abs(amount := value / _size(shown, role.quantity)[0]) <= most:
            side, limit = ("under", least) if abs(amount) < least else ("over", most)
            raise InputError(
                f"{amount:.4g} {shown}".strip() + f" is not plausible, being {side} {limit:g}",
                "Check the value, and the unit and scale in its header",
            )
    return value


@cache
def _size(unit: str, quantity: str) -> tuple[float, float]:
    """A value in SI is the first times the value, plus the second."""
    zero, one = units.to_si(np.array([0.0, 1.0]), unit, quantity).tolist()
    return one - zero, zero
