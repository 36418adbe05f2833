import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import kinfat
from kinfat import Wall, build_section, section_properties
from kinfat.loads.block import FX, MY, MZ
from kinfat.loads.frames import about_origin, feathered
from kinfat.material.degradation import Degradation
from kinfat.section.beam import Beam
from tests.builders import E, G, ring, sheet, smooth_loads, tube

BOX = [(-0.25, -0.5), (0.25, -0.5), (0.25, 0.5), (-0.25, 0.5)]
CELLS = np.array(
    [
        (-0.1, -0.8),
        (-0.3, -0.2),
        (-0.25, 0.4),
        (-0.03, 1.3),
        (0.05, 1.3),
        (0.35, 0.45),
        (0.4, -0.15),
        (0.15, -0.75),
        (0.6, 0.9),
    ]
)


def flows(section):
    return Beam(section, Degradation()).intact().flows


def order(coarse, fine):
    return np.log2(abs(coarse / fine))


def three_cells(stacks, branch=False):
    return (
        ring(CELLS[:8], stacks[0])
        + [Wall(1, 6, stacks[1]), Wall(2, 5, stacks[2])]
        + [Wall(5, 8, stacks[1])] * branch
    )


def resultants(section):
    """The six loads that the wall flows add up to, for each unit load."""
    state = Beam(section, Degradation()).intact()
    start, end = section.nodes[section.connectivity.T]
    axial, shear, (x, y) = (
        state.widths[:, None] * state.flows[:, 0],
        state.flows[:, 1],
        state.centres.T,
    )
    lever = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    return np.vstack(
        [(end - start).T @ shear, axial.sum(axis=0), y @ axial, -x @ axial, lever @ shear]
    )


def test_a_tube_converges_to_the_closed_form_at_second_order():
    thickness = 1e-3
    exact = 2 * np.pi * thickness * np.array([7800, E, E / 2, E / 2, G])

    def errors(sides):
        p = section_properties(tube(sheet(1), sides=sides))
        return (
            np.array(
                [
                    p.mass_per_length,
                    p.axial_stiffness,
                    p.flap_stiffness,
                    p.edge_stiffness,
                    p.torsional_stiffness,
                ]
            )
            / exact
            - 1
        )

    assert order(errors(32), errors(64)) == approx(2, abs=0.02)
    # What a polygon lacks of its circle, to leading order.
    assert errors(128) == approx(-((np.pi / 128) ** 2) / 6 * np.array([1, 1, 5, 5, 7]), rel=0.01)


def test_flows_in_a_tube_follow_the_closed_forms():
    section = tube(sheet(1), sides=128)
    (x, y), found = section.centres.T, flows(section)
    assert found[:, 0, MY] == approx(-x / np.pi, abs=3e-4)  # thrust stretches the pressure side
    assert found[:, 1, FX] == approx(-y / np.pi, abs=3e-4)
    assert found[:, 1, MZ] == approx(1 / (2 * np.pi), rel=1e-3)
    assert {side for side, at in zip(section.sides, x, strict=True) if at < 0} == {"pressure"}


@pytest.mark.parametrize(("surface", "grown"), [("outer", 0), ("middle", 0.04), ("inner", 0.08)])
@pytest.mark.parametrize("clockwise", [False, True])
def test_a_thick_box_has_its_exact_stiffness_from_any_surface(surface, grown, clockwise):
    nodes = BOX[::-1] if clockwise else BOX
    found = section_properties(build_section(nodes, ring(nodes, sheet(40), surface=surface)))
    (a, b), (c, d) = (0.5 + grown, 1 + grown), (0.42 + grown, 0.92 + grown)
    assert found.axial_stiffness == approx(E * (a * b - c * d))
    assert found.flap_stiffness == approx(E * (b * a**3 - d * c**3) / 12)
    assert found.edge_stiffness == approx(E * (a * b**3 - c * d**3) / 12)
    assert found.torsional_stiffness == approx(
        G * 0.04 * 2 * ((a - 0.04) * (b - 0.04)) ** 2 / (a + b - 0.08)
    )


def test_the_peak_shear_flow_in_a_box_converges_at_second_order():
    exact = (0.5 * 0.25 + 0.25**2 / 2) / (2 * 0.5**3 / 12 + 2 * 0.25**2)  # V Q / I
    coarse, fine = (
        np.abs(flows(build_section(BOX, ring(BOX, sheet(1)), size))[:, 1, FX]).max() / exact - 1
        for size in (0.02815, 0.014)
    )
    assert order(coarse, fine) == approx(2, abs=0.25)
    assert abs(fine) < 2e-3


def test_two_cells_share_a_torque_as_bredt_and_batho_say():
    nodes = [(0, 0), (1, 0), (3, 0), (3, 1), (1, 1), (0, 1)]
    section = build_section(nodes, [*ring(nodes, sheet(2)), Wall(1, 4, sheet(1), side="web")])
    own, web = np.array([3, 5]) / 2e-3, 1 / 1e-3  # lengths over thicknesses
    cell_flows = np.linalg.solve(np.diag(own + web) - web * np.eye(2)[::-1], [2, 4])
    torque = cell_flows @ [2, 4]
    assert section_properties(section).torsional_stiffness == approx(G * torque)
    in_web = flows(section)[np.array(section.sides) == "web", 1, MZ]
    assert in_web == approx((cell_flows[0] - cell_flows[1]) / torque)


def test_an_open_channel_has_the_closed_form_shear_centre_and_torsion():
    nodes = [(-0.5, 0.4), (-0.5, 0), (0.5, 0), (0.5, 0.4)]
    found = section_properties(build_section(nodes, [Wall(n, n + 1, sheet(2)) for n in range(3)]))
    assert found.cells == 0
    assert found.shear_centre == approx((0, -3 * 0.4**2 / (1 + 6 * 0.4)), abs=1e-6)
    assert found.torsional_stiffness == approx(G * 1.8 * 2e-3**3 / 3)


@pytest.mark.slow
def test_an_asymmetric_three_cell_section_agrees_with_a_meshed_solver():
    import shapely
    from sectionproperties.analysis import Section
    from sectionproperties.pre import Geometry

    millimetres, webs = (4, 6, 2.5), [(1, 6), (2, 5)]
    ours = section_properties(build_section(CELLS, three_cells([sheet(t) for t in millimetres])))
    parts = [shapely.LinearRing(CELLS[:8]).buffer(0.002, join_style="mitre")]
    parts += [
        shapely.LineString(CELLS[list(ends)]).buffer(t / 2e3, cap_style="flat")
        for ends, t in zip(webs, millimetres[1:], strict=True)
    ]
    meshed = Section(Geometry(shapely.union_all(parts)).create_mesh(mesh_sizes=0, min_angle=20))
    meshed.calculate_geometric_properties()
    meshed.calculate_warping_properties()
    # Thin-walled theory is off by the order of thickness over depth, which is about 0.5 % here.
    assert ours.cells == 3
    assert ours.axial_stiffness == approx(E * meshed.get_area(), rel=0.005)
    assert (ours.edge_stiffness, ours.flap_stiffness) == approx(
        E * np.array(meshed.get_ip()), rel=0.005
    )
    assert ours.principal_angle_deg == approx((meshed.get_phi() + 90) % 180 - 90, abs=0.1)
    assert ours.torsional_stiffness == approx(G * meshed.get_j(), rel=0.01)
    assert ours.tension_centre == approx(meshed.get_c(), abs=1e-3)
    assert ours.shear_centre == approx(meshed.get_sc(), abs=3e-3)


def test_wall_flows_add_up_to_all_six_loads(published):
    stacks = [kinfat.layup(n, published) for n in ("0:1,30:1", "±45:0.5", "60:1")]
    coarse, fine, finest = (
        resultants(build_section(CELLS, three_cells(stacks, True), size)) - np.eye(6)
        for size in (0.01, 0.005, 0.0025)
    )
    assert fine[[0, 1, 2, 5]] == approx(0, abs=1e-10)
    # What is missing from the moments is the bending of each element about its own centre.
    assert fine == approx(0, abs=3e-4)
    assert order((coarse - fine)[4, 4], (fine - finest)[4, 4]) == approx(2, abs=0.15)


def test_an_unbalanced_tube_twists_under_tension_as_its_laminate_shears(published):
    laminate = kinfat.layup("30:1", published)
    state = Beam(tube(laminate, sides=128), Degradation()).intact()
    shear_strain = np.linalg.inv(laminate.abd[:3, :3])[2, 0] / (2 * np.pi)
    assert state.twist_rate[2] == approx(shear_strain, rel=1e-3)
    assert state.flows[:, 0, MZ] == approx(0, abs=1e-9)


def test_damage_is_unchanged_by_turning_shifting_or_renumbering(published):
    stacks = [kinfat.layup(n, published) for n in ("0:14,30:6,-45:4", "±45:5", "60:9,0:4")]
    walls, (time, loads), angle, shift = (
        three_cells(stacks, True),
        smooth_loads(300),
        0.7,
        (3.0, -2.0),
    )

    def phi(nodes, walls, loads):
        exact = kinfat.Settings(refresh_tolerance=0, fast_kernel=False, stress_points="centre")
        result = kinfat.assess_section(
            build_section(nodes, walls, 0.4), [kinfat.LoadBlock(time, loads)], 20, exact
        )
        assert result.plies.failed.sum() > 3
        return np.sort(result.plies.phi, axis=0)

    expected = phi(CELLS, walls, loads)
    turned = CELLS @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] + shift
    assert phi(turned, walls, about_origin(feathered(loads, angle), shift)) == approx(
        expected, rel=1e-5, abs=1e-15
    )
    # Reversing a wall reverses the sense of its ply angles.
    mirrored = [
        kinfat.Laminate(
            kinfat.Ply(published, -p.angle_deg, p.thickness_mm) for p in w.laminate.plies[::-1]
        )
        for w in walls
    ]
    renumbered = [
        Wall(8 - w.end, 8 - w.start, stack) for w, stack in zip(walls, mirrored, strict=True)
    ]
    assert phi(CELLS[::-1], renumbered[::-1], loads) == approx(expected, rel=1e-5, abs=1e-15)


@settings(max_examples=40)
@given(
    radii=st.lists(st.floats(0.5, 2), min_size=4, max_size=9),
    spokes=st.sets(st.integers(0, 3)),
    angle=st.floats(-90, 90),
    surface=st.sampled_from(["outer", "middle", "inner"]),
)
def test_any_star_shaped_section_is_in_equilibrium(published, radii, spokes, angle, surface):
    turns = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    rim, laminate = (
        (radii * np.array([np.cos(turns), np.sin(turns)])).T,
        kinfat.layup(f"0:1,{angle:.1f}:1", published),
    )
    walls = ring(rim, laminate, surface=surface) + [Wall(n, len(rim), laminate) for n in spokes]
    section = build_section([*rim, (0, 0)], walls, 0.05)
    assert section_properties(section).cells == max(len(spokes), 1)
    assert section.ply_areas.min() > 0
    assert resultants(section) == approx(np.eye(6), abs=0.01)


@pytest.mark.parametrize(
    ("walls", "message"),
    [
        ([(0, 1), (2, 3)], "separate pieces"),
        ([(0, 1)], "one line"),
        ([(0, 1), (1, 7)], "does not exist"),
        ([(0, 1), (1, 1)], "coincide"),
        ([(0, 1), (0, 2), (1, 3)], "crosses"),
        ([(0, 1), (1, 2), (1, 0)], "repeats"),
    ],
)
def test_walls_that_make_no_section_are_refused(walls, message):
    with pytest.raises(kinfat.InputError, match=message):
        section_properties(build_section(BOX, [Wall(*ends, sheet(1)) for ends in walls]))


def test_a_section_file_gives_the_closed_form(cli, tmp_path):
    file = tmp_path / "tube.toml"
    file.write_text(
        "materials.steel = { e1_gpa = 200, nu12 = 0.25, density_kg_m3 = 7800 }\n"
        'stacks.wall = [{ material = "steel", thickness_mm = 20 }]\n'
        'walls = [{ diameter_m = 2.0, stack = "wall", surface = "outer" }]\n'
    )
    (found,) = cli("section", file, "--json", "--plot", tmp_path / "tube.png").json["sections"]
    inertia = np.pi / 4 * (1 - 0.98**4)
    assert (found["EI_flap"], found["GJ"]) == approx((E * inertia, 2 * G * inertia), rel=2e-3)
    assert (tmp_path / "tube.png").stat().st_size > 5000
    assert "limit of 3000" in cli("section", file, "--element-size", 1e-9, expect=2).err
