"""Writing cards, and reading and writing constant life diagrams."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from kinfat.base.errors import located
from kinfat.base.schema import Model, Number, Positive, read_toml
from kinfat.base.shipped import shipped_or_path
from kinfat.formats.output import write_toml
from kinfat.material import card as cards
from kinfat.miner.diagrams import Diagram, PiecewiseDiagram, ShiftedLinearDiagram, Unit
from kinfat.miner.sn_curves import SNCurve

DIAGRAM_FORMAT_VERSION = 1


def save_card(card: cards.Card, path: str | Path, comment: str = "A kinfat ply card.") -> None:
    """Write a card that `load_card` reads back."""
    data = {"format_version": cards.FORMAT_VERSION, **card.model_dump(exclude_none=True)}
    write_toml(Path(path), data, comment)


class _Curve(Model):
    r: Number
    cycles: tuple[Positive, ...]
    peaks: tuple[Positive, ...]
    logarithmic: bool = True


class _Piecewise(Model):
    unit: Unit
    tensile_strength: Positive
    compressive_strength: Positive
    curves: tuple[_Curve, ...]


class _ShiftedLinear(Model):
    unit: Unit
    tensile_strength: Positive
    compressive_strength: Positive
    slope: Positive
    static_factor: Positive = 1.0
    fatigue_factor: Positive = 1.0


def load_diagram(name_or_path: str | Path, relative_to: Path = Path()) -> Diagram:
    """A shipped constant life diagram by its name, or a diagram file by its path."""
    path = shipped_or_path(name_or_path, "diagrams", relative_to)
    with located(path):
        return diagram_from_data(read_toml(path, DIAGRAM_FORMAT_VERSION))


def save_diagram(diagram: Diagram, path: Path, comment: str) -> None:
    write_toml(path, {"format_version": DIAGRAM_FORMAT_VERSION, **diagram_data(diagram)}, comment)


def diagram_from_data(data: dict[str, Any]) -> Diagram:
    if "curves" not in data:
        return ShiftedLinearDiagram(**_ShiftedLinear.parse(data).model_dump())
    file = _Piecewise.parse(data)
    curves = tuple((c.r, SNCurve(c.cycles, c.peaks, c.logarithmic)) for c in file.curves)
    return PiecewiseDiagram(file.tensile_strength, file.compressive_strength, curves, file.unit)


def diagram_data(diagram: Diagram) -> dict[str, Any]:
    data = asdict(diagram)
    if isinstance(diagram, PiecewiseDiagram):
        data["curves"] = [
            {"r": max(r, -1e9), "cycles": c.cycles, "peaks": c.peaks, "logarithmic": c.logarithmic}
            for r, c in diagram.curves
        ]
    return data
