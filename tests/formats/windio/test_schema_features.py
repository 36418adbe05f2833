"""The optional features of windIO 2, each in a file that its own validator accepts."""

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError, section_properties
from tests.blade.cuts import PERIMETER, area, elements_of
from tests.builders import along, layer, wedge
from tests.formats.windio.documents import (
    anchor,
    blade_of,
    ellipse,
    ends_of,
    handle,
    on,
    read,
    turbine,
)

GAP_M = 0.4  # of the open trailing edge


def between_corners():
    corners = handle("TE_SS", "start"), handle("TE_PS", "start")
    moved = handle("TE_SS", "start") | along(0.5) | {"defines": "start_nd_arc"}
    layers = [layer("sides", 1, *corners), layer("strip", 1, corners[0], handle("edge", "start"))]
    anchors = [anchor("edge", 0.4, offset_arc=moved)]
    return turbine(layers, anchors=anchors, airfoil=wedge(GAP_M / 2))


def shifted_by_a_fraction():
    moved = handle("TE", "start") | {"grid": [0.0, 1.0], "values": along(0.1)}
    edge = anchor("edge", 0.4, 0.3, offset_nd_arc=moved | {"defines": "start_nd_arc"})
    return turbine([on("strip", "edge")], anchors=[edge])


def of_ellipses(rthick, positions=(None, None, None), order=(0, 1, 2)):
    document = turbine()
    document["airfoils"] = [ellipse(f"e{t}", t) for t in (1.0, 0.5, 0.2)]
    listed = [
        {"name": airfoil["name"]} | ({} if span is None else {"spanwise_position": span})
        for airfoil, span in zip(document["airfoils"], positions, strict=True)
    ]
    blade_of(document)["outer_shape"] |= {"rthick": rthick, "airfoils": [listed[n] for n in order]}
    return document


def ramp():
    """From nothing to 2 mm at the root, and to 6 mm at the tip."""
    return {"grid": [[0.0, 1.0], [0.0, 0.0], [1.0, 1.0]], "values": [[0.0, 0.0], [0.002, 0.006]]}


def with_a_wedge(start=0.1, end=0.3):
    return turbine([on("wedge", "a") | {"thickness": ramp()}], anchors=[anchor("a", start, end)])


def with_a_web(layers=(), anchors=(), arcs=(0.25, 0.75), skin_mm=100.0, **more):
    own = [anchor("whole", 0.0, 1.0), anchor("part", 0.1, 0.4)]
    web = {"name": "w", **ends_of("w"), "anchors": own, **more}
    layers = [on("face", "whole", web="w"), *layers]
    return turbine(layers, [web], [anchor("w", *arcs), *anchors], skin_mm)


def with_a_part_core(**options):
    return with_a_web([on("core", "part", 10.0, web="w")], **options)


def with_a_flange(side="suction", arcs=(0.25, 0.27)):
    bondline = {"material": "carbon", "thickness": along(0.002)}
    flange = {"type": "L", "side": side, "bondline": bondline, **ends_of("foot")}
    return with_a_web(anchors=[anchor("foot", *arcs)], skin_mm=1.0, flanges=[flange])


def with_the_rest():
    """What kinfat does not model."""
    plane = {"side": "suction", "defines": ["start_nd_arc"], "offset": along(0.3)}
    plane["plane_type2"] = {"anchor_curve": "TE", "rotation": 0.0}
    document = turbine([on("cap", "a")], anchors=[anchor("a", 0.1, 0.2, plane_intersection=plane)])
    glue = {"material": "carbon", "anchor_ss_start": handle("TE_SS", "start")}
    grid = {"grid": [0.0, 1.0]}
    blade_of(document)["structure"] |= {
        "trailing_edge_adhesive": glue,
        "joint": {"position": 0.6, "mass": 300.0},
        "root": {"d_f": 0.03},
        "elastic_properties": {
            "stiffness_matrix": grid | {"K44": [1.0, 1.0], "K55": [1.0, 1.0]},
            "inertia_matrix": grid | {"mass": [1.0, 1.0]},
            "structural_damping": {},
            "point_mass": grid | {"mass": [50.0, 0.0]},
        },
    }
    blade_of(document)["outer_shape"]["surface"] = grid | {k: [[0.0, 1.0]] * 2 for k in "xyz"}
    document["materials"][0] |= {"A": 2e9, "ply_t": 1e-3, "unit_cost": 2.0}
    blade_of(document)["structure"]["layers"][1]["n_plies"] = along(9.0)
    return document


def test_windio_accepts_these_files():
    windio = pytest.importorskip("windIO")
    from jsonschema import Draft7Validator

    # windIO.validate parses the schema anew for each file, which takes seconds.
    windio.validate(with_the_rest(), "turbine/turbine_schema")
    schema = windio.load_yaml(windio.schemas.schemaPath / "turbine/turbine_schema.yaml")
    validator = Draft7Validator(schema)
    for make in (between_corners, shifted_by_a_fraction, with_a_wedge, with_a_part_core):
        validator.validate(make())
    validator.validate(with_a_flange())
    validator.validate(of_ellipses(along(1.0, 0.2)))
    assert not validator.is_valid(turbine([layer("no arcs")]))


def test_what_is_not_modelled_is_named(tmp_path):
    section, warnings = read(tmp_path, with_the_rest())
    named = ["trailing_edge_adhesive", "joint", "point_mass", "surface", "[glass].A", "n_plies"]
    for word in [*named, "plane_intersection of 'a'"]:
        assert sum(word in warning for warning in warnings) == 1, word
    assert len(warnings) == len(named) + 1
    assert area(section, "cap") == approx(0.1 * PERIMETER * 1e-3, rel=3e-3)


def test_the_predefined_anchors_are_the_trailing_edges_middle_and_corners(tmp_path):
    section, warnings = read(tmp_path, between_corners())
    assert area(section, "skin") - area(section, "sides") == approx(GAP_M * 1e-3, rel=0.05)
    assert area(section, "strip") == approx(0.5e-3, rel=5e-3)
    assert ["'edge' has a stored start_nd_arc" in each for each in warnings] == [True]


def test_a_file_may_define_a_predefined_anchor_anew(tmp_path):
    section, _ = read(tmp_path, turbine([on("x", "TE_SS")], anchors=[anchor("TE_SS", 0.2, 0.3)]))
    assert area(section, "x") == approx(0.1 * PERIMETER * 1e-3, rel=3e-3)


def test_an_offset_by_a_fraction_of_the_perimeter(tmp_path):
    section, warnings = read(tmp_path, shifted_by_a_fraction())
    assert area(section, "strip") == approx(0.2 * PERIMETER * 1e-3, rel=3e-3)
    assert [f"by {0.3 * PERIMETER:.3g} m" in each for each in warnings] == [True]


def thickness(section):
    return np.ptp(section.corners[:, :, 0]) / 2


@pytest.mark.parametrize("positions", [(None, None, None), (0.0, None, 1.0)])
@pytest.mark.parametrize("span", [0.25, 0.75])
def test_airfoils_with_no_position_are_placed_by_rthick(tmp_path, positions, span):
    section, warnings = read(tmp_path, of_ellipses(along(1.0, 0.2), positions, (1, 0, 2)), span)
    assert thickness(section) == approx(1 - 0.8 * span, rel=3e-3)
    assert warnings == []


def test_rthick_cannot_choose_between_two_airfoils_of_one_thickness(tmp_path):
    document = of_ellipses(along(1.0, 0.5))
    x, y = wedge()
    document["airfoils"][2]["coordinates"] = {"x": x.tolist(), "y": (y / np.ptp(y) / 2).tolist()}
    with pytest.raises(InputError, match=r"two different airfoils are 0\.5 thick"):
        read(tmp_path, document)


@pytest.mark.parametrize("wanted", [0.8, 0.3, 0.1])
def test_rthick_rules_over_the_airfoils_positions(tmp_path, wanted):
    section, warnings = read(tmp_path, of_ellipses(along(wanted), (0.0, 0.5, 1.0)))
    assert thickness(section) == approx(wanted, rel=3e-3)
    assert "rthick disagrees" in warnings[0]


def test_rthick_rules_between_airfoils_that_agree_with_it(tmp_path):
    document = turbine()
    blade_of(document)["outer_shape"]["rthick"] = {"grid": [0, 0.5, 1], "values": [1, 0.7, 1]}
    section, warnings = read(tmp_path, document)
    assert thickness(section) == approx(0.7, rel=3e-3)
    assert "scaled" in warnings[0]


@pytest.mark.parametrize(("start", "end"), [(0.1, 0.3), (0.9, 0.1), (0.3, 0.1)])
@pytest.mark.parametrize("materials", [None, {"glass": "optimat-ud-greaves2013"}])
def test_thickness_over_span_and_arc(tmp_path, start, end, materials):
    section, warnings = read(tmp_path, with_a_wedge(start, end), materials=materials)
    length = (end - start) % 1
    assert area(section, "wedge") == approx(length * PERIMETER * 2e-3, rel=5e-3)
    reached = (section.arcs[elements_of(section, "wedge")].mean(axis=1) - start) % 1 / length
    found = [ply.as_given.thickness_mm for ply in section.plies if ply.name == "wedge"]
    assert found == approx(4 * reached, abs=2e-3)
    assert warnings == []


@pytest.mark.parametrize(("arcs", "middle"), [((0.25, 0.75), 0.45), ((0.75, 0.25), -0.45)])
@pytest.mark.parametrize("taper", [False, True])
def test_a_web_layer_over_part_of_the_height(tmp_path, arcs, middle, taper):
    """The web is 1.8 m high between the skins."""
    section, warnings = read(tmp_path, with_a_part_core(arcs=arcs), taper=taper)
    x = section.corners[elements_of(section, "core"), :, 0]
    assert (x.min(), x.max()) == approx((middle - 0.27, middle + 0.27), abs=2e-3)
    assert (area(section, "core"), area(section, "face")) == approx((0.54e-2, 1.8e-3), rel=3e-3)
    assert (section_properties(section).cells, warnings) == (2, [])


def test_thickness_over_a_webs_height(tmp_path):
    section, _ = read(tmp_path, with_a_web([on("core", "whole", web="w") | {"thickness": ramp()}]))
    found = [ply.thickness_mm for ply in section.plies if ply.name == "core"]
    x = section.corners[elements_of(section, "core"), :, 0].mean(axis=1)
    assert area(section, "core") == approx(1.8 * 2e-3, rel=3e-3)
    assert found == approx(4 * (0.9 - x) / 1.8, abs=0.1)


def test_each_web_has_its_own_anchors(tmp_path):
    document = with_a_part_core()
    structure = blade_of(document)["structure"]
    structure["anchors"].append(anchor("v", 1 / 6, 5 / 6))
    structure["webs"].append({"name": "v", **ends_of("v"), "anchors": [anchor("part", 0.0, 1.0)]})
    structure["layers"].append(on("other", "part", web="v"))
    section, _ = read(tmp_path, document)
    assert area(section, "core") == approx(0.54e-2, rel=3e-3)
    assert section_properties(section).cells == 3


def test_a_web_that_does_not_reach_the_shell_is_refused(tmp_path):
    document = with_a_part_core()
    del blade_of(document)["structure"]["layers"][1]
    with pytest.raises(InputError, match="'w' has no layer over part of its height"):
        read(tmp_path, document)


@pytest.mark.parametrize("arcs", [(0.25, 0.27), (0.25, 0.23)])
def test_a_flanges_bondline_is_laid_and_its_laminate_is_named(tmp_path, arcs):
    section, (warning,) = read(tmp_path, with_a_flange(arcs=arcs))
    assert area(section, "w flange 1 bondline") == approx(0.02 * PERIMETER * 2e-3, rel=5e-3)
    assert "flanges of web 'w'" in warning


@pytest.mark.parametrize("side", ["both", "pressure"])
def test_a_flange_whose_arcs_do_not_fit_its_side_is_named(tmp_path, side):
    section, warnings = read(tmp_path, with_a_flange(side))
    assert area(section, "w flange 1 bondline") == 0
    assert "flange" in warnings[-1] and "left out" in warnings[-1]


def test_a_bondline_ends_with_its_web(tmp_path):
    document = with_a_flange()
    blade_of(document)["structure"]["layers"][1]["thickness"]["grid"] = [0.0, 0.4]
    assert {ply.name for ply in read(tmp_path, document)[0].plies} == {"skin"}
