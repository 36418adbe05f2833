"""Test coverage: test damage over service damage, for every ply and by both methods."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from kinfat.assessment.results import BladeResult, SectionResult, methods
from kinfat.base.arrays import Floats, Ints
from kinfat.material.modes import MODES, mode_number

COLUMNS = (
    *("span", "element", "side", "layer", "material", "angle_deg"),
    *(f"{m}_{name}" for m in MODES for name in ("service_damage", "ratio")),
    "miner_ratio",
)
UNDER_TESTED = 0.5  # of the service damage; about 7 % in load
_MATTERS = 0.01  # of the largest service damage in the blade


class Coverage(NamedTuple):
    """Each element's ply or layer that service damages most; NaN where there is none."""

    service: Floats
    ratio: Floats


def damages(section: SectionResult, method: str) -> tuple[Ints, Floats]:
    """Elements and damage. A ply that fails counts as the time run over its life."""
    if method == "miner":
        miner = section.miner
        return (miner.element, miner.damage) if miner else (np.empty(0, np.int64), np.empty(0))
    plies, mode = section.plies, mode_number(method)
    with np.errstate(divide="ignore"):
        past_failure = section.design_life_years / plies.life_years[:, mode]
    return plies.element, np.where(plies.failed[:, mode], past_failure, plies.phi[:, mode])


def ratios(service: SectionResult, test: SectionResult, method: str) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return damages(test, method)[1] / damages(service, method)[1]


def by_element(service: SectionResult, test: SectionResult, method: str) -> Coverage:
    (elements, damage), found = (
        damages(service, method),
        np.full((2, len(service.elements.side)), np.nan),
    )
    order = np.argsort(damage, kind="stable")  # an element's most damaged is written last
    found[:, elements[order]] = damage[order], ratios(service, test, method)[order]
    return Coverage(*found)


def under_tested(service: BladeResult, test: BladeResult) -> Iterator[dict[str, Any]]:
    """For each method and side, the stations at which damage that matters is not reproduced."""
    for method in methods():
        found = [
            by_element(*pair, method) for pair in zip(service.sections, test.sections, strict=True)
        ]
        largest = max(np.nan_to_num(each.service).max() for each in found)
        for side in ("pressure", "suction", "web"):
            places = []
            for section, each in zip(service.sections, found, strict=True):
                own = (section.elements.side == side) & (each.service > _MATTERS * largest)
                if (own := own & (each.ratio < UNDER_TESTED)).any():
                    worst = np.flatnonzero(own)[each.service[own].argmax()]
                    places.append(
                        (float(each.service[worst]), float(each.ratio[worst]), section.span)
                    )
            if places:
                damage, ratio, _ = max(places)
                spans = [span for *_, span in places]
                yield {
                    "method": method,
                    "side": side,
                    "spans": spans,
                    "service_damage": damage,
                    "ratio": ratio,
                }


def ply_rows(service: SectionResult, test: SectionResult) -> Iterator[dict[str, Any]]:
    """Miner's ratio is that of the ply's layer, in the component that service damages most."""
    plies, by_layer = service.plies, {}
    if miner := service.miner:
        by_miner = ratios(service, test, "miner")
        by_layer = {
            (miner.element[n], miner.material[n]): by_miner[n] for n in miner.damage.argsort()
        }
    columns = {name: getattr(plies, name) for name in ("element", "layer", "material", "angle_deg")}
    columns["side"] = service.elements.side[plies.element]
    for mode in MODES:
        columns[f"{mode}_service_damage"] = damages(service, mode)[1]
        columns[f"{mode}_ratio"] = ratios(service, test, mode)
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        row = dict(zip(columns, values, strict=True))
        yield {
            "span": service.span,
            **row,
            "miner_ratio": by_layer.get((row["element"], row["material"])),
        }
