import subprocess
import sys
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.material.degradation import Degradation
from kinfat.section.beam import Beam
from kinfat.section.geometry import Taper
from kinfat.section.points import Points
from kinfat.solver.loaded_section import LoadedSection, adjusted
from kinfat.solver.settings import Settings
from tests.builders import tube

CURED = Settings(stress_free_temperature_c=80)


@pytest.fixture
def section(published):
    """Two tapered cells of unlike, unbalanced walls."""
    nodes, stacks = [(0, 0), (1, 0), (1.2, 2), (0, 1)], ["0:3,30:2", "90", "30", "0/45", "±45"]
    ends = [(0, 1), (1, 2), (3, 2), (3, 0), (0, 2)]
    walls = [kinfat.Wall(*e, kinfat.layup(s, published)) for e, s in zip(ends, stacks, strict=True)]
    prism = kinfat.build_section(nodes, walls, 0.5)
    return replace(prism, taper=Taper(-0.05 * prism.nodes + 0.01, {"": -0.02}))


def test_a_response_depends_on_no_earlier_one_and_changes_none(section):
    structure, random = LoadedSection(section, CURED), np.random.default_rng(0)
    shape = structure.membranes.intact().shape
    tables = [random.random(shape) < share for share in (0.02, 0.5, 0, 0.1)]
    responses = [structure.respond(failed) for failed in tables]
    for failed, response in zip(tables, responses, strict=True):
        alone = LoadedSection(section, CURED).respond(failed)
        assert np.array_equal(response.stiffness, alone.stiffness)
        assert all(map(np.array_equal, response.stress_map, alone.stress_map))


def test_interpreted_and_compiled_loops_give_the_same_digits(section):
    cured = replace(section, laminates=adjusted(section.laminates, CURED))
    slow, quick = (Beam(cured, Degradation(), interpreted=way) for way in (True, False))
    assert quick.intact().thermal_flows.any()
    for one, other in (
        (slow.intact(), quick.intact()),
        (slow.membranes.undamaged, quick.membranes.undamaged),
    ):
        assert all(map(np.array_equal, vars(one).values(), vars(other).values()))


def test_the_principal_stiffnesses_are_the_eigenvalues_about_the_tension_centre(section):
    state = Beam(section, Degradation()).intact()
    central = np.linalg.inv(np.linalg.inv(state.stiffness)[1:, 1:])
    flap, edge, angle = state.principal
    axis = np.array([-np.sin(angle), np.cos(angle)])
    assert sorted([flap, edge]) == approx(np.linalg.eigvalsh(central), rel=1e-12)
    assert central @ axis == approx(flap * axis) and 0.1 < abs(angle) < np.pi / 4


def test_round_off_does_not_turn_the_axes_of_a_round_tube(published):
    round_tube = tube(kinfat.layup("0:6,45:2", published), sides=24)
    assert kinfat.section_properties(round_tube).principal_angle_deg == 0


def test_only_points_that_coincide_share_a_place():
    position = np.array([[0, 1], [0, 1], [0, 1], [0, 2], [0, 1.0]])
    points = Points(np.array([1, 0, 1, 1, 1]), position, np.array([0, 0, 0, 0, 1.0]))
    assert points.places().tolist() == [1, 0, 1, 3, 2]


def test_one_ply_given_twice_is_two_layers(published):
    ply = kinfat.Ply(published, 0, 20)
    twice, apart = (
        LoadedSection(tube(kinfat.Laminate([ply, other]), sides=6), Settings()).membranes
        for other in (ply, deepcopy(ply))
    )
    assert len(twice.wall) == len(apart.wall) == len(twice.merged)


def test_a_sections_properties_and_matrices_need_no_compiled_code():
    script = (
        "import sys, kinfat, kinfat.laminate.loops as loops\n"
        "from kinfat.section.matrices import section_matrices\n"
        "walls = [kinfat.Wall(n, (n + 1) % 3, kinfat.layup('0', 'optimat-ud')) for n in range(3)]\n"
        "section = kinfat.build_section([(0, 0), (1, 0), (0, 1)], walls)\n"
        "kinfat.section_properties(section), section_matrices(section)\n"
        "sys.exit(loops._compiled.cache_info().currsize)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
