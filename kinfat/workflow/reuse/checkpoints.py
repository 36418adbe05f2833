"""Finished stations, kept until their run ends.

A key holds a digest of the code, so no other version reads these files. They are plain arrays,
which are several times quicker than HDF5, and the main process must write them all.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, get_args

from kinfat.assessment.results import SectionResult
from kinfat.formats.output import replacing
from kinfat.workflow.reuse.cache import read_arrays, sealed


def keep_station(work: Path, key: str, result: SectionResult) -> None:
    path = _path(work, key)
    with replacing(path, None) as scratch:
        scratch.write_bytes(sealed(path, dict(_flat(result))))


def kept_station(work: Path, key: str) -> SectionResult | None:
    """None unless there is a whole one."""
    arrays = read_arrays(_path(work, key))
    return _record(SectionResult, arrays) if arrays else None


def holds_stations(work: Path) -> bool:
    return any(work.glob(_path(work, "*").name))


def _path(work: Path, key: str) -> Path:
    return work / f"station-{key}.arrays"


def _flat(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for field in fields(record):
        if is_dataclass(value := getattr(record, field.name)):
            yield from _flat(value, f"{prefix}{field.name}.")
        elif value is not None:
            yield prefix + field.name, value


def _record(kind: Any, arrays: Mapping[str, Any], prefix: str = "") -> Any:
    values = {}
    for field in fields(kind):
        name = prefix + field.name
        if name in arrays:
            values[field.name] = float(arrays[name]) if field.type is float else arrays[name]
        elif any(each.startswith(f"{name}.") for each in arrays):
            nested = next(filter(is_dataclass, (field.type, *get_args(field.type))))
            values[field.name] = _record(nested, arrays, f"{name}.")
    return kind(**values)
