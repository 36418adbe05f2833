"""Stress at a ply's own depth and at its worst corner."""

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat import LoadBlock, Settings, Wall, assess_section, build_section, layup
from kinfat.loads.block import FX, MX, MY, MZ
from kinfat.loads.frames import about_origin, feathered
from kinfat.material.degradation import Degradation
from kinfat.section.beam import Beam
from kinfat.section.points import Points
from tests.builders import STEEL, ring, sheet, smooth_loads, tube

SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def steady(**loads):
    values = np.zeros((6, 2))
    for name, value in loads.items():
        values[{"fx": FX, "mx": MX, "my": MY, "mz": MZ}[name]] = value
    return [LoadBlock([0, 1], values)]


def test_each_skin_of_a_sandwich_has_the_stress_of_its_own_outer_face(published):
    core = kinfat.ElasticMaterial(name="core", e1_gpa=0.1, density_kg_m3=100)
    skins = [kinfat.Ply(published, 0, 2, name) for name in ("outer", "inner")]
    wall = kinfat.Laminate([skins[0], kinfat.Ply(core, 0, 48), skins[1]])
    box = build_section(SQUARE, ring(SQUARE, wall, surface="outer"))

    def ratio(settings):
        plies = assess_section(box, steady(my=1e5), 1, settings).plies
        outer, inner = (plies.phi[plies.layer == name, 0].max() for name in ("outer", "inner"))
        return (outer / inner) ** (1 / 10)  # below the knee, Phi goes as the tenth power

    assert ratio(Settings()) == approx(0.5 / 0.45, rel=1e-3)
    assert ratio(Settings(stress_points="centre")) == approx(1)


@pytest.mark.parametrize("size", [0.5, 0.1, 0.02])
def test_under_skew_bending_the_life_is_that_of_the_corner_at_any_mesh(published, size):
    wall = layup("0:10", published)
    box = build_section(SQUARE, ring(SQUARE, wall, surface="outer"), size)
    life = assess_section(box, steady(mx=4e5, my=4e5), 1e-3).plies.life_years[:, 0].min()
    stress_mpa = 2 * 4e5 * 0.5 / ((1 - 0.98**4) / 12) / 1e6
    coupon = kinfat.run_coupon(wall, kinfat.Hold(stress_mpa))
    assert life * 365.25 * 86400 == approx(coupon.time_s, rel=2e-3)


def test_shear_within_an_element_follows_jourawskis_parabola():
    box = build_section(SQUARE, ring(SQUARE, sheet(1)), 0.25)
    state = Beam(box, Degradation()).intact()
    ends = box.nodes[box.connectivity]
    elements = np.flatnonzero((ends[:, :, 1] == -0.5).all(axis=1))
    for along in (0.0, 0.5, 1.0):
        places = ends[elements, 0] + along * (ends[elements, 1] - ends[elements, 0])
        flows = state.flows_at(Points(elements, places, np.full(len(elements), along)))
        first_moment = 0.25 + (0.25 - places[:, 0] ** 2) / 2
        assert flows[:, 1, FX] == approx(first_moment / (2 / 3), rel=1e-4)


@pytest.mark.parametrize("card", ["optimat-ud-greaves2013", "upwind-ud"])
@pytest.mark.parametrize("samples", [300, 6000], ids=["whole", "reduced"])
@pytest.mark.slow
def test_first_lives_depend_neither_on_the_mesh_nor_on_the_axes(card, samples):
    (time, loads), wall = smooth_loads(samples, size=0.4), layup("0:6,±45:2", card)
    turn, shift = 0.7, (3.0, -2.0)
    turned = SQUARE @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]] + shift

    def lives(nodes, loads, size):
        box = build_section(nodes, ring(nodes, wall, surface="outer"), size)
        return assess_section(box, [LoadBlock(time, loads)], 1e-9).plies.life_years.min(axis=0)

    coarse = lives(SQUARE, loads, 0.1)
    assert lives(SQUARE, loads, 0.02) == approx(coarse, rel=0.03)
    assert lives(turned, about_origin(feathered(loads, turn), shift), 0.1) == approx(coarse, 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_web_of_one_element_finds_the_term_that_only_its_far_corner_has(sign):
    """Tension and compression each do nothing at one end, so neither may be ranked there alone."""
    box = build_section(SQUARE, ring(SQUARE, layup("0:1", "upwind-ud")), 2.0)
    time, loads = np.arange(5.0), np.zeros((6, 5))
    loads[MY] = sign * 2e5 * np.array([1, 0.5, 1, 0.5, 1])
    plies = assess_section(box, [LoadBlock(time, loads)], 1e-9).plies
    lives = np.sort(plies.life_years[:, 0])
    assert len(lives) == 4 and lives[3] > 10 * lives[0]
    assert lives[:3] == approx(lives[0], rel=0.05)


def weak_webs(card):
    caps, webs = layup("0:30,±45:3", card), layup("±45:0.5", card)
    walls = [Wall(n, (n + 1) % 4, caps if n % 2 else webs) for n in range(4)]
    return build_section(SQUARE, walls, 0.2)


@pytest.mark.parametrize(("load", "kind"), [("fx", 1), ("mz", 0)])
def test_a_section_whose_webs_fail_in_shear_has_failed(published, load, kind):
    result = assess_section(weak_webs(published), steady(**{load: 2e5}), 20)
    assert result.section_failure_years < 20 and result.stiffness[-1].min() > 0.9
    assert result.shear_stiffness[-1, kind] <= 0.5 < result.shear_stiffness[-2].min()


def test_a_stiffness_that_no_load_bears_on_does_not_fail_a_section(published):
    box = build_section(SQUARE, ring(SQUARE, layup("0:3,90:5", published)), 0.5)
    pull = LoadBlock([0, 1], np.outer([0, 0, 1e6, 0, 0, 0], [1, 1]))
    result = assess_section(box, [pull], 1)
    assert result.shear_stiffness[-1].max() < 0.5 and np.isnan(result.section_failure_years)


def test_the_shear_stiffnesses_of_a_tube_are_those_of_thin_walled_theory():
    state = Beam(tube(sheet(5), sides=128), Degradation()).intact()
    whole = 2 * np.pi * 0.005 * STEEL.plane_stiffness[2, 2]
    assert state.shear_stiffness == approx([whole, whole / 2, whole / 2], rel=2e-3)
