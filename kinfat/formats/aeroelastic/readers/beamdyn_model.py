"""Where BeamDyn writes its loads, from its input file or from its summary.

With Gaussian quadrature these are the elements' Gauss-Lobatto nodes, and with trapezoidal
quadrature the blade file's stations, refined. BeamDyn spaces both along z, not along the arc.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.base.text import read_text
from kinfat.formats.aeroelastic.readers.fast_input import FastInput

_HIGHEST_ORDER, _MOST_NODES = 100, 10_000
_NAME_ONE = "Name the simulation's primary BeamDyn input file as beamdyn"
_ROWS_PER_STATION = 13


@dataclass(frozen=True, eq=False)
class BeamDynModel:
    """A summary tells neither the `outputs` nor the `twists`."""

    path: Path
    length_m: float
    nodes: Floats  # the spans of B1N001_ and on; a joint of two members comes twice
    outputs: Floats | None = None  # those of B1N1 and on
    twists: tuple[Floats, Floats] | None = None  # spans, and rad towards feather


def read_beamdyn(path: Path) -> BeamDynModel:
    try:
        with np.errstate(all="ignore"):
            model = _from_summary(path) if _is_summary(path) else _from_input(FastInput(path))
        nodes = model.nodes
        if nodes[0] == 0 and nodes[-1] == 1 and (np.diff(nodes) >= 0).all():
            return model
        cause = "its nodes do not rise from the root to the tip"
    except InputError:
        raise
    except (ValueError, IndexError):
        cause = "its tables of points or stations are cut short, or do not fit their counts"
    raise InputError(cause, f"Correct it. {_NAME_ONE}", path)


def files_of(path: Path) -> list[Path]:
    """The file, and the blade file that it names."""
    with suppress(InputError):
        return [path] if _is_summary(path) else [path, FastInput(path).file("BldFile")]
    return [path]


def files_beside(output: Path, blade: int) -> list[Path]:
    """The input and the summary that go by the name of this output, of OpenFAST or its driver."""
    found = []
    for ending in (".fst", ".inp", ".dvr"):
        with suppress(InputError):
            if (main := output.with_suffix(ending)).is_file():
                key = f"BDBldFile({blade})" if ending == ".fst" else "InputFile"
                found.append(FastInput(main).file(key))
    marks = f".BD.R1.B{blade}", f".BD{blade}", ".BD"
    summaries = (output.with_suffix(f"{mark}.sum.yaml") for mark in marks)
    return found + [each for each in summaries if each.is_file()]


def _is_summary(path: Path) -> bool:
    return path.suffix.lower() == ".yaml"


def _from_input(file: FastInput) -> BeamDynModel:
    members, count = file.integer("member_total"), file.integer("kp_total")
    rows = file.rows_after("kp_total")
    sizes = [int(row[1]) for row in rows[:members]]
    points = np.array([row[:4] for row in rows[members + 2 :][:count]], float)
    heights = (points[:, 2] - points[0, 2]) / (points[-1, 2] - points[0, 2])
    ends = np.cumsum([0, *(size - 1 for size in sizes)])
    quadrature, order = file.integer("quadrature"), file.integer("order_elem")
    if not (ends[-1] + 1 == count == len(points) and (np.diff(heights) > 0).all()):
        raise ValueError
    if quadrature == 1:
        shares = _gauss_lobatto(order)
    elif quadrature == 2 and members == 1:
        shares = _refined(_stations(FastInput(file.file("BldFile"))), file.integer("refine", 1))
    else:
        raise InputError("its quadrature is neither 1, nor 2 with one member", _NAME_ONE, file.path)
    nodes = (heights[ends[:-1], None] + np.outer(np.diff(heights[ends]), shares)).ravel().round(6)
    # OutNd counts a joint once.
    distinct = np.delete(nodes, np.arange(1, members) * len(shares))
    wanted = file.integers("OutNd", file.integer("NNodeOuts"))
    if not all(1 <= number <= len(distinct) for number in wanted):
        raise InputError(f"OutNd is not among its {len(distinct)} nodes", _NAME_ONE, file.path)
    outputs = distinct[np.array(wanted, int) - 1]
    length_m = float(np.linalg.norm(np.diff(points[:, :3], axis=0), axis=1).sum())
    return BeamDynModel(file.path, length_m, nodes, outputs, (heights, np.radians(points[:, 3])))


def _gauss_lobatto(order: int) -> Floats:
    if not 0 < order < _HIGHEST_ORDER:
        raise ValueError
    inner = np.polynomial.Legendre.basis(order).deriv().roots().real
    return np.concatenate([[0], (np.sort(inner) + 1) / 2, [1]])


def _stations(blade: FastInput) -> Floats:
    """Each eta is followed by twelve rows of six. The lines before the first differ by version."""
    count, rows = blade.integer("station_total"), blade.rows_after("station_total")
    numeric = "".join("n" if re.match(r"[-+]?\.?\d", row[0]) else " " for row in rows)
    first = numeric.index("n" * _ROWS_PER_STATION * min(count, len(rows)))
    return np.array([row[0] for row in rows[first::_ROWS_PER_STATION][:count]], float)


def _refined(etas: Floats, refine: int) -> Floats:
    if not 0 < refine * len(etas) < _MOST_NODES:
        raise ValueError
    places = np.arange((len(etas) - 1) * refine + 1) / refine
    return np.asarray(np.interp(places, np.arange(len(etas)), etas))


def _from_summary(path: Path) -> BeamDynModel:
    """A YAML parser would spend seconds on the system matrices that follow."""
    text = read_text(path, limits.TABLE_BYTES)

    def value(name: str) -> str:
        if not (match := re.search(rf"^{name}:[ \t]*(.*\S)", text, re.MULTILINE)):
            raise InputError(f"it gives no {name}", _NAME_ONE, path)
        return match[1]

    kind = "Nodes" if "finite element" in value("Output_nodes_location") else "QP"
    elements, length_m = int(value("Number_of_elements")), float(value("Length").split()[0])
    heights: list[float] = []
    for element in range(1, elements + 1):
        name = f"Init_{kind}_E{element}"
        count, rows = int(value(name).split()[1]), text.partition(f"\n{name}:")[2].split("\n")
        if "[" in rows[1]:
            heights += [float(rows[n + 1].split(",")[2]) for n in range(count)]
        elif kind == "Nodes" and elements == 1:  # a build of OpenFAST 5.0 leaves these tables empty
            heights += _gauss_lobatto(count - 1).tolist()
        else:
            raise InputError(f"its table {name} is empty", _NAME_ONE, path)
    spans = (np.array(heights) - heights[0]) / (heights[-1] - heights[0])
    return BeamDynModel(path, length_m, spans.round(6))
