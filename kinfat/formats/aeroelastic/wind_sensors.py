"""A block's mean wind speed: the horizontal speed at the sensor that stands for the hub."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channels import Channels, Signed, some
from kinfat.formats.aeroelastic.known_channels import as_asked, spellings, with_names
from kinfat.formats.tables.table import key

# Notes that begin so matter only if the block is weighted by its wind speed.
ABOUT_WIND = "Wind speed: "
_HUB, _FIRST_POINT, _ROTOR, _PLAIN, _POINT, _DISK = range(6)  # in order of preference
_PARTS = {"x": "x", "y": "y", "xy": "speed", "mag": "total"}
_INFLOW = re.compile(r"wind(hub|disk|[1-9])vel(x|y|xy|mag)")
_OTHERS = {
    **dict.fromkeys(("windvxi", "uwind"), (_FIRST_POINT, "FAST", "x")),
    **dict.fromkeys(("windvyi", "vwind"), (_FIRST_POINT, "FAST", "y")),
    "horwindv": (_FIRST_POINT, "FAST", "speed"),
    "totwindv": (_FIRST_POINT, "FAST", "total"),
    "rtvavgxh": (_ROTOR, "rotor", "speed"),  # its other components turn with the rotor
    "windspeed": (_PLAIN, "wind speed", "speed"),
    "wind": (_PLAIN, "wind", "speed"),
    "hubwindspeed": (_HUB, "hub speed", "speed"),
    "hubwindspeedmagnitude": (_HUB, "hub speed", "total"),
}
_HAWC2 = re.compile(r"(?:wspglcoo|freewindspeed)(vx|vy|absvhor|vhor)(?:glcoo.*|pos.*)?")
_POSITION = re.compile(r"pos\s*" + r",\s*".join([r"(-?\d+\.?\d*)"] * 3))
_SAME, _NOTABLE = 0.01, 0.05  # shares of the speed
_SCATTER = 0.005  # what a short record of turbulence across the wind may add to its mean
_TURNING = 1.1  # turbulence lifts the mean speed a few per cent above the mean vector's length
_DIRECTIONS = ("horwnddir", *(f"wind{at}angxy" for at in ("hub", "disk", *"123456789")))
_OBLIQUE = 0.14  # the sine of the angle at which one component is 1 % short
_ON_AXIS_M, _OVERHANG_M = 1.0, 15.0


@dataclass
class _Sensor:
    rank: int
    position: tuple[float, ...] | None = None
    parts: dict[str, list[Signed]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class Wind:
    """`note` says why the speed is None, or why it is in doubt."""

    speed: float | None = None
    used: tuple[int, ...] = ()
    note: str = ""


def find_wind(channels: Channels, chosen: str | None = None) -> Wind:
    """A `chosen` channel that is one horizontal component brings the other with it."""
    sensors = _sensors(channels)
    if chosen:
        asked = as_asked(channels, chosen)
        for sensor in sensors:
            for part in ("x", "y"):
                if asked.number in (each.number for each in sensor.parts.get(part, ())):
                    sensor.parts[part] = [asked]
                    return _measure(channels, sensor)
        return _measure(channels, _Sensor(_HUB, parts={"speed": [asked]}))
    if not sensors:
        return _from_cut_names(channels)
    rank = min(sensor.rank for sensor in sensors)
    best = _at_hub([sensor for sensor in sensors if sensor.rank == rank])
    try:
        winds = sorted((_measure(channels, each) for each in best), key=lambda w: w.speed or 0)
    except InputError as error:
        return Wind(
            note=f"{ABOUT_WIND}{error.place or 'it'} cannot be read: {error.cause}. {error.remedy}."
        )
    if (winds[0].speed or 0) < (1 - _SAME) * (winds[-1].speed or 0):
        choices = [_label(channels, each) for each in sorted(winds, key=lambda each: each.used)]
        return Wind(
            note=f"{ABOUT_WIND}the sensors differ, and none is clearly the hub's: "
            f"{some(choices, 30)}. Name one as wind_channel."
        )
    wind = winds[len(winds) // 2]
    if set(best[0].parts) == {"x"} and (witness := _shows_direction(channels, sensors)):
        note = (
            f"{ABOUT_WIND}{_label(channels, wind)} is one component, and {witness} shows that the "
            "wind is not along it. Write its Y component too, or name another wind_channel."
        )
        return Wind(wind.speed, wind.used, note)
    return _beside_others(channels, wind, sensors) if rank == _FIRST_POINT else wind


def _from_cut_names(channels: Channels) -> Wind:
    """Ten characters lose the X, Y or Z. That is no matter if the wind lies along one of them."""
    found = with_names(channels, ["windhubvel"]) or with_names(channels, ["winddiskve"])
    if not found:
        return Wind()
    listed = some([f"#{index + 1} {channels.names[index]}" for index, _ in found])
    doubt = f"{ABOUT_WIND}the file cuts the names of {listed}, so their directions are not known."
    with suppress(InputError):
        means = {index: abs(float(channels.in_si(index, "speed").mean())) for index, _ in found}
        speed, index = max((mean, index) for index, mean in means.items())
        across = [mean for mean in means.values() if mean < (1 - _SAME) * speed]
        if across and np.linalg.norm(across) < _OBLIQUE * speed:
            note = f"{doubt} The largest, #{index + 1}, is taken. Or name a wind_channel."
            return Wind(speed, (index,), note)
    return Wind(note=f"{doubt} Name the one along the wind by its number, as wind_channel.")


def _shows_direction(channels: Channels, sensors: list[_Sensor]) -> str:
    """A channel by which the wind is turned from x, if there is one."""
    turns = {}
    for index, _ in with_names(channels, _DIRECTIONS):
        with suppress(InputError):
            turns[index] = np.sin(channels.in_si(index, "angle")).mean()
    for sensor in (each for each in sensors if {"x", "y"} <= set(each.parts)):
        with suppress(InputError):
            x, y = (channels.in_si(sensor.parts[part][0].number, "speed").mean() for part in "xy")
            turns[sensor.parts["y"][0].number] = np.sin(np.arctan2(y, x))
    return some([channels.label(index) for index, sine in turns.items() if abs(sine) > _OBLIQUE])


def _beside_others(channels: Channels, wind: Wind, sensors: list[_Sensor]) -> Wind:
    """InflowWind's first point is at the hub by custom only."""
    others = []
    for sensor in (each for each in sensors if each.rank == _POINT):
        try:
            other = _measure(channels, sensor)
        except InputError:
            continue
        if abs((other.speed or 0) - (wind.speed or 0)) > _NOTABLE * (wind.speed or 0):
            others.append(_label(channels, other))
    if not others:
        return wind
    note = (
        f"{ABOUT_WIND}{_label(channels, wind)} is taken as the hub's, and not {some(others)}. "
        "Name the hub's as wind_channel."
    )
    return Wind(wind.speed, wind.used, note)


def _label(channels: Channels, wind: Wind) -> str:
    return channels.label(wind.used[-1] if channels.code == "HAWC2" else wind.used[0])


def _sensors(channels: Channels) -> list[_Sensor]:
    found: dict[object, _Sensor] = {}
    for index, name in enumerate(channels.names):
        if channels.is_invalid(index):
            continue
        text = channels.description(index).lower()
        if match := _HAWC2.fullmatch(key(name)) or _HAWC2.fullmatch(key(text)):
            at = _POSITION.search(text)
            position = tuple(map(float, at.groups())) if at else None
            is_named = re.search(r"(?<![a-z])hub|center_pos0", text)
            sensor = found.setdefault(
                position or ("HAWC2", bool(is_named)), _Sensor(_POINT, position)
            )
            sensor.rank = _HUB if is_named else sensor.rank
            sensor.parts[{"vx": "x", "vy": "y"}.get(match[1], "speed")].append(Signed(index))
            continue
        for spelling, sign in spellings(name):
            if known := _known(key(spelling)):
                rank, where, part = known
                found.setdefault(where, _Sensor(rank)).parts[part].append(Signed(index, sign))
                break
    # A cross-wind alone, which is x for HAWC2 and y for the others, tells nothing.
    return [
        sensor
        for where, sensor in found.items()
        if set(sensor.parts) != {"y" if isinstance(where, str) else "x"}
    ]


def _known(name: str) -> tuple[int, str, str] | None:
    if match := _INFLOW.fullmatch(name):
        rank = {"hub": _HUB, "1": _FIRST_POINT, "disk": _DISK}.get(match[1], _POINT)
        return rank, match[1], _PARTS[match[2]]
    return _OTHERS.get(name)


def _at_hub(sensors: list[_Sensor]) -> list[_Sensor]:
    """The only one near the tower's axis, or the middle of a grid across the rotor; else all."""
    if any(sensor.position is None for sensor in sensors):
        return sensors
    points = np.array([sensor.position for sensor in sensors])
    near = (np.abs(points[:, 0]) < _ON_AXIS_M) & (np.abs(points[:, 1]) < _OVERHANG_M)
    if near.sum() > 1 and np.ptp(points[:, [0, 2]], axis=0).min() > _ON_AXIS_M:
        near &= np.abs(points - points.mean(axis=0)).max(axis=1) < 0.1
    return [sensors[near.argmax()]] if near.sum() == 1 else sensors


def _measure(channels: Channels, sensor: _Sensor) -> Wind:
    """The length of the mean horizontal vector, which is the speed that a simulation is set to."""
    choices = [("x", "y"), ("speed",), ("total",), ("x",), ("y",)]
    parts = next(each for each in choices if set(each) <= set(sensor.parts))
    used = tuple(channels.agreed(sensor.parts[part], "speed").number for part in parts)
    values = np.array([channels.in_si(index, "speed") for index in used])
    means = np.abs(values.mean(axis=1))
    speed = float(np.linalg.norm(means))
    if means.max() > (1 - _SCATTER) * speed:
        speed = float(means.max())
    unsigned = float(np.linalg.norm(values, axis=0).mean())
    return Wind(unsigned if len(used) == 2 and unsigned > _TURNING * speed else speed, used)
