"""The output of HAWC2, Bladed and FLEX, and tables of loads."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.formats import hdf5, units
from kinfat.formats.channels import Channels
from kinfat.formats.table import Table

_TIME = ("time", "t")


@contextmanager
def _through_weio(code: str, *paths: Path) -> Iterator[None]:
    """weio prints to standard output, and fails on a damaged file in many different ways."""
    for path in paths:
        limits.check_file(path, limits.LOAD_FILE_BYTES)
    try:
        with redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"this is not {code} output, or it is truncated or corrupted ({error!r:.120})"
        raise InputError(cause, "Copy it again, along with its header file", paths[0]) from None


def _from_array(path: Path, code: str, time: Floats, data: Floats, *labels: list[str]) -> Channels:
    names, channel_units, *descriptions = ([str(x).strip() for x in each] for each in labels)
    if data.shape != (len(time), len(names)) or len(channel_units) != len(names):
        raise InputError("the data do not match the header", "Copy both again", path)
    return Channels(
        path, code, time, names, channel_units, lambda n: data[:, n].astype(float), *descriptions
    )


def read_hawc2(path: Path) -> Channels:
    from weio.wetb.hawc2.Hawc2io import ReadHawc2

    header, values = path.with_suffix(".sel"), path.with_suffix(".dat")
    with _through_weio("HAWC2", values, header):
        reader = ReadHawc2(str(header))
        size, expected = values.stat().st_size, 2 * reader.NrSc * reader.NrCh
        if size < expected or (reader.FileFormat == "HAWC2_BINARY" and size != expected):
            raise ValueError(
                f"{size} bytes cannot hold {reader.NrSc} scans of {reader.NrCh} channels"
            )
        data = reader.ReadAll()
        time = data[:, 0]
        if reader.ChInfo[0][0].strip().lower() != "time" or reader.FileFormat == "HAWC2_BINARY":
            # Sixteen bits are too few for the time itself, so it comes from the header.
            time = np.arange(1, reader.NrSc + 1) * reader.Time / reader.NrSc
        return _from_array(path, "HAWC2", time, data, *reader.ChInfo)


def read_gtsdf(path: Path) -> Channels:
    """HAWC2's general time series format, which weio does not read."""
    with hdf5.open_hdf5(path) as file:
        times, blocks = [], []
        for number in range(int(file.attrs["no_blocks"])):
            block = hdf5.member(file, f"block{number:04d}")
            packed = hdf5.read_array(block, "data")
            data = packed.astype(float)
            if packed.dtype.kind in "iu":
                data[packed == np.iinfo(packed.dtype).max] = np.nan
            data *= hdf5.read_array(block, "gains") if "gains" in block else 1
            data += hdf5.read_array(block, "offsets") if "offsets" in block else 0
            ticks = hdf5.read_array(block, "time") if "time" in block else np.arange(len(data))
            step, start = block.attrs.get("time_step", 1.0), block.attrs.get("time_start", 0.0)
            times.append(ticks.astype(float) * step + start)
            blocks.append(data)
        keys = [f"attribute_{kind}" for kind in ("names", "units", "descriptions")]
        labels = [
            hdf5.to_texts(hdf5.read_array(file, k)) for k in keys if k in file or k != keys[2]
        ]
        return _from_array(path, "HAWC2", np.concatenate(times), np.vstack(blocks), *labels)


def read_bladed(path: Path) -> Channels:
    from weio.bladed_out_file import read_bladed_output, read_bladed_sensor_file

    header, values = (path.with_suffix(f".{mark}{path.suffix[2:]}") for mark in "%$")
    with _through_weio("Bladed", values, header):
        layout = read_bladed_sensor_file(str(header))
        if (
            not 0
            < layout["nMajor"] * layout["nSections"] * layout["nSensors"]
            <= values.stat().st_size
        ):
            raise ValueError("the header promises more values than the file holds")
        data, info = read_bladed_output(str(header))
        if np.isnan(data).all():  # weio's answer to a text file of the wrong length
            raise ValueError("the values do not fill the table that the header describes")
        time = info["MIN"] + info["STEP"] * np.arange(len(data))
        return _from_array(path, "Bladed", time, data, info["ChannelName"], info["ChannelUnit"])


def read_flex(path: Path) -> Channels:
    from weio.flex_out_file import read_flex_res, read_flex_sensor, read_flex_sensor_fake

    with _through_weio("FLEX", path):
        _check_flex_header(path)
        # FLEXOutFile builds its time from a float range, whose length can be off by one.
        data, start, step, *_ = read_flex_res(str(path))
        beside = f"{path.stem}.Sensor", f"Sensor_{path.stem}", "sensor"
        listed = [
            read_flex_sensor(file) for name in beside if (file := path.with_name(name)).is_file()
        ]
        sensors = listed[0] if listed else read_flex_sensor_fake(data.shape[1])
        time = float(start) + float(step) * np.arange(len(data))
        if set(sensors["Gain"]) != {1} or any(sensors["Offset"]):
            warn(f"{path.name}: the gains and offsets of the sensor file are not applied.")
        plain_units = [unit.strip("()[]") for unit in sensors["Unit"]]
        return _from_array(path, "FLEX", time, data, sensors["Name"], plain_units)


def _check_flex_header(path: Path) -> None:
    """weio trusts the sensor count, so a corrupted one would exhaust memory."""
    sensors = int(np.fromfile(path, "<i4", 1, offset=76)[0])
    if not 0 < 8 * sensors < path.stat().st_size:
        raise ValueError(f"the header gives {sensors} sensors")


def read_load_table(path: Path, time_channel: str | None) -> Channels:
    table = Table(path)
    names = [time_channel] if time_channel else _TIME
    table.require(names, "time")
    labels = [_split_unit(name, unit) for name, unit in zip(table.names, table.units, strict=True)]
    time = table.quantity(names, "time", "s")
    columns, column_units = map(list, zip(*labels, strict=True))
    return Channels(path, "table", time, columns, column_units, table.numbers, table.names)


def _split_unit(name: str, unit: str) -> tuple[str, str]:
    """A name may end in its unit, as RootMyb1_kNm does."""
    stem, _, suffix = name.replace(" ", "_").rpartition("_")
    if stem and not unit and units.plain(suffix) and units.is_unit(suffix):
        return name[: len(stem)], suffix
    return name, unit
