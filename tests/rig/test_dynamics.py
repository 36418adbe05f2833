"""The beam and its motion, against closed forms and measured frequencies."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import kinfat
from kinfat.formats.tables.beam import read_beam_table
from kinfat.rig.dynamics.cantilever import EDGE, FLAP, Cantilever, PointMass
from kinfat.rig.dynamics.steady import steady_response
from kinfat.rig.dynamics.transient import integrate, simulate
from kinfat.rig.dynamics.winches import pull
from kinfat.rig.equipment import Rig, Winch
from tests.builders import layer, windio, write_yaml

LENGTH, MASS, EI = 20.0, 100.0, 1e8
UNIFORM = {"radius_m": (0, LENGTH), "mass_kg_m": MASS, "ei_flap_nm2": EI, "ei_edge_nm2": 4 * EI}
ROOTS = np.array([1.875104069, 4.694091133, 7.854757438])
EXACT = ROOTS**2 * np.sqrt(EI / MASS) / LENGTH**2


def write_table(folder, **changes):
    columns = UNIFORM | changes
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(folder / "beam.csv", rows, "%.12g", ",", header=",".join(columns), comments="")
    return folder / "beam.csv"


@pytest.fixture
def beam(tmp_path):
    def make(masses=(), elements=60, **changes):
        properties = read_beam_table(write_table(tmp_path, **changes))[0]
        properties.size_m[:] = 2.0, 0.5
        return Cantilever(properties, masses, elements=elements)

    return make


def at_tip(beam, load):
    loads = np.zeros((len(beam.radius_m), 6))
    loads[-1] = load
    return beam.deflection(loads)[-1]


def test_frequencies_and_sag_converge_on_the_closed_forms_at_second_order(beam):
    errors = []
    for elements in (20, 40, 80):
        own = beam(elements=elements)
        flap, sag = (
            own.modes.omega[own.modes.kind == FLAP],
            own.deflection(own.weight(np.eye(3)[0])),
        )
        errors.append([*flap[:3] / EXACT - 1, sag[-1, 0] / (MASS * LENGTH**4 / (8 * EI)) - 1])
    assert np.log2(np.divide(errors[:-1], errors[1:])) == approx(2, abs=0.03)
    assert np.abs(errors[-1]).max() < 5e-4
    assert own.modes.omega[own.modes.lowest(EDGE)] == approx(2 * EXACT[0], rel=1e-4)


def test_one_element_is_exact_under_a_tip_load_with_shear_and_an_offset(beam):
    own = beam(elements=1, ga_flap_n=1e6, gj_nm2=1e7, shear_centre_y_m=0.5)
    twist = 0.5 * LENGTH / 1e7
    sag = LENGTH**3 / (3 * EI) + LENGTH / 1e6 + 0.5 * twist
    assert at_tip(own, np.eye(6)[0])[[0, 5]] == approx([sag, twist], rel=1e-6)


@pytest.mark.parametrize("rigid", [None, 1e13, 1e20, 1e40])
def test_moving_centres_do_not_stiffen_a_beam_however_rigid_it_is(tmp_path, rigid):
    given = dict.fromkeys(("ea_n", "ga_flap_n", "ga_edge_n"), rigid) if rigid else {}
    given |= {f"{n}_centre_{axis}_m": (0, 0.01) for n in ("tension", "shear") for axis in "xy"}
    path = write_table(tmp_path, gj_nm2=2e7, edge_inertia_kg_m=100, **given)
    found = kinfat.natural_frequencies(path)
    assert found["flap_hz"][0] == approx(EXACT[0] / 2 / np.pi, rel=2e-4)
    assert found["other_hz"][0] == approx(np.sqrt(2e7 / 100) / (4 * LENGTH), rel=5e-4)
    path = write_table(tmp_path, **given)
    assert kinfat.natural_frequencies(path)["edge_hz"][0] == approx(EXACT[0] / np.pi, rel=2e-4)


@pytest.mark.parametrize("left_out", [None, "ea_n", "ga_flap_n", "gj_nm2"])
def test_loads_beside_moving_centres_deflect_the_tip_as_the_integrals_say(beam, left_out):
    """Each centre moves straight from the axis at the root, so its arm squared averages a third."""
    given = {"ea_n": 1e10, "ga_flap_n": 1e9, "gj_nm2": 1e7}
    given.pop(left_out, None)
    ea, ga, gj = (given.get(key, np.inf) for key in ("ea_n", "ga_flap_n", "gj_nm2"))
    own = beam(elements=1, tension_centre_y_m=(0, 0.8), shear_centre_y_m=(0, -0.6), **given)
    sag = LENGTH * (LENGTH**2 / (3 * EI) + 1 / ga + 0.6**2 / (3 * gj))
    assert at_tip(own, np.eye(6)[0])[[0, 5]] == approx([sag, -0.3 * LENGTH / gj], 1e-9, 1e-20)
    stretch = LENGTH * (1 / ea + 0.8**2 / (3 * 4 * EI))
    assert at_tip(own, np.eye(6)[2])[2] == approx(stretch, 1e-9, 0)


def test_stations_on_the_straight_line_between_two_others_change_nothing(beam):
    ends = {
        "radius_m": (0, LENGTH),
        "mass_kg_m": (200, 20),
        "gj_nm2": (3e7, 1e6),
        "ea_n": (9e9, 1e9),
    }
    for centre, tip in (("mass", 0.7), ("tension", -0.5), ("shear", 0.3)):
        ends |= {f"{centre}_centre_x_m": (0.1, tip / 3), f"{centre}_centre_y_m": (-0.2, tip)}
    finer = beam(**{key: np.linspace(*pair, 7) for key, pair in ends.items()})
    assert beam(**ends).modes.omega[:8] == approx(finer.modes.omega[:8], rel=1e-8)


def test_a_beam_beside_its_reference_axis_vibrates_as_one_on_it(beam):
    given = {"gj_nm2": 1e7, "ga_edge_n": 1e9, "edge_inertia_kg_m": 30}
    moved = {
        f"{centre}_centre_{axis}_m": offset
        for centre in ("mass", "tension", "shear")
        for axis, offset in (("x", 0.4), ("y", -1.5))
    }
    assert beam(**given, **moved).modes.omega[:8] == approx(beam(**given).modes.omega[:8], rel=1e-6)


def test_a_beam_twisted_through_a_right_angle_bends_as_the_integral_says(beam):
    along = np.linspace(0, 1, 20001)
    cos, sin = np.cos(np.pi / 2 * along), np.sin(np.pi / 2 * along)
    # Towards feather the flapwise axis turns from x to -y.
    parts = [cos**2 + sin**2 / 4, -0.75 * sin * cos] * (1 - along) ** 2
    expected = np.trapezoid(parts, along) * LENGTH**3 / EI
    assert at_tip(beam(twist_deg=(0, 90)), np.eye(6)[0])[:2] == approx(expected, rel=1e-6)


def test_a_tip_mass_and_an_edgewise_one_lower_the_frequencies_as_in_theory(beam):
    def root(ratio):
        def residual(x):
            pinned = np.cos(x) * np.sinh(x) - np.sin(x) * np.cosh(x)
            return 1 + np.cos(x) * np.cosh(x) + ratio * x * pinned

        return (brentq(residual, 0.1, 1.9) / ROOTS[0]) ** 2 * EXACT[0]

    modes = beam([PointMass(LENGTH, 1000, 2000)]).modes
    found = modes.omega[[modes.lowest(FLAP), modes.lowest(EDGE)]]
    assert found == approx([root(0.5), 2 * root(1.5)], rel=2e-4)


@pytest.mark.parametrize(
    ("radius", "measured"), [(0, 5.27), (0.5, 5.18), (1, 4.53), (1.5, 3.47), (1.85, 2.92)]
)
def test_the_thesis_box_has_its_measured_frequencies(cli, tmp_path, radius, measured):
    """Greaves (2013), tables 5.1 and 5.2. In effect the box is clamped 5 cm behind its root."""
    box = {
        "radius_m": (-0.05, 2.0),
        "mass_kg_m": 0.71,
        "ei_flap_nm2": 1169.2,
        "ei_edge_nm2": 1169.2,
    }
    found = cli("modes", write_table(tmp_path, **box), "--mass", f"{radius}:0.973", "--json").json
    assert found["flap_hz"][0] == approx(measured, rel=0.06)
    assert found["edge_hz"] == approx(found["flap_hz"], rel=1e-5)


def test_a_windio_tube_vibrates_as_its_section_says(tmp_path):
    path = write_yaml(tmp_path / "blade.yaml", windio([layer("skin", 2.0)], chord=0.2))
    tube = kinfat.section_properties(kinfat.slice_blade(kinfat.read_windio(path), 0.5))
    slender = ROOTS[0] ** 2 * np.sqrt(tube.flap_stiffness / tube.mass_per_length) / LENGTH**2
    assert kinfat.natural_frequencies(path)["flap_hz"][0] == approx(slender / 2 / np.pi, rel=3e-3)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"radius_m": (5, 5)}, [], "radius does not rise"),
        ({"mass_kg_m": (1, -1)}, [], "not above zero"),
        ({}, ["--mass", "25:1"], "not on the blade"),
        ({}, ["--mass", "5"], "m:kg"),
        ({}, ["--mass", "5:-1"], "negative"),
    ],
)
def test_a_faulty_table_or_mass_is_refused(cli, tmp_path, changes, options, message):
    assert message in cli("modes", write_table(tmp_path, **changes), *options, expect=2).err


def test_free_vibration_keeps_its_energy_and_its_period_for_a_thousand_cycles(beam):
    omega = beam().modes.omega[:6]
    start, step = np.array([1 / omega**2, 0 * omega]), 2 * np.pi / omega[0] / 48
    states = integrate(omega, start, lambda time, speed: 0 * speed, step, 48_000, 48_000)
    energy = ((omega * states[:, 0]) ** 2 + states[:, 1] ** 2).sum(axis=1)
    assert energy == approx((1 / omega**2).sum(), rel=1e-9)
    assert states[-1, 0, 0] == approx(start[0, 0], rel=1e-6)


def rig_with(test, exciter="reciprocating", **damping):
    drives = {axis: {"mass_kg": 50, "stroke_m": 0.1} for axis in ("flap", "edge")}
    saddle = {"test": test, "radius_m": 14, "mass_kg": 100}
    saddle |= {axis: each for axis, each in drives.items() if test in (axis, "dual-axis")}
    equipment = {"stroke_m": 1, "force_kn": 99, "moving_mass_kg": 99, "exciter": exciter}
    given = {"tests": [test], "equipment": equipment, "damping": damping, "saddles": [saddle]}
    return Rig.parse(given | {"stand": {"tilt_deg": 30}})


@pytest.mark.parametrize(
    ("test", "exciter"),
    [("flap", "reciprocating"), ("edge", "rotating"), ("dual-axis", "reciprocating")],
)
def test_a_transient_settles_on_the_steady_amplitude_about_its_weight(beam, test, exciter):
    rig = rig_with(test, exciter, ratio=0.004)
    own = beam([rig.saddles[0].point_mass], elements=30, ei_edge_nm2=2.6 * EI)
    steady = steady_response(own, rig.saddles, test, rig)
    history = simulate(own, rig.saddles, test, rig, steady)
    for axis, moment in ((FLAP, 4), (EDGE, 3)):
        if steady.motion[axis].any():
            tip, root = history.displacement_m[:, -1, axis], history.section_loads[:, 0, moment]
            assert np.ptp(tip) / 2 == approx(abs(steady.motion[axis, -1, axis]), rel=0.01)
            assert np.ptp(root) / 2 == approx(abs(steady.section_loads[axis, 0, moment]), rel=0.01)
    added, mean = rig.saddles[0].point_mass.mass_kg, history.section_loads[:-1, 0].mean(axis=0)
    weight = 9.80665 * np.array([-0.5 * (MASS * LENGTH + added), 0.866 * (2e4 + 14 * added)])
    assert mean[[2, 4]] == approx(weight, rel=0.01)


def test_the_steady_amplitude_balances_the_exciters_work_with_damping_and_drag(beam):
    rig = rig_with("flap", ratio=0.01)
    own = beam([rig.saddles[0].point_mass])
    steady = steady_response(own, rig.saddles, "flap", rig)
    omega, swing = steady.omega[FLAP], np.abs(steady.motion[FLAP, :, 0])
    work = np.pi * 50 * 0.1 * omega**2 * swing[own.node(14)]
    kinetic = (
        omega**2
        / 2
        * (MASS * np.trapezoid(swing**2, own.radius_m) + 150 * swing[own.node(14)] ** 2)
    )
    air = 8 / 3 * (1.225 / 2 * 4 * 2.0) * omega**2 * np.trapezoid(swing**3, own.radius_m)
    assert air > 0.2 * work and work == approx(4 * np.pi * 0.01 * kinetic + air, rel=1e-3)


@pytest.mark.parametrize(
    ("test", "exciter", "share_of_weight"),
    [("flap", "reciprocating", 0.866), ("edge", "reciprocating", 0), ("edge", "rotating", 0.866)],
)
def test_an_exciter_bears_its_inertia_and_its_weight_along_its_path(
    beam, test, exciter, share_of_weight
):
    """At resonance the blade moves a quarter turn behind the stroke. The stand tilts by 30°."""
    rig, axis = rig_with(test, exciter, ratio=0.05), FLAP if test == "flap" else EDGE
    own = beam([rig.saddles[0].point_mass])
    steady = steady_response(own, rig.saddles, test, rig)
    travel = np.hypot(0.1, abs(steady.motion[axis, own.node(14), axis]))
    expected = 50 * (steady.omega[axis] ** 2 * travel + 9.80665 * share_of_weight)
    assert steady.forces_n[axis, 0] == approx(expected, rel=1e-3)


def test_a_winch_bends_the_beam_into_the_elastica(beam):
    """Bisshopp and Drucker: at F L² / EI = 2, the tip moves 0.4935 L across and 0.1606 L in."""
    far = Winch(radius_m=LENGTH, force_kn=2 * EI / LENGTH**2 / 1e3, anchor_m=(1e7, 0, 0))
    history = pull(beam(), [far], np.zeros(3))
    assert history.displacement_m[5, -1] / LENGTH == approx([0.4935, 0, -0.1606], abs=3e-4)
    assert history.section_loads[5, 0, 4] == approx(2 * EI / LENGTH * (1 - 0.1606), rel=1e-3)
    near = pull(beam(), [far.changed({"anchor_m": (15, 0, 15)})], np.zeros(3))
    cable = np.array([15, 0, 15 - LENGTH]) - near.displacement_m[5, -1]
    assert near.section_loads[5, 0, :3] == approx(5e5 * cable / np.linalg.norm(cable), abs=5)
