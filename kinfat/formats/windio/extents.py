"""The ways in which windIO 1 and 2 say where a layer or a web lies."""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.blade.definition import Shape
from kinfat.blade.extents import Curve, Extent, Handle, LeadingEdge, Plane, Position, Reference
from kinfat.formats.windio.node import Node

HANDLES: tuple[Handle, ...] = ("start", "end", "midpoint")
_ROUND_OFF = 1e-3
_MOST_CHORDS = 5  # of the largest; a round section's perimeter has 3.14
_ARC_KEYS = tuple(f"{handle}_nd_arc" for handle in HANDLES)


def curve(node: Node, scale: float = 1.0) -> Curve:
    grid, values = node["grid"].numbers(), node["values"].numbers()
    if len(grid) != len(values):
        node.fail(f"it has {len(grid)} grid points and {len(values)} values")
    check_grid(node, grid)
    return Curve(grid, scale * values)


def section_length(node: Node, chord: Curve) -> Curve:
    """A width or an offset, in m."""
    found = curve(node)
    if (most := np.abs(found.values).max()) > _MOST_CHORDS * chord.values.max():
        node.fail(
            f"{most:g} m does not fit a blade whose largest chord is {chord.values.max():.3g} m",
            "Give it in metres, not mm",
        )
    return found


def check_grid(node: Node, grid: Floats) -> None:
    if (np.diff(grid) < 0).any() or grid[0] < -1e-6 or grid[-1] > 1 + 1e-6:
        node.fail("its grid does not rise within 0 to 1")


def common_spans(*curves: Curve | None) -> tuple[float, float]:
    """The spans that all of the curves cover."""
    grids = [each.grid for each in curves if each is not None]
    return max([0.0, *(grid[0] for grid in grids)]), min([1.0, *(grid[-1] for grid in grids)])


def stated_spans(node: Node, spans: tuple[float, float]) -> tuple[float, float]:
    start, end = node.get("start_nd_grid"), node.get("end_nd_grid")
    for limit in (start, end):
        if limit and abs(limit.number() - 0.5) > 0.5 + _ROUND_OFF:
            limit.fail("this is not a fraction of the blade's length", "Give it from 0 to 1")
    return max(spans[0], start.number() if start else 0), min(spans[1], end.number() if end else 1)


def label(kind: str, name: Node) -> str:
    return f"{kind} '{name.text()}'"


def version_1_extent(node: Node, shape: Shape, is_web: bool) -> Extent:
    """An offset from the pitch axis, or a `fixed` neighbour, wins over arcs stored beside it."""
    stated: list[tuple[Handle, Position]] = []
    for handle, read in product(HANDLES, (_fixed, _stored)):
        with suppress(InputError):  # it is absent, or is refused below if it is needed
            if position := read(node.peek(), handle):
                stated.append((handle, position))
    return _with_restated(_version_1_extent(node, shape, is_web), stated)


def _version_1_extent(node: Node, shape: Shape, is_web: bool) -> Extent:
    has_width = "width" in node and not (is_web and "offset_y_pa" in node)
    width = section_length(node["width"], shape.chord_m) if has_width else None
    side = side_of(node["side"]) if "side" in node else None
    if "offset_y_pa" in node and (is_web or (width and side)):
        offset, rotation = section_length(node["offset_y_pa"], shape.chord_m), node.get("rotation")
        node.pass_over(*_ARC_KEYS)
        angle = _rotation(rotation, shape.twist) if rotation else Curve.constant(0)
        if is_web:
            planes = Plane("suction", offset, angle), Plane("pressure", offset, angle)
            return Extent(*planes, spans=_offset_spans(node, offset))
        middle = Plane(str(side), offset, angle)
        return Extent(None, None, middle, width, side, common_spans(offset, width))

    given = {h: _fixed(node, h) or _stored(node, h) for h in HANDLES if f"{h}_nd_arc" in node}
    fixed = [handle for handle in given if "fixed" in node[f"{handle}_nd_arc"]]
    if not given and not width and not is_web:
        if side:
            warn(f"Layer '{node['name'].text()}' has a side but no width, and covers both sides.")
        return Extent(Curve.constant(0), Curve.constant(1))
    if width and "midpoint" in given:
        return _extent(node, {"midpoint": given["midpoint"]}, width, None)
    if width and len(fixed) == 1:
        return _extent(node, {fixed[0]: given[fixed[0]]}, width, side)
    return _extent(node, given, width, side)


def _rotation(node: Node, twist: Curve) -> Curve:
    if "fixed" not in node:
        angle = curve(node, -1)
        if np.abs(angle.values).max() > np.pi / 2:
            node.fail("the rotation is over 90°", "Use radians in windIO 1")
        return angle
    if node["fixed"].text().lower() != "twist":
        node["fixed"].fail("a rotation can be fixed only to the twist", "Write twist")
    node.pass_over("grid", "values")
    return twist


def version_2_extent(node: Node, shape: Shape, lone_allowed: bool = False) -> Extent:
    """A width, an offset or a plane wins over the stored arcs that it `defines`."""
    given: dict[Handle, Position] = {}
    for handle in HANDLES:
        if arc := node.get(f"{handle}_nd_arc"):
            given[handle] = _reference(arc) if "anchor" in arc else _stored(node, handle)
    planes = _planes(node, shape, stored=bool(given))
    computed: list[tuple[Handle, Position]] = list(planes.items())
    for key, shift in (("offset_arc", "shift_m"), ("offset_nd_arc", "shift_arc")):
        if offset := node.get(key):
            # The schema nests a second grid and values in those of offset_nd_arc.
            nested = "values" in offset["values"]
            offset.pass_over("grid")
            values = offset["values"] if nested else offset
            amount = section_length(values, shape.chord_m) if shift == "shift_m" else curve(values)
            if shift == "shift_arc" and np.abs(amount.values).max() > 1:
                offset.fail("this is not a fraction of the perimeter", "Give it from -1 to 1")
            moved = replace(_reference(offset), **{shift: amount})  # type: ignore[arg-type]
            computed += [(handle, moved) for handle in _defined(offset)]
    if len(dict(computed)) < len(computed):
        node.fail("two of its offsets and planes define the same arc", "Keep one")
    stated = [*given.items(), *computed]
    given |= dict(computed)
    width = section_length(node["width"], shape.chord_m) if "width" in node else None
    if width and "defines" in node["width"]:
        defined = _defined(node["width"])
        given = {h: position for h, position in given.items() if h not in defined} or given
    if lone_allowed and len(given) == 1 and not width:
        lone = Extent(given.get("start"), given.get("end"), given.get("midpoint"))
        return _with_restated(lone, stated)
    middle = planes.get("midpoint")
    extent = _with_restated(_extent(node, given, width, middle.side if middle else None), stated)
    if "start" in planes:
        return replace(extent, spans=_offset_spans(node, planes["start"].offset_m))
    return extent


def _extent(
    node: Node, given: dict[Handle, Position], width: Curve | None, side: str | None
) -> Extent:
    own = [position for position in given.values() if isinstance(position, Curve)]
    if "start" in given and "end" in given:
        return Extent(given["start"], given["end"], width_m=width, spans=common_spans(*own))
    if not given or width is None:
        node.fail("its extent is incomplete", "Give a start and an end, or a position and a width")
    if "midpoint" in given:
        given = {"midpoint": given["midpoint"]}
    start, end, middle = (given.get(handle) for handle in HANDLES)
    return Extent(start, end, middle, width, side, common_spans(*own, width))


def _with_restated(extent: Extent, stated: list[tuple[Handle, Position]]) -> Extent:
    """Keep the positions that it does not use, to be compared with those that it does."""
    restated = []
    for handle, position in stated:
        used = getattr(extent, handle)
        if isinstance(position, Curve):
            # windIO's converter writes all 0 or all 1 for an arc that it has not worked out.
            is_blank = set(position.values) in ({0}, {1})
            if is_blank or (
                isinstance(used, Curve) and np.array_equal(used.values, position.values)
            ):
                continue
        if position != used:
            restated.append((handle, position))
    return replace(extent, restated=tuple(restated))


def _stored(node: Node, handle: Handle) -> Curve:
    arcs = curve(node[f"{handle}_nd_arc"])
    if np.abs(arcs.values - 0.5).max() > 1:
        node[f"{handle}_nd_arc"].fail("its arcs are not fractions of the perimeter")
    return arcs


def _stored_arcs(node: Node) -> Curve | None:
    arc = node.get("start_nd_arc")
    return curve(arc) if arc and "values" in arc else None


def _offset_spans(node: Node, offset: Curve) -> tuple[float, float]:
    """A web exists wherever its offset or its stored arcs are given."""
    grids = [offset.grid, (_stored_arcs(node) or offset).grid]
    return min(grid[0] for grid in grids), max(grid[-1] for grid in grids)


def _fixed(node: Node, handle: Handle) -> Position | None:
    target = node[f"{handle}_nd_arc"].get("fixed")
    if target is None:
        return None
    node[f"{handle}_nd_arc"].pass_over("grid", "values")
    if target.text() == "TE":
        return Curve.constant(float(handle == "end"))
    if target.text() == "LE":
        return LeadingEdge()
    facing: dict[Handle, Handle] = {"start": "end", "end": "start", "midpoint": "midpoint"}
    return Reference(label("Layer", target), facing[handle])


def side_of(node: Node) -> str:
    if node.text().lower() not in ("suction", "pressure"):
        node.fail(f"'{node.text()}' is not a side", "Use suction or pressure")
    return node.text().lower()


def _handle(node: Node) -> Handle:
    name = node.text().removesuffix("_nd_arc")
    if name not in HANDLES:
        node.fail(f"'{node.text()}' is not an arc handle")
    return name


def _defined(node: Node) -> list[Handle]:
    """windIO's manual also writes a lone name, and one name for both ends."""
    if node["defines"].value in ("start_end_nd_arc", ["start_end_nd_arc"]):
        return ["start", "end"]
    return [_handle(item) for item in node["defines"].one_or_more()]


def _reference(node: Node) -> Reference:
    return Reference(label("Anchor", node["anchor"]["name"]), _handle(node["anchor"]["handle"]))


def _planes(node: Node, shape: Shape, stored: bool) -> dict[Handle, Plane]:
    cut = node.get("plane_intersection")
    if cut is None:
        return {}
    if "plane_type1" in cut and "plane_type2" in cut:
        cut.fail("it has both types of plane", "Keep one")
    plane = cut.get("plane_type1") or cut.get("plane_type2")
    if not plane or "anchor_curve" not in plane or plane["anchor_curve"].text() != "reference_axis":
        if not stored:
            cut.fail("only planes along the reference_axis are read", "Store the arcs as well")
        warn(
            f"The plane_intersection of '{node['name'].text()}' is not read, since it does not "
            "follow the reference_axis. Its stored arcs are used."
        )
        node.pass_over("plane_intersection")
        return {}
    plane.pass_over("anchors_nd_grid")  # any two points of a straight axis give the same plane
    twist, sweep = shape.twist, shape.axis_m[1]
    offset = section_length(cut["offset"], shape.chord_m) if "offset" in cut else Curve.constant(0)
    if "plane_type1" in cut and np.ptp(sweep.values) > 0:
        # The plane is straight, so it leaves a swept reference axis between its two points.
        ends = plane["anchors_nd_grid"].numbers()
        line = np.polyfit(ends, [sweep(end) for end in ends], 1)
        grid = np.union1d(offset.grid, np.clip(sweep.grid, offset.grid[0], offset.grid[-1]))
        offset = Curve(grid, np.polyval(line, grid) + [offset(s) - sweep(s) for s in grid])
    rotation = np.radians(plane["rotation"].number()) if "rotation" in plane else 0.0
    if abs(rotation) > np.pi:
        plane["rotation"].fail("the rotation is over 180°", "Give it in degrees")
    angle = Curve(twist.grid, twist.values - rotation)
    if cut["side"].text() != "both":
        return {handle: Plane(side_of(cut["side"]), offset, angle) for handle in _defined(cut)}
    sides: dict[Handle, str] = {"start": "suction", "end": "pressure"}
    defined = _defined(cut) if "defines" in cut else list(sides)
    if "midpoint" in defined:
        cut.fail("a plane through both sides has no midpoint", "Name one side")
    return {handle: Plane(sides[handle], offset, angle) for handle in defined}
