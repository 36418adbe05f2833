"""The shear that sloping walls carry, as it shows in the results of a run."""

import numpy as np
import pytest
from pytest import approx

import kinfat
from kinfat.loads.block import FX, FY, MX, MY
from kinfat.material.degradation import Degradation
from kinfat.section.beam import Beam
from tests.builders import (
    along,
    assess,
    layer,
    named,
    smooth_loads,
    windio,
    write_case,
    write_out,
    write_yaml,
)


def at_mid_span(folder, blade, time, loads, setting=""):
    channels = [c for n in "123" for c in named("B1N00" + n + "{0}L{1}", loads)]
    write_out(folder / "run.out", time, channels)
    case = write_case(folder, rest=f"spans = [0.5]\n{setting}")
    write_yaml(folder / "blade.yaml", blade)
    return assess(case).sections[0]


def shear_flows(folder, blade, loads, taper=True, span=0.5):
    read = kinfat.read_windio(write_yaml(folder / "blade.yaml", blade))
    section = kinfat.slice_blade(read, span, edge_taper=0, taper=taper)
    return section, Beam(section, Degradation()).intact().flows[:, 1] @ loads


def cone():
    """Its apex is 30 m beyond mid-span."""
    blade = windio([layer("skin", 10.0)])
    blade["components"]["blade"]["outer_shape_bem"]["chord"] = along(2.0, 1.0)
    return blade


def test_a_cone_loaded_at_its_apex_has_no_shear_flow(tmp_path):
    """Its walls are then straight struts."""
    at_apex = np.array([1.0, 0.5, 7.0, -15.0, 30.0, 0.0])
    tapered, prism = (shear_flows(tmp_path, cone(), at_apex, taper)[1] for taper in (True, False))
    assert np.abs(tapered).max() < 0.02 * np.abs(prism).max()


def test_a_run_takes_taper_unless_told_not_to(tmp_path):
    time, loads = smooth_loads(50, size=0.1)
    (mx, my), none = loads[3:5], 0 * time
    sheared = np.array([my, -mx, none, mx, my, none])

    def phi(loads, setting=""):
        return at_mid_span(tmp_path, cone(), time, loads, setting).plies.phi[:, 1].max()

    # The sloping walls carry the moment over the distance to the apex, and the rest is shear.
    relieved = sheared * np.c_[[29 / 30, 29 / 30, 1, 1, 1, 1]]
    assert phi(sheared) == approx(phi(relieved, "taper = false"), rel=0.05)
    assert phi(sheared, "taper = false") > 1.25 * phi(sheared)


def test_twist_changes_nothing_in_a_round_tube(tmp_path):
    """Its walls slide within themselves, so the torque of the axial flow must cancel exactly."""
    blade = windio([layer("skin", 10.0)])
    blade["components"]["blade"]["outer_shape_bem"]["twist"] = along(0.6, 0.0)
    loads = np.array([0, 0, 100.0, 30.0, 50.0, 0])
    uncancelled = 0.6 / 20 * loads[2] / (2 * np.pi)
    assert np.abs(shear_flows(tmp_path, blade, loads)[1]).max() < 0.02 * uncancelled


def with_strips(twist, shift):
    """A round tube with two opposite strips, whose arcs move by `shift` from root to tip."""
    strips = [
        layer(f"strip{n}", 4.0, *(along(arc, arc + shift) for arc in (start, start + 0.1)))
        for n, start in enumerate((0.15, 0.65))
    ]
    blade = windio([layer("skin", 1.0), *strips])
    blade["components"]["blade"]["outer_shape_bem"]["twist"] = along(0.0, twist)
    return blade


def test_straight_strips_in_a_twisted_tube_are_a_prism(tmp_path):
    """Twist turns the leading edge towards the pressure side, which is the way that arcs run.

    So strips whose arcs fall as fast as the twist rises are straight, and a pull shears nothing.
    """
    pull, twist = np.eye(6)[2], 0.6
    straight, wound = (
        shear_flows(tmp_path, with_strips(twist, shift), pull)[1]
        for shift in (-twist / (2 * np.pi), 0.0)
    )
    assert np.median(np.abs(straight)) < 0.03 * np.median(np.abs(wound))


@pytest.mark.parametrize(("twist", "shift"), [(0.6, 0), (0, 0.6 / (2 * np.pi))])
def test_helical_strips_under_a_pull_twist_the_skin_by_bredts_formula(tmp_path, twist, shift):
    """Strips of force F that turn by k per metre carry a torque F r² k, and q = T / 2 π r²."""
    section, flows = shear_flows(tmp_path, with_strips(twist, shift), np.eye(6)[2])
    in_strips, arcs = 0.2 * 4 / (1 + 0.2 * 4), section.arcs.mean(axis=1)
    beside = (arcs > 0.35) & (arcs < 0.6)
    assert np.abs(flows[beside]) == approx(in_strips * 0.6 / 20 / (2 * np.pi), rel=0.03)


def test_a_strip_that_thickens_draws_its_force_from_the_skin_beside_it(tmp_path):
    """Two opposite strips under a pull. Each edge passes half of the change in a strip's force."""
    strips = [layer(f"strip{n}", 1.0, start, start + 0.1) for n, start in enumerate((0.2, 0.7))]
    for strip in strips:
        strip["thickness"] = along(0.002, 0.006)
    section, flows = shear_flows(tmp_path, windio([layer("skin", 1.0), *strips]), np.eye(6)[2])

    def share(mm):
        """Of the pull, in a strip and the skin under it."""
        return 0.1 * (mm + 1) / (1 + 0.2 * mm)

    at_edge = (share(4.02) - share(3.98)) / (0.01 * 20) / 2
    arcs = section.arcs.mean(axis=1)
    beside = (arcs > 0.3) & (arcs < 0.7)
    assert np.abs(flows[beside]) == approx(
        at_edge * np.abs(arcs[beside] - 0.5) / 0.2, abs=0.02 * at_edge
    )


def rhombic_cone():
    """Over 20 m its thickness goes from 1.6 m to 0.4 m, and its chord from 2 m to 1 m."""
    blade, spans = windio([layer("skin", 5.0)]), np.linspace(0, 1, 11)
    x = np.abs(np.linspace(-1, 1, 41))
    y = np.interp(np.arange(41), [0, 10, 30, 40], [0, 0.5, -0.5, 0])
    blade["airfoils"] = [
        {"name": f"a{n}", "coordinates": {"x": x.tolist(), "y": (ratio * y).tolist()}}
        for n, ratio in enumerate((1.6 - 1.2 * spans) / (2 - spans))
    ]
    shape = blade["components"]["blade"]["outer_shape_bem"]
    shape["chord"] = along(2.0, 1.0)
    shape["airfoil_position"] = {
        "grid": spans.tolist(),
        "labels": [each["name"] for each in blade["airfoils"]],
    }
    return blade


@pytest.mark.parametrize(
    ("force", "moment", "arm_m"),
    [(FX, MY, 1.0 / 0.06), (FY, MX, -1.5 / 0.05)],
    ids=["thickness", "chord"],
)
def test_a_cone_with_two_tapers_has_no_shear_flow_under_a_force_at_that_directions_apex(
    tmp_path, force, moment, arm_m
):
    """Each straight line in a rhombus's walls keeps its share of the moment as the shape changes.

    The lines are therefore struts of constant force, exactly. Shear is judged at the neutral axis,
    where it does not depend on how the fibres are taken to lie in a sloping wall.
    """
    time, loads = np.linspace(0, 1, 21), np.zeros((6, 21))
    loads[force] = 100 * np.sin(2 * np.pi * time)
    loads[moment] = arm_m * loads[force]

    def stress_squared(setting):
        section = at_mid_span(tmp_path, rhombic_cone(), time, loads, setting)
        plies = section.plies
        lever = np.abs(section.elements.corners_m.mean(axis=1)[plies.element, force])
        chosen = (plies.angle_deg == 0) & (lever < 1.1 * lever.min())
        return plies.phi[chosen, 1] ** (2 / 10)  # below the knee, Phi goes as the tenth power

    bending = stress_squared("shear_flow = false")
    shear, shear_of_prism = (
        np.sqrt(np.abs(stress_squared(setting) - bending)) for setting in ("", "taper = false")
    )
    assert shear.max() < 0.1 * shear_of_prism.min()
