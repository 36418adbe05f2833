"""What each code's files hold, as they are written."""

import sys
import threading

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError
from kinfat.base.cores.workers import in_order
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.readers import weio_support
from tests.builders import named, write_outb
from tests.load_forms import PITCHED, TIME, write_bladed, write_flex, write_hawc2


def list_sensors(folder, numbers):
    rows = [f"{n:3d}  1.000   0.000  1.00  0.00  kNm Load{n}  på vingen" for n in numbers]
    lines = ["Sensor list", " No forst offset korr. c Volt Unit Navn Beskrivelse", *rows, "", ""]
    (folder / "sensor").write_text("\n".join(lines), encoding="cp1252")


@pytest.mark.parametrize("listed", [range(1, 10), range(9, 0, -1), [1, 2, 3, 5, 8, 9]])
def test_flexs_sensors_are_found_by_their_numbers(tmp_path, listed):
    written = [2, 1, 3, 9, 5, 8]
    list_sensors(tmp_path, listed)
    channels = read_channels(write_flex(tmp_path / "a.int", written))
    found = np.array([channels.in_si(channels.index(f"Load{n}"), "moment") for n in written])
    assert found == approx(PITCHED, abs=1e-4 * PITCHED.max())


def test_a_flex_sensor_that_is_not_listed_once_is_refused(tmp_path):
    file = write_flex(tmp_path / "a.int", [1, 2, 3, 4, 5, 7])
    list_sensors(tmp_path, range(1, 7))
    with pytest.raises(InputError, match="sensor 7: it has 0 rows"):
        read_channels(file)
    list_sensors(tmp_path, range(1, 8))
    with (tmp_path / "sensor").open("a") as sensors:
        sensors.write("2 1.0 0.0 1.0 0.0 kNm Other\n")
    with pytest.raises(InputError, match="sensor 2: it has 2 rows"):
        read_channels(file)


@pytest.mark.parametrize(
    ("write", "ending"), [(write_hawc2, "dat"), (write_bladed, "$41"), (write_flex, "int")]
)
def test_readers_on_threads_leave_the_standard_output_alone(tmp_path, monkeypatch, write, ending):
    """Both threads are held inside their readers, and look at the output from there."""
    together, seen, channels = threading.Barrier(2, timeout=30), [], weio_support.Channels

    def meeting(*arguments):
        together.wait()
        seen.append(sys.stdout)
        return channels(*arguments)

    monkeypatch.setattr("kinfat.base.cores.workers.can_fork", lambda: False)
    monkeypatch.setattr(weio_support, "Channels", meeting)
    files, output = [write(tmp_path / f"{name}.{ending}") for name in "ab"], sys.stdout
    found = in_order([lambda file=file: read_channels(file) for file in files], 2)
    assert [each.path for each in found] == files
    assert [*seen, sys.stdout] == [output] * 3


def read_column(folder, numbers, end):
    rows = "\n".join(f"{time:.4f}\t{number}" for time, number in enumerate(numbers.split()))
    (folder / "a.out").write_text(f"Time\tRootMzb1\n(s)\t(kN-m)\n{rows}{end}")
    return read_channels(folder / "a.out").values(1)


@pytest.mark.parametrize(
    ("numbers", "end"),
    [
        ("0.173448361E-01 0.663553327E-01 0.120819025", "\n"),
        ("0.663553327E-01 0.00000000", "\r\n"),
        ("6.1e-15 13", "\nThis output file was closed."),
        ("1.500 -12.250 3.125 100.000", ""),
        ("1.5E+00 2.5E+00 3.5E+00 -4.5E-01", ""),
    ],
)
def test_a_whole_last_number_is_read_in_any_format(tmp_path, numbers, end):
    assert read_column(tmp_path, numbers, end).tolist() == list(map(float, numbers.split()))


@pytest.mark.parametrize(
    ("numbers", "end"),
    [
        ("0.173448361E-01 0.663553327", ""),
        ("1.500E+03 1.600E+0", "\n"),
        ("1.5E+003 1.5E+003 1.5E+003 1.6E+00", ""),
        ("101.500 102.250 103.125 10", ""),
    ],
)
def test_a_last_number_that_is_cut_is_refused(tmp_path, numbers, end):
    with pytest.raises(InputError, match="last number is truncated"):
        read_column(tmp_path, numbers, end)


def read_cut(folder, channels, **keys):
    file = write_outb(folder / "a.outb", TIME, channels, layout=3)
    return to_block(read_channels(file), "a", ChannelMap.parse(keys), folder)


def test_names_that_are_cut_to_ten_characters_are_completed(tmp_path):
    nodes = [each for n in (1, 2, 3) for each in named(f"B1N00{n}{{0}}L{{1}}NT", PITCHED / n)]
    block = read_cut(tmp_path, [*nodes, ("Wind1VelMag", "m/s", 9 + 0 * TIME)])
    assert [station.frame for station in block.stations] == ["untwisted"] * 3
    assert block.loads[1] == approx(PITCHED / 2) and block.info.wind_speed == approx(9)
    turned = [*named("B1N002_{0}{1}r", PITCHED), ("B1N002_RDyr", "-", 4 * np.tan(0.05) + 0 * TIME)]
    block = read_cut(tmp_path, turned, beamdyn_spans=[0.0, 0.5])
    assert block.rotations[0, :, 0] == approx([0, 0.2, 0])
    assert read_channels(tmp_path / "a.outb").index("B1N002_RDy") == 7


@pytest.mark.parametrize(
    ("speeds", "expected"), [((10, 0), 10), ((0.2, 10, 1), 10), ((6, 8), None), ((1.4,), None)]
)
def test_a_wind_whose_direction_is_cut_off_is_read_only_if_that_is_no_matter(
    tmp_path, speeds, expected
):
    wind = [(f"WindHubVel{a}", "m/s", v + 0 * TIME) for a, v in zip("XYZ", speeds, strict=False)]
    block = read_cut(tmp_path, named("Root{0}{1}b1", PITCHED) + wind)
    assert block.info.wind_speed == (expected and approx(expected))
    assert "cuts the names of #8 WindHubVel" in block.notes[0]
