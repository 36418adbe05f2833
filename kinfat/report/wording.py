"""Phrases that the report and the terminal share."""

import math
from typing import Any


def years(value: float | None) -> str:
    """A life, in the unit that suits its size."""
    if value is None or not math.isfinite(value):
        return "–"
    if value >= 1e5:
        return f"{value:.1e} years".replace("e+0", "e").replace("e+", "e")
    for unit, size in (
        ("years", 1),
        ("days", 1 / 365.25),
        ("hours", 1 / 8766),
        ("min", 1 / 525960),
    ):
        if value >= size:
            return f"{float(f'{value / size:.3g}'):,g} {unit}"
    return f"{value * 8766 * 3600:.3g} s"


def number(value: float | None, form: str = ".3g") -> str:
    return "–" if value is None or not math.isfinite(value) else format(value, form)


def damage(value: float | None) -> str:
    """Two digits. Only a Miner sum can pass 1, and then it reads better without an exponent."""
    return number(value, ",.0f" if value and 10 <= value < 1e6 else ".2g")


def place(found: dict[str, Any]) -> str:
    side = "in a web" if found["side"] == "web" else f"on the {found['side']} side"
    return f"at {100 * found['span']:.3g} % span, {side}"


def first_by_method(summary: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The shortest-lived station's entry, with its span, for each mode and for Miner's sum."""
    firsts = {}
    for method in ("longitudinal", "transverse", "miner"):
        found = [
            {"span": section["span"], **section[method]}
            for section in summary["sections"]
            if section[method] and section[method]["life_years"] is not None
        ]
        if found:
            firsts[method] = min(
                found, key=lambda entry: (entry["life_years"], -entry["max_damage"])
            )
    return firsts


def verdict(summary: dict[str, Any]) -> tuple[str, str]:
    """How the blade fares, as "fails", "damaged", "lasts" or "unknown", and in one sentence."""
    design, firsts = summary["design_life_years"], first_by_method(summary)
    broken = [s for s in summary["sections"] if math.isfinite(s["section_failure_years"])]
    if broken:
        section = min(broken, key=lambda each: each["section_failure_years"])
        return "fails", (
            f"The blade does not last {design:g} years: "
            f"the section at {100 * section['span']:.3g} % "
            f"span loses half of its stiffness after {years(section['section_failure_years'])}."
        )
    if "longitudinal" not in firsts:
        return "unknown", "No ply has a card, so kinetic theory gives no life for this blade."
    along, across = firsts["longitudinal"]["life_years"], firsts["transverse"]["life_years"]
    if min(along, across) > design:
        return "lasts", f"No assessed ply fails in {design:g} years."
    if along > design:
        return "damaged", (
            f"The blade lasts {design:g} years with cracks: the matrix first cracks after "
            f"{years(across)}, and no assessed ply fails along its fibres."
        )
    return "damaged", (
        f"No section fails in {design:g} years, but plies do: the first after "
        f"{years(min(along, across))}, and the first along its fibres after {years(along)}."
    )
