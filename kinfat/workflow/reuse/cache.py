"""What a run keeps for the next one into its folder. Any of it may be missing or damaged."""

import hashlib
import io
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from kinfat.base.errors import InputError
from kinfat.formats.output import replacing

CACHE_FOLDER = ".kinfat-cache"
_ENTRY = re.compile(r"[a-z]+-[0-9a-f]{32}\.\w+")


class Cache:
    """Entries are named by a kind and a `key_of` their inputs, so that none is ever out of date."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.used: set[Path] = set()

    def entry(self, kind: str, key: str, suffix: str = ".arrays") -> Path:
        """Ask in the main process, which alone knows what the run has used."""
        self.used.add(path := self._folder / f"{kind}-{key}{suffix}")
        return path


@contextmanager
def kept_between_runs(output: Path) -> Iterator[Cache]:
    """A finished run leaves only the entries that it used, and a refused one adds none."""
    folder = output / CACHE_FOLDER
    cache, before = Cache(folder), set(folder.glob("*"))
    try:
        yield cache
    except InputError:
        _keep_only(before, folder)
        raise
    except BaseException:
        _keep_only(cache.used or before, folder)
        raise
    _keep_only(cache.used, folder)


def _keep_only(wanted: set[Path], folder: Path) -> None:
    for scratch in folder.glob(".kinfat-writing-*"):
        shutil.rmtree(scratch, ignore_errors=True)
    for path in set(folder.glob("*")) - wanted:
        if _ENTRY.fullmatch(path.name):
            with suppress(OSError):
                path.unlink()
    with suppress(OSError):  # only an empty folder goes
        folder.rmdir()


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """If there is no room for it, the run goes on without."""
    with suppress(InputError), replacing(path, None, durable=False) as scratch:
        scratch.write_bytes(sealed(path, arrays))


def sealed(path: Path, arrays: Mapping[str, Any]) -> bytes:
    """A checksum and then NumPy's archive, for `read_arrays` to find at this path."""
    np.savez(archive := io.BytesIO(), **arrays)
    return _checksum(path, archive.getvalue()) + archive.getvalue()


def read_arrays(path: Path) -> dict[str, Any] | None:
    """None unless the entry is whole, and was written under this name."""
    with suppress(OSError, ValueError):
        raw, size = path.read_bytes(), hashlib.sha256().digest_size
        if raw[:size] == _checksum(path, raw[size:]):
            return dict(np.load(io.BytesIO(raw[size:]), allow_pickle=False))
    return None


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()
