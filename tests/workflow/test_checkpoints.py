from dataclasses import replace

import pytest

import kinfat
from kinfat.formats.output import plain_data
from kinfat.workflow.reuse.checkpoints import holds_stations, keep_station, kept_station


@pytest.fixture(scope="module")
def station(demo):
    return kinfat.load_results(demo).sections[3]


@pytest.mark.parametrize("left_out", [(), ("miner", "causes", "sensitivities", "load_margins")])
def test_a_station_comes_back_whole(station, left_out, tmp_path):
    station = replace(station, **dict.fromkeys(left_out))
    assert not holds_stations(tmp_path)
    keep_station(tmp_path, "a", station)
    found = kept_station(tmp_path, "a")
    assert holds_stations(tmp_path) and type(found.span) is float
    assert repr(plain_data(found, finite=False)) == repr(plain_data(station, finite=False))


def test_one_that_is_missing_damaged_or_renamed_is_not_used(station, tmp_path):
    keep_station(tmp_path, "a", station)
    (path,) = tmp_path.iterdir()
    assert kept_station(tmp_path, "b") is None
    raw = bytearray(path.read_bytes())
    path.with_stem("station-b").write_bytes(raw)
    raw[len(raw) // 2] ^= 1
    path.write_bytes(raw)
    assert kept_station(tmp_path, "a") is None and kept_station(tmp_path, "b") is None
