"""HAWC2's loads by node, its input file and its wind sensors."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.placing import model_files
from tests.load_forms import CHORD, mapped
from tests.loads.bent_blade import error
from tests.loads.test_origins import about, on_airfoil

# The elements are 5, 5 and 10 m long, and the first leans, so spans are not shares of z.
BODIES = """
begin main_body; the first is copied
  name Blade1 ;
  node_distribution c2_def ;
  begin visualization_profile;
    nsec 2;
    sec 0 3.5;
    sec 20 1.0;
  end visualization_profile;
  begin c2_def;
    nsec 4;
    sec 1 0 0 0 -12;
    sec 2 0 -3 4 -8;
;   sec 3 0 0 0 0; an older one
    sec 3 0 -3 9 -4;
    sec 4 0 -3 19 0;
  end c2_def;
end main_body;
begin main_body;
  name blade2;
  copy_main_body blade1;
end main_body;
exit;
"""


def moments(node, frame, flap, body="blade1"):
    where = f"Mbdy:{body} nodenr: {node:3d} coo: {frame}  a label"
    return [
        (f"M{axis} coo: {frame}", "kNm", f"MomentM{axis} {where}", value)
        for axis, value in (("x", -flap), ("y", 1.0))
    ]


def wind(speed, x, y, z, label="", axis="y"):
    where = f"gl. coo, of gl. pos {x:7.2f},{y:7.2f},{z:7.2f}  {label}"
    return [(f"WSP gl. coo.,V{axis}", "m/s", f"Free wind speed V{axis}, {where}", speed)]


def write(folder, channels):
    lines = ["_" * 40, "Scans Channels Time [sec] Format", f"  2  {len(channels)}  1.0  ASCII", ""]
    for number, (name, unit, text, _) in enumerate(channels, 1):
        lines.append(f"{number:6d}      {name:31}{unit:11}{text}")
    (folder / "a.sel").write_text("\n".join(lines))
    np.savetxt(folder / "a.dat", [[value for *_, value in channels]] * 2)
    return folder / "a.sel"


def read(folder, channels, **keys):
    return to_block(read_channels(write(folder, channels)), "a", ChannelMap.parse(keys), folder)


ROOT = moments(1, "blade1", 9)
NODES = ROOT + moments(2, "blade1", 6) + moments(3, "local", 3)


@pytest.mark.parametrize("keys", [{"htc": "a.htc"}, {"hawc2_spans": [0.0, 0.25, 0.5, 1.0]}])
def test_nodes_are_placed_by_the_htc_file_or_a_list(tmp_path, keys):
    (tmp_path / "a.htc").write_text(BODIES)
    block = read(tmp_path, NODES, **keys)
    assert [(s.span, s.frame) for s in block.stations] == [
        (0, "pitched"),
        (0.25, "pitched"),
        (0.5, "chord"),
    ]
    assert block.loads[:, 3:5, 0] == approx(np.array([[1e3, 9e3], [1e3, 6e3], [1e3, 3e3]]))
    assert block.stations[2].twist == (approx(np.radians(4)) if "htc" in keys else None)
    assert any("'coo: local' is taken as" in note for note in block.notes)


def test_loads_that_cannot_be_placed_or_turned_are_named(cli, tmp_path):
    channels = NODES + moments(1, "hub1", 2) + moments(1, "tower", 2, "tower")
    block = read(tmp_path, channels)
    notes = " ".join(block.notes)
    assert [station.span for station in block.stations] == [0]
    assert all(word in notes for word in ("nodenr: 2", "nodenr: 3", "coo: hub1", "hawc2_spans"))
    assert "tower" not in notes
    shown = cli("loads", "info", tmp_path / "a.sel").out
    assert "unplaced" in shown and "towards the leading edge" in shown


def test_an_htc_file_may_continue_in_others_and_copy_a_body(cli, tmp_path):
    (tmp_path / "htc").mkdir()
    (tmp_path / "bodies.inc").write_text(BODIES.replace("n c2_def ;", "n uniform 11;"))
    (tmp_path / "htc/a.htc").write_text("continue_in_file .\\bodies.inc;\ncontinue_in_file gone;")
    file = write(tmp_path, moments(4, "blade2", 1, "blade2"))
    found = cli("loads", "info", file, "--htc", tmp_path / "htc/a.htc", "--json").json
    assert [station["span"] for station in found["stations"]] == [0.3]
    files = model_files(ChannelMap(htc="htc/a.htc"), tmp_path)
    assert [each.name for each in files] == ["a.htc", "bodies.inc"]


@pytest.mark.parametrize(
    ("text", "node", "message"),
    [
        (BODIES, 5, "has 4 nodes"),
        (BODIES.replace("nsec 4", "nsec 5"), 2, "cannot be read"),
        (BODIES.replace("-3 9", "-3 nine"), 2, "cannot be read"),
        (BODIES.replace("node_distribution", "nodes"), 2, "node_distribution of blade 1"),
        ("continue_in_file gone.inc;", 2, "gone.inc was not found"),
        ("continue_in_file a.htc;", 2, "without end"),
    ],
)
def test_an_htc_file_that_does_not_fit_is_refused(tmp_path, text, node, message):
    (tmp_path / "a.htc").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path, moments(node, "local", 1), htc="a.htc")


def test_a_list_of_spans_that_does_not_fit_the_loads_is_refused(tmp_path):
    with pytest.raises(InputError, match="HAWC2 node 3, and hawc2_spans has 2 nodes"):
        read(tmp_path, NODES, hawc2_spans=[0.0, 1.0])
    to_the_tip = moments(1, "blade1", 9e3) + moments(2, "local", 2e3) + moments(3, "local", 0)
    assert len(read(tmp_path, to_the_tip, hawc2_spans=[0.0, 0.5, 1.0]).stations) == 3
    with pytest.raises(InputError, match=r"node 3 at span 0.5.*as little as at the tip"):
        read(tmp_path, to_the_tip, hawc2_spans=[0.0, 0.25, 0.5, 0.75, 1.0])
    notes = read(tmp_path, NODES, hawc2_spans=[0.0, 0.5, 1.0]).notes
    assert any("though a tip has none" in note for note in notes)


def test_a_list_of_spans_must_begin_at_the_root():
    with pytest.raises(InputError, match="every node from node 1"):
        ChannelMap.parse({"hawc2_spans": [0.25, 0.5]})


def interpolated(metres, length_m, loads=(0, 0, 0, 1e3, 2e3, 0), centre="default", frame="blade1"):
    """`loads` have kinfat's axes."""
    fx, fy, fz, mx, my, mz = np.array(loads) / 1e3
    where = f"Mbdy:blade1 s={metres:7.2f}[m] s/S={metres / length_m:7.2f} coo: {frame}"
    kinds = ("F", "kN", "Force", (-fy, fx, fz)), ("M", "kNm", "Moment", (-my, mx, mz))
    return [
        (f"{k}{a} coo: {frame}", unit, f"{word}_intp  {k}{a} {where} center:{centre}", value)
        for k, unit, word, values in kinds
        for a, value in zip("xyz", values, strict=True)
    ]


@pytest.mark.parametrize(
    ("keys", "tolerance"),
    [({}, 2e-3), ({"blade_length_m": 83.0}, 1e-4), ({"blade_length_m": 60.0}, 4e-3)],
)
def test_sensors_are_placed_by_their_distance_and_not_its_rounded_share(tmp_path, keys, tolerance):
    metres = np.array([0, 0.3, 20.4, 20.9, 61.7, 81.8, 82.5])
    block = read(tmp_path, [c for at in metres for c in interpolated(at, 83)], **keys)
    assert [s.span for s in block.stations] == approx(metres / 83, abs=tolerance)
    assert any("m long" in note for note in block.notes) == (60.0 in keys.values())


def test_distances_that_fit_no_length_are_refused(tmp_path):
    with pytest.raises(InputError, match="fit no one length"):
        read(tmp_path, interpolated(20, 80) + interpolated(40, 60))


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        ("blade1", ""),
        ("local_aero", ""),
        *(
            (f, mapped("pitched", f"{{0}}{{1}} coo: {f}", 'axes = "hawc2"'))
            for f in ("blade1", "a")
        ),
    ],
)
def test_loads_at_c2def_are_moved_from_the_half_chord(tmp_path, frame, keys):
    file = write(tmp_path, interpolated(10, 20, about("half-chord")[:, 0], "c2def", frame))
    assert error(on_airfoil(tmp_path, file.name, keys)[0][:, 0], CHORD[:, 0]) < 1e-5


def test_moments_at_c2def_without_their_forces_draw_a_warning(tmp_path):
    whole = interpolated(10, 20, centre="c2def")
    for channels in (whole, whole[3:]):
        notes = " ".join(read(tmp_path, channels).notes)
        assert ("Without Fz" in notes) == (channels is not whole)


GRID = [
    each
    for x, z in product((-30, 0, 30), (-60, -90, -120))
    for each in wind(10 if (x, z) == (0, -90) else 7, x, 0, z)
]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "sensors",
    [
        wind(7, 0, 0, -30) + wind(10, 0, 0, -90, "at hub height"),
        wind(7, 50, 0, -90) + wind(7, 0, -200, -90) + wind(10, 0, -5, -90),
        wind(6, 0, 0, -90, axis="x") + wind(8, 0, 0, -90) + wind(3, 0, 0, -90, axis="z"),
        GRID,
    ],
)
def test_the_hubs_wind_sensor_is_found(tmp_path, sensors, order):
    assert read(tmp_path, ROOT + sensors[::order]).info.wind_speed == approx(10)


def test_unclear_wind_sensors_are_listed_and_one_is_asked_for(cli, tmp_path):
    channels = ROOT + wind(7, 0, 0, -30) + wind(10, 0, 0, -90)
    assert read(tmp_path, channels).info.wind_speed is None
    assert read(tmp_path, channels, wind_channel="#4").info.wind_speed == 10
    command = "del", tmp_path / "a.sel", "--channel", "#1", "--m", 10, "--mean-wind-speed", 8
    refusal = cli(*command, expect=2).err
    assert all(word in refusal for word in ("#3", "-30.00", "#4", "-90.00", "--wind-channel"))
    assert cli(*command, "--wind-channel", "#4", "--json").json["files"][0]["wind_speed"] == 10


def test_a_pair_in_capitals_and_another_encoding_is_read(tmp_path):
    header = write(tmp_path, ROOT)
    header.write_text(header.read_text(), encoding="utf-16")
    for file in tmp_path.glob("a.*"):
        file.rename(file.with_suffix(file.suffix.upper()))
    assert read_channels(tmp_path / "a.SEL").values(0).tolist() == [-9, -9]
