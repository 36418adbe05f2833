"""Which reader a load file needs."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.aeroelastic.readers import (
    beamdyn_model,
    bladed,
    flex,
    hawc2,
    load_table,
    openfast,
)
from kinfat.formats.stores import hdf5
from kinfat.formats.stores.load_store import KIND

_HDF5 = (".h5", ".hdf5", ".hdf")
_FLEX = (".res", ".int")
_BLADED = re.compile(r"\.[$%]\d+")


def is_store(path: Path) -> bool:
    """HAWC2 writes HDF5 too, which it marks as a general time series."""
    if path.suffix.lower() not in _HDF5:
        return False
    with hdf5.open_hdf5(path) as file:
        return hdf5.kind_of(file) == KIND or "no_blocks" not in file.attrs


def read_channels(
    path: Path, time_channel: str | None = None, duration_s: float | None = None
) -> Channels:
    """`duration_s` serves for a table that has no time."""
    suffix = path.suffix.lower()
    if suffix == ".outb":
        return openfast.read_binary(path)
    if suffix == ".out":
        return openfast.read_text_output(path)
    if suffix == ".sel" or (suffix == ".dat" and hawc2.beside(path, ".sel").exists()):
        return hawc2.read_hawc2(path)
    if suffix in _HDF5:
        return hawc2.read_gtsdf(path)
    if _BLADED.fullmatch(suffix):
        return bladed.read_bladed(path)
    if suffix == ".prj" or re.fullmatch(r"\.[$%][a-z]{2}", suffix):
        cause = "this is Bladed's project file or one of its logs, which hold no loads"
        remedy = "Name the output whose header says 'Blade 1 Loads: Root axes', such as .$41"
        raise InputError(cause, remedy, path)
    if suffix in _FLEX:
        return flex.read_flex(path)
    return load_table.read_load_table(path, time_channel, duration_s)


def companions(path: Path) -> list[Path]:
    """All files that one output consists of, with the one that holds the data first."""
    if _BLADED.fullmatch(path.suffix):
        return [path.with_suffix(f".{mark}{path.suffix[2:]}") for mark in "$%"]
    if path.suffix.lower() in (".sel", ".dat") and hawc2.beside(path, ".sel").exists():
        return [hawc2.beside(path, ".dat"), hawc2.beside(path, ".sel")]
    if path.suffix.lower() in _FLEX:
        return [path, *flex.sensor_files(path)]
    if path.suffix.lower() in (".out", ".outb"):
        found = (file for blade in (1, 2, 3) for file in beamdyn_model.files_beside(path, blade))
        return [
            path,
            *(each for file in dict.fromkeys(found) for each in beamdyn_model.files_of(file)),
        ]
    return [path]


def find_files(patterns: Sequence[str | Path], folder: Path = Path()) -> list[Path]:
    """The outputs that the paths or wildcards name, in order. Each counts once."""
    found: dict[Path, Path] = {}
    for pattern in patterns:
        names = [pattern] if (folder / pattern).exists() else []
        names = names or sorted(glob.glob(str(pattern), root_dir=folder, recursive=True))  # noqa: PTH207
        if not names:
            raise InputError(f"no file matches '{folder / pattern}'", "Check the path")
        for name in names:
            data = companions(folder / name)[0]
            found.setdefault(data.resolve(), data)
    return list(found.values())
