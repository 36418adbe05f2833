"""Every channel is used, refused or named, and none is chosen for coming first."""

import h5py
import numpy as np
import pytest
from pytest import approx

from kinfat import InputError
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import companions, read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from tests.builders import named, write_out
from tests.load_forms import (
    CHORD,
    CONED,
    PITCH,
    PITCHED,
    SI,
    TIME,
    write_bladed,
    write_flex,
    write_plain_store,
    write_table,
)

ROOT, ONE = named("Root{0}{1}b1", PITCHED), np.ones(len(TIME))
MODEL = {"elastodyn": "ed.dat", "beamdyn_spans": [0.5]}


@pytest.fixture(params=[1, -1], ids=["in order", "reversed"])
def read(request, tmp_path):
    (tmp_path / "ed.dat").write_text("1 BldNodes\n1 NBlGages\n1 BldGagNd\n")

    def block(channels, **keys):
        file = write_out(tmp_path / "a.out", TIME, channels[:: request.param])
        return to_block(read_channels(file), "a", ChannelMap.parse(keys), tmp_path)

    return block


def says(block, *words):
    return any(all(word in note for word in words) for note in block.notes)


@pytest.mark.parametrize(
    ("pattern", "sign", "frame"),
    [
        ("B1N001{0}{1}", 1, "chord"),
        ("B1N001{0}{1}L", 1, "untwisted"),
        ("B1N001_{0}{1}L", 1, "chord"),
        ("B1N001_{0}{1}b", 1, "pitched"),
        ("N1{0}{1}l", 1, "chord"),
        *((f"{mark}Root{{0}}{{1}}b1", -1, "pitched") for mark in "-_mM"),
        ("mSpn1{0}L{1}b1", -1, "chord"),
        ("B1-N1{0}{1}l", -1, "chord"),
        ("B1MRoot{0}{1}r", -1, "pitched"),
    ],
)
def test_aliases_and_negated_channels_give_the_same_loads(read, pattern, sign, frame):
    block = read(named(pattern, sign * CHORD), **MODEL)
    assert [station.frame for station in block.stations] == [frame]
    assert block.loads[0] == approx(CHORD)
    assert block.account.unused == ()


def test_aerodyns_nodes_are_not_taken_for_elastodyns_aliases(read):
    block = read(ROOT + named("B1N001{0}{1}", CHORD, ("N/m", "N-m/m")), **MODEL)
    assert [station.span for station in block.stations] == [0] and not block.notes


@pytest.mark.parametrize(
    ("name", "sign", "asked"),
    [
        *((name, 1, None) for name in ("BlPitch1", "PtchPMzb1", "PtchPMzc1")),
        *((f"{mark}BldPitch1", -1, None) for mark in "-_mM"),
        *(("-BldPitch1", -1, asked) for asked in ("BldPitch1", "-BldPitch1")),
        ("mBldPitch1", -1, "mBldPitch1"),
        ("Beta", -1, "-Beta"),
    ],
)
def test_the_pitch_keeps_its_sign(read, name, sign, asked):
    channels = [*named("Root{0}{1}c1", CONED), (name, "deg", sign * PITCH)]
    assert read(channels, pitch_channel=asked).loads[0] == approx(PITCHED, abs=0.01)


@pytest.mark.parametrize("asked", ["RootMyb1", "-RootMyb1"])
def test_a_map_undoes_a_negated_column(read, asked):
    stations = [{"span": 0.0, "frame": "pitched", "My": asked}]
    block = read(named("-Root{0}{1}b1", -PITCHED), stations=stations)
    assert block.loads[0, 4] == approx(PITCHED[4])


def test_negated_deflections_and_power_keep_their_signs(read):
    turned = [("B1-N1RDyr", "-", -4 * np.tan(0.2 / 4) * ONE), ("-GenPwr", "kW", -5 * ONE)]
    block = read(named("B1N1{0}{1}r", CHORD) + turned, **MODEL)
    assert block.rotations[0, :, 0] == approx([0, 0.2, 0])
    assert block.info.power_w == approx(5e3)


def test_two_names_for_one_quantity_must_agree(read):
    flap = PITCHED[4] / 1e3
    assert read([*ROOT, ("-RootMFlp1", "kN-m", -flap)]).loads[0] == approx(PITCHED)
    with pytest.raises(InputError, match=r"RootMFlp1.*different values"):
        read([*ROOT, ("RootMFlp1", "kN-m", 1.1 * flap)])
    pitches = [("BldPitch1", "deg", PITCH), ("BlPitch1", "deg", 0 * PITCH)]
    assert read(ROOT + pitches).loads[0] == approx(PITCHED)
    with pytest.raises(InputError, match=r"BlPitch1.*different values"):
        read(named("Root{0}{1}c1", CONED) + pitches)


def test_beamdyns_root_loads_count_before_elastodyns(read):
    block = read(ROOT + named("B1Root{0}{1}r", 2 * PITCHED, **SI))
    assert block.loads[0] == approx(2 * PITCHED)
    assert "RootMyb1" in dict(block.account.unused)


def test_beamdyns_two_numberings_never_share_their_spans(read):
    channels = named("B1N1{0}{1}l", 7 * CHORD)
    for node in (1, 2, 3):
        channels += named(f"B1N00{node}_{{0}}{{1}}l", node * CHORD)

    def sizes(block):
        pairs = zip(block.stations, block.loads, strict=True)
        return {station.span: round(loads[4, 0] / CHORD[4, 0]) for station, loads in pairs}

    block = read(channels, beamdyn_spans=[0.0, 0.2, 0.4])
    assert sizes(block) == {0: 1, 0.2: 2, 0.4: 3}
    assert says(block, "B1N1Myl", "beamdyn_output_spans")
    block = read(channels, beamdyn_spans=[0.0, 0.2, 0.4], beamdyn_output_spans=[0.3])
    assert sizes(block) == {0: 1, 0.2: 2, 0.3: 7, 0.4: 3} and not block.notes
    assert sizes(read(channels, beamdyn_spans=[0.3])) == {0.3: 7}
    assert says(read(channels, beamdyn_spans=[0.0, 0.2, 0.4], beamdyn_output_spans=[0.4]), "differ")
    with pytest.raises(InputError, match="beamdyn_spans has 2 entries"):
        read(channels, beamdyn_spans=[0.1, 0.3])


def test_an_elastodyn_file_with_more_nodes_than_the_loads_draws_a_warning(read, tmp_path):
    channels = [each for n in (1, 2, 3) for each in named(f"B1N00{n}{{0}}L{{1}}", CHORD)]
    for count in (3, 17):
        (tmp_path / "ed.dat").write_text(f"{count} BldNodes\n0 NBlGages\n")
        assert says(read(channels, elastodyn="ed.dat"), "nodes 1 to 3") == (count == 17)


def test_a_station_has_one_frame(read):
    local, root = named("B1N1{0}{1}l", CHORD), named("B1N1{0}{1}r", PITCHED + 1e4)
    whole = read(local + root, **MODEL)
    assert whole.loads[0] == approx(CHORD) and not whole.notes
    partial = read(local[3:5] + root[2:], **MODEL)
    assert not partial.loads[0, [2, 5]].any()
    assert says(partial, "another frame", "B1N1Fzr", "B1N1Mzr")


def test_blade_loads_that_are_dropped_are_named(read):
    others = [
        ("Spn1FLzb1", "kN", ONE),
        ("Blade_1_flap_at_20_m", "kN-m", ONE),
        ("TwrBsMyt", "kN-m", ONE),
        *named("Root{0}{1}b2", PITCHED),
    ]
    block = read(ROOT + others, **MODEL)
    assert says(block, "Spn1FLzb1") and says(block, "flap_at_20") and says(block, "blade 1 of")
    assert not says(block, "TwrBsMyt")
    assert set(dict(block.account.unused)) == {name for name, *_ in others}
    assert not says(read(ROOT + others, blade=1), "blade 1 of")
    with pytest.raises(InputError, match=r"blade 3, only for \[1, 2\]"):
        read(ROOT + others, blade=3)


def test_info_and_import_list_the_unused_channels(cli, tmp_path):
    others = [("TwrBsMyt", "kN-m", ONE), ("OoPDefl1", "m", ONE), ("Spn1MLyb1", "kN-m", ONE)]
    file = write_out(tmp_path / "a.out", TIME, ROOT + others)
    for command in (("info", file), ("import", file, "-o", tmp_path / "a.h5")):
        groups = cli("loads", *command, "--json").json["unused_channels"]
        assert [group["channels"] for group in groups] == [[name] for name, *_ in others]
        text = cli("loads", *command).out
        assert all(name in text for name, *_ in others)


def winds(unit="m/s", **speeds):
    return [(name, unit, speed * ONE) for name, speed in speeds.items()]


@pytest.mark.parametrize(
    "channels",
    [
        winds(Wind1VelX=6, Wind1VelY=-8, Wind1VelZ=3),
        winds(mWind1VelX=6, _Wind1VelY=8),
        winds("m/sec", WindVxi=0, WindVyi=10),
        winds(Wind1VelX=6, Wind1VelXY=10),
        winds(Wind1VelX=7, WindHubVelX=10, WindDiskVelX=9),
        winds(Wind2VelX=10, Wind3VelX=10),
        winds("km/h", WindHubVelMag=36),
        winds("INVALID", WindHubVelX=0) + winds(Wind1VelX=10) + winds("furlongs", Wind2VelX=1),
    ],
)
def test_the_wind_is_the_horizontal_speed_at_the_hub(read, channels):
    block = read(ROOT + channels)
    assert block.info.wind_speed == approx(10) and not block.notes


def test_turbulence_across_the_wind_does_not_raise_its_speed(read):
    gusts = ("Wind1VelY", "m/s", 0.3 + 2.0 * (-1) ** np.arange(len(TIME)))
    assert read([*ROOT, *winds(Wind1VelX=10), gusts]).info.wind_speed == approx(10)


@pytest.mark.parametrize(
    ("channels", "speed", "named_in_note"),
    [
        (winds(Wind2VelX=10, Wind3VelX=7), None, "Wind3VelX"),
        (winds(Wind1VelX=10) + winds(Wind1VelX=7), None, "different values"),
        (winds("furlongs", Wind1VelX=10), None, "furlongs"),
        (winds(Wind1VelX=10, Wind2VelX=7), 10, "Wind2VelX"),
        (winds(Wind1VelX=5) + winds("deg", Wind1AngXY=60), 5, "Wind1AngXY"),
        (winds(WindHubVelX=6, Wind1VelX=6, Wind1VelY=8), 6, "Wind1VelY"),
    ],
)
def test_a_doubtful_wind_is_named(read, channels, speed, named_in_note):
    block = read(ROOT + channels)
    assert block.info.wind_speed == speed and says(block, named_in_note)


def test_a_chosen_wind_component_brings_the_other(read):
    channels = winds(Wind1VelX=3, Wind2VelX=6, Wind2VelY=8)
    assert read(ROOT + channels, wind_channel="Wind2VelX").info.wind_speed == approx(10)


def test_a_table_takes_negated_names_too(tmp_path):
    file = write_table(tmp_path / "a.csv", named("-Root{0}{1}b1", -PITCHED))
    assert to_block(read_channels(file), "a", ChannelMap(), tmp_path).loads[0] == approx(PITCHED)


@pytest.mark.parametrize("as_text", [False, True])
def test_bladed_is_read_in_any_folder(tmp_path, as_text):
    (tmp_path / "TI_10%").mkdir()
    file = write_bladed(tmp_path / "TI_10%" / "at 5%.$41")
    if as_text:
        np.savetxt(file, PITCHED.T)
    channels = read_channels(file)
    assert np.array([channels.values(n) for n in range(6)]) == approx(PITCHED)


def test_flexs_sensor_file_belongs_to_its_output(tmp_path):
    file = write_flex(tmp_path / "a.int")
    (tmp_path / "sensor").write_text("names")
    assert companions(file) == [file, tmp_path / "sensor"]


def test_a_store_names_what_it_holds_under_unknown_names(cli, tmp_path):
    with h5py.File(write_plain_store(tmp_path / "a.h5", temperature_c=40.0), "a") as store:
        store["blocks/one"].attrs["wieght"] = 0.1
    notes = " ".join(cli("loads", "info", tmp_path / "a.h5", "--json").json["notes"])
    assert "wieght in a block" in notes and "temperature_c outside the blocks" in notes
