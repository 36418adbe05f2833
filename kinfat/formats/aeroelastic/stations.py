"""Which of a file's channels give the loads at each station, and why the others do not."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channel_log import ChannelLog
from kinfat.formats.aeroelastic.channels import Channels, Signed
from kinfat.formats.aeroelastic.known_channels import (
    LoadChannel,
    Place,
    as_asked,
    component_of,
    recognise,
    stated_origin,
)
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.placing import Placing
from kinfat.loads.block import COMPONENTS, FZ, MX, MY, MZ
from kinfat.loads.frames import Frame

# In order of preference. At the root nothing has bent, and no local frame's twist need be trusted.
_FRAMES = ("chord", "untwisted", "pitched", "coned")
_FRAMES_AT_ROOT = ("pitched", "coned", "chord", "untwisted")
_FIXED_AT_ROOT = ("pitched", "coned")
_OTHER_MOMENT = 0.1  # between two stations at one span, as a share of the larger
# A blade's moment falls as the second to fourth power of the distance from its tip.
_STEEPEST, _UNLOADED = 5, 0.01
_RESIDUAL = 1e-5  # of the root's moment; a tip's section is weaker by about as much
_TIP_NOT_FREE = (
    "BeamDyn gives a bending moment at the tip. Unless a load was applied there, it is the error "
    "of its elements, and the outermost stations may seem to fail from it. Raise order_elem, or "
    "leave them out of analysis.spans."
)


@dataclass(frozen=True)
class FoundStation:
    """`span` is None where the file and the map do not tell it; `advice` then says what would."""

    place: Place
    span: float | None
    frame: Frame
    channels: tuple[LoadChannel, ...]
    advice: str = ""
    twist: float | None = None  # rad, of a chord frame as the simulation had it

    @property
    def missing(self) -> list[str]:
        given = {channel.component for channel in self.channels}
        return [name for component, name in enumerate(COMPONENTS) if component not in given]

    @property
    def indices(self) -> list[int]:
        return [channel.index for channel in self.channels]


def find_stations(
    channels: Channels, mapping: ChannelMap, folder: Path, log: ChannelLog
) -> list[FoundStation]:
    """The stations of one blade that have a bending moment, each in its most complete frame."""
    found = _mapped(channels, mapping) if mapping.stations else list(recognise(channels))
    blade = _one_blade(channels, found, mapping, log)
    by_place = defaultdict(list)
    for each in found:
        if each.blade == blade:
            by_place[each.place].append(each)
    placing, stations = Placing(by_place, blade, mapping, folder, channels), []
    for place, candidates in by_place.items():
        indices = [each.index for each in candidates]
        if not {MX, MY} & {each.component for each in candidates}:
            log.drop(indices, "their station has no bending moment", "Write Mx or My there too")
            continue
        span, advice = placing.span(place)
        if span is None:
            log.drop(indices, "their span is unknown, so they are unplaced", advice)
        frame = _best_frame(place, candidates)
        chosen = _in_frame(channels, candidates, frame, None if span is None else log)
        twist = placing.twist(place, span) if frame == "chord" and span is not None else None
        stations.append(FoundStation(place, span, frame, chosen, advice, twist))
    log.notes += placing.notes
    log.remarks += placing.remarks
    stations.sort(key=_preference)
    if any(placing.list_of(s.place) or _is_beamdyns_tip(s.place, s.span) for s in stations):
        _check_moments(channels, stations, placing, log)
    return stations


def _preference(station: FoundStation) -> tuple[object, ...]:
    """From the root. At one span the most complete comes first, whatever the file's order."""
    span, place = station.span, station.place
    return (
        span is None,
        span,
        len(station.missing),
        place.kind != "root",
        place.number,
        place.kind,
        place.origin,
    )


def _is_beamdyns_tip(place: Place, span: float | None) -> bool:
    return span == 1 and place.kind.startswith("beamdyn")


def _check_moments(
    channels: Channels, stations: Sequence[FoundStation], placing: Placing, log: ChannelLog
) -> None:
    """A file need not show how many nodes there are, but its moments vanish at the tip."""
    sizes = []
    for station in stations:
        with suppress(InputError):  # a bad channel is refused where it is used
            bending = [each.index for each in station.channels if each.component in (MX, MY)]
            size = max(np.abs(channels.in_si(index, "moment")).max() for index in bending)
            sizes += [] if station.span is None else [(station.span, size, station.place)]
    for span, size, place in sizes[1:]:
        (inner, largest, first), key = sizes[0], placing.list_of(place)
        if _is_beamdyns_tip(place, span) and size > _RESIDUAL * largest:
            log.notes.append(_TIP_NOT_FREE)
        if not (key and largest and span > inner):
            continue
        share = size / largest
        found = f"{key} puts {place} at span {span:.4g}, with {share:.2g} of the moment at {first}"
        remedy = "Give one span for each of the simulation's nodes, or name its input file"
        if share < min(_UNLOADED, ((1 - span) / (1 - inner)) ** _STEEPEST):
            raise InputError(f"{found}: as little as at the tip", remedy, channels.path)
        if span == 1 and share > _OTHER_MOMENT:
            log.notes.append(f"The list {found}, though a tip has none. {remedy}.")


def one_for_each_span(
    channels: Channels, stations: Sequence[FoundStation], log: ChannelLog
) -> list[FoundStation]:
    """Of the placed stations, which come with the most complete first."""
    kept: dict[float, FoundStation] = {}
    for station in stations:
        if station.span is None:
            continue
        first = kept.setdefault(station.span, station)
        if first is station:
            log.use(station.indices)
            continue
        log.pass_over(station.indices, "another station lies at the same span")
        with suppress(InputError):  # only the first is needed
            if _moments_differ(channels, first, station):
                log.notes.append(
                    f"{first.place} and {station.place} are both at span {station.span:.4g}, but "
                    f"their moments differ. Those of {first.place} are used; check the spans."
                )
    return list(kept.values())


def _moments_differ(channels: Channels, *stations: FoundStation) -> bool:
    """By the size of the bending moment, which is the same in every frame."""
    sizes = []
    for station in stations:
        bending = [each.index for each in station.channels if each.component in (MX, MY)]
        if len(bending) < 2:
            return False
        sizes.append(np.hypot(*(channels.in_si(index, "moment") for index in bending)).mean())
    return bool(np.ptp(sizes) > _OTHER_MOMENT * max(sizes))


def _one_blade(
    channels: Channels, found: list[LoadChannel], mapping: ChannelMap, log: ChannelLog
) -> int:
    blades = sorted({each.blade for each in found if each.component in (MX, MY)})
    blade = mapping.blade or min(blades, default=1)
    if blades and blade not in blades:
        cause = f"no blade loads were found for blade {blade}, only for {blades}"
        raise InputError(cause, "Choose one of those as 'blade'", channels.path)
    log.pass_over([each.index for each in found if each.blade != blade], "of another blade")
    if len(blades) > 1:
        note = f"This is blade {blade} of {blades}. The key 'blade' chooses another."
        (log.remarks if mapping.blade else log.notes).append(note)
    return blade


def _mapped(channels: Channels, mapping: ChannelMap) -> list[LoadChannel]:
    found = []
    known = {each.index: each for each in recognise(channels)}
    for station in mapping.stations:
        if (
            not (station.Mx or station.My)
            or [s.span for s in mapping.stations].count(station.span) > 1
        ):
            cause = f"the station at span {station.span:g} has no bending moment, or comes twice"
            raise InputError(cause, "Give each span once, with Mx or My", place="stations")
        frame, moment = station.frame, as_asked(channels, station.My or station.Mx or "")
        own, origin = known.get(moment.number), station.origin
        if frame == "pitched" and own and own.frame == "untwisted":
            frame = "untwisted"  # what a map that calls ElastoDyn's NT channels pitched means
        if origin == "reference-axis":  # the default gives way to what the channel says
            origin = (
                own.place.origin
                if own
                else stated_origin(channels.description(moment.number)) or origin
            )
        place = Place("span", station.span, origin)
        for label in COMPONENTS:
            if name := getattr(station, label):
                component, sign = component_of(label[0], label[1], station.axes)
                unit = station.force_unit if label[0] == "F" else station.moment_unit
                index, asked = as_asked(channels, name)
                blade = mapping.blade or 1
                found.append(LoadChannel(index, blade, place, frame, component, sign * asked, unit))
    return found


def _best_frame(place: Place, candidates: list[LoadChannel]) -> Frame:
    order = _FRAMES_AT_ROOT if place.kind == "root" else _FRAMES

    def merit(frame: Frame) -> tuple[int, int, int]:
        own = {each.component for each in candidates if each.frame == frame} - {FZ, MZ}
        return len(own & {MX, MY}), len(own), -order.index(frame)

    return max({each.frame for each in candidates}, key=merit)


def _in_frame(
    channels: Channels, candidates: list[LoadChannel], frame: Frame, log: ChannelLog | None
) -> tuple[LoadChannel, ...]:
    """Loads along z may come from another frame only if that has the same z.

    An unplaced station has no `log`: its channels are not needed, and may disagree.
    """
    chosen = []
    for component in range(6):
        given = [each for each in candidates if each.component == component]
        usable = [each for each in given if each.frame == frame]
        if not usable and component in (FZ, MZ):
            is_fixed = frame in _FIXED_AT_ROOT
            usable = [each for each in given if (each.frame in _FIXED_AT_ROOT) == is_fixed]
        # Where both modules write the root's loads, BeamDyn is the one that models the blade.
        usable = [each for each in usable if each.code == "BeamDyn"] or usable
        if log is None:
            chosen += usable[:1]
        elif usable:
            signed = [Signed(each.index, each.sign) for each in usable]
            one = channels.agreed(signed, "force" if component <= FZ else "moment")
            chosen.append(usable[signed.index(one)])
            others = [each.index for each in given if each is not chosen[-1]]
            log.pass_over(others, "the same loads again, by another name or in another frame")
        else:
            log.drop(
                [each.index for each in given],
                "they are in another frame than their station's moments",
                "Write all six loads in one frame",
            )
    return tuple(chosen)
