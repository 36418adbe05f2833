"""Shear forces from the change of moment along the span, against the statics of a cantilever."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import kinfat
from kinfat.formats.output import plain_data
from kinfat.report.verdict import verdict
from tests.builders import along, assess, layer, named, windio, write_out, write_yaml
from tests.loads.bent_blade import (
    BENT,
    LENGTH,
    STRAIGHT,
    carried,
    chord,
    error,
    plan,
    position,
    turned,
    untwisted,
    write_bent_case,
    write_store,
)

TIME = np.linspace(0, 4, 21)
FORCE = 2e4 * np.array([2 + np.sin(TIME), np.cos(2 * TIME), 0 * TIME])  # in the root's frame
BENDING = np.array([[0], [0], [0], [1], [1], [0]])
NO_SHEAR = np.array([[0], [0], [1], [1], [1], [1]])
WEB = {
    "webs": [{"name": "web", "start_nd_arc": along(0.25), "end_nd_arc": along(0.75)}],
    "more": [layer("plate", 10.0, web="web")],
}


def at_tip(span, bend=STRAIGHT, force=FORCE):
    """The loads in the root's frame under a force at the tip."""
    return np.vstack([force, np.cross(position(1, bend) - position(span, bend), force.T).T])


def uniform(span):
    rest = 1 - span
    return np.vstack([FORCE * rest, np.cross([0, 0, LENGTH * rest**2 / 2], FORCE.T).T])


def in_frame(frame, span, loads, bend=STRAIGHT):
    axes = {"chord": chord, "untwisted": untwisted, "pitched": lambda *_: Rotation.identity()}
    return turned(axes[frame](span, bend).inv(), loads)


def block_of(spans, statics=uniform, frame="chord"):
    loads = [BENDING * in_frame(frame, span, statics(span)) for span in spans]
    return {"spans": spans, "loads": loads, "frame": frame}


def case_of(folder, *blocks, **options):
    name = write_store(folder / "a.h5", TIME, *blocks)
    return write_bent_case(folder, name, **({"bend": STRAIGHT} | options))


@pytest.mark.parametrize("frame", ["chord", "untwisted", "pitched"])
@pytest.mark.parametrize("statics", [at_tip, uniform])
def test_point_and_uniform_loads_on_a_twisted_blade_give_their_exact_shear(
    tmp_path, statics, frame
):
    spans = [0.0, 0.15, 0.6, 0.7]
    for task in plan(case_of(tmp_path, block_of(spans, statics, frame), spans=spans)).tasks:
        (block,), shear = task.loads.read()
        span = task.station.span
        assert shear == ["derived"]
        assert error(block.loads, in_frame("chord", span, statics(span))) < 1e-9


@pytest.mark.parametrize("frame", ["chord", "untwisted", "pitched"])
def test_a_bent_blade_gives_its_shear_in_every_frame(tmp_path, frame):
    force, spans = FORCE + np.array([[0], [0], [1e5]]), [0.55, 0.6, 0.65]
    loads = [NO_SHEAR * in_frame(frame, s, at_tip(s, BENT, force), BENT) for s in spans]
    found = carried(case_of(tmp_path, {"spans": spans, "loads": loads, "frame": frame}, bend=BENT))
    # Central differences on a curve err by (0.05 x 0.2)^2 / 6.
    assert error(found, in_frame("chord", 0.6, at_tip(0.6, BENT, force), BENT)) < 1e-4


def test_a_deflected_blade_gives_its_shear(tmp_path):
    """The straight blade has deflected into the shape of the prebent one."""
    force, spans = FORCE + np.array([[0], [0], [1e5]]), [0.55, 0.6, 0.65]
    block = {
        "spans": spans,
        "loads": [NO_SHEAR * at_tip(span, BENT, force) for span in spans],
        "rotations": [np.outer(untwisted(s, BENT).as_rotvec(), TIME**0) for s in spans],
        "frame": "pitched",
    }
    expected = in_frame("chord", 0.6, at_tip(0.6, BENT, force), BENT)
    assert error(carried(case_of(tmp_path, block)), expected) < 1e-4


def test_the_root_serves_the_gauges_and_a_gauge_at_a_node_counts_once(tmp_path):
    (tmp_path / "ed.dat").write_text("  5  BldNodes\n  1  NBlGages\n  2  BldGagNd\n")
    local = in_frame("chord", 0.3, uniform(0.3))
    channels = named("Root{0}{1}b1", uniform(0))[3:5]
    channels += named("Spn1{0}L{1}b1", local)[3:5] + named("B1N002{0}L{1}", local)[3:5]
    write_out(tmp_path / "a.out", TIME, channels)
    case = write_bent_case(tmp_path, "a.out", 'elastodyn = "ed.dat"', STRAIGHT, spans=[0.3])
    assert error(carried(case), local) < 1e-8


def test_neighbours_that_are_too_near_or_lack_a_moment_are_passed_over(tmp_path):
    block = block_of([0.2, 0.5, 0.6, 0.6001, 0.8])
    block["loads"][1][3] = 0
    block["loads"][3] *= 1.001  # rounding in the file
    assert error(carried(case_of(tmp_path, block)), in_frame("chord", 0.6, uniform(0.6))) < 1e-9


def test_each_block_uses_its_own_stations_and_keeps_the_forces_that_it_has(tmp_path):
    expected = in_frame("chord", 0.6, uniform(0.6))
    one_force = block_of([0.6, 0.9])
    one_force["loads"][0][0] = 123.0
    whole = {"spans": [0.6], "loads": [expected], "frame": "chord"}
    case = case_of(tmp_path, block_of([0.1, 0.3, 0.6]), one_force, whole, block_of([0.6]))
    blocks, shear = plan(case).tasks[0].loads.read()
    assert shear == ["derived", "derived", "given", "missing"]
    assert error(blocks[0].loads, expected) < 1e-9
    assert blocks[1].loads[0] == approx(123.0) and blocks[1].loads[1] == approx(expected[1])


def test_moments_about_the_tension_centre_are_moved_before_they_are_compared(tmp_path):
    cap = layer("cap", 20.0, 0.1, 0.2, "carbon") | {"thickness": along(0.04, 0.0)}
    spans, force = [0.5, 0.6, 0.7], FORCE + np.array([[0], [0], [1e6]])
    write_store(tmp_path / "a.h5", TIME, block_of(spans))
    every = write_bent_case(tmp_path, "a.h5", bend=STRAIGHT, more=[cap], spans=spans)
    loads = []
    for task in plan(every).tasks:
        span, centre = task.station.span, kinfat.section_properties(task.station.section)
        local = in_frame("chord", span, at_tip(span, force=force))
        local[3:] -= np.cross([*centre.tension_centre, 0], local[:3].T).T
        loads.append(NO_SHEAR * local)
    block = {"spans": spans, "loads": loads, "frame": "chord", "origin": "tension-centre"}
    case = case_of(tmp_path, block, more=[cap])
    assert error(carried(case), in_frame("chord", 0.6, at_tip(0.6, force=force))) < 1e-9


@pytest.mark.parametrize(
    ("spans", "source", "warning"),
    [
        ([0.3, 0.6], "derived", "derived from the change of moment"),
        ([0.6], "missing", "not assessed in shear at span 0.6"),
        ([0.6, 1.0], "missing", "not assessed in shear at span 0.6"),
    ],
)
def test_a_run_says_where_the_shear_in_its_webs_came_from(tmp_path, spans, source, warning):
    result = assess(case_of(tmp_path, block_of(spans), **WEB))
    summary = kinfat.summarise(result)
    (section,) = plain_data(summary)["sections"]
    assert section["shear_forces"] == source
    assert section["webs_assessed_in_shear"] is (source == "derived")
    (told,) = (each for each in result.warnings if "shear" in each or "Fx" in each)
    assert warning in told
    assert ("not assessed in shear" in verdict(summary)[1]) == (source == "missing")


def test_a_lone_moment_does_not_shear_a_cone(tmp_path):
    """A cone's walls point at its apex, so a force there needs no shear flow."""
    case = case_of(tmp_path, block_of([0.6]))
    document = windio([layer("skin", 10.0)])
    document["components"]["blade"]["outer_shape_bem"]["chord"] = along(3.0, 1.0)
    write_yaml(tmp_path / "blade.yaml", document)
    case.write_text(case.read_text().replace("element_size = 0.3", "element_size = 0.02"))
    found, to_apex = carried(case), (0.9 - 0.005) / 0.05  # mid-wall radius over its slope
    assert found[0] == approx(found[4] / to_apex, rel=1e-3)
    assert found[1] == approx(-found[3] / to_apex, rel=1e-3)


@pytest.mark.parametrize(
    ("in_file", "in_case", "source"),
    [("", "", "missing"), ("length_m = 20", "", "derived"), ("", "blade_length_m = 20", "derived")],
)
def test_a_section_file_needs_a_length(tmp_path, in_file, in_case, source):
    (tmp_path / "tube.toml").write_text(
        f'{in_file}\n[stacks]\nwall = [{{ material = "optimat-ud", plies = "0:6,±45:2" }}]\n'
        '[[walls]]\ndiameter_m = 2.0\nstack = "wall"\n',
        encoding="utf-8",
    )
    name = write_store(tmp_path / "a.h5", TIME, block_of([0.3, 0.6], frame="pitched"))
    (tmp_path / "case.toml").write_text(
        f'[blade]\nfile = "tube.toml"\n[loads]\nfiles = "{name}"\n{in_case}\n'
        '[[loads.blocks]]\nname = "*"\nweight = 1.0\n'
    )
    (block,), shear = plan(tmp_path / "case.toml").tasks[0].loads.read()
    assert shear == [source]
    assert error(block.loads, uniform(0.3) * (1 if source == "derived" else BENDING)) < 1e-9
