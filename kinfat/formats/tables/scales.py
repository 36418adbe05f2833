"""The scale in a header, such as x1000, 10^-6 or per 20 years. One with two readings is refused."""

import math
import re
from typing import NamedTuple

from kinfat.formats import units

_POWER = r"(?:10\s*(?:\^|\*\*)\s*|1e)(?P<power>[+-]?\d\d?)"
_FACTOR = re.compile(
    rf"(?P<sign>(?<![a-z])x|[×*/]|(?<![\w.^-]))\s*(?:{_POWER}|(?P<digits>1(?:[ ,.']?000)+|(?<=[x×])"
    r"100?|(?<=[x×] )100?)(?:'?s\b)?)(?![\de]|[.,]\d|\s*[*^])"
    r"|(?P<word_sign>/ ?|(?<![a-z])(?:x ?)?)(?:(?P<thousand>thousands?|k(?:ilo)?[ -]?(?=cyc))"
    r"|(?P<million>millions?|mio|m(?:ega)?[ -]?(?=cyc)))"
)
# What a rate is counted in, with its spellings.
_DENOMINATORS = {
    quantity: (
        noun,
        re.compile(
            rf"(?P<per>/|\bper\b) ?(?P<open>\()?(?:{_POWER}|(?P<digits>[1-9]\d*(?:[ ,.']000)*)"
            rf"|(?P<thousand>thousand|k(?:ilo)?)|(?P<million>million|mio\.?|m(?:ega)?))?"
            rf"[ -]?(?:{spellings})\b(?(open)\))"
        ),
    )
    for quantity, noun, spellings in (
        ("growth rate", "cycle", "cycles?|cyc"),
        ("yearly rate", "year", "years?|yrs?|y|a|annum"),
    )
}
_LOGARITHM = re.compile(r"(?<![a-z])(log ?10|log|lg|ln)(?=n?f?(?![a-z\d]))")


class Scaled(NamedTuple):
    rest: str  # of the header
    factor: float
    log_base: float | None
    unclear: str  # a scale that is not in the factor


def take_scale(text: str, quantity: str) -> Scaled:
    """`text` is a header in lower case."""
    text, factor, base, unclear = text.replace("_", " "), 1.0, None, ""
    if logarithm := _LOGARITHM.search(text):
        text, base = _LOGARITHM.sub(" ", text, 1), math.e if logarithm[1] == "ln" else 10.0
    if quantity in _DENOMINATORS:
        noun, pattern = _DENOMINATORS[quantity]
        sized = [found for found in pattern.finditer(text) if _size(found) != 1]
        factor = 1 / _size(sized[0]) if sized else 1.0
        unclear = sized[1][0] if len(sized) > 1 else ""
        text = pattern.sub(lambda found: ("/" if found["per"] == "/" else "per ") + noun, text)
    text = re.sub(r"(?<=[(\[])k(?=[)\]])", "thousand", text) if "cycle" in text else text
    if scale := _FACTOR.search(text):
        before, after = text[: scale.start()].rstrip(), text[scale.end() :]
        if _is_clear(scale, before, after, quantity):
            factor *= _size(scale)
        else:
            unclear = scale[0].strip()
        text = f"{before} {after}"
    return Scaled(text.strip().removeprefix("of "), factor, base, unclear)


def _size(scale: re.Match[str]) -> float:
    if scale["power"]:
        return 10.0 ** int(scale["power"])
    if scale["digits"]:
        return float(re.sub(r"\D", "", scale["digits"]))
    return 1e3 if scale["thousand"] else 1e6 if scale["million"] else 1.0


def _is_clear(scale: re.Match[str], before: str, after: str, quantity: str) -> bool:
    """Whether the cells are to be multiplied by it. "MPa x 10" may mean that they have been."""
    size, divides = _size(scale), "/" in (scale["sign"] or scale["word_sign"] or "")
    if quantity in ("number", "text") or before.endswith("per"):
        return False
    if quantity == "count":  # nobody counts in thousandths, but "/1000 h" is a rate
        is_rate = re.search(r"\d$", before) or re.match(r"\s*(?!cyc)[a-z]", after)
        return size > 1 and not (divides and (is_rate or re.search("0s$", scale[0])))
    if quantity == "growth rate" and size > 1:
        return False
    if divides:  # "stress/1000 (psi)" is clear, but "kN/1000" may be N or MN
        has_unit = re.search(r"[(\[,\d]", before) or any(map(units.is_unit, before.split()[1:]))
        return not has_unit and units.is_unit(after, quantity)
    if units.is_unit(re.split(r"[()\[\],;]", after)[0], quantity):
        return True
    if re.match(r"\s*\w", after):  # it stands inside the unit
        return False
    if size > 1 and before.endswith(("(", "[")) and after[:1] in (")", "]"):
        return True
    # The other reading of a thousand is a million times off, which is beyond a plausible range.
    return size >= 1000 and quantity != "yearly rate"
