"""From a simulation's channels to the six loads at stations along the blade."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.beamdyn import Deflection
from kinfat.formats.aeroelastic.beamdyn_nodes import BeamDynNodes
from kinfat.formats.aeroelastic.channel_log import BLADED_AXES, ChannelLog
from kinfat.formats.aeroelastic.channels import Channels, Signed
from kinfat.formats.aeroelastic.known_channels import as_asked, recognise, with_names
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.stations import FoundStation, find_stations, one_for_each_span
from kinfat.formats.aeroelastic.wind_sensors import find_wind
from kinfat.formats.stores.load_store import Account, BlockData, Station
from kinfat.loads.block import FZ, MX, MY
from kinfat.loads.deflection import stacked
from kinfat.loads.frames import ON_CHORD, feathered, mirrored
from kinfat.loads.wind import BlockInfo

_POWER = ("genpwr", "power", "electricalpower")  # in order of preference
_PITCH = ("bldpitch", "blpitch", "ptchpmzc", "ptchpmzb")
_HAWC2 = (
    "HAWC2's x is taken towards the leading edge and its y towards the suction side, as in the "
    "IEA 22 MW model. If yours has other axes, My will not be positive under thrust."
)
_CLOCKWISE = (
    "Bladed's output does not say which way the rotor turns. It is taken to turn clockwise, seen "
    "from upwind; otherwise Fy, Mx and Mz have the wrong sign. State it as rotor_direction."
)
_OFF_AXIS = (
    "Moments about a point of the chord are moved to the reference axis by the forces, which the "
    "files lack in part. Without Fz the edgewise moment is off, and without Fx the torsion."
)
_HAWC2_LOCAL = (
    "HAWC2's 'coo: local' is taken as the chord frame. It is the element's frame, which may be "
    "turned from the chord by the structural pitch. Loads in 'local_aero' leave no such doubt."
)
_NO_PITCH = (
    "do not turn with the pitch, and no pitch was found",
    "Write BldPitch too, name a pitch_channel, or give a constant pitch as pitch_deg",
)
_NOT_COMPARED = {
    "ElastoDyn": "ElastoDyn's local frame follows its structural twist, which is taken to be the "
    "blade's. Name its blade file as elastodyn_blade to have the two compared.",
    "BeamDyn": "BeamDyn's local frame follows its initial twist, which is taken to be the blade's. "
    "Name its input file as beamdyn to have the two compared.",
}


@dataclass(frozen=True, eq=False)
class Survey:
    """What a file gives. `found` includes the stations that are unplaced, or at a span twice."""

    found: list[FoundStation]
    rotations: dict[FoundStation, Floats | None]  # of each station that is kept, from the root
    wind_speed: float | None
    power_w: float | None
    notes: tuple[str, ...]
    account: Account


def survey(channels: Channels, mapping: ChannelMap, folder: Path) -> Survey:
    log = ChannelLog(channels)
    found = find_stations(channels, mapping, folder, log)
    kept = one_for_each_span(channels, found, log)
    _note_missing(kept, log)
    rotations = dict(zip(kept, _rotations(channels, kept, mapping, folder, log), strict=True))
    for station in (each for each in kept if each.frame == "coned"):
        _note_pitch(channels, station, mapping, log)
    if mapping.time_channel and channels.code == "table":
        log.use(n for n, name in enumerate(channels.names) if name == mapping.time_channel)
    wind = find_wind(channels, mapping.wind_channel)
    log.use(wind.used)
    log.notes += filter(None, [wind.note])
    if wind.used:
        log.remarks.append(
            f"The wind speed is from {' and '.join(map(channels.label, wind.used))}."
        )
    _note_conventions(channels, found, mapping, log)
    power_w = _mean_power(channels, log)
    return Survey(found, rotations, wind.speed, power_w, *log.close(bool(mapping.stations)))


def to_block(channels: Channels, name: str, mapping: ChannelMap, folder: Path) -> BlockData:
    channels = channels.after(mapping.skip_s)
    seen = survey(channels, mapping, folder)
    if not seen.rotations:
        raise InputError(
            "the loads have no position along the blade"
            if seen.found
            else "no blade loads were found",
            "; ".join(dict.fromkeys(station.advice for station in seen.found))
            or " ".join(note for note in seen.notes if BLADED_AXES in note).removesuffix(".")
            or "See its channels with 'kinfat loads info', and give a channel map",
            channels.path,
        )
    for found in seen.rotations:
        if found.frame == "coned" and pitch(channels, found, mapping) is None:
            cause, remedy = _NO_PITCH
            raise InputError(f"the loads at {found.place} {cause}", remedy, channels.path)
    has_nodes = any(found.place.kind == "node" for found in seen.rotations)
    stations = tuple(
        Station(
            found.span or 0.0,
            "pitched" if found.frame == "coned" else found.frame,
            found.place.origin,
            on_request=has_nodes and found.place.kind == "root",
            has_rotations=turns is not None,
            twist=found.twist and (-found.twist if mapping.is_mirrored else found.twist),
        )
        for found, turns in seen.rotations.items()
    )
    info = BlockInfo(name, channels.duration_s, seen.wind_speed, power_w=seen.power_w)
    loads = np.empty((len(stations), 6, len(channels.time)))
    for number, found in enumerate(seen.rotations):
        loads[number] = station_loads(channels, found, mapping)
    rotations = stacked(list(seen.rotations.values()))
    return BlockData(
        info, stations, channels.time, loads, channels.code, seen.notes, rotations, seen.account
    )


def station_loads(channels: Channels, station: FoundStation, mapping: ChannelMap) -> Floats:
    """(6, time) in SI, with coned loads turned into the pitched frame if the pitch is known."""
    loads = np.zeros((6, len(channels.time)))
    for each in station.channels:
        quantity = "force" if each.component <= FZ else "moment"
        loads[each.component] = each.sign * channels.in_si(each.index, quantity, each.unit)
    loads = mirrored(loads) if mapping.is_mirrored else loads
    angle = pitch(channels, station, mapping) if station.frame == "coned" else None
    return loads if angle is None else feathered(loads, angle)


def pitch(channels: Channels, station: FoundStation, mapping: ChannelMap) -> Floats | float | None:
    """In radians, if the file or the map tells it."""
    if found := _pitch_channel(channels, station, mapping):
        return found.sign * channels.in_si(found.number, "angle")
    return None if mapping.pitch_deg is None else float(np.radians(mapping.pitch_deg))


def _note_pitch(
    channels: Channels, station: FoundStation, mapping: ChannelMap, log: ChannelLog
) -> None:
    if found := _pitch_channel(channels, station, mapping):
        log.use([found.number])
        if mapping.pitch_deg is not None:
            log.notes.append(
                f"pitch_deg is not used where a file has {channels.names[found.number]}."
            )
    elif mapping.pitch_deg is None:
        log.notes.append(f"The loads at {station.place} {_NO_PITCH[0]}. {_NO_PITCH[1]}.")


def _pitch_channel(channels: Channels, station: FoundStation, mapping: ChannelMap) -> Signed | None:
    if mapping.pitch_channel:
        asked = as_asked(channels, mapping.pitch_channel)
        known = with_names(channels, [f"{name}{blade}" for name in _PITCH for blade in "123"])
        return Signed(asked.number, -1) if Signed(asked.number, -1) in known else asked
    blade = station.channels[0].blade
    if mapping.stations and not mapping.blade:  # the names that it maps may tell the blade
        own = {each.blade for each in recognise(channels) if each.index in station.indices}
        blade = own.pop() if len(own) == 1 else blade
    found = with_names(channels, [f"{name}{blade}" for name in _PITCH])
    return channels.agreed(found, "angle") if found else None


def _rotations(
    channels: Channels,
    stations: Sequence[FoundStation],
    mapping: ChannelMap,
    folder: Path,
    log: ChannelLog,
) -> Iterator[Floats | None]:
    """The elastic rotation at each station that needs and has one."""
    known = {each.index: each for each in recognise(channels)}
    blades: dict[int, Deflection] = {}
    for station in stations:
        # A mapped station is found among BeamDyn's nodes by the name of its bending moment.
        own = known.get(next(c.index for c in station.channels if c.component in (MX, MY)))
        if own is None or station.frame != "pitched" or station.span == 0:
            yield None
            continue
        if own.blade not in blades:
            nodes = BeamDynNodes(channels, own.blade, mapping, folder)
            length_m = mapping.blade_length_m or (nodes.model.length_m if nodes.model else None)
            blades[own.blade] = Deflection(channels, own.blade, nodes.spans, length_m)
        turns = blades[own.blade].rotations(own.place)
        yield turns * [[-1], [1], [-1]] if mapping.is_mirrored and turns is not None else turns
    for deflection in blades.values():
        log.notes += deflection.notes
        log.use(deflection.used)


def _note_missing(stations: Sequence[FoundStation], log: ChannelLog) -> None:
    """A run may derive a shear force from its moment, and then says what it did."""
    for station in stations:
        missing = station.missing
        shear = [f for f, m in (("Fx", "My"), ("Fy", "Mx")) if f in missing and m not in missing]
        for names, fate, told in (
            ([name for name in missing if name not in shear], "are taken as zero", log.notes),
            (shear, "a run derives them from the moments if it can", log.remarks),
        ):
            if names:
                told.append(
                    f"{', '.join(names)} are not in the load files at some stations, and {fate}."
                )
        if station.place.origin in ON_CHORD and station.span and {"Fx", "Fz"} & set(missing):
            log.notes.append(_OFF_AXIS)


def _note_conventions(
    channels: Channels, found: Sequence[FoundStation], mapping: ChannelMap, log: ChannelLog
) -> None:
    if (
        found
        and not mapping.rotor_direction
        and "Bladed" in (channels.code, found[0].channels[0].code)
    ):
        log.notes.append(_CLOCKWISE)
    for station in found:
        code, is_local = station.channels[0].code, station.frame == "chord"
        if "HAWC2" in (code, channels.code):
            log.remarks.append(_HAWC2)
        if code == "HAWC2" and is_local and station.place.share is None:
            (log.remarks if station.span is None else log.notes).append(_HAWC2_LOCAL)
        if code in _NOT_COMPARED and is_local and station.twist is None:
            log.remarks.append(_NOT_COMPARED[code])


def _mean_power(channels: Channels, log: ChannelLog) -> float | None:
    found = next(filter(None, (with_names(channels, [name]) for name in _POWER)), None)
    if found is None:
        return None
    try:
        index, sign = channels.agreed(found, "power")
        power_w = sign * float(channels.in_si(index, "power").mean())
    except InputError:  # power is never needed for damage
        return None
    log.use([index])
    return power_w
