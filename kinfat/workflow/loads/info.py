"""What a load file holds, as plain data, before anything is run."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channel_map import pitch, station_loads, survey
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.aeroelastic.load_files import is_store, read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.stations import FoundStation
from kinfat.formats.stores.load_store import (
    Account,
    Station,
    list_blocks,
    read_account,
    read_station,
)
from kinfat.loads.block import COMPONENTS


def describe(path: Path, mapping: ChannelMap, folder: Path) -> dict[str, Any]:
    """Ranges are in N and N m, with kinfat's axes, in the frame that is named beside them."""
    if is_store(path):
        return _describe_store(path)
    channels = read_channels(path, mapping.time_channel).after(mapping.skip_s)
    seen = survey(channels, mapping, folder)
    block = {
        "name": path.stem,
        "duration_s": channels.duration_s,
        "samples": len(channels.time),
        "wind_speed": seen.wind_speed,
    }
    stations = [
        {
            "place": str(station.place),
            "span": station.span,
            "frame": _frame(channels, station, mapping),
            "origin": station.place.origin,
            "has_rotations": seen.rotations.get(station) is not None,
            "channels": {
                COMPONENTS[c.component]: channels.names[c.index] for c in station.channels
            },
            "ranges": _station_ranges(channels, station, mapping, station in seen.rotations),
        }
        for station in seen.found
    ]
    return {
        "source": channels.code,
        "blocks": [block],
        "stations": stations,
        "channels": [_channel(channels, index) for index in range(len(channels.names))],
        "unused_channels": _unused([seen.account]),
        "notes": [*seen.notes, *seen.account.remarks],
    }


def _frame(channels: Channels, station: FoundStation, mapping: ChannelMap) -> str:
    with suppress(InputError):  # a bad pitch is refused with the loads
        if station.frame == "coned" and pitch(channels, station, mapping) is not None:
            return "pitched, from coned"
    return station.frame


def _station_ranges(
    channels: Channels, station: FoundStation, mapping: ChannelMap, is_needed: bool
) -> dict[str, Any]:
    try:
        return _ranges(station_loads(channels, station, mapping)) | dict.fromkeys(station.missing)
    except InputError:
        if is_needed:
            raise
        return dict.fromkeys(COMPONENTS)


def _unused(accounts: list[Account]) -> list[dict[str, Any]]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in dict.fromkeys(each for account in accounts for each in account.unused):
        by_reason.setdefault(reason, []).append(name)
    return [{"reason": reason, "channels": names} for reason, names in by_reason.items()]


def _ranges(loads: Floats) -> dict[str, Any]:
    return {name: [row.min(), row.max()] for name, row in zip(COMPONENTS, loads, strict=True)}


def _channel(channels: Channels, index: int) -> dict[str, Any]:
    try:
        values = channels.values(index)
    except InputError:
        values = np.array([np.nan])
    name, unit = channels.names[index], channels.units[index]
    return {"name": name, "unit": unit, "min": float(values.min()), "max": float(values.max())}


def _describe_store(path: Path) -> dict[str, Any]:
    blocks = list_blocks(path)
    accounts = [read_account(block) for block in blocks]
    notes = [note for block in blocks for note in block.notes]
    extremes: dict[Station, Floats] = {}
    for block in blocks:
        for number, station in enumerate(block.stations):
            loads = read_station([(block, number)])[0][1]
            known = extremes.get(station, loads[:, :0])
            extremes[station] = np.column_stack([known, loads.min(axis=1), loads.max(axis=1)])
    return {
        "source": "a kinfat load store, from "
        + (", ".join(sorted({b.source for b in blocks})) or "elsewhere"),
        "blocks": [vars(block.info) | {"samples": block.samples} for block in blocks],
        "stations": [
            {
                "place": f"span {s.span:.4g}",
                "span": s.span,
                "frame": s.frame,
                "origin": s.origin,
                "has_rotations": s.has_rotations,
                "ranges": _ranges(loads),
            }
            for s, loads in extremes.items()
        ],
        "channels": [],
        "unused_channels": _unused(accounts),
        "notes": list(dict.fromkeys(notes + [text for each in accounts for text in each.remarks])),
    }
