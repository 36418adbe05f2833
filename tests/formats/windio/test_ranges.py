"""A slip of unit in a windIO file is refused at its key, and real materials pass."""

import pytest

from kinfat import InputError
from tests.blade.cuts import SKIN, web
from tests.builders import along, layer, windio
from tests.formats.windio.documents import anchor, handle, read, turbine
from tests.formats.windio.test_whole_input import changed, material
from tests.formats.windio.test_windio import plane

SHAPE, INNER = "outer_shape_bem", "internal_structure_2d_fem"


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("rho", 1.9, "not g/cm³"),
        ("rho", 1.9e-9, "t/mm³"),
        ("rho", 1.9e6, "not g/m³"),
        ("rho", 19.0, "not g/cm³"),
        ("Xt", 800, "in Pa"),
        ("Xt", [8e5, 5e4, 5e4], "in Pa"),
        ("Xc", [-500, -100, -100], "in Pa"),
        ("Xc", 5e11, "in Pa"),
        ("S", [50, 30, 30], "in Pa"),
        ("E", [39.1e6, 14.2e6, 14.2e6], "in Pa"),
        ("E", [39.1e9, 14.2e6, 14.2e9], "in Pa"),
        ("G", [4.7e6] * 3, "in Pa"),
        ("G", [4.7e12] * 3, "in Pa"),
        ("m", 0.1, "inverse"),
        ("m", 1000, "such as 10"),
    ],
)
def test_a_material_constant_in_another_unit_is_refused(tmp_path, key, value, remedy):
    document = windio([SKIN])
    with pytest.raises(InputError, match=rf"blade.yaml: materials\[glass\].{key}: .*{remedy}"):
        read(tmp_path, changed(document, f"materials.0.{key}", value))
    unused = changed(windio([SKIN]), f"materials.1.{key}", value)
    assert read(tmp_path, unused)[1] == []


@pytest.mark.parametrize(
    "constants",
    [
        {"E": 5e6, "rho": 15.0, "Xt": 2e5, "Xc": 1e5},
        {"E": [4e9, 5e7, 0], "G": [1.6e8] * 3, "rho": 150.0, "Xt": [1.3e7, 1, 1], "orth": 1},
        {"E": 2e6, "nu": 0.49, "rho": 1100.0, "Xt": 3e7},
        {"E": 4.5e9, "rho": 1100.0, "Xc": 4e5, "S": 3e5},
        {"E": 1.6e10, "rho": 11340.0, "Xt": 1.2e7, "m": 3},
        {"E": [5.6e11, 5e9, 5e9], "G": [4e9] * 3, "rho": 1800.0, "Xc": 3e8, "m": 50, "orth": 1},
    ],
    ids=["light foam", "balsa", "rubber paint", "adhesive", "lead", "pitch carbon"],
)
def test_real_materials_pass(tmp_path, constants):
    found, warnings = material(tmp_path, **constants)
    assert (found.density_kg_m3, warnings) == (constants["rho"], ())


def test_placeholders_in_a_material_that_is_used_are_named(tmp_path):
    foam, (warning,) = material(tmp_path, Xt=2e6, Xc=2e6, m=1.0)
    assert foam.sn_slope is None and "m: 1" in warning
    assert "density of 0" in material(tmp_path, rho=0.0)[1][0]
    assert "2e+08 Pa" in material(tmp_path, rho=7800.0, E=2e8)[1][0]


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (f"{SHAPE}.reference_axis.z", along(0.0, 2e4), "z: no blade is 20000 m long"),
        (f"{SHAPE}.reference_axis.z", along(0.0, 1.0), "as fractions"),
        (f"{SHAPE}.reference_axis.x", along(0.0, -900.0), "x: it moves by 900 m"),
        (f"{SHAPE}.chord", along(40.0), "chord: a chord of 40 m"),
        (f"{SHAPE}.chord", along(0.002), "chord: a chord of 0.002 m"),
        (f"{SHAPE}.pitch_axis", along(35.0), "pitch_axis: .*fraction of the chord"),
        (f"{INNER}.layers.1.thickness", along(0.5), r"\[cap\]: .*in metres, not mm"),
        (f"{INNER}.layers.1.width", along(400.0), "width: .*not mm"),
        (f"{INNER}.layers", [layer("skin", 0.02)], "no layer is over 2e-05 m"),
        (f"{INNER}.webs.0.offset_y_pa", along(-300.0), "offset_y_pa: .*not mm"),
        (f"{INNER}.webs.0.rotation", along(8.0), "rotation: .*radians"),
    ],
)
def test_a_size_in_another_unit_is_refused_in_version_1(tmp_path, path, value, message):
    cap = layer("cap", width=along(0.4), midpoint_nd_arc=along(0.25))
    document = windio([SKIN, cap, layer("face", web="w")], [web("w", 0.3)])
    assert read(tmp_path, document)[1] == []
    with pytest.raises(InputError, match=message):
        read(tmp_path, changed(document, path, value))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("outer_shape.section_offset_y", along(900.0)),
        ("outer_shape.section_offset_x", along(40.0)),
        ("structure.anchors.0.plane_intersection", plane(300.0)),
        ("structure.anchors.0.width", along(400.0) | {"defines": ["end_nd_arc"]}),
        ("structure.anchors.0.offset_arc", handle("TE", "start") | along(400.0)),
        ("structure.anchors.0.offset_nd_arc", handle("TE", "start") | along(10.0)),
    ],
)
def test_a_size_in_another_unit_is_refused_in_version_2(tmp_path, path, value):
    document = changed(turbine(anchors=[anchor("a", 0.1, 0.2)]), path, value)
    with pytest.raises(InputError, match=rf"{path.rpartition('.')[2]}.*(not mm|fraction)"):
        read(tmp_path, document)


def test_a_ply_thickness_in_millimetres_is_refused_only_where_it_is_used(tmp_path):
    document = changed(windio([layer("skin")]), "materials.0.ply_t", 0.9)
    assert read(tmp_path, document)[1] == []
    counted = {"name": "skin", "material": "glass", "n_plies": along(2.0)}
    with pytest.raises(InputError, match="ply_t in metres"):
        read(tmp_path, changed(document, f"{INNER}.layers", [counted]))


def test_a_twist_in_radians_is_named_in_version_2(tmp_path):
    (warning,) = read(tmp_path, changed(turbine(), "outer_shape.twist", along(0.27, -0.03)))[1]
    assert "0.27 degrees" in warning


def test_a_coat_in_millimetres_is_named_where_it_no_longer_fits(tmp_path):
    document = windio([layer("coat", 200.0), SKIN])
    (warning,) = read(tmp_path, changed(document, f"{SHAPE}.chord", along(2.0, 0.1)))[1]
    assert "'coat' is 0.2 m thick at span 0.85" in warning
