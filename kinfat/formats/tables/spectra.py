"""Tables of the turning points of a load spectrum."""

import re
from pathlib import Path

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import MPA
from kinfat.base.errors import InputError, warn
from kinfat.coupons.stages import STRONGEST_MPA
from kinfat.formats import units
from kinfat.formats.tables.columns import LEAST_PEAK_MPA, Columns, Role
from kinfat.formats.tables.headers import read_mapped_header, tidy, unread_notes
from kinfat.formats.tables.table import Table

_NAMES = ("level", "load", "turning point")
_STRESS = Role("stress_mpa", "stress", (), symbols=("stress", *_NAMES))
# Levels are scaled to the test's stress, so their unit does not matter.
_LEVEL = Role("level", "text", ("stress", *_NAMES[:2]), _NAMES[2:])


def read_spectrum(path: Path) -> tuple[Floats, bool, list[str]]:
    """The turning points, whether they are in MPa or levels of no unit, and the unused columns."""
    table = Table(path)
    columns = Columns(table, [_STRESS, _LEVEL])
    column = columns.find(_STRESS)
    if column is None and len(table.headers) > 1:
        columns.require(_LEVEL)
        column = columns.find(_LEVEL)
    column = column or 0
    text = table.headers[column]
    header = read_mapped_header(text, "stress")
    if re.search("amplitude|range", tidy(text)) and "variable" not in tidy(text):
        raise InputError(f"'{text}' are no turning points", "Give each peak and trough", path)
    # In a file with no header, a spoilt first level looks just like one.
    is_known = columns.has(_STRESS) or columns.has(_LEVEL)
    if text and not is_known and (not header.stated or re.search(r"\d", text)):
        warn(f"{path.name}: '{text}' is taken as the header, and not as a level.")
    if columns.has(_STRESS):
        values, in_stress = columns.numbers(_STRESS) / MPA, True
    else:
        values = np.array([header.unscaled(value) for value in table.numbers(column)])
        # With part of its unit unread, the column serves only as levels.
        unread = unread_notes(text, "stress", _STRESS.harmless_words)
        if in_stress := bool(header.stated) and not unread:
            values = units.to_si(values, header.stated[0], "stress") / MPA
    table.require_filled(values, "turning point")
    if in_stress and not LEAST_PEAK_MPA <= (peak := np.abs(values).max()) <= STRONGEST_MPA:
        cause = f"its peak of {peak:.4g} MPa is not plausible"
        table.fail(int(np.abs(values).argmax()), column, cause, "Check the unit in its header")
    # In a single column, an empty cell looks just like an empty row.
    steps = np.diff(table.lines)
    for row in np.flatnonzero(steps > steps.min(initial=2))[:1] if len(table.headers) == 1 else ():
        warn(f"{path.name}: line {table.lines[row] + 1} holds no turning point, and is skipped.")
    columns.used.add(column)
    return values, in_stress, columns.name_unused()
