"""An account of every channel in a file: it is used, or there is a reason why it is not."""

import re
from collections import defaultdict
from collections.abc import Iterable

from kinfat.formats import units
from kinfat.formats.aeroelastic.channels import Channels, some
from kinfat.formats.stores.load_store import Account

UNRELATED = "not known to bear on the blade's loads"
BLADED_AXES = "Bladed's output does not tell"
_OTHER_AXES = re.compile(r"\((principal|user)[a-z ]* axes\)", re.IGNORECASE)
_BLADE = re.compile(r"blade|root|flap|edge|^\W?spn\d|^\W?b\d\W?n\d", re.IGNORECASE)
# Resultants of loads that are read, and BeamDyn's applied loads and parts of a load.
_NO_SECTION_LOAD = re.compile(r"[fm]xy|n\d+_?(p[fm]|[fm]f[bcdgi])[xyz]|aero\b|^ae", re.IGNORECASE)
_OTHER_KINDS = {
    "wind that does not give the block's speed": r"wind|wsp|vavg",
    "pitch that no load needs": r"bld?.?pitch|ptchpm|blade.*pitch|^\W?pitch|^bea\d",
    "deflection that does not turn the loads": r"defl|tip[tr]?d[xyz]|[\d_]([tr]d[xyz]|u[xyz]b)",
}


class ChannelLog:
    """`notes` are warnings. `remarks` are for someone who asks what the file holds."""

    def __init__(self, channels: Channels) -> None:
        self._channels = channels
        self._used: set[int] = set()
        self._reasons: dict[int, str] = {}
        self._dropped: dict[tuple[str, str], list[int]] = defaultdict(list)
        self.notes: list[str] = []
        self.remarks: list[str] = []

    def use(self, indices: Iterable[int]) -> None:
        self._used.update(indices)

    def pass_over(self, indices: Iterable[int], reason: str) -> None:
        """For channels whose absence loses nothing."""
        self._reasons.update(dict.fromkeys(indices, reason))

    def drop(self, indices: list[int], reason: str, remedy: str) -> None:
        """For blade loads that will not be assessed."""
        self.pass_over(indices, reason)
        self._dropped[reason, remedy] += indices

    def close(self, is_mapped: bool) -> tuple[tuple[str, ...], Account]:
        """The warnings and the account, once the channels that nothing claimed are sorted."""
        channels = self._channels
        for index, name in enumerate(channels.names):
            is_time = name.lower() in ("time", "t")
            if not (is_time or index in self._used or index in self._reasons):
                self._sort(index, is_mapped)
        dropped = [
            f"Some loads are left out, since {reason}: "
            f"{some([channels.label(index) for index in sorted(indices)])}. {remedy}."
            for (reason, remedy), indices in self._dropped.items()
            if indices
        ]
        unused = [
            (channels.label(n), why)
            for n, why in sorted(self._reasons.items())
            if n not in self._used
        ]
        account = Account(tuple(dict.fromkeys(self.remarks)), tuple(unused))
        return tuple(dict.fromkeys([*dropped, *self.notes])), account

    def _sort(self, index: int, is_mapped: bool) -> None:
        channels = self._channels
        text, unit = f"{channels.names[index]} {channels.description(index)}", channels.units[index]
        # What follows a HAWC2 body's name is its frame and a free label, which may name a blade.
        body = re.search(r"mbdy:\s*(\S+)", text, re.IGNORECASE)
        is_load = units.is_unit(unit, "force") or units.is_unit(unit, "moment")
        of_blade = _BLADE.search(body[1] if body else text) and not _NO_SECTION_LOAD.search(text)
        if channels.is_invalid(index):
            self.pass_over([index], "marked INVALID by the simulation")
        elif is_load and of_blade and is_mapped:
            self.pass_over([index], "blade loads that the channel map does not name")
        elif is_load and of_blade and (axes := _OTHER_AXES.search(text)):
            reason = f"{BLADED_AXES} how its {axes[1].lower()} axes lie to the chord"
            self.drop([index], reason, "Write the loads in Bladed's root axes or aerodynamic axes")
        elif is_load and of_blade:
            reason = "their name, frame or origin is not one that kinfat knows"
            self.drop([index], reason, "If they are section loads, name them in a channel map")
        else:
            kinds = (why for why, words in _OTHER_KINDS.items() if re.search(words, text.lower()))
            self.pass_over([index], next(kinds, UNRELATED))
