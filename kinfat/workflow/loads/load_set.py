"""A case's loads: its files as blocks in stores, each with its share of the life."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from kinfat.base.constants import SAME_SPAN
from kinfat.base.errors import InputError, suggestion, warn
from kinfat.formats.aeroelastic.load_files import find_files
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.wind_sensors import ABOUT_WIND
from kinfat.formats.case import BlockRule, Case
from kinfat.formats.guards import is_output
from kinfat.formats.stores.load_store import StoredBlock
from kinfat.loads.wind import BlockInfo, Duty, Weibull, share_out
from kinfat.workflow.loads.importer import Importer

_NOTABLE_GAP = 0.001


@dataclass(frozen=True, eq=False)
class LoadSet:
    """`digest` is of what the loads were made from, wherever that lies."""

    blocks: tuple[StoredBlock, ...]
    duty: Duty
    digest: str

    def spans(self, wanted: Sequence[float] | None) -> list[float]:
        """The stations to assess. Loads are not interpolated: moments are not linear in span."""
        stations = [station for block in self.blocks for station in block.stations]
        known = sorted({station.span for station in stations})
        if wanted is None:
            return sorted({station.span for station in stations if not station.on_request})
        nearest = [min(known, key=lambda each: abs(each - span)) for span in wanted]
        for span, near in zip(wanted, nearest, strict=True):
            if abs(span - near) > SAME_SPAN:
                raise InputError(
                    f"there are no loads at span {span:g}; the nearest are at {near:.4g}",
                    "Choose among " + ", ".join(f"{each:.4g}" for each in known),
                    place="analysis.spans",
                )
        return sorted(set(nearest))

    def station_numbers(self, span: float) -> tuple[int, ...]:
        numbers = []
        for block in self.blocks:
            distances = [abs(station.span - span) for station in block.stations]
            if min(distances) > SAME_SPAN:
                raise InputError(
                    f"block '{block.info.name}' has no loads at span {span:.4g}, as others do",
                    "List the spans that all blocks share in analysis.spans",
                )
            numbers.append(int(np.argmin(distances)))
        return tuple(numbers)


def gather_loads(case: Case, blade_length_m: float | None, importer: Importer) -> LoadSet:
    keys = case.loads.model_dump(include=set(ChannelMap.model_fields))
    mapping = ChannelMap.parse(
        keys | {"blade_length_m": case.loads.blade_length_m or blade_length_m}
    )
    files = [path for path in find_files(case.loads.files, importer.folder) if not is_output(path)]
    if not files:
        raise InputError("these match only results", "Name load files", place="loads.files")
    blocks, digest, warnings = importer.imported(files, mapping)
    for message in warnings:
        warn(message)
    blocks = _with_rules([replace(b, path=b.path.resolve()) for b in blocks], case.loads.blocks)
    for note in dict.fromkeys(note for block in blocks for note in _notes(block, case)):
        warn(note)
    return LoadSet(tuple(blocks), _duty(blocks, case), digest)


def _notes(block: StoredBlock, case: Case) -> list[str]:
    """Doubt about the file's wind counts only where that wind says how often the block occurs."""
    info, about_wind = block.info, [note for note in block.notes if note.startswith(ABOUT_WIND)]
    is_told = any(r.wind_speed is not None and _matches(r, info.name) for r in case.loads.blocks)
    if is_told or info.weight is not None or info.occurrences_per_year is not None:
        return [note for note in block.notes if note not in about_wind]
    if about_wind and info.wind_speed is None:
        raise InputError(
            f"block '{info.name}' has no wind speed: "
            + about_wind[0].removeprefix(ABOUT_WIND).rstrip("."),
            "Or give the block a wind_speed or a weight in a [[loads.blocks]] entry",
        )
    return list(block.notes)


def _matches(rule: BlockRule, name: str) -> bool:
    return name == rule.name or fnmatchcase(name, rule.name)


def _with_rules(blocks: list[StoredBlock], rules: Sequence[BlockRule]) -> list[StoredBlock]:
    """Where rules overlap, the later one counts."""
    infos = [block.info for block in blocks]
    names = [info.name for info in infos]
    weighed_by: dict[int, int] = {}
    for order, rule in enumerate(rules):
        matching = [n for n, name in enumerate(names) if _matches(rule, name)]
        if not matching:
            cause = f"no block is named '{rule.name}'"
            raise InputError(cause, suggestion(rule.name, names), place="loads.blocks")
        changes = rule.model_dump(exclude={"name", "shared"}, exclude_none=True)
        if changes.keys() - {"temperature_c"}:
            changes = {"weight": None, "occurrences_per_year": None} | changes
            weighed_by |= dict.fromkeys(matching, order)
        for number in matching:
            infos[number] = replace(infos[number], **changes)
    for order, rule in enumerate(rules):
        own = [number for number, last in weighed_by.items() if last == order]
        for number, info in zip(own, _shared(rule, [infos[n] for n in own]), strict=True):
            infos[number] = info
    return [replace(block, info=info) for block, info in zip(blocks, infos, strict=True)]


def _shared(rule: BlockRule, infos: list[BlockInfo]) -> list[BlockInfo]:
    """Like a wind bin, a weight is shared by duration. Each occurrence is one of the blocks."""
    key = "occurrences_per_year" if rule.weight is None else "weight"
    whole: float | None = getattr(rule, key)
    if whole is None:
        return infos
    if not infos:
        warn(f"The {key} of '{rule.name}' is not used: later entries match all of its blocks.")
    if not rule.shared:
        if len(infos) > 1 and rule.shared is None:
            warn(
                f"'{rule.name}' matches {len(infos)} blocks, and each gets the whole {key} of "
                f"{whole:g}, which makes {whole * len(infos):g}. Set shared = true to divide it "
                "among them, or shared = false if this is meant."
            )
        return infos
    if rule.weight is None:
        return [replace(info, occurrences_per_year=whole / len(infos)) for info in infos]
    seconds = sum(info.duration_s for info in infos)
    return [replace(info, weight=whole * info.duration_s / seconds) for info in infos]


def _duty(blocks: Sequence[StoredBlock], case: Case) -> Duty:
    site = case.site
    wind = Weibull(site.mean_wind_speed, site.weibull_shape) if site.mean_wind_speed else None
    duty = share_out([block.info for block in blocks], wind, site.wind_bin_width)
    if duty.uncovered_share > _NOTABLE_GAP:
        warn(f"No load block covers {duty.uncovered_share:.1%} of the life, which does no damage.")
    if (filled := duty.time_shares.sum()) > 1 + _NOTABLE_GAP:
        warn(
            f"The blocks fill {filled:.1%} of the life, so the damage is overstated. Weights and "
            "occurrences add to the time that the wind's bins already have."
        )
    return duty
