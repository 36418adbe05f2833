"""Two descriptions of one extent are compared. On a tube of 1 m radius, an arc is its angle."""

import numpy as np
import pytest
from pytest import approx

from tests.blade.cuts import PERIMETER, SKIN, extent, web
from tests.builders import along, layer, windio
from tests.formats.windio.documents import anchor, ends_of, handle, on, read, turbine
from tests.formats.windio.test_windio import plane

BOTH = ["start_nd_arc", "end_nd_arc"]
WIDTH = along(0.1 * PERIMETER)
PLANE = {"side": "suction", "offset_y_pa": along(0.0), "rotation": {"fixed": "twist"}}


def bulging(arc, metres):
    """Right at both ends of the blade, and off at span 0.4."""
    return {"grid": [0.0, 0.4, 1.0], "values": [arc, arc + metres / PERIMETER, arc]}


def cap_1(start=None, end=None, **more):
    return windio([SKIN, layer("other", 1, 0.1, 0.2), layer("cap", 1, start, end, **more)])


def cap_2(**keys):
    own = anchor("a", 0.2, 0.3) | keys
    return turbine([on("cap", "a")], anchors=[own, anchor("b", 0.1)])


def defines(*handles):
    return {"defines": [f"{each}_nd_arc" for each in handles]}


CAPS = {  # each from 0.2 to 0.3, and with one description that is `off` metres away
    "1: plane, arcs": lambda off: cap_1(bulging(0.2, off), 0.3, width=WIDTH, **PLANE),
    "1: plane, midpoint": lambda off: cap_1(
        midpoint_nd_arc=bulging(0.25, off), width=WIDTH, **PLANE
    ),
    "1: midpoint and width, arcs": lambda off: cap_1(
        0.2, bulging(0.3, off), midpoint_nd_arc=along(0.25), width=WIDTH
    ),
    "1: neighbour, arcs": lambda off: cap_1({"fixed": "other"} | bulging(0.2, off), 0.3),
    "1: neighbour and width, arcs": lambda off: cap_1(
        {"fixed": "other"}, bulging(0.3, off), width=WIDTH
    ),
    "1: arcs, midpoint": lambda off: cap_1(0.2, 0.3, midpoint_nd_arc=bulging(0.25, off)),
    "1: arcs, width": lambda off: cap_1(0.2, 0.3, width=bulging(0.1 * PERIMETER, off * PERIMETER)),
    "2: plane, arcs": lambda off: cap_2(
        plane_intersection=plane(0.0, "suction", ["midpoint_nd_arc"]),
        width=WIDTH | {"defines": BOTH},
        end_nd_arc=bulging(0.3, off),
    ),
    "2: width, end": lambda off: cap_2(width=WIDTH | defines("end"), end_nd_arc=bulging(0.3, off)),
    "2: offset, start": lambda off: cap_2(
        offset_arc=handle("b", "start") | WIDTH | defines("start"), start_nd_arc=bulging(0.2, off)
    ),
    "2: arcs, midpoint": lambda off: cap_2(midpoint_nd_arc=bulging(0.25, off)),
    "2: arcs, plane": lambda off: cap_2(
        plane_intersection=plane(0.0, "suction", ["midpoint_nd_arc"])
        | {"offset": bulging(0.0, float(np.sin(off)) * PERIMETER)}
    ),
}


@pytest.mark.parametrize("make", CAPS.values(), ids=CAPS)
def test_a_layer_that_is_described_twice_is_compared(tmp_path, make):
    assert read(tmp_path, make(0.02))[1] == []
    section, (warning,) = read(tmp_path, make(0.8), span=0.4)
    assert "Layer 'cap'" in warning and "by 0.8 m at span 0.4" in warning
    assert extent(section, "cap") == approx((0.2, 0.3), abs=3e-4)


def with_webs(version, *arcs, thickness=None):
    """Planes at 0.5 m behind the centre and before it, which cut at 1/6 and 1/3 of the way."""
    offsets = dict(zip("wv"[: len(arcs)], (0.5, -0.5), strict=False))
    stored = {n: dict(zip(BOTH, each, strict=True)) for n, each in zip(offsets, arcs, strict=True)}
    faces = [layer(n, web=n) | {"thickness": thickness or along(1e-3)} for n in offsets]
    if version == 1:
        return windio([SKIN, *faces], [web(n, y) | stored[n] for n, y in offsets.items()])
    anchors = [{"name": n, "plane_intersection": plane(y), **stored[n]} for n, y in offsets.items()]
    return turbine(faces, [{"name": n, **ends_of(n)} for n in offsets], anchors)


@pytest.mark.parametrize("version", [1, 2])
def test_a_webs_plane_is_compared_with_its_arcs(tmp_path, version):
    (warning,) = read(tmp_path, with_webs(version, (along(1 / 6), bulging(5 / 6, -0.3))))[1]
    assert "Web 'w'" in warning and "plane by 0.3 m at span 0.4" in warning
    for sound in ((1 / 6, 5 / 6), (5 / 6, 1 / 6), (0.0, 1.0)):  # the last is a placeholder
        assert read(tmp_path, with_webs(version, map(along, sound)))[1] == []


@pytest.mark.parametrize("version", [1, 2])
def test_arcs_are_not_compared_where_nothing_is_laid(tmp_path, version):
    grid = [0.0, 0.1, 0.2, 1.0]
    arcs = [
        [{"grid": grid, "values": [0.5, arc, arc, arc]} for arc in pair]
        for pair in ((1 / 6, 5 / 6), (1 / 3, 2 / 3))
    ]
    outboard = {"grid": grid, "values": [0.0, 0.0, 1e-3, 1e-3]}
    assert read(tmp_path, with_webs(version, *arcs, thickness=outboard))[1] == []
    assert "store the same arcs" in read(tmp_path, with_webs(version, *arcs))[1][-1]
