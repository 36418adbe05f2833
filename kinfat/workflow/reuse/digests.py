"""Digests of inputs, by which work that was done before is recognised."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from kinfat.base import limits
from kinfat.base.shipped import PACKAGE
from kinfat.base.snapshot import Snapshot
from kinfat.base.version import __version__


def key_of(*inputs: Any) -> str:
    """A name for what this code makes of these inputs. It changes with any bit of either."""
    digest = hashlib.sha256()
    for part in _parts([_code_digest(), __version__, inputs]):
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest()[:32]


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int | float):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (f"{value.dtype.str}{value.shape}".encode(), value.tobytes())
    elif isinstance(value, list | tuple):
        yield b"[%d]" % len(value)
        for item in value:
            yield from _parts(item)
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, BaseModel):
        yield ascii((type(value).__name__, value.model_dump())).encode()
    elif is_dataclass(value):
        yield from _parts([type(value).__name__, *(getattr(value, f.name) for f in fields(value))])
    else:
        raise TypeError(f"no digest is known for a {type(value).__name__}")


@cache
def _code_digest() -> str:
    """The version alone would let a checkout reuse the results of other code."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def file_digest(path: Path) -> str:
    return _content_digest(file_state(path))


def file_state(path: Path) -> Snapshot:
    """Within one process, a file in the same state is taken to be unchanged."""
    limits.check_file(path, 2**62)
    return Snapshot.of(path)


@lru_cache(maxsize=100_000)
def _content_digest(snapshot: Snapshot) -> str:
    with snapshot.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    snapshot.check()
    return digest
