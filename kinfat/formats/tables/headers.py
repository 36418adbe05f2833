"""What a header says beside its name: a unit, a scale, or words that are not understood."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from kinfat.formats import units
from kinfat.formats.tables.scales import Scaled, take_scale
from kinfat.formats.tables.table import key

_UNITLESS = ("number", "count", "text")
_SUPERSCRIPTS = re.compile("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]")
_SPELLINGS = [
    (re.compile(written), meant)
    for written, meant in (
        (r" ?\u030a ?|° ", "°"),
        (r"(?<![a-z])(?:deg(?:rees?)?\.? ?|°)?(?:celsius|centigrade)|(?<![a-z])oc\b", "°c"),
        (r"(?<![a-z])(?:deg(?:rees?)?\.? ?|°)?fahrenheit", "°f"),
        (r"(?<![a-z])deg(?:rees?)?\.? ?(?=[cf]\b)", "°"),
        (r"kelvin|°k\b", "k"),
        (r"hertz|\bcps\b|hz or mm/s(?:ec)?", "hz"),
        ("\u03c3", "sigma "),
        (r"(?:\u03b4|delta ?)(?:sigma |s) ?/ ?2\b", "amplitude"),
        (r"\(([^()\d]{1,7})\) ?(?:\^|\*\*)?2 ?/ ?hz", r"\1^2/hz"),
        (r"(?:sqrt|√) ?\((mm?|in)\)", r"√\1"),
        (r"\^[({](-?[\d./]+)[)}]", r"^\1"),
        (r" ?/ ?(?=[^()\[\]]*[)\]])", "/"),  # in brackets, it parts no name from its unit
    )
]
_PARTS = re.compile(r"[()\[\]{},;]| / |^\s*/|\bin (?=\S)|\bof\b")
_LOOSE_UNIT = re.compile(r"\S+(?: ?/ ?| per )\S+|\bx ?\d\S*|\S+-\d$")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Header:
    stated: tuple[str, ...] = ()  # units
    factor: float = 1.0
    log_base: float | None = None
    unknown: str = ""

    @property
    def is_scaled(self) -> bool:
        return self.factor != 1 or self.log_base is not None

    def unscaled(self, value: float) -> float:
        if self.log_base is not None:
            value = self.log_base ** min(value, 300)
        return value * self.factor


def tidy(text: str) -> str:
    """In lower case, with one spelling for each unit."""
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text.replace("º", "°"))
    text = " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())
    for written, meant in _SPELLINGS:
        text = written.sub(meant, text)
    return text


def is_unit(text: str, quantity: str) -> bool:
    return quantity not in _UNITLESS and units.is_unit(text, quantity)


def read_header(text: str, name: str, quantity: str, asides: frozenset[str]) -> Header | None:
    """None unless the header is this name, with nothing more outside brackets or before a comma.

    `asides` are the keys of words that change nothing, such as the column's symbol.
    """
    text, factor, base, unclear = _without_scale(text, quantity)
    named = _name_pattern(name).match(text)
    if named is None:
        return None
    first, *others = _PARTS.split(rest := text[named.end() :])
    # "S (MPa)" is not Sm in Pa.
    if rest[:1].isalnum() and (re.search(r"\W\w$", named[0]) or not _unit(first, quantity)):
        return None
    stated, unknown = [], [unclear] if unclear else []
    for n, part in enumerate([first, *others]):
        before, _, last = part.strip().rpartition(" ")
        unit = _unit(part, quantity) or (key(before) in asides and _unit(last, quantity))
        if unit:
            stated.append(unit)
        elif _is_aside(part, asides):
            continue
        elif n == 0 and key(part):
            return None
        else:
            unknown.append(part.strip())
    return Header(tuple(stated), factor, base, ", ".join(unknown))


def read_mapped_header(text: str, quantity: str) -> Header:
    """The user has said what the column is, so only its unit and scale are looked for."""
    text, factor, base, _ = _without_scale(text, quantity)
    notes = [*_BRACKETED.findall(text), *text.split(",")[1:]]
    ending = _BRACKETED.sub("", text).split()[1:][-1:]
    stated = [unit for note in notes + ending if (unit := _unit(note, quantity))]
    foreign = [
        note.strip()
        for note in notes
        if quantity not in _UNITLESS
        and key(note)
        and units.is_unit(note)
        and not _unit(note, quantity)
    ]
    foreign += [word for word in ending if quantity == "stress" and is_unit(word, "force")]
    return Header(tuple(stated), factor, base, ", ".join(foreign))


def unread_notes(text: str, quantity: str, asides: frozenset[str]) -> list[str]:
    """What may be a unit or a scale, and is not read as one."""
    if quantity == "text":
        return []
    text, _, _, unclear = _without_scale(text, quantity)
    name, *notes = _BRACKETED.sub("", text).split(",")
    notes += [*_BRACKETED.findall(text), *_LOOSE_UNIT.findall(name), unclear]
    return [n.strip() for n in notes if key(n) and key(n) not in asides and not _unit(n, quantity)]


def _is_aside(part: str, asides: frozenset[str]) -> bool:
    if re.search(r"[‰^]|^\W*[-.]\d|^/\w", part):  # its key would lose a scale or a power
        return False
    return key(part) in asides or (not key(part) and ("%" not in part or "%" in asides))


@cache
def _without_scale(header: str, quantity: str) -> Scaled:
    return take_scale(tidy(header), quantity)


@cache
def _name_pattern(name: str) -> re.Pattern[str]:
    return re.compile(r"\W*" + r"\W*".join(key(name)))


def _unit(text: str, quantity: str) -> str:
    # Punctuation may go, but not that which changes a unit: kN/m is no kN m.
    for form in (text,) if re.search(r"\w ?/|[%‰√]|-\d", text) else (text, key(text)):
        if quantity == "speed" and units.plain(form) in ("ms", "mps"):
            return "m/s"
        if key(form) and is_unit(form, quantity):
            return units.plain(form)
    return ""
