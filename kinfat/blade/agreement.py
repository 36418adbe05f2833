"""Compares the descriptions of one extent with each other, along the whole blade."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

import numpy as np

from kinfat.base.errors import InputError, warn
from kinfat.blade.definition import Blade, Layer, covers
from kinfat.blade.extents import Curve, Extent, Handle, Plane, Reference, Resolver
from kinfat.blade.outline import Outline

# Of the perimeter. Tools blend airfoils and interpolate widths differently, which moves the arcs of
# the NREL 5 MW blade by up to 0.013.
_SAME_PLACE = 0.015
_SAME_WIDTH, _ROUND_OFF = 0.1, 1e-3  # of the width, and of the perimeter
_MOST_SPANS = 100


def warn_of_disagreements(blade: Blade) -> None:
    """Once for each extent, at the span where it is worst, and only where a layer depends on it."""
    users: dict[str, list[Layer]] = defaultdict(list)
    for layer in blade.layers:
        for name in _reached(blade, _home(layer)):
            if blade.extents[name].restated or _spare_width(blade.extents[name]):
                users[name].append(layer)
    by_span = defaultdict(list)
    for name, layers in users.items():
        for span in _spans(blade.extents[name], layers):
            if any(_is_laid(blade, layer, span) for layer in layers):
                by_span[span].append(name)
    found = defaultdict(list)
    for span in filter(blade.shape.chord_m, by_span):
        outline = blade.shape.outline(span)
        with suppress(InputError):  # a broken reference is refused where the blade is cut
            resolver = Resolver(blade.extents, outline, span)
            for name in by_span[span]:
                for arc, words in _gaps(resolver, outline, span, name, blade.extents[name]):
                    found[name].append((arc * outline.perimeter, span, words))
    for name in (name for name in users if name in found):
        distance, span, words = max(found[name], key=lambda each: round(each[0], 3))
        placed = dict.fromkeys(_home(each) for each in users[name] if _home(each) != name)
        warn(
            f"{name} has {words.format(f'{distance:.3g} m at span {span:.3g}')}."
            + (f" This places {', '.join(placed)}." if placed else "")
        )
    stored = {
        name: arcs
        for name in users
        if _is_web(blade.extents[name])
        and isinstance(arcs := dict(blade.extents[name].restated).get("start"), Curve)
    }
    for one, other in combinations(stored, 2):
        if any(
            stored[one](span) == stored[other](span) for _, span, _ in found[one] + found[other]
        ):
            warn(f"{one} and {other} store the same arcs, but are placed by their offsets.")


def _gaps(
    resolver: Resolver, outline: Outline, span: float, name: str, extent: Extent
) -> Iterator[tuple[float, str]]:
    """Each arc that is too long, and the words for it. Tools differ over a trailing edge's face."""
    for handle, position in extent.restated:
        if isinstance(position, Curve) and not covers(tuple(position.grid[[0, -1]]), span):
            continue
        # A web's arcs may start on either side.
        ends: list[Handle] = (
            ["start", "end"] if _is_web(extent) and handle != "midpoint" else [handle]
        )
        arc = min(resolver.gap(name, end, position) for end in ends)
        if arc > _SAME_PLACE + outline.half_face:
            kind = "plane" if isinstance(position, Plane) else f"stored {handle}_nd_arc"
            rival = _source(extent, handle)
            yield arc, f"a {kind} that disagrees with its {rival} by {{}}. The {kind} is not used"
    if (width := _spare_width(extent)) and width(span) > 0:
        arc = abs(resolver.excess(name, width(span)))
        allowed = min(_SAME_WIDTH * width(span) / outline.perimeter + _ROUND_OFF, _SAME_PLACE)
        if arc > allowed + 2 * outline.half_face:
            yield arc, "a width that disagrees with its start and end by {}. The width is not used"


def _source(extent: Extent, handle: Handle) -> str:
    """What sets a handle, in the file's words."""

    def named(own: str) -> str:
        position = getattr(extent, own)
        if isinstance(position, Reference):
            shifted = position.shift_m or position.shift_arc
            return f"{'offset from' if shifted else 'tie to'} {position.name}"
        return "plane" if isinstance(position, Plane) else own

    if getattr(extent, handle):
        return named(handle)
    parts = [named(own) for own in ("start", "midpoint", "end") if getattr(extent, own)]
    return " and ".join(dict.fromkeys([*parts, "width"] if len(parts) == 1 else parts))


def _is_web(extent: Extent) -> bool:
    return isinstance(extent.start, Plane) and isinstance(extent.end, Plane)


def _spare_width(extent: Extent) -> Curve | None:
    return extent.width_m if extent.start and extent.end else None


def _home(layer: Layer) -> str:
    return layer.extent or layer.web or ""


def _is_laid(blade: Blade, layer: Layer, span: float) -> bool:
    return layer.ply(span) is not None and covers(blade.extents[_home(layer)].spans, span)


def _reached(blade: Blade, name: str) -> list[str]:
    """An extent, and all that it refers to."""
    names = [name]
    for each in names:  # it grows
        extent = blade.extents[each]
        for end in (extent.start, extent.midpoint, extent.end):
            if isinstance(end, Reference) and end.name in blade.extents and end.name not in names:
                names.append(end.name)
    return names


def _spans(extent: Extent, layers: list[Layer]) -> list[float]:
    """The points of its curves and of its layers' thickness."""
    parts = [extent.start, extent.midpoint, extent.end, extent.width_m]
    parts += [position for _, position in extent.restated]
    keys = "offset_m", "shift_m", "shift_arc"
    parts += [getattr(part, key, None) for part in parts for key in keys]
    grids = [part.grid for part in parts if isinstance(part, Curve)]
    grids += [np.append(layer.thickness_m.grid, layer.spans) for layer in layers]
    spans = np.unique(np.concatenate(grids))
    return list(spans[:: -(-len(spans) // _MOST_SPANS)])
