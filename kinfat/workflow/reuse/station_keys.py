"""Digests of all that bears on one station, so that a change elsewhere does not undo its work."""

from typing import Any

from kinfat.formats.case import Case
from kinfat.formats.output import to_json
from kinfat.formats.stores.section_arrays import to_arrays
from kinfat.workflow.loads.load_set import LoadSet
from kinfat.workflow.loads.station import StationLoads
from kinfat.workflow.reuse.digests import key_of

_ELSEWHERE: Any = {
    "blade": True,
    "analysis": {"spans", "survival"},
    "miner": {"diagrams"},
    "uncertainty": True,
}


def station_keys(
    case: Case, diagrams: dict[str, Any], loads: LoadSet, own: StationLoads
) -> tuple[str, str]:
    """That of its result, and that of the histories that it reads."""
    station = own.sources[0].station
    arrays, materials = to_arrays(station.section)
    present = {materials[n].name for n in set(arrays["materials"][arrays["origins"]].tolist())}
    section = key_of(arrays, materials)
    place = to_json([station.span, station.attitude, own.slopes], indent=None)
    histories = key_of(loads.digest, place, section if own.depend_on_section else None)
    described = [
        case.model_dump(exclude=_ELSEWHERE),
        {name: each for name, each in diagrams.items() if name in present},
        [[block.info.name for block in loads.blocks], own.time_shares],
    ]
    return key_of(to_json(described, indent=None), section, histories), histories
