"""The output of FLEX."""

import re
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.errors import InputError, warn
from kinfat.base.text import read_text
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.aeroelastic.readers.weio_support import channels_from_array, through_weio

# A sensor's number, gain and offset, two more numbers, and its unit and name.
_SENSOR = re.compile(
    r"^[ \t]*(\d{1,9})" + r"[ \t]+([-+.\d]\S*)" * 4 + r"[ \t]+(\S+)" * 2, re.MULTILINE
)


def read_flex(path: Path) -> Channels:
    from weio.flex_out_file import read_flex_res

    with through_weio("FLEX", path):
        numbers = _sensor_numbers(path)
        # FLEXOutFile builds its time from a float range, whose length can be off by one.
        data, start, step, *_ = read_flex_res(str(path))
        time = float(start) + float(step) * np.arange(len(data))
        names, units = [f"S{n + 1:04d}" for n in range(len(numbers))], ["NA"] * len(numbers)
        for file in sensor_files(path):
            _, gains, offsets, _, _, stated, listed = zip(*_sensors(file, numbers), strict=True)
            names, units = list(listed), [unit.strip("()[]") for unit in stated]
            if set(map(float, gains)) != {1} or any(map(float, offsets)):
                warn(f"{path.name}: the gains and offsets of the sensor file are not applied.")
        return channels_from_array(path, "FLEX", time, data, names, units)


def sensor_files(path: Path) -> list[Path]:
    """The one that is named after the output, or else the folder's; if there is any."""
    beside = f"{path.stem}.Sensor", f"Sensor_{path.stem}", "sensor"
    return [file for name in beside if (file := path.with_name(name)).is_file()][:1]


def _sensor_numbers(path: Path) -> list[int]:
    """Of each column. weio trusts their count, so a corrupted one would exhaust memory."""
    count = int(np.fromfile(path, "<i4", 1, offset=76)[0])
    if not 0 < 8 * count < path.stat().st_size:
        raise ValueError(f"the header gives {count} sensors")
    return list(map(int, np.fromfile(path, "<i4", count, offset=80)))


def _sensors(file: Path, numbers: list[int]) -> list[tuple[str, ...]]:
    """An output may hold any of the listed sensors, in any order."""
    rows: dict[int, set[tuple[str, ...]]] = {number: set() for number in numbers}
    for row in _SENSOR.findall(read_text(file, limits.DOCUMENT_BYTES)):
        rows.get(int(row[0]), set()).add(row)
    for number, found in rows.items():
        if len(found) != 1:
            cause = f"it has {len(found)} rows with a unit and a name for a sensor of the output"
            raise InputError(cause, "Use the simulation's sensor file", file, f"sensor {number}")
    return [row for number in numbers for row in rows[number]]
