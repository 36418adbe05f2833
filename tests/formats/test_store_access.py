"""Load stores in any layout, changed after their check, and on a full disk."""

import subprocess
import sys

import h5py
import numpy as np
import pytest

from kinfat import InputError
from kinfat.formats.stores import hdf5
from kinfat.formats.stores.load_store import list_blocks, read_station

TIME = np.arange(40.0) ** 1.5
LOADS = np.random.default_rng(2).integers(-99, 99, (3, 6, 40)).astype(float)


def write(path, loads=LOADS, userblock_size=0, **layout):
    with h5py.File(path, "w", userblock_size=userblock_size) as file:
        file.attrs.update(format="kinfat-loads", format_version=1, frame="chord")
        file.attrs.update(force_unit="kN", moment_unit="kN m")
        file["spans"], file["blocks/a/time"] = [0.1, 0.5, 0.9], TIME
        file.create_dataset("blocks/a/loads", data=loads, **layout)
    return list_blocks(path)[0]


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"chunks": (1, 6, 40), "fletcher32": True},
        {"chunks": (1, 6, 40), "shuffle": True},
        {"chunks": (1, 6, 40), "compression": "gzip"},
        {"chunks": (3, 6, 10)},
        {"dtype": ">f8"},
        {"dtype": "f4"},
        {"dtype": "i8"},
        {"userblock_size": 512},
    ],
)
def test_every_layout_gives_the_same_loads(tmp_path, layout):
    block = write(tmp_path / "a.h5", **layout)
    times, loads = zip(*read_station((block, n) for n in range(3)), strict=True)
    assert np.array_equal(loads, 1e3 * LOADS) and np.array_equal(times, [TIME] * 3)


def test_a_store_that_changes_after_it_was_described_is_refused(tmp_path):
    block = write(tmp_path / "a.h5")
    write(tmp_path / "a.h5", 2 * LOADS, chunks=(1, 6, 40))
    with pytest.raises(InputError, match="has changed since"):
        read_station([(block, 1)])


@pytest.mark.parametrize(
    "texts", ["", "a b", ["web", "", "suction"], ["é", "a"], [["a", "bc"]], []]
)
def test_texts_are_stored_as_utf8(texts):
    stored = hdf5.to_bytes(texts)
    assert stored.ravel().tolist() == [text.encode() for text in np.ravel(texts)]
    assert hdf5.from_bytes(stored).tolist() == texts


@pytest.mark.skipif(sys.platform != "linux", reason="only there can room be taken beforehand")
@pytest.mark.parametrize("room", [1000, 20_000, 700_000])
def test_a_full_disk_is_met_before_hdf5_writes(tmp_path, room):
    script = f"""
import resource, signal, sys, pathlib, numpy as np
from kinfat.formats.stores.load_store import BlockData, BlockInfo, Station, write_store
block = BlockData(BlockInfo("a", 1), (Station(0),), np.arange(4e3), np.ones((1, 6, 4000)), "")
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, ({room},) * 2)
try:
    write_store(pathlib.Path(sys.argv[1]), [block] * 5)
except OSError as error:
    print(error.strerror)
"""
    words = [sys.executable, "-c", script, tmp_path / "a.h5"]
    result = subprocess.run(words, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "File too large\n", "")
