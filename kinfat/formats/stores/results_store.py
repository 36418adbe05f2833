"""results.h5: a result's arrays, under the names of their fields, with the inputs as JSON."""

import json
import typing
from collections.abc import Container
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from kinfat.assessment.results import BladeResult, Blocks, SectionResult
from kinfat.formats.output import to_json
from kinfat.formats.stores import hdf5

KIND, FORMAT_VERSION = "kinfat-results", 1
STUDY_KIND = "kinfat-study"
Record = TypeVar("Record")


def write_result(group: Any, result: BladeResult) -> None:
    described = {"inputs": result.inputs, "warnings": result.warnings, "version": result.version}
    hdf5.write_array(group, "run", np.frombuffer(to_json(described).encode(), np.uint8))
    _write_record(group.create_group("blocks"), result.blocks)
    for number, section in enumerate(result.sections):
        _write_record(group.create_group(f"sections/{number:04d}"), section)


def load_results(path: str | Path, point: int | None = None) -> BladeResult:
    """Read a finished run, or one point of a study.

    Parameters
    ----------
    path : str or Path
        Its results.h5 or study.h5, or the folder that holds it.
    point : int, optional
        The number of a study's point, from 0.

    Returns
    -------
    BladeResult
        As `run_case` returned it.

    Examples
    --------
    After ``kinfat demo demo`` in the working folder:

    >>> import kinfat
    >>> [section.span for section in kinfat.load_results("demo").sections]
    [0.05, 0.15, 0.25, 0.35, 0.5, 0.65, 0.8]
    """
    path = Path(path)
    if path.is_dir():
        path /= "results.h5" if point is None else "study.h5"
    with hdf5.open_hdf5(path) as file:
        hdf5.check_kind(file, KIND if point is None else STUDY_KIND, FORMAT_VERSION)
        group = file if point is None else hdf5.member(hdf5.member(file, "points"), f"{point:05d}")
        described, sections = (
            json.loads(hdf5.read_array(group, "run").tobytes()),
            hdf5.member(group, "sections"),
        )
        return BladeResult(
            sections=tuple(
                _read_record(hdf5.member(sections, n), SectionResult) for n in sorted(sections)
            ),
            blocks=_read_record(hdf5.member(group, "blocks"), Blocks),
            inputs=described["inputs"],
            warnings=tuple(described["warnings"]),
            version=described["version"],
        )


def read_keyed_stations(path: Path, wanted: Container[str]) -> dict[str, SectionResult]:
    """Those of a run's stations that have one of these keys."""
    with hdf5.open_hdf5(path) as file:
        hdf5.check_kind(file, KIND, FORMAT_VERSION)
        inputs = json.loads(hdf5.read_array(file, "run").tobytes())["inputs"]
        sections = hdf5.member(file, "sections")
        return {
            key: _read_record(hdf5.member(sections, name), SectionResult)
            for key, name in zip(inputs.get("station_keys", ()), sorted(sections), strict=False)
            if key in wanted
        }


def _write_record(group: Any, record: Any) -> None:
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            _write_record(group.create_group(field.name), value)
        elif isinstance(value, np.ndarray):
            hdf5.write_array(
                group, field.name, hdf5.to_bytes(value) if value.dtype.kind == "U" else value
            )
        elif value is not None:
            group.attrs[field.name] = value


def _read_record(group: Any, kind: type[Record]) -> Record:
    values: dict[str, Any] = {}
    for field in fields(kind):  # type: ignore[arg-type]
        nested = next(
            (t for t in (field.type, *typing.get_args(field.type)) if is_dataclass(t)), None
        )
        if field.type is float:
            if field.name in group.attrs or field.default is MISSING:
                values[field.name] = float(group.attrs[field.name])
        elif field.default is not MISSING and field.name not in group:
            continue
        elif isinstance(nested, type):
            values[field.name] = _read_record(hdf5.member(group, field.name), nested)
        else:
            array = hdf5.read_array(group, field.name)
            values[field.name] = hdf5.from_bytes(array) if array.dtype.kind == "S" else array
    return kind(**values)
