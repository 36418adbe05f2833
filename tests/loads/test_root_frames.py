"""Loads in a frame that is fixed at the root of a bent blade."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import kinfat
from kinfat import InputError
from kinfat.formats.stores.load_store import list_blocks, read_rotations, read_station
from tests.builders import along, assess, layer, named, windio, write_out, write_yaml
from tests.load_forms import CHORD, SI, TIME, mapped, write_bladed, write_table
from tests.loads.bent_blade import (
    BENT,
    LENGTH,
    STRAIGHT,
    carried,
    chord,
    error,
    plan,
    turned,
    twist,
    write_bent_case,
    write_store,
)

SPAN, NODE = 0.6, "beamdyn_spans = [0.6]"
SLOPES = 2e-5  # the tangent is a chord of the axis, which is not quite a circle
ELASTIC = Rotation.from_rotvec(
    np.column_stack([0.05 * np.sin(TIME), 0.25 + 0.1 * np.cos(2 * TIME), 0.04 * np.sin(3 * TIME)])
)
PREBENT = turned(chord(SPAN, BENT), CHORD)
DEFLECTED = turned(ELASTIC * chord(SPAN, BENT), CHORD)
UNKNOWN = "deflection is not known"


def rotation_channels(node="B1N1", axes="xyz"):
    """Wiener-Milenkovic parameters are four times the modified Rodrigues ones."""
    rows = zip("xyz", 4 * ELASTIC.as_mrp().T, strict=True)
    return [(f"{node}RD{axis}r", "-", row) for axis, row in rows if axis in axes]


def case_of(folder, channels, loads=NODE, **options):
    folder.mkdir(exist_ok=True)
    write_out(folder / "a.out", TIME, channels)
    return write_bent_case(folder, "a.out", loads, **options)


def warns(case, words):
    return any(words in warning for warning in plan(case).warnings)


def lives(case):
    (section,) = kinfat.summarise(assess(case))["sections"]
    return [section[mode]["life_years"] for mode in ("longitudinal", "transverse")]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.slow
def test_one_history_in_the_local_and_the_root_frame_gives_one_life(tmp_path, version):
    forms = {
        "local": named("B1N1{0}{1}l", CHORD, **SI),
        "prebent": named("B1N1{0}{1}r", PREBENT, **SI),
        "deflected": named("B1N1{0}{1}r", DEFLECTED, **SI) + rotation_channels(),
    }
    cases = {name: case_of(tmp_path / name, each, version=version) for name, each in forms.items()}
    expected = lives(cases["local"])
    assert np.isfinite(expected).all()
    for name, case in cases.items():
        assert error(carried(case), CHORD) < SLOPES
        assert lives(case) == approx(expected, rel=1e-3)
        assert warns(case, UNKNOWN) == (name == "prebent")
    straight = case_of(tmp_path / "straight", forms["prebent"], bend=STRAIGHT)
    assert lives(straight) != approx(expected, rel=0.1)
    assert plan(straight).tasks[0].key != plan(cases["prebent"]).tasks[0].key


def test_displacements_stand_in_for_rotations(tmp_path):
    """The blade bends into an arc of a circle, in a plane between flap and edge."""
    spans, tip = np.linspace(0, 1, 21), 0.3 + 0.1 * np.sin(TIME)
    towards = np.array([np.cos(0.3), np.sin(0.3)])
    elastic = Rotation.from_rotvec(np.outer(tip * SPAN, [-towards[1], towards[0], 0]))
    channels = named("B1N013_{0}{1}r", turned(elastic * chord(SPAN, STRAIGHT), CHORD), **SI)
    for node, span in enumerate(spans, 1):
        moved = np.outer(towards, LENGTH * (1 - np.cos(tip * span)) / tip)
        channels += [(f"B1N{node:03}_TD{a}r", "m", row) for a, row in zip("xy", moved, strict=True)]
    case = case_of(tmp_path, channels, f"beamdyn_spans = {spans.round(2).tolist()}", bend=STRAIGHT)
    assert error(carried(case), CHORD) < 1e-4  # of the differences: slope x (0.05 x 0.4)^2 / 6
    assert warns(case, "RDzr is taken as zero") and not warns(case, UNKNOWN)


def test_displacements_without_a_length_are_left_out_with_a_note(cli, tmp_path):
    moved = [(f"B1N{node}TDxr", "m", node**2 + 0 * TIME) for node in (1, 2)]
    file = write_out(tmp_path / "a.out", TIME, named("B1N1{0}{1}r", PREBENT, **SI) + moved)
    (tmp_path / "map.toml").write_text("beamdyn_spans = [0.4, 0.8]")
    command = "loads", "info", file, "--map", tmp_path / "map.toml"
    assert "Give blade_length_m" in cli(*command).out
    assert "pitched, with deflection" in cli(*command, "--blade-length", 50).out


def test_bladed_hawc2_and_mapped_loads_are_fixed_at_the_root(tmp_path):
    hawc2 = PREBENT[[1, 0, 2, 4, 3, 5]] * np.array([[-1], [1], [1], [-1], [1], [1]])
    label = "{0}{1} Mbdy:blade1 s= 12.00[m] s/S= 0.60 coo: blade1 center:default"
    channels = [
        (("Force_intp " if name[0] == "F" else "Moment_intp ") + name, unit, row)
        for name, unit, row in named(label, hawc2)
    ]
    write_out(tmp_path / "map.out", TIME, named("{0}{1}", PREBENT))
    write_table(tmp_path / "hawc2.csv", channels)
    write_bladed(tmp_path / "a.$41", turned(chord(0.5, BENT), CHORD))
    for name, loads, span in (
        ("map.out", mapped("pitched").replace("0.5", "0.6"), 0.6),
        ("hawc2.csv", "", 0.6),
        ("a.$41", "", 0.5),
    ):
        case = write_bent_case(tmp_path, name, loads, spans=[span])
        assert error(carried(case), CHORD) < SLOPES
        assert warns(case, UNKNOWN)


def test_the_rotations_of_an_anticlockwise_rotor_are_mirrored_with_its_loads(tmp_path):
    mirror = np.diag([1, -1, 1])
    turns = 4 * Rotation.from_matrix(mirror @ ELASTIC.as_matrix() @ mirror).as_mrp().T
    channels = named(
        "B1N1{0}{1}r", np.vstack([mirror @ DEFLECTED[:3], -mirror @ DEFLECTED[3:]]), **SI
    )
    channels += [(f"B1N1RD{axis}r", "-", row) for axis, row in zip("xyz", turns, strict=True)]
    case = case_of(tmp_path, channels, f'{NODE}\nrotor_direction = "anticlockwise"')
    assert error(carried(case), CHORD) < SLOPES


def test_a_map_of_beamdyns_channels_finds_their_rotations(tmp_path):
    channels = named("B1N1{0}{1}r", DEFLECTED, **SI) + rotation_channels()
    case = case_of(tmp_path, channels, mapped("pitched", "B1N1{0}{1}r").replace("0.5", "0.6"))
    assert error(carried(case), CHORD) < SLOPES


@pytest.mark.parametrize("frame", [None, "untwisted", "pitched"])
def test_elastodyns_untwisted_channels_follow_the_blade(tmp_path, frame):
    (tmp_path / "ed.dat").write_text("  5  BldNodes\n  0  NBlGages\n")
    local = turned(Rotation.from_euler("z", -twist(0.5)), CHORD)
    loads = mapped(frame, "B1N003{0}L{1}NT") if frame else 'elastodyn = "ed.dat"'
    case = case_of(tmp_path, named("B1N003{0}L{1}NT", local), loads, spans=[0.5])
    assert error(carried(case), CHORD) < 1e-8
    assert not warns(case, UNKNOWN)


def test_at_the_root_only_the_twist_counts(tmp_path):
    root = turned(Rotation.from_euler("z", -twist(0)), CHORD)
    case = case_of(tmp_path, named("B1Root{0}{1}r", root, **SI), spans=[0.0])
    assert error(carried(case), CHORD) < 1e-8
    assert not warns(case, UNKNOWN)


def test_bending_moments_alone_gain_no_torsion(tmp_path):
    bending = CHORD * np.array([[0], [0], [0], [1], [1], [0]])
    channels = named("B1N1{0}{1}r", turned(ELASTIC * chord(SPAN, BENT), bending), **SI)[3:5]
    found = carried(case_of(tmp_path, channels + rotation_channels()))
    assert found[3:5] == approx(bending[3:5], abs=SLOPES * bending.max())
    assert not found[[2, 5]].any()


def test_a_moment_about_the_roots_axis_is_not_taken_for_local_torsion(tmp_path):
    local, root = named("B1N1{0}{1}l", CHORD, **SI), named("B1N1{0}{1}r", PREBENT, **SI)
    assert error(carried(case_of(tmp_path, root + local)), CHORD) < 1e-8
    assert not carried(case_of(tmp_path, root[5:] + local[:5]))[5].any()


def test_import_keeps_rotations_and_marks_the_stores_that_need_version_2(cli, tmp_path):
    (tmp_path / "map.toml").write_text(NODE)
    for version, channels in (
        (1, named("B1N1{0}{1}l", CHORD, **SI) + named("B1Root{0}{1}r", CHORD, **SI)),
        (2, named("B1N1{0}{1}r", DEFLECTED, **SI) + rotation_channels()),
    ):
        file = write_out(tmp_path / "a.out", TIME, channels)
        cli("loads", "import", file, "--map", tmp_path / "map.toml", "-o", tmp_path / "a.h5")
        cli("loads", "import", tmp_path / "a.h5", "-o", tmp_path / "b.h5")
        with h5py.File(tmp_path / "b.h5") as store:
            assert store.attrs["format_version"] == version
        assert error(carried(write_bent_case(tmp_path, "b.h5")), CHORD) < SLOPES


def test_a_first_version_store_of_elastodyns_nodes_keeps_its_meaning(tmp_path):
    spans = [0.1, 0.3, 0.5, 0.7, 0.9]
    loads = [turned(Rotation.from_euler("z", -twist(span)), CHORD) for span in spans]
    block = {"spans": spans, "loads": loads, "frame": "pitched", "source": "OpenFAST"}
    name = write_store(tmp_path / "a.h5", TIME, block, version=1)
    case = write_bent_case(tmp_path, name, spans=[0.7])
    assert error(carried(case), CHORD) < 1e-8
    assert warns(case, "lie at ElastoDyn's nodes")
    block |= {"loads": [turned(chord(span, BENT), CHORD) for span in spans]}
    for version, source in ((1, "Bladed"), (2, "OpenFAST")):
        write_store(tmp_path / "a.h5", TIME, block | {"source": source}, version=version)
        assert error(carried(case), CHORD) < SLOPES


def test_the_kept_store_of_version_2_opens_whole(tmp_path):
    """It holds the first 20 samples of one history, in each frame that a store can have."""
    path = Path(shutil.copy(Path(__file__).parents[1] / "formats/2/loads.h5", tmp_path))
    (block,) = list_blocks(path)
    assert [(s.span, s.frame, s.has_rotations) for s in block.stations] == [
        (0.2, "chord", False),
        (0.4, "untwisted", False),
        (0.6, "pitched", True),
        (0.8, "pitched", False),
    ]
    assert read_rotations(block, 2) == approx(ELASTIC.as_rotvec().T[:, :20])
    tasks = plan(write_bent_case(tmp_path, path.name, spans=[0.2, 0.4, 0.6, 0.8])).tasks
    for task in tasks:
        assert error(task.loads.read()[0][0].loads, read_station([(block, 0)])[0][1]) < SLOPES


@pytest.mark.parametrize(
    ("rotations", "message"),
    [
        (np.zeros((1, len(TIME), 3)), "the rotations have shape"),
        (np.full((1, 3, len(TIME)), 8.0), "turns a section by 13.9 rad"),
        (np.full((1, 3, len(TIME)), np.nan), "turns a section by nan"),
    ],
)
def test_faulty_rotations_are_refused(tmp_path, rotations, message):
    block = {"spans": [SPAN], "loads": [PREBENT], "rotations": rotations, "frame": "pitched"}
    with pytest.raises(InputError, match=f"a.h5.*{message}"):
        plan(write_bent_case(tmp_path, write_store(tmp_path / "a.h5", TIME, block)))


def test_an_axis_that_runs_backwards_is_refused(tmp_path):
    document = windio([layer("skin")], version=2)
    document["components"]["blade"]["reference_axis"]["z"] = along(0.0, -20.0)
    with pytest.raises(InputError, match="does not rise from root to tip"):
        kinfat.read_windio(write_yaml(tmp_path / "blade.yaml", document))
