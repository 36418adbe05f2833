"""Loads in a table, with one column for each channel."""

from pathlib import Path

import numpy as np

from kinfat.base.errors import InputError
from kinfat.formats import units
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.tables.table import Table

_TIME = ("time", "t")


def read_load_table(path: Path, time_channel: str | None, duration_s: float | None) -> Channels:
    """With no time column, the rows are spread evenly over `duration_s`."""
    table = Table(path)
    names = [time_channel] if time_channel else _TIME
    if duration_s and not time_channel and table.find(names, "time") is None:
        time = np.linspace(0.0, duration_s, len(table))
    else:
        try:
            table.require(names, "time")
        except InputError as error:
            if error.cause.startswith("there is no"):
                error.remedy += ". 'kinfat del' takes a --duration in its place"
            raise
        time = table.quantity(names, "time", "s")
    labels = [_split_unit(name, unit) for name, unit in zip(table.names, table.units, strict=True)]
    columns, column_units = map(list, zip(*labels, strict=True))
    return Channels(path, "table", time, columns, column_units, table.numbers, table.names)


def _split_unit(name: str, unit: str) -> tuple[str, str]:
    """A name may end in its unit, as RootMyb1_kNm and My_kN_m do. The longest ending counts."""
    for place, mark in enumerate(name):
        suffix = name[place + 1 :].replace("_", " ")
        if place and mark in "_ " and not unit and units.plain(suffix) and units.is_unit(suffix):
            return name[:place], suffix
    return name, unit
