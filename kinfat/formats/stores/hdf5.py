"""Opening a user's HDF5 file safely, and its text attributes."""

import errno
import io
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from kinfat.base import limits
from kinfat.base.errors import InputError, located
from kinfat.base.schema import check_format_version
from kinfat.base.text import decode
from kinfat.base.version import __version__

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
LONGEST_CHUNK = 2**20  # samples
_ROOM_FOR_RECORD = 2**13  # bytes: a group, its attributes and its index


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """Any fault in the file, also one found while reading, becomes an InputError."""
    limits.check_file(path, 2**62)
    try:
        with located(path), h5py.File(path, "r", locking=False) as file:
            yield file
    except InputError:
        raise
    except (
        OSError,
        KeyError,
        RuntimeError,
        ValueError,
        TypeError,
        IndexError,
        OverflowError,
    ) as error:
        check_not_open(path)
        cause = f"this HDF5 file is truncated, corrupted or not laid out as expected ({error})"
        raise InputError(cause, "Copy or write it again", path) from None


def check_not_open(path: Path) -> None:
    """HDF5 opens a file twice in one process only with the same options, and ours take no lock."""
    for handle in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE):
        with suppress(OSError):  # one in memory has no path
            if path.samefile(os.fsdecode(handle.name)):
                raise InputError("this file is open in h5py in this process", "Close it", path)


def is_damaged(path: Path) -> bool:
    """Whether it begins as an HDF5 file does, but cannot be opened."""
    with path.open("rb") as file:
        start = file.read(len(_SIGNATURE))
    try:
        with h5py.File(path, "r", locking=False) as file:
            kind_of(file)
    except (OSError, RuntimeError, KeyError):
        check_not_open(path)
        return bool(start) and _SIGNATURE.startswith(start)
    return False


def member(group: Any, name: str) -> Any:
    """A group or dataset that lies in the file itself. Links out of it are never followed."""
    links, label = group.id.links, name.encode(errors="surrogateescape")
    exists = links.exists(label)
    if exists and links.get_info(label).type == h5py.h5l.TYPE_HARD:
        found = h5py.h5o.open(group.id, label)  # indexing takes several times as long
        if not isinstance(found, h5py.h5d.DatasetID):
            return group[name]
        if not _lies_elsewhere(found):
            return h5py.Dataset(found, readonly=True)
    place = f"{group.name.rstrip('/')}/{name}"
    if not exists:
        raise InputError(
            "this is missing", "Write it as the manual's file reference says", place=place
        )
    cause = "this is a link or external data, which kinfat does not follow"
    raise InputError(cause, "Store the data in the file itself", place=place)


def _lies_elsewhere(dataset: Any) -> bool:
    creation = dataset.get_create_plist()
    return bool(creation.get_layout() == h5py.h5d.VIRTUAL or creation.get_external_count())


def read_array(group: Any, name: str, part: int | tuple[()] = ()) -> np.ndarray:
    dataset = member(group, name)
    if not isinstance(dataset, h5py.Dataset):
        raise InputError("this is not a dataset", "Write an array here", place=dataset.name)
    shape, dtype = dataset.shape, dataset.dtype
    size = max(8 * math.prod(shape[1:] if part != () else shape), dtype.itemsize)
    if size > limits.LOAD_FILE_BYTES:
        limits.check_size(size, limits.LOAD_FILE_BYTES, dataset.file.filename)
    if part == () and dtype.kind in "fiubS" and all(shape):  # quicker than indexing
        values = np.empty(shape, dtype)
        dataset.id.read(h5py.h5s.ALL, h5py.h5s.ALL, values)
        return values
    return np.asarray(dataset[part])


def write_array(group: Any, name: str, values: np.ndarray) -> None:
    """As one chunk with a checksum. `create_dataset` takes far longer for a small one."""
    if not values.size:
        group.create_dataset(name, data=values)
        return
    creation = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    creation.set_chunk(values.shape)
    creation.set_fletcher32()
    creation.set_obj_track_times(False)
    kind, space = (
        h5py.h5t.py_create(values.dtype, logical=True),
        h5py.h5s.create_simple(values.shape),
    )
    dataset = h5py.h5d.create(group.id, name.encode(), kind, space, dcpl=creation)
    dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(values))


def to_bytes(texts: Any) -> np.ndarray:
    """Fixed-length UTF-8, which unlike HDF5's variable strings is covered by checksums."""
    texts = np.asarray(texts, dtype=str)
    codes = np.frombuffer(texts.tobytes(), np.uint32)
    if codes.size and codes.max() < 128:  # NumPy would encode them one by one
        width = np.strings.str_len(texts).max(initial=1)
        narrow = codes.astype(np.uint8).view(f"S{texts.itemsize // 4}")
        return narrow.astype(f"S{width}").reshape(texts.shape)
    return np.char.encode(texts, "utf-8").astype("S")


def from_bytes(values: np.ndarray) -> np.ndarray:
    codes = np.frombuffer(values.tobytes(), np.uint8)
    if codes.size and codes.max() < 128:
        return codes.astype(np.uint32).view(f"U{values.itemsize}").reshape(values.shape)
    return np.char.decode(values, "utf-8").astype(str)


def to_texts(value: Any) -> list[str]:
    return [decode(item) if isinstance(item, bytes) else str(item) for item in np.ravel(value)]


def create(path: Path | io.BytesIO, kind: str, version: int) -> Any:
    file = h5py.File(path, "w", libver=("v110", "v110"), locking=False)
    file.attrs.update(
        format=to_bytes(kind), format_version=version, kinfat_version=to_bytes(__version__)
    )
    return file


@contextmanager
def written_whole(path: Path, kind: str, version: int) -> Iterator[Any]:
    """For a file that fits in memory. On a full disk, h5py itself prints errors and goes on."""
    with create(buffer := io.BytesIO(), kind, version) as file:
        yield file
    path.write_bytes(buffer.getbuffer())


@contextmanager
def written_in_parts(path: Path, kind: str, version: int) -> Iterator[Any]:
    """For a file of any size. `reserve` room for each part, so that h5py meets no full disk."""
    path.write_bytes(bytes(_ROOM_FOR_RECORD))  # there is room at least for its beginning
    with create(path, kind, version) as file:
        yield file
        file.flush()
        size = file.id.get_filesize()
    os.truncate(path, size)


def reserve(file: Any, part: object) -> None:
    """Take room on the disk for this part, or raise an OSError."""
    file.flush()
    size = _room_for(part)
    try:
        os.posix_fallocate(file.id.get_vfd_handle(), file.id.get_filesize(), size)
    except (AttributeError, OSError) as error:
        if getattr(error, "errno", None) not in (None, errno.EINVAL, errno.EOPNOTSUPP):
            raise
        if shutil.disk_usage(Path(file.filename).parent).free < size:  # where none can be taken
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from None


def _room_for(value: object) -> int:
    """In bytes, and generous."""
    if isinstance(value, np.ndarray):
        # The last chunk of a long history takes its full size.
        return value.nbytes * (2 if max(value.shape, default=0) > LONGEST_CHUNK else 1) + 1024
    if isinstance(value, dict):
        return _room_for(list(value.items()))
    if isinstance(value, list | tuple):
        return sum(map(_room_for, value))
    if is_dataclass(value):
        return _ROOM_FOR_RECORD + _room_for(vars(value))
    return 32 + 6 * len(value) if isinstance(value, str) else 64


def kind_of(file: Any) -> str:
    return to_texts(file.attrs.get("format", ""))[0]


def check_kind(file: Any, kind: str, newest: int) -> None:
    if kind_of(file) != kind:
        raise InputError(f"its format is '{kind_of(file)}', not '{kind}'", "Give the right file")
    check_format_version(np.ravel(file.attrs.get("format_version", np.nan))[0].item(), newest)
