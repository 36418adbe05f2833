"""A section given directly, as a TOML file of nodes, walls and stacks."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from kinfat.base import limits
from kinfat.base.constants import MM
from kinfat.base.errors import InputError, located, suggestion, warn
from kinfat.base.schema import Model, Number, Positive, read_toml, within
from kinfat.base.shipped import shipped_or_path
from kinfat.base.text import naming_the_encoding
from kinfat.blade.definition import LENGTHS_M, THICKEST_M
from kinfat.laminate.layup import layup
from kinfat.laminate.stack import Laminate, Material, Ply
from kinfat.material.card import Card, load_card
from kinfat.material.elastic import ElasticMaterial
from kinfat.section.build import build_section
from kinfat.section.geometry import Section
from kinfat.section.strips import Surface, Wall

FORMAT_VERSION = 1
_CIRCLE_WALLS = 120  # the polygon then has the circle's stiffness to 0.1 %
_THINNEST_LAYER_MM, _THINNEST_STACK_MM = 0.01, 0.1  # a foil, and one ply
_SLENDEREST = 1e4  # a section's size over its thickest wall
_HIGHEST_SHEAR = 10  # times E; a carbon biax reaches about 3


class _Layer(Model):
    material: str
    plies: str = "0"
    thickness_mm: Positive | None = None


class _Wall(Model):
    stack: str
    nodes: tuple[str, ...] = ()
    diameter_m: Positive | None = None
    surface: Surface = "middle"
    side: Literal["pressure", "suction", "web"] | None = None


class _File(Model):
    twist_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0
    length_m: Annotated[Positive, within(*LENGTHS_M, "m")] | None = None
    materials: dict[str, dict[str, Any]] = Field(default_factory=dict)
    stacks: dict[str, tuple[_Layer, ...]]
    nodes: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    walls: Annotated[tuple[_Wall, ...], Field(min_length=1, max_length=limits.ELEMENTS)]


@dataclass(frozen=True)
class UniformBlade:
    """The same section at every span."""

    section: Section
    twist_deg: float
    length_m: float | None


def read_section_file(path: Path, element_size: float, card: Card | None = None) -> UniformBlade:
    """`card`, if given, replaces every card that the file names."""
    file = _File.parse(read_toml(path, FORMAT_VERSION), path)
    _warn_of_unused(file)
    stacks, used = {}, {wall.stack for wall in file.walls}
    for name, layers in file.stacks.items():
        if name in used:
            with located(path, f"stacks.{name}"), naming_the_encoding():
                plies = [p for layer in layers for p in _plies(layer, name, file, path, card)]
                stacks[name] = Laminate(plies)
                _check_thickness("the stack", stacks[name].thickness_mm, _THINNEST_STACK_MM, 2)
    nodes, numbers, walls = list(file.nodes.values()), list(file.nodes), []
    for index, wall in enumerate(file.walls):
        with located(path, f"walls.{index}"):
            for names, known in (([wall.stack], file.stacks), (wall.nodes, file.nodes)):
                for name in set(names) - set(known):
                    raise InputError(f"'{name}' is not defined", suggestion(name, known))
            if wall.nodes if wall.diameter_m else len(wall.nodes) < 2:
                raise InputError(
                    "its shape is not clear", "Give two or more nodes, or a diameter_m"
                )
        chain = [numbers.index(name) for name in wall.nodes]
        if wall.diameter_m:
            chain = [*range(len(nodes), len(nodes) + _CIRCLE_WALLS), len(nodes)]
            angles = np.linspace(0, 2 * np.pi, _CIRCLE_WALLS, endpoint=False)
            nodes += [
                (wall.diameter_m / 2 * np.sin(a), wall.diameter_m / 2 * np.cos(a)) for a in angles
            ]
        walls += [
            Wall(*ends, stacks[wall.stack], wall.surface, wall.side) for ends in pairwise(chain)
        ]
    with located(path):
        if np.abs(nodes).max() > 50:
            raise InputError("the section is over 50 m across", "Give the nodes in metres")
        size = np.ptp(
            [nodes[end] for wall in walls for end in (wall.start, wall.end)], axis=0
        ).max()
        thickest = max(stack.thickness_mm for stack in stacks.values())
        if size and not 1 < size / (thickest * MM) <= _SLENDEREST:
            raise InputError(
                f"a section {size:g} m across cannot have {thickest:g} mm as its thickest wall",
                "Give nodes and diameters in metres, and thicknesses in mm",
            )
        return UniformBlade(
            build_section(nodes, walls, element_size), file.twist_deg, file.length_m
        )


def _warn_of_unused(file: _File) -> None:
    """What is defined and never used is often a wall that was forgotten."""
    for table, defined, used in (
        ("stacks", file.stacks, {wall.stack for wall in file.walls}),
        ("nodes", file.nodes, {name for wall in file.walls for name in wall.nodes}),
    ):
        if unused := [name for name in defined if name not in used]:
            warn(f"No wall uses these {table} of the section file: {', '.join(unused)}.")


def _plies(layer: _Layer, stack: str, file: _File, path: Path, card: Card | None) -> list[Ply]:
    material: Material
    if layer.material in file.materials:
        with located(path, f"materials.{layer.material}"):
            material = _material({"name": layer.material, **file.materials[layer.material]})
    else:
        material = card or load_card(shipped_or_path(layer.material, relative_to=path.parent))
    if (layer.thickness_mm is None) != (":" in layer.plies):
        raise InputError(
            f"the thickness of '{layer.plies}' is missing, or given twice",
            "Give the layer's whole thickness_mm, or each ply as angle:mm",
        )
    laminate = layup(layer.plies, material)
    scale = (layer.thickness_mm or laminate.thickness_mm) / laminate.thickness_mm
    _check_thickness(f"its {layer.material}", scale * laminate.thickness_mm, _THINNEST_LAYER_MM)
    return [Ply(p.material, p.angle_deg, scale * p.thickness_mm, stack) for p in laminate.plies]


def _material(constants: dict[str, Any]) -> ElasticMaterial:
    found = ElasticMaterial.parse(constants)
    if (found.g12_gpa or 0) > _HIGHEST_SHEAR * max(found.e1_gpa, found.e2_gpa or 0):
        raise InputError("its shear modulus is over ten times its E", "Give it in GPa, not MPa")
    return found


def _check_thickness(name: str, mm: float, least_mm: float, layers: int = 1) -> None:
    most_mm = layers * THICKEST_M / MM
    if not least_mm <= mm <= most_mm:
        raise InputError(
            f"{name} is {mm:g} mm thick, which is outside {least_mm:g} to {most_mm:g} mm",
            f"Give thicknesses in mm, not {'m' if mm < least_mm else 'µm'}",
        )
