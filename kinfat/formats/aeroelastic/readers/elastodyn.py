"""ElastoDyn's input files: where its nodes lie, and how their frames are twisted."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.base.text import read_text
from kinfat.formats.aeroelastic.readers.fast_input import FastInput


@dataclass(frozen=True)
class ElastoDynNodes:
    count: int
    gauges: tuple[int, ...]

    def span(self, node: int) -> float:
        """ElastoDyn's nodes lie in the middles of equal elements."""
        return (node - 0.5) / self.count


def read_elastodyn(path: Path) -> ElastoDynNodes:
    file = FastInput(path)
    count, gauges = file.integer("BldNodes"), file.integers("BldGagNd", file.integer("NBlGages"))
    if count < 1 or not all(1 <= node <= count for node in gauges):
        raise InputError("BldGagNd does not fit NBlGages and BldNodes", "Correct them", path)
    return ElastoDynNodes(count, tuple(gauges))


def blade_files(path: Path) -> dict[int, Path]:
    """By blade: those that are found."""
    file, found = FastInput(path), {}
    for blade in (1, 2, 3):
        with suppress(InputError):
            found[blade] = file.file(f"BldFile({blade})")
    return found


def read_structural_twist(path: Path) -> tuple[Floats, Floats]:
    """The spans, and the twist there in radians. The columns differ between versions."""
    rows = [
        line.replace(",", " ").split()
        for line in read_text(path, limits.DOCUMENT_BYTES).split("\n")
    ]
    try:
        rows = [[cell.lower() for cell in row] for row in rows if row]
        count = next(int(row[0]) for row in rows if row[1:2] == ["nblinpst"])
        header = next(n for n, row in enumerate(rows) if row[0] == "blfract")
        column = rows[header].index("strctwst")
        body = rows[header + 2 : header + 2 + count]
        cells = [[row[n].replace("d", "e") for row in body] for n in (0, column)]
        spans, twists = np.array(cells, float)
        if 0 < len(spans) == count and (np.diff(spans) > 0).all() and np.isfinite(twists).all():
            return spans, np.radians(twists)
    except (StopIteration, ValueError, IndexError):
        pass
    cause = "it has no table of BlFract and StrcTwst with NBlInpSt rows"
    raise InputError(cause, "Name ElastoDyn's blade file as elastodyn_blade", path)
