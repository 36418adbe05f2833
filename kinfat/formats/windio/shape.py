"""A windIO blade's outer shape."""

from itertools import pairwise

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import located, warn
from kinfat.blade.definition import LENGTHS_M, SAME_THICKNESS, SMALLEST_TWIST, Shape
from kinfat.blade.extents import Curve
from kinfat.blade.interpolation import monotone_cubic
from kinfat.blade.outline import airfoil_thickness, resample_airfoil
from kinfat.formats.windio.extents import curve, section_length
from kinfat.formats.windio.node import Node

Axis = tuple[Curve, Curve, Curve]
_NOMINAL_THICKNESS = 0.025  # a stated thickness is rounded: the "40 %" DU40 measures 40.5
_SAME_AXIS = 0.01  # m
_WHOLE_SPAN = 0.02  # a grid may stop this short of the root or the tip
_SLENDERNESS = 1.5, 300  # length over largest chord; a blade has 10 to 25


def read_axis(node: Node) -> Axis:
    """windIO has BeamDyn's axes, which are kinfat's: an upwind prebend is negative."""
    x, y, z = (curve(node[name]) for name in "xyz")
    if z.values[-1] <= z.values[0]:
        node["z"].fail("it does not rise from root to tip", "Let z run along the blade, in metres")
    length = z.values[-1] - z.values[0]
    if not LENGTHS_M[0] <= length <= LENGTHS_M[1]:
        node["z"].fail(f"no blade is {length:g} m long", "Give it in metres, not mm")
    for name, bend in (("x", np.ptp(x.values)), ("y", np.ptp(y.values))):
        if bend > length / 2:
            node[name].fail(
                f"it moves by {bend:g} m along a blade of {length:g} m",
                "Give x, y and z in metres, not in mm or as fractions",
            )
    return x, y, z


def repeats_axis(node: Node, axis: Axis) -> bool:
    """Version 1 gives the axis again with the structure."""
    for name, own in zip("xyz", axis, strict=True):
        other = node.value.get(name) if isinstance(node.value, dict) else None
        try:
            gap = np.interp(own.grid, other["grid"], other["values"]) - own.values  # type: ignore[index]
        except (TypeError, ValueError, LookupError):
            return False
        if np.abs(gap).max() > _SAME_AXIS:
            return False
    return True


def read_shape(
    outer: Node, axis: Axis, airfoils: dict[str, Node], version: int
) -> tuple[Shape, list[Node]]:
    """The shape, and the airfoils that it is made of."""
    chord = _whole_curve(outer["chord"])
    twist = _whole_curve(outer["twist"], 1 if version == 1 else np.pi / 180)
    if not 0 <= chord.values.min() <= chord.values.max() < 50:
        outer["chord"].fail("the chord is negative or over 50 m", "Give it in metres")
    length, widest = np.ptp(axis[2].values), chord.values.max()
    if not _SLENDERNESS[0] * widest <= length <= _SLENDERNESS[1] * widest:
        outer["chord"].fail(
            f"a chord of {widest:g} m does not suit a blade {length:g} m long",
            "Give the chord and the reference_axis in metres, not in mm or as fractions",
        )
    if (most := np.abs(twist.values).max()) > np.pi / 2:
        outer["twist"].fail("the twist is over 90°", "Use radians in windIO 1, degrees in windIO 2")
    if version == 2 and np.ptp(twist.values) > 0 and most < SMALLEST_TWIST:
        warn(
            f"The twist is read as at most {np.degrees(most):.3g} degrees, as windIO 2 defines it, "
            "but it looks like radians left over from windIO 1."
        )
    lift = Curve.constant(0)
    if version == 1:
        listed = outer["airfoil_position"]
        spans, names = listed["grid"].numbers(), list(listed["labels"])
        pitch_axis = _whole_curve(outer["pitch_axis"])
        # Times the chord, since the axis may pass well clear of a swept and pointed tip.
        if max(abs(pitch_axis(span) - 0.5) * chord(span) for span in pitch_axis.grid) > widest:
            outer["pitch_axis"].fail(
                "it lies far outside the chord", "Give a fraction of the chord, not metres or %"
            )
        grid = np.union1d(chord.grid, pitch_axis.grid)
        nose = Curve(grid, np.array([chord(span) * pitch_axis(span) for span in grid]))
    else:
        listed = outer["airfoils"]
        positions = [item.get("spanwise_position") for item in listed]
        spans = np.array([each.number() if each else np.nan for each in positions])
        names, nose = [item["name"] for item in listed], _whole_curve(outer["section_offset_y"])
        section_length(outer["section_offset_y"], chord)
        if "section_offset_x" in outer:
            lift = section_length(outer["section_offset_x"], chord)
    placed = spans[np.isfinite(spans)]
    fewest = 1 if "rthick" in outer else 2
    if len(names) != len(spans) or len(spans) < fewest or (np.diff(placed) <= 0).any():
        listed.fail("it needs two or more airfoils, each at its own span, from root to tip")
    if (np.abs(placed - 0.5) > 0.5 + _WHOLE_SPAN).any():
        listed.fail("an airfoil lies outside the blade", "Give its span from 0 to 1")
    used = [name.look_up(airfoils) for name in names]
    shapes = np.array([_airfoil(node) for node in used])
    own = np.array([_own_thickness(*each) for each in zip(used, shapes, strict=True)])
    if "rthick" in outer:
        thickness = _relative_thickness(outer["rthick"])
        own = _reconciled(used, shapes, own, spans, thickness)
        if len(placed) < len(spans) or len(spans) == 1:
            spans, shapes, own = _placed_by_thickness(listed, shapes, own, spans, thickness)
    elif len(placed) < len(spans):
        listed.fail("an airfoil has no spanwise_position", "Give it one, or give the blade rthick")
    else:
        grid = np.union1d(spans, np.linspace(spans[0], spans[-1], 201))
        own = np.ptp(shapes[:, :, 1], axis=1)
        thickness = Curve(grid, monotone_cubic(spans, own, grid))
    return Shape(spans, shapes, own, chord, twist, nose, lift, thickness, axis), used


def _whole_curve(node: Node, scale: float = 1.0) -> Curve:
    found = curve(node, scale)
    if np.ptp(found.values) > 0 and max(found.grid[0], 1 - found.grid[-1]) > _WHOLE_SPAN:
        warn(
            f"The blade's {node.place.rpartition('.')[2]} is given only from span "
            f"{found.grid[0]:g} to {found.grid[-1]:g}. Its end values are held beyond."
        )
    return found


def _relative_thickness(node: Node) -> Curve:
    thickness = _whole_curve(node)
    if not 0 <= thickness.values.min() <= thickness.values.max() < 1.5:
        node.fail("it is not a fraction of the chord", "Give 0.3 for 30 %")
    return thickness


def _airfoil(node: Node) -> Floats:
    x, y = (node["coordinates"][name].numbers() for name in "xy")
    if len(x) != len(y):
        node.fail(f"it has {len(x)} x and {len(y)} y coordinates")
    with located(node.file, node.place):
        return resample_airfoil(x, y)


def _own_thickness(node: Node, shape: Floats) -> float:
    """As the airfoil states it, if its coordinates bear that out."""
    measured = airfoil_thickness(shape)
    stated = node.get("rthick") or node.get("relative_thickness")
    if stated is None:
        return measured
    if abs(stated.number() - measured) <= _NOMINAL_THICKNESS * measured:
        return stated.number()
    warn(
        f"Airfoil '{node['name'].text()}' states a relative thickness of {stated.number():.3g}, "
        f"but its coordinates give {measured:.3g}, which is used."
    )
    return measured


def _reconciled(
    used: list[Node], shapes: Floats, own: Floats, spans: Floats, thickness: Curve
) -> Floats:
    """The airfoils' thicknesses. One that agrees with the blade's `rthick` takes its value."""
    own, displaced = own.copy(), []
    for index in np.flatnonzero(np.isfinite(spans)):
        wanted = thickness(spans[index])
        ratios = wanted / np.array([own[index], airfoil_thickness(shapes[index])])
        if np.abs(ratios - 1).min() <= SAME_THICKNESS:
            own[index] = wanted
        else:
            name = used[index]["name"].text()
            displaced.append(f"{wanted:.3g} at '{name}', which has {own[index]:.3g}")
    if displaced:
        warn(
            f"The blade's rthick disagrees with its airfoils: it is {'; '.join(displaced[:3])}. "
            "rthick rules, as windIO says."
        )
    thinnest, thickest = thickness.values.min(), thickness.values.max()
    if thinnest < own.min() * (1 - SAME_THICKNESS) or thickest > own.max() * (1 + SAME_THICKNESS):
        warn(
            f"The blade's rthick runs from {thinnest:.3g} to {thickest:.3g}, and its airfoils from "
            f"{own.min():.3g} to {own.max():.3g}. Beyond them, the nearest is scaled in thickness."
        )
    return own


def _placed_by_thickness(
    listed: Node, shapes: Floats, own: Floats, spans: Floats, thickness: Curve
) -> tuple[Floats, Floats, Floats]:
    """Spans, shapes and thicknesses from thick to thin, whatever order the file has."""
    grid = np.union1d(thickness.grid, np.linspace(0, 1, 1001))
    along = np.interp(grid, thickness.grid, thickness.values)
    found = np.where(np.isnan(spans), grid[np.abs(along - own[:, None]).argmin(axis=1)], spans)
    order = np.lexsort((found, -own))
    for pair in map(list, pairwise(order)):
        alike = np.ptp(shapes[pair], axis=0).max() < 1e-3
        if np.ptp(own[pair]) < 1e-3 and np.isnan(spans[pair]).any() and not alike:
            listed.fail(
                f"two different airfoils are {own[pair[0]]:.3g} thick, so rthick cannot place them",
                "Give each a spanwise_position",
            )
    order = np.resize(order, max(len(order), 2))
    return found[order], shapes[order], own[order]
