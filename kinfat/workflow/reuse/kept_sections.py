"""Sliced sections, kept under a key of all that the blade says about their span."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.cores.workers import in_order
from kinfat.base.errors import InputError, held_warnings, warn
from kinfat.blade.definition import Blade
from kinfat.blade.shell import BOND
from kinfat.blade.taper import neighbours
from kinfat.formats.stores.section_arrays import from_arrays, to_arrays
from kinfat.laminate.stack import Material
from kinfat.section.geometry import Section
from kinfat.workflow.reuse.cache import Cache, read_arrays, write_arrays
from kinfat.workflow.reuse.digests import key_of


def sections_at(
    blade: Blade,
    spans: Sequence[float],
    cut: Callable[[float], Section],
    settings: object,
    cache: Cache,
    workers: int,
) -> list[Section]:
    """Those that are not kept are `cut` side by side. The `settings` are the rest of its inputs."""
    materials: list[Material] = [BOND, *(layer.material for layer in blade.layers)]
    materials += [split.card for split in blade.splits.values()]
    entries = [cache.entry("section", key) for key in _keys(blade, spans, settings)]
    kept = [read_arrays(entry) for entry in entries]
    jobs = [
        partial(_cut_and_keep, partial(cut, span), materials, entry)
        for span, entry, arrays in zip(spans, entries, kept, strict=True)
        if arrays is None
    ]
    fresh, sections = iter(in_order(jobs, workers)), []
    for arrays in (each or next(fresh) for each in kept):
        for message in arrays["warnings"].tolist():
            warn(message)
        sections.append(from_arrays(arrays, [materials[n] for n in arrays["among_materials"]]))
    return sections


def _keys(blade: Blade, spans: Sequence[float], settings: object) -> list[str]:
    """A layer's thickness and angle count only where a slice and its taper look at them."""
    local: Any = {"thickness_m": None, "angle_deg": None}
    layers = tuple(replace(layer, **local) for layer in blade.layers)
    whole = vars(blade) | {"layers": layers, "file": "", "digest": "", "warnings": ()}
    common = key_of(whole, settings)

    def at(span: float) -> Floats:
        places = span, *neighbours(span)
        present = [(n, layer) for n, layer in enumerate(blade.layers) if layer.ply(span)]
        return np.array(
            [(n, own.angle_deg(span), *map(own.thickness_m, places)) for n, own in present]
        )

    return [key_of(common, span, at(span)) for span in spans]


def _cut_and_keep(
    cut: Callable[[], Section], materials: Sequence[Material], entry: Path
) -> dict[str, Any]:
    try:
        with held_warnings() as warnings:
            arrays, own = to_arrays(cut())
    except InputError:
        for message in warnings:  # they may explain it
            warn(message)
        raise
    number = {id(material): n for n, material in enumerate(materials)}
    arrays["among_materials"] = np.array([number[id(material)] for material in own])
    arrays["warnings"] = np.array(list(dict.fromkeys(warnings)), dtype=str)
    write_arrays(entry, arrays)
    return arrays
