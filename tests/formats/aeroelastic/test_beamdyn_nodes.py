"""Where BeamDyn's nodes lie: by its own files, by a list, and in a run of OpenFAST."""

import json
import shutil
import subprocess

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from tests.builders import write_case, write_out
from tests.formats.aeroelastic.turbine import write_beamdyn, write_turbine
from tests.load_forms import TIME
from tests.loads.bent_blade import plan

LOBATTO = (1 + np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])) / 2  # of order 4
POINTS = [(0, 0, z, 20 - z) for z in (0, 4, 8, 14, 20)]
REFINED = [0, 0.1, 0.2, 0.6, 1]
MAIN = '--- OpenFAST\n\n"..\\model\\bd.dat" BDBldFile(1) - blade 1\n"none" BDBldFile(2)\n'


def write_loads(folder, spans, name="B1N{:03}_MyL"):
    flap = 1e5 * (3 + np.sin(TIME))
    channels = [(name.format(n), "N-m", flap * (1 - s) ** 2) for n, s in enumerate(spans, 1)]
    return write_out(folder / "run.out", TIME, channels)


def write_model(folder, members=(POINTS,), modal="---\n1 n_modes\n0.0 zeta\n", **options):
    matrices = "1.0D+00 0 0 0 0 0\n" * 6 + "\n"
    stations = "".join(f"{eta}\n{matrices * 2}" for eta in ("0.0", "2.0D-01", "1.0"))
    head = "--- Blade\n9 station_total at first\n---\n3 station_total\n---\n0 0 0 0 0 0\n"
    (folder / "blade.dat").write_text(f"{head}{modal}---\n{stations}")
    return write_beamdyn(folder / "bd.dat", members, **options)


def write_summary(path, location, table, heights):
    rows = "".join(f"  - [ 0.0, 0.1, {z:.5E}, 0.0, 0.0, 0.0]\n" for z in heights)
    path.write_text(
        f"Length: 20.000 # (m)\nNumber_of_elements: 1\nInit_{table}_E1: # 5 x 6\n{rows}\n"
        f'Output_nodes_location: "{location}"\n'
    )


def read(file, **keys):
    return to_block(read_channels(file), "a", ChannelMap.parse(keys), file.parent)


def spans_of(file, **keys):
    return [station.span for station in read(file, **keys).stations]


@pytest.mark.parametrize(
    ("options", "written", "outputs"),
    [
        ({}, LOBATTO, LOBATTO[[3, 1]]),
        ({"quadrature": 2, "refine": 2}, REFINED, [0.6, 0.1]),
        ({"quadrature": 2, "refine": 2, "modal": ""}, REFINED, [0.6, 0.1]),
        ({"members": [POINTS[:3], POINTS[2:]], "order": 2}, [0, 0.2, 0.4, 0.4, 0.7, 1], [0.7, 0.2]),
    ],
)
def test_the_input_file_places_both_numberings(tmp_path, options, written, outputs):
    write_model(tmp_path, outputs=[4, 2], **options)
    for spans, name in ((written, "B1N{:03}_MyL"), (outputs, "B1N{}Myl")):
        block = read(write_loads(tmp_path, spans, name), beamdyn="bd.dat")
        found = np.array([(each.span, np.degrees(each.twist)) for each in block.stations]).T
        assert found[0] == approx(np.unique(spans), abs=1e-6)
        assert found[1] == approx(20 - 20 * found[0])
        assert block.loads[:, 4, 0] == approx(3e5 * (1 - found[0]) ** 2, abs=1)


def test_the_model_is_found_beside_the_output_or_named_by_a_flag(cli, tmp_path):
    for folder in ("model", "runs"):
        (tmp_path / folder).mkdir()
    model, file = write_model(tmp_path / "model"), write_loads(tmp_path / "runs", LOBATTO)

    def spans(*more):
        return [s["span"] for s in cli("loads", "info", file, "--json", *more).json["stations"]]

    assert spans() == [None] * 5
    assert spans("--beamdyn", model) == approx(LOBATTO, abs=1e-6)
    file.with_suffix(".fst").write_text(MAIN)
    assert spans() == approx(LOBATTO, abs=1e-6)
    file.with_suffix(".fst").rename(file.with_name("other.fst"))
    assert spans() == [None] * 5


@pytest.mark.parametrize("keys", ["", 'beamdyn = "bd.dat"'])
def test_a_run_notices_a_change_in_beamdyns_blade_file(tmp_path, keys):
    write_model(tmp_path, quadrature=2, refine=2)
    write_loads(tmp_path, REFINED)
    (tmp_path / "run.fst").write_text("" if keys else MAIN)
    case, blade = write_case(tmp_path, loads=keys), tmp_path / "blade.dat"
    for second in (0.1, 0.15):
        assert plan(case).tasks[1].loads.sources[0].given.span == second
        blade.write_text(blade.read_text().replace("2.0D-01", "0.3"))


def test_a_summary_places_the_nodes_unless_its_tables_are_empty(tmp_path):
    file, summary = write_loads(tmp_path, REFINED), tmp_path / "run.BD.R1.B1.sum.yaml"
    write_summary(summary, "quadrature points", "QP", 20 * np.array(REFINED))
    assert spans_of(file) == REFINED
    write_summary(summary, "quadrature points", "QP", [])
    with pytest.raises(InputError, match=r"Init_QP_E1 is empty.*as beamdyn"):
        read(file)
    write_summary(summary, "finite element nodes", "Nodes", [])
    assert spans_of(file) == approx(LOBATTO, abs=1e-6)


def test_sources_of_spans_that_disagree_place_nothing(tmp_path):
    file = write_loads(tmp_path, LOBATTO)
    write_model(tmp_path)
    file.with_suffix(".fst").write_text(MAIN)
    assert spans_of(file, beamdyn_spans=[0, 0.17, 0.5, 0.83, 1])[1] == 0.17
    with pytest.raises(InputError, match=r"beamdyn_spans disagrees with .*0.1727"):
        read(file, beamdyn_spans=[0, 0.25, 0.5, 0.75, 1])
    write_summary(tmp_path / "run.BD1.sum.yaml", "quadrature points", "QP", REFINED)
    with pytest.raises(InputError, match=r"bd.dat and run.BD1.sum.yaml disagree"):
        read(file)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4 order_elem", "5 order_elem", "has 6 nodes, and the file has 5"),
        ("4 order_elem", "3 order_elem", "has 4 nodes, and the file has 5"),
        ("5 kp_total", "4 kp_total", "do not fit their counts"),
        ("1 quadrature", "3 quadrature", "neither 1"),
        ("2 OutNd", "6 OutNd", "OutNd is not among"),
        ("member_total", "members", "gives no member_total"),
    ],
)
def test_an_input_file_that_does_not_fit_is_refused(tmp_path, old, new, message):
    model = write_model(tmp_path, outputs=[2])
    model.write_text(model.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(write_loads(tmp_path, LOBATTO), beamdyn="bd.dat")


@pytest.mark.parametrize("count", [2, 4, 6, 9])
@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("B1N{:03}_MyL", "beamdyn_spans"),
        ("B1N{}Myl", "beamdyn_spans"),
        ("B1N{}Myl", "beamdyn_output_spans"),
    ],
)
def test_a_list_that_is_too_long_or_too_short_is_refused(tmp_path, name, key, count):
    file = write_loads(tmp_path, LOBATTO, name)
    assert spans_of(file, **{key: LOBATTO.tolist()}) == LOBATTO.tolist()
    with pytest.raises(InputError, match=f"{key} has {count} entries, and the file has 5"):
        read(file, **{key: np.linspace(0, 1, count).tolist()})


@pytest.mark.parametrize(
    ("spans", "message"),
    [([0, 0.125, 0.25, 0.375, 0.5], "as little as at the tip"), (LOBATTO[::-1], "does not rise")],
)
def test_a_list_of_the_right_length_is_held_against_the_loads(tmp_path, spans, message):
    with pytest.raises(InputError, match=message):
        read(write_loads(tmp_path, LOBATTO), beamdyn_spans=list(map(float, spans)))


def test_a_moment_at_beamdyns_free_tip_draws_a_warning(tmp_path):
    write_model(tmp_path)
    for last in (1, 0.99):  # the second leaves 1e-4 of the root's moment at the tip
        notes = read(write_loads(tmp_path, [*LOBATTO[:4], last]), beamdyn="bd.dat").notes
        assert any("moment at the tip" in note for note in notes) == (last < 1)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("openfast"), reason="OpenFAST 5 is not on the PATH")
@pytest.mark.parametrize(("quadrature", "output"), [(1, "run.out"), (2, "run.outb")])
def test_a_run_of_openfast_on_the_exported_blade_is_assessed(cli, tmp_path, quadrature, output):
    """The edgewise shear at a node swings by the weight of the uniform blade outboard of it."""
    case, stations = write_case(tmp_path, output), [f"--span={n / 10}" for n in range(1, 10)]
    export = "--element-size", 0.3, "--beamdyn", tmp_path / "blade.dat", "--json"
    section = cli("section", tmp_path / "blade.yaml", *stations, *export).json["sections"][0]
    points = [(0, 0, z, 0) for z in (0, 10, 20)]
    write_beamdyn(tmp_path / "beamdyn.dat", [points], quadrature, order=6, outputs=[3])
    main = write_turbine(tmp_path, 20, output_format=5)
    subprocess.run(["openfast", main.name], cwd=tmp_path, check=True, capture_output=True)
    block = read(tmp_path / output)
    spans = [station.span for station in block.stations]
    assert len(spans) == (7 if quadrature == 1 else 11)
    # The rotor turns once, in four seconds. BeamDyn's own shear is 0.5 % off at the root.
    weight = 2 * np.abs(np.fft.rfft(block.loads[:, 1, :-1], norm="forward")[:, 1])
    assert spans == approx(1 - weight / (9.81 * 20 * section["mass_matrix"][0][0]), abs=0.01)
    cli("run", case, "-o", tmp_path / "out")
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert [each["span"] for each in summary["sections"]] == spans
