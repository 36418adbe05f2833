"""What the report's script needs to draw the sections, as compact plain data."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from kinfat.assessment.results import BladeResult, SectionResult, methods
from kinfat.base.arrays import Floats
from kinfat.base.text import printable
from kinfat.material.modes import MODES, mode_name
from kinfat.report.damage import scale
from kinfat.report.damage.bands import Bands, bands_of
from kinfat.report.damage.first_point import first_in_section

_MOST_ANGLES = 12  # in the viewer's list; a fibre angle that varies along the span gives many
_STEPS = 5000  # across a section; its corners are whole numbers of them


def viewer_data(result: BladeResult, firsts: dict[str, dict[str, Any]]) -> dict[str, Any]:
    every = np.concatenate([section.plies.angle_deg for section in result.sections])
    angles, counts = np.unique(every.round().astype(int), return_counts=True)
    listed = sorted(angles[np.argsort(-counts, kind="stable")[:_MOST_ANGLES]].tolist())
    spans = [section.span for section in result.sections]
    # It opens on the kinetic mode that fails first.
    modes = [method for method in firsts if method in MODES] or list(firsts)
    start = min(modes, key=lambda method: firsts[method]["life_years"], default=mode_name(0))
    return {
        "methods": list(firsts) or [start],
        "angles": listed,
        "start": {
            "method": start,
            "station": spans.index(firsts[start]["span"]) if firsts else 0,
        },
        "lowest": round(np.log10(scale.LOWEST)),
        "colours": [to_hex(scale.COLOURS(step)) for step in range(scale.COLOURS.N)],
        "failed": scale.FAILED,
        "none": scale.NOT_ASSESSED,
        "ink": scale.INK,
        "mark": scale.MARK,
        "sections": [_section(section, listed) for section in result.sections],
    }


def _section(section: SectionResult, listed: list[int]) -> dict[str, Any]:
    """Each band is of a kind, which names its angles. A mode has a value for each of those."""
    bands, rounded = bands_of(section), section.plies.angle_deg.round().astype(int)
    layers, outlines, angles = bands.layers, bands.outlines(), np.unique(rounded)
    present = np.zeros((len(layers.element), len(angles)), dtype=bool)
    present[layers.of_ply, np.searchsorted(angles, rounded)] = True
    kinds: dict[tuple[str, str, float, tuple[int, ...]], int] = {}
    kind_of = [
        kinds.setdefault((name, material, round(mm, 2), tuple(angles[has].tolist())), len(kinds))
        for name, material, mm, has in zip(
            layers.name.tolist(),
            layers.material.tolist(),
            layers.thickness_mm.tolist(),
            present,
            strict=True,
        )
    ]
    damage = {"miner": _logs(bands.damage("miner"))}
    for mode in MODES:
        by_angle = np.reshape([bands.damage(mode, angle) for angle in angles], present.T.shape)
        damage[mode] = _logs(by_angle.T[present])
    # The page's x runs towards the trailing edge, and its y downwards to the pressure side.
    on_page = (outlines[..., ::-1] * [1, -1]).reshape(-1, 2)
    step_m = float(np.ptp(on_page, axis=0).max() / _STEPS)
    return {
        "span": float(section.span),
        "step_m": step_m,
        "added_mm": bands.added_mm,
        "has_layers": section.layers is not None,
        "outlines": ((on_page - on_page.min(axis=0)) / step_m).round().astype(int).ravel().tolist(),
        "sides": "".join(side[0] for side in section.elements.side),
        "counts": bands.counts.tolist(),
        "kinds": [(printable(name), printable(material), *rest) for name, material, *rest in kinds],
        "kind_of": kind_of,
        "damage": damage,
        "first": {method: _firsts(bands, method, listed) for method in methods()},
    }


def _firsts(bands: Bands, method: str, angles: list[int]) -> dict[str, tuple[int, str]]:
    choices = {"all": None} | {str(angle): angle for angle in angles if method in MODES}
    return {
        name: (bands.holding(first), first.label)
        for name, angle in choices.items()
        if (first := first_in_section(bands.section, method, angle))
    }


def _logs(damage: Floats) -> list[int | None]:
    """In hundredths of a decade. What has not failed is never rounded up to failure."""
    logs = (100 * np.log10(np.clip(damage, 1e-99, 1e99))).round()
    logs = np.where(damage < 1, np.minimum(logs, -1), logs)
    return [None if math.isnan(value) else int(value) for value in logs.tolist()]
