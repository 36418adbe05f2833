"""A table of a blade's beam properties."""

import re
from pathlib import Path

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError, warn
from kinfat.formats.tables.beam_ranges import check_ranges
from kinfat.formats.tables.columns import Columns, Role
from kinfat.formats.tables.table import Table
from kinfat.rig.dynamics.properties import BeamProperties

_RIGID = 1e100  # for a stiffness that is left out; only its inverse is ever added to another
_CENTRES = ("mass", "tension", "shear")
_NO_UNIT = re.compile(
    r"[(\[,/ ]\s*(?:[-\u2010-\u2015−]+|1)\s*(?:[)\]]|$)|unitless|dimensionless|no.?unit|none|ratio",
    re.I,
)
_MOST_ROWS = 400
_NEEDED = (
    Role("radius_m", "length", ("radius",), default_unit="m"),
    Role("mass_kg_m", "mass per length", ("mass",), default_unit="kg/m"),
    *(Role(f"ei_{n}_nm2", "rigidity", (f"ei_{n}",), default_unit="Nm2") for n in ("flap", "edge")),
)
_OPTIONAL = (
    Role("gj_nm2", "rigidity", ("gj",), default_unit="Nm2"),
    *(Role(f"{n}_n", "force", (n,), default_unit="N") for n in ("ea", "ga_flap", "ga_edge")),
    *(
        Role(f"{n}_inertia_kg_m", "inertia per length", (f"{n}_inertia",), default_unit="kgm")
        for n in ("flap", "edge")
    ),
    Role("twist_deg", "angle", ("twist",), default_unit="deg"),
    *(
        Role(f"{n}_centre_{axis}_m", "length", (f"{n}_centre_{axis}",), default_unit="m")
        for n in _CENTRES
        for axis in "xy"
    ),
)


def read_beam_table(path: Path) -> tuple[BeamProperties, list[str]]:
    """Also the columns that are not used. Each stiffness and inertia is about its own centre."""
    table = Table(path)
    columns, given = Columns(table, (*_NEEDED, *_OPTIONAL)), {}
    for role in _NEEDED:
        columns.require(role)
    if not 2 <= len(table) <= _MOST_ROWS:
        raise InputError(f"it has {len(table)} rows", f"Give 2 to {_MOST_ROWS} stations", path)
    for role in filter(columns.has, columns.roles):
        values = given[role.label] = columns.filled(role)
        _check_unit(columns, role, values[-1])
        if role.quantity not in ("length", "angle"):
            least = values < 0 if role.quantity == "inertia per length" else values <= 0
            columns.refuse(role, least, "this is not above zero")
    radius, zero = given["radius_m"], np.zeros(len(table))
    for row in np.flatnonzero(np.diff(radius) <= 0)[:1]:
        table.fail(row + 1, None, "the radius does not rise", "List the stations from the root")
    check_ranges(columns, given)

    def stacked(labels: list[str], left_out: float) -> Floats:
        return np.column_stack([given.get(label, zero + left_out) for label in labels])

    labels = ["ga_flap_n", "ga_edge_n", "ea_n", "ei_edge_nm2", "ei_flap_nm2", "gj_nm2"]
    mass = stacked([*["mass_kg_m"] * 3, "edge_inertia_kg_m", "flap_inertia_kg_m"], 0)
    centres = [stacked([f"{n}_centre_{axis}_m" for axis in "xyz"], 0) for n in _CENTRES]
    properties = BeamProperties(
        radius_m=radius,
        stiffness=stacked(labels, _RIGID)[:, None] * np.eye(6),
        mass=np.column_stack([mass, mass[:, 3:].sum(axis=1)])[:, None] * np.eye(6),
        twist=given.get("twist_deg", zero),
        tangent=np.tile([0.0, 0.0, 1.0], (len(table), 1)),
        size_m=np.zeros((len(table), 2)),
        centres_m=np.stack(centres, axis=1),
    )
    return properties, columns.name_unused()


def _check_unit(columns: Columns, role: Role, last: float) -> None:
    """A header with no unit means SI, unless it says that the column is a fraction."""
    table = columns.table
    header = table.headers[columns.find(role) or 0]
    if (fit := role.read(header)) and fit[1].stated:
        return
    if _NO_UNIT.search(header):
        raise InputError(
            f"it is marked as having no unit, but {role.label} has one",
            f"Give it in {role.default_unit}, and not as a fraction of the length or the chord",
            table.path,
            f"column '{header}'",
        )
    if role.label == "radius_m" and last in (1, 100):
        warn(
            f"{table.path.name}: '{header}' has no unit and ends at {last:g}, as a share of the "
            "length would. It is read in m. If that is right, name it radius_m."
        )
