"""The output of HAWC2."""

import re
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.base.text import read_text
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.aeroelastic.readers.openfast import is_cut_short
from kinfat.formats.aeroelastic.readers.weio_support import channels_from_array, through_weio
from kinfat.formats.stores import hdf5

_AS_WRITTEN = "It is truncated or corrupted: copy it again, as HAWC2 wrote it"
_SIZES = re.compile(r"^\s*(\d+)\s+(\d+)\s+(\S+)\s+(\w+)", re.MULTILINE)
# After the channel's number come columns of fixed width: its name, its unit and its description.
_CHANNEL = re.compile(r"^[ \t]*(\d+) {6}(.{31})(.{1,11})(.*)", re.MULTILINE)


def beside(path: Path, ending: str) -> Path:
    """The other file of the pair, whose ending Windows may have left in capitals."""
    both = path.with_suffix(ending), path.with_suffix(ending.upper())
    return next((each for each in both if each.exists()), both[0])


def read_hawc2(path: Path) -> Channels:
    """The header is read here, since weio finds its lines by their number and in one encoding."""
    header, values = beside(path, ".sel"), beside(path, ".dat")
    text = read_text(header, limits.DOCUMENT_BYTES)
    with through_weio("HAWC2", values, header):
        if "bhawc" in text.partition("\n")[0].lower():
            return _read_bhawc(path, header)
        if not (sizes := _SIZES.search(text)):
            raise InputError("it gives no scans, channels, time and format", _AS_WRITTEN, header)
        scans, count, seconds = int(sizes[1]), int(sizes[2]), float(sizes[3])
        rows = _CHANNEL.findall(text, sizes.end())
        if len(rows) != count or [int(row[0]) for row in rows] != list(range(1, count + 1)):
            cause = f"it does not list channels 1 to {count} in HAWC2's columns"
            raise InputError(cause, _AS_WRITTEN, header)
        _, names, units, descriptions = map(list, zip(*rows, strict=True))
        is_binary = sizes[4].lower() == "binary"
        data = _unpack(values, text, scans, count) if is_binary else _parse(values, scans, count)
        time = data[:, 0]
        if names[0].strip().lower() != "time" or is_binary:
            # Sixteen bits are too few for the time itself, so it comes from the header.
            time = np.arange(1, scans + 1) * seconds / scans
        return channels_from_array(path, "HAWC2", time, data, names, units, descriptions)


def _unpack(values: Path, header: str, scans: int, count: int) -> Floats:
    if (size := values.stat().st_size) != 2 * scans * count:
        raise ValueError(f"{size} bytes cannot hold {scans} scans of {count} channels")
    scales = header.lower().rpartition("scale factors:")[2].split()[:count]
    if len(scales) < count or is_cut_short([scales[0], scales[-1]]):
        raise ValueError("the scale factors are cut short")
    return np.fromfile(values, "<i2").reshape(count, scans).T * np.array(scales, float)


def _parse(values: Path, scans: int, count: int) -> Floats:
    lines = read_text(values, limits.LOAD_FILE_BYTES).strip().split("\n")
    data = np.loadtxt(lines, ndmin=2)
    if len(data) != scans or data.shape[1] < count:
        raise ValueError(f"the values are not {scans} scans of {count} channels")
    if is_cut_short([lines[0].split()[-1], lines[-1].split()[-1]]):
        raise ValueError("the last number is cut short")
    if data.shape[1] > count:
        warn(f"{values.name} has {data.shape[1]} columns; only the header's {count} are read.")
    return data[:, :count]


def _read_bhawc(path: Path, header: Path) -> Channels:
    from weio.wetb.hawc2.Hawc2io import ReadHawc2

    reader = ReadHawc2(str(header))
    data = reader.ReadAll()
    time = data[:, 0] if reader.ChInfo[0][0].strip().lower() == "time" else reader.t
    return channels_from_array(path, "HAWC2", time, data, *reader.ChInfo)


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
        return channels_from_array(path, "HAWC2", np.concatenate(times), np.vstack(blocks), *labels)
