"""A section file accounts for all that it defines."""

import pytest

from kinfat import InputError, KinfatWarning, natural_frequencies
from kinfat.formats.section_file import read_section_file

TUBE = """
materials.steel = { e1_gpa = 200, density_kg_m3 = 7800 }
nodes.centre = [1, 1]
stacks.wall = [{ material = "steel", thickness_mm = 5 }]
stacks.web = [{ material = "steel", thickness_mm = 3 }]
[[walls]]
stack = "wall"
diameter_m = 1
"""


def test_stacks_and_nodes_that_no_wall_uses_are_named(tmp_path):
    (tmp_path / "tube.toml").write_text(TUBE)
    with pytest.warns(KinfatWarning) as warnings:
        read_section_file(tmp_path / "tube.toml", 0.3)
    assert [str(each.message).split()[-1] for each in warnings] == ["web.", "centre."]


def test_a_tube_takes_no_node_for_its_centre(tmp_path):
    (tmp_path / "tube.toml").write_text(TUBE + 'nodes = ["centre"]')
    with pytest.raises(InputError, match="its shape is not clear"):
        read_section_file(tmp_path / "tube.toml", 0.3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7800", "7.8", "materials.steel, density_kg_m3: .*not g/cm³"),
        ("e1_gpa = 200, density_kg_m3 = 7800", "e1_gpa = 60, density_kg_m3 = 60", "not MPa"),
        ("e1_gpa = 200,", "e1_gpa = 0.1, g12_gpa = 40,", "shear modulus .*not MPa"),
        ("e1_gpa = 200,", "e1_gpa = 0.1, e2_gpa = 100,", "e2_gpa: .*not MPa"),
        ("7800", "7800, tensile_strength_mpa = 4.5e8", "tensile_strength_mpa: .*not Pa"),
        ("7800", "7800, compressive_strength_mpa = 0.45", "compressive_strength_mpa: .*not GPa"),
        ("7800", "7800, shear_strength_mpa = 2.6e5", "shear_strength_mpa: .*kPa"),
        ("7800", "7800, sn_slope = 0.33", "sn_slope: .*inverse"),
        ("7800", "7800, nu12 = 0.8", "no isotropic material"),
        ("thickness_mm = 5", "thickness_mm = 0.005", "stacks.wall: its steel .*not m"),
        ("thickness_mm = 5", "thickness_mm = 0.05", "stacks.wall: the stack .*not m"),
        ("thickness_mm = 5", 'plies = "0:900"', "not µm"),
        ("diameter_m = 1", "diameter_m = 60", "60 m across"),
        ("diameter_m = 1", "diameter_m = 0.001", "0.001 m across"),
        ("nodes.centre", "length_m = 20000\nnodes.centre", "length_m: .*Give it in m"),
    ],
)
def test_a_value_in_another_unit_is_refused(tmp_path, old, new, message):
    (tmp_path / "tube.toml").write_text(TUBE.replace(old, new))
    with pytest.raises(InputError, match=f"tube.toml: .*{message}"):
        read_section_file(tmp_path / "tube.toml", 0.3)


def test_a_placeholder_that_no_wall_uses_does_not_block(tmp_path):
    spare = (
        'materials.spare = { e1_gpa = 1, density_kg_m3 = 1 }\nstacks.web = [{ material = "spare"'
    )
    (tmp_path / "tube.toml").write_text(TUBE.replace('stacks.web = [{ material = "steel"', spare))
    plies = read_section_file(tmp_path / "tube.toml", 0.3).section.plies
    assert {ply.material.name for ply in plies} == {"steel"}


def test_a_beam_that_is_shorter_than_it_is_wide_has_no_frequencies(tmp_path):
    (tmp_path / "tube.toml").write_text("length_m = 0.5" + TUBE)
    with pytest.raises(InputError, match=r"0\.5 m long cannot be 1(\.0\d)? m wide"):
        natural_frequencies(tmp_path / "tube.toml")
