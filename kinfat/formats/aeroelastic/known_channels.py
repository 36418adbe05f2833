"""The names under which aeroelastic codes write blade section loads. See docs/loads.md."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from kinfat.formats import units
from kinfat.formats.aeroelastic.channels import Channels, Signed
from kinfat.formats.tables.table import key
from kinfat.loads.block import COMPONENTS
from kinfat.loads.frames import Frame, Origin

Axes = Literal["openfast", "hawc2"]
Kind = Literal[
    "root", "gauge", "node", "beamdyn output node", "beamdyn node", "HAWC2 node", "metres", "span"
]
Code = Literal["ElastoDyn", "BeamDyn", "Bladed", "HAWC2", "map"]

_ROOT_ALIASES = {"edg": "xb", "flp": "yb", "ip": "xc", "oop": "yc"}
_ELASTODYN_ROOT = re.compile(r"root([fm])([xyz][bc]|edg|flp|ip|oop)(\d)")
_ELASTODYN_GAUGE = re.compile(r"spn(\d)([fm])l([xyz])b(\d)")
_ELASTODYN_NODE = re.compile(r"b(\d)n(\d{3})_?([fm])l([xyz])(nt)?")
# ElastoDyn's Mx is its MLx, and its MxL is its MLxNT. BeamDyn's MxL comes after an underscore.
_ELASTODYN_ALIAS = re.compile(r"b(\d)n(\d{3})([fm])([xyz])(l)?")
# BeamDyn's own driver writes no blade number. At its nodes, Mxb is Mxr and Uxb is TDxr.
_BEAMDYN_ROOT = re.compile(r"(?:b(\d))?root([fm])([xyz])r")
_BEAMDYN_NODE = re.compile(r"(?:b(\d))?n(\d|\d{3}_)([fm])([xyz])([lr]|(?<=_..)b)")
_BEAMDYN_DEFLECTION = re.compile(r"(?:b(\d))?n(\d|\d{3}_)(?:(td[xy]|rd[xyz])r|u([xy])b)")
_BLADED = re.compile(r"([\d.]+)m-blade(\d)([fm])([xyz])\((root|aerodynamic)axes\)")
_HALF_CHORD = re.compile(r"center:\s*c2_?def", re.IGNORECASE)
_HAWC2 = re.compile(
    r"(?:force|moment)(?:_intp)?\s*(?P<load>[fm])(?P<axis>[xyz])\s*"
    r"mbdy:\s*(?P<body>blade_?(?P<blade>\d?))\s*"
    r"(?:nodenr:\s*(?P<node>\d{1,4})|s=\s*(?P<metres>\d{1,4}\.?\d*)\s*\[m\]\s*s/s=\s*(?P<span>\d\.?\d*))\s*"
    r"coo:\s*(?P<frame>\S+?)(?:\s*center:\s*(?P<centre>\w+)|\s|$)"
)
# OpenFAST puts BeamDyn's blade number before the name that was asked for, sign and all.
_NEGATED = re.compile(r"(b\d)?[-_m](.+)")


@dataclass(frozen=True)
class Place:
    """Where a load acts: a `number` whose meaning depends on the kind."""

    kind: Kind
    number: float = 0.0
    origin: Origin = "reference-axis"
    share: float | None = None  # HAWC2's s/S, which has two decimals

    def __str__(self) -> str:
        formats = {"root": "root", "metres": "{:g} m from the root"}
        return formats.get(self.kind, self.kind + " {:g}").format(self.number)


@dataclass(frozen=True)
class LoadChannel:
    """`sign` times the channel is one of the six loads, with kinfat's axes, in `frame`."""

    index: int
    blade: int
    place: Place
    frame: Frame
    component: int
    sign: int = 1
    unit: str | None = None
    code: Code = "map"


def component_of(letter: str, axis: str, axes: Axes = "openfast") -> tuple[int, int]:
    """The component and the sign. HAWC2 has x to the leading edge and y to the suction side."""
    own_axis, sign = (
        {"x": ("y", -1), "y": ("x", 1), "z": ("z", 1)}[axis] if axes == "hawc2" else (axis, 1)
    )
    return COMPONENTS.index(letter.upper() + own_axis), sign


def recognise(channels: Channels) -> Iterator[LoadChannel]:
    """AeroDyn's B1N1Fx and its like are loads per length, and are never among these."""
    for index, name in enumerate(channels.names):
        if not channels.is_invalid(index) and (
            found := _recognised(index, name, channels.description(index), channels.units[index])
        ):
            yield found


@lru_cache(maxsize=10_000)  # the files of a load set have the same channels
def _recognised(index: int, name: str, description: str, unit: str) -> LoadChannel | None:
    labels = dict.fromkeys((name, description))
    found = [_hawc2(index, label) for label in labels]
    for label in labels:
        for spelling, sign in spellings(label):
            if each := _by_name(index, spelling, unit):
                found.append(replace(each, sign=sign))
    return next(filter(None, found), None)


def deflections(channels: Channels, blade: int) -> dict[Place, dict[str, list[Signed]]]:
    """BeamDyn's channels of deflection at each node, under names such as "tdx" and "rdz"."""
    found: dict[Place, dict[str, list[Signed]]] = {}
    for index, name in enumerate(channels.names):
        for spelling, sign in spellings(name):
            match = _BEAMDYN_DEFLECTION.fullmatch(spelling)
            if match and int(match[1] or 1) == blade and not channels.is_invalid(index):
                own = found.setdefault(_beamdyn_place(match[2]), {})
                own.setdefault(match[3] or f"td{match[4]}", []).append(Signed(index, sign))
    return found


def spellings(name: str) -> list[tuple[str, int]]:
    """What a name may stand for, with the sign. OpenFAST negates a channel after -, _, m or M."""
    plain = re.sub(r"\s", "", name.lower()).replace("\u2212", "-")
    match = _NEGATED.fullmatch(plain)
    return [((match[1] or "") + match[2], -1), (plain, 1)] if match else [(plain, 1)]


def with_names(channels: Channels, names: Collection[str]) -> list[Signed]:
    """The valid channels that have one of these names, in any punctuation, negated or not."""
    found = []
    for index, name in enumerate(channels.names):
        signs = [sign for spelling, sign in spellings(name) if key(spelling) in names]
        if signs and not channels.is_invalid(index):
            found.append(Signed(index, signs[0]))
    return found


def as_asked(channels: Channels, name: str) -> Signed:
    """The channel that a user names. Both RootMyb1 and -RootMyb1 undo a column -RootMyb1."""
    bare = name.removeprefix("-")
    index = channels.index(bare)
    column = channels.names[index]
    marks = "[-_]" if channels.code == "OpenFAST" else "-"
    mark = re.compile(rf"(b\d)?{marks}", re.IGNORECASE)
    undone = key(bare) == key(column) and mark.match(column) and not mark.match(bare)
    # A label such as B1-Flap is not one of BeamDyn's.
    is_own = not column[:1].isalpha() or _by_name(index, spellings(column)[0][0], "")
    return Signed(index, -1 if bare != name or (undone and is_own) else 1)


def _beamdyn_place(node: str) -> Place:
    kind: Kind = "beamdyn node" if node.endswith("_") else "beamdyn output node"
    return Place(kind, int(node.rstrip("_")))


def _by_name(index: int, name: str, unit: str) -> LoadChannel | None:
    def channel(
        code: Code, blade: str | None, place: Place, frame: Frame, letter: str, axis: str
    ) -> LoadChannel:
        component = component_of(letter, axis)[0]
        return LoadChannel(index, int(blade or 1), place, frame, component, code=code)

    frame: Frame
    if match := _ELASTODYN_ROOT.fullmatch(name):
        axis, system = tuple(_ROOT_ALIASES.get(match[2], match[2]))
        frame = "pitched" if system == "b" else "coned"
        return channel("ElastoDyn", match[3], Place("root"), frame, match[1], axis)
    if match := _ELASTODYN_GAUGE.fullmatch(name):
        place = Place("gauge", int(match[1]))
        return channel("ElastoDyn", match[4], place, "chord", match[2], match[3])
    # Older versions of AeroDyn use the aliases too, for loads per length.
    per_length = "/" in units.plain(unit)
    alias = None if per_length else _ELASTODYN_ALIAS.fullmatch(name)
    if match := _ELASTODYN_NODE.fullmatch(name) or alias:
        place, frame = Place("node", int(match[2])), "untwisted" if match[5] else "chord"
        return channel("ElastoDyn", match[1], place, frame, match[3], match[4])
    if match := _BEAMDYN_ROOT.fullmatch(name):
        return channel("BeamDyn", match[1], Place("root"), "pitched", match[2], match[3])
    if (match := _BEAMDYN_NODE.fullmatch(name)) and not per_length:
        frame = "chord" if match[5] == "l" else "pitched"
        return channel("BeamDyn", match[1], _beamdyn_place(match[2]), frame, match[3], match[4])
    if match := _BLADED.fullmatch(name):
        at_root = match[5] == "root"
        place = Place("metres", float(match[1]), "tension-centre" if at_root else "quarter-chord")
        return channel(
            "Bladed", match[2], place, "pitched" if at_root else "chord", *match.group(3, 4)
        )
    return None


def stated_origin(description: str) -> Origin | None:
    """HAWC2's c2_def is the line through the half chords."""
    return "half-chord" if _HALF_CHORD.search(description) else None


def _hawc2(index: int, label: str) -> LoadChannel | None:
    match = _HAWC2.match(label.lower().strip())
    if not match or not (match["centre"] or "default").startswith(("default", "elastic", "c2")):
        return None
    origin = stated_origin(label) or "tension-centre"
    frames: dict[str, Frame] = {match["body"]: "pitched", "local_aero": "chord"}
    if match["node"]:
        frames["local"], node = "chord", int(match["node"])
        place = Place("root") if node == 1 else Place("HAWC2 node", node, origin)
    else:
        place = Place("metres", float(match["metres"]), origin, float(match["span"]))
    if match["frame"] not in frames:
        return None
    component, sign = component_of(match["load"], match["axis"], "hawc2")
    blade, frame = int(match["blade"] or 1), frames[match["frame"]]
    return LoadChannel(index, blade, place, frame, component, sign, code="HAWC2")
