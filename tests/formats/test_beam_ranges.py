"""A slip of unit in a beam table is refused or named, and real beams of any size pass."""

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError, natural_frequencies
from kinfat.base.errors import recorded_warnings
from tests.rig.test_dynamics import ROOTS, write_table

BLADE = {
    "radius_m": (0, 15, 60),
    "mass_kg_m": (700, 350, 20),
    "ei_flap_nm2": (2e10, 4e9, 1e6),
    "ei_edge_nm2": (2e10, 7e9, 1e7),
    "gj_nm2": (6e9, 4e8, 5e5),
    "ea_n": (1e10, 4e9, 5e7),
    "ga_flap_n": (1e9, 2e8, 5e6),
    "ga_edge_n": (1e9, 4e8, 1e7),
    "flap_inertia_kg_m": (900, 150, 0.01),
    "edge_inertia_kg_m": (900, 500, 1),
    "twist_deg": (13, 12, 0),
    "mass_centre_y_m": (0, 0.3, 0.1),
    "tension_centre_x_m": (0, 0.02, 0),
    "shear_centre_y_m": (0, -0.2, 0),
}


def read(path):
    with recorded_warnings() as warnings:
        return natural_frequencies(path), warnings


def slipped(folder, column, factor):
    return write_table(folder, **BLADE | {column: np.multiply(BLADE[column], factor)})


@pytest.mark.parametrize(
    ("column", "factor", "slip"),
    [
        ("radius_m", 1e3, "not mm"),
        ("radius_m", 1 / 60, "fraction of the length"),
        ("mass_kg_m", 1e3, "mass in kg/m"),
        ("mass_kg_m", 1e-3, "not t/m"),
        ("ei_flap_nm2", 1e-3, "not kN m²"),
        ("ei_edge_nm2", 1e-3, "not kN m²"),
        ("gj_nm2", 1e-6, "MN m²"),
        ("ea_n", 1e-3, "not kN"),
        ("ga_flap_n", 1e-3, "not kN"),
        ("ga_edge_n", 1e-3, "not kN"),
        ("flap_inertia_kg_m", 1e3, "not kg mm"),
        ("edge_inertia_kg_m", 1e3, "not kg mm"),
        ("twist_deg", 180 / np.pi, "over 180°"),
        ("mass_centre_y_m", 1e3, "not mm"),
        ("tension_centre_x_m", 1e3, "not mm"),
        ("shear_centre_y_m", 1e3, "not mm"),
    ],
)
def test_a_column_in_another_unit_is_refused_with_its_likely_slip(tmp_path, column, factor, slip):
    with pytest.raises(InputError, match=f"beam.csv: .*column '.*{slip}"):
        read(slipped(tmp_path, column, factor))


@pytest.mark.parametrize(
    ("column", "factor"), [("gj_nm2", 1e-3), ("ei_edge_nm2", 1e6), ("twist_deg", np.pi / 180)]
)
def test_a_slip_that_a_rare_beam_could_have_is_named(tmp_path, column, factor):
    assert read(slipped(tmp_path, column, 1))[1] == []
    (warning,) = read(slipped(tmp_path, column, factor))[1]
    assert column in warning


def write_rod(folder, radius="radius_m", more=""):
    """Its numbers are plausible in metres, so only the headers can tell."""
    rows = [f"{radius},mass,ei_flap,ei_edge,{more or 'twist'}", "0,1,900,900,0", "1,1,900,900,0"]
    (folder / "rod.csv").write_text("\n".join(rows))
    return folder / "rod.csv"


@pytest.mark.parametrize("unit", ["(-)", "[-]", "[–]", "(1)", "(dimensionless)", "ratio", "(%)"])
def test_a_radius_or_an_offset_that_is_marked_as_a_fraction_is_refused(tmp_path, unit):
    for headers in ({"radius": f"radius {unit}"}, {"more": f"mass_centre_y {unit}"}):
        with pytest.raises(InputError, match="unit"):
            read(write_rod(tmp_path, **headers))


def test_a_radius_from_0_to_1_is_doubted_only_if_it_has_no_unit(tmp_path):
    assert read(write_rod(tmp_path))[1] == read(write_rod(tmp_path, "Radius [m]"))[1] == []
    (warning,) = read(write_rod(tmp_path, "radius"))[1]
    assert "It is read in m" in warning


@pytest.mark.parametrize(
    ("length", "width", "depth", "modulus", "density"),
    [(0.3, 0.025, 5e-4, 2e11, 7800), (0.2, 0.02, 0.02, 7e10, 2700), (0.8, 0.05, 0.02, 4e7, 40)],
    ids=["steel rule", "aluminium bar", "foam"],
)
def test_a_laboratory_beam_passes(tmp_path, length, width, depth, modulus, density):
    area = width * depth
    flap, edge = (modulus * area * side**2 / 12 for side in (depth, width))
    given = {"ei_flap_nm2": flap, "ei_edge_nm2": edge, "ea_n": modulus * area, "gj_nm2": flap}
    found, warnings = read(
        write_table(tmp_path, radius_m=(0, length), mass_kg_m=density * area, **given)
    )
    exact = ROOTS[0] ** 2 * np.sqrt(flap / (density * area)) / length**2 / (2 * np.pi)
    assert (found["flap_hz"][0], warnings) == (approx(exact, rel=1e-4), [])
