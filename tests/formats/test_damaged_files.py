"""Truncated and corrupted copies of each kind of input give exit 2 with a cause, and no number."""

import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from kinfat.base import limits
from tests import load_forms as loads
from tests.builders import layer, named, windio, write_out, write_outb, write_yaml

KEPT = Path(__file__).parent / "1"
CHANNELS = named("Root{0}{1}b1", loads.PITCHED)
COUPON = "--plies 0 --creep 300 --material"


def kept(name):
    def copy(folder):
        shutil.copytree(KEPT, folder, dirs_exist_ok=True)
        return folder / name

    return copy


def coupons(folder):
    rows = "".join(f"[0/90]s,{100 + n},10,5000,2\n" for n in range(30))
    (folder / "a.csv").write_text(
        "plies,max_stress_mpa,min_stress_mpa,cycles,frequency_hz\n" + rows
    )
    return folder / "a.csv"


KINDS = {
    "windIO": (lambda f: write_yaml(f / "a.yaml", windio([layer("skin")])), "section --span 0.5"),
    "section": (kept("section.toml"), "section"),
    "card": (kept("card.toml"), f"coupon {COUPON}"),
    "case": (kept("case.toml"), "run -o {}/out"),
    "store": (kept("loads.h5"), "loads info"),
    "results": (kept("results.h5"), "density"),
    "coupons": (coupons, "predict --material optimat-ud"),
    "load table": (lambda f: loads.write_table(f / "a.csv", CHANNELS), "loads info"),
    "workbook": (lambda f: loads.write_workbook(f / "a.xlsx", CHANNELS), "loads info"),
    "OpenFAST text": (lambda f: write_out(f / "a.out", loads.TIME, CHANNELS), "loads info"),
    "OpenFAST binary": (lambda f: write_outb(f / "a.outb", loads.TIME, CHANNELS, 4), "loads info"),
    "HAWC2 text": (lambda f: loads.write_hawc2(f / "a.dat"), "loads info"),
    "HAWC2 binary": (lambda f: loads.write_hawc2(f / "a.dat", True), "loads info"),
    "HAWC2 header": (
        lambda f: loads.write_hawc2(f / "a.dat", True).with_suffix(".sel"),
        "loads info",
    ),
    "gtsdf": (lambda f: loads.write_gtsdf(f / "a.hdf5"), "loads info"),
    "Bladed": (lambda f: loads.write_bladed(f / "a.$41"), "loads info"),
    "Bladed header": (lambda f: loads.write_bladed(f / "a.$41").with_suffix(".%41"), "loads info"),
    "FLEX": (lambda f: loads.write_flex(f / "a.int"), "loads info"),
}
# Raw samples with no checksum: any bytes of the right length are valid values.
BARE_SAMPLES = ("HAWC2 binary", "Bladed")


def cut(raw, share):
    """Within a line, since text that is cut between two records is a valid, shorter file."""
    end = int(share * len(raw))
    if b"\0" in raw or b"\n" not in raw:
        return raw[: end | 1]
    start = raw.rfind(b"\n", 0, end) + 1
    while raw[start : start + 1] in (b"#", b"\n"):
        start = raw.index(b"\n", start) + 1
    return raw[: start + 3]


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_or_scrambled_file_is_refused(cli, tmp_path, kind):
    make, command = KINDS[kind]
    file, words = make(tmp_path), command.format(tmp_path).split()
    whole, noise = file.read_bytes(), np.random.default_rng(0).bytes(100)
    cli(*words, file)
    copies = [b"", *(cut(whole, share) for share in (0.02, 0.3, 0.6))]
    copies += [] if kind in BARE_SAMPLES else [noise + whole[100:]]
    for copy in copies:
        file.write_bytes(copy)
        result = cli(*words, file, "--json", expect=2)
        assert result.out == "" and f"Error: {file.with_suffix('')}" in result.err


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "case"])
@pytest.mark.slow
def test_changed_bytes_never_give_a_traceback(cli, tmp_path, kind):
    make, command = KINDS[kind]
    file, random = make(tmp_path), np.random.default_rng(1)
    whole = np.frombuffer(file.read_bytes(), np.uint8)
    before = cli(*command.split(), file, "--json").json
    for _ in range(25):
        copy = whole.copy()
        copy[(len(copy) * random.random(3) ** 2).astype(int)] = random.integers(0, 256, 3)
        file.write_bytes(copy.tobytes())
        result = cli(*command.split(), file, "--json", expect=None)
        assert result.code == 0 or (result.code == 2 and "Error: " in result.err)
        if result.code == 0 and kind in ("store", "results", "workbook"):  # these have checksums
            assert result.json == before


@pytest.mark.parametrize("name", ["a.csv", "a.yaml", "a.outb"])
def test_a_file_past_its_size_limit_is_refused_unread(cli, tmp_path, name):
    with (tmp_path / name).open("wb") as sparse:
        sparse.truncate(limits.LOAD_FILE_BYTES + 1)
    command = ["section"] if name == "a.yaml" else ["loads", "info"]
    assert "over the limit" in cli(*command, tmp_path / name, expect=2).err


def test_a_workbook_is_limited_by_its_unpacked_size(cli, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for _ in range(2000):
        book.active.append([1] * 10)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(limits, "TABLE_BYTES", 2 * (tmp_path / "a.xlsx").stat().st_size)
    assert "over the limit" in cli("loads", "info", tmp_path / "a.xlsx", expect=2).err
