"""What each code's files hold, as they are written."""

import sys
import threading

import numpy as np
import pytest
from pytest import approx

from kinfat import InputError
from kinfat.base.cores.workers import in_order
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.aeroelastic.readers import weio_support
from tests.load_forms import PITCHED, write_bladed, write_flex, write_hawc2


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
