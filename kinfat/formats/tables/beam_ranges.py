"""What no real beam has. Columns are judged against each other, so that any size may pass."""

from collections.abc import Mapping

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.constants import GRAVITY
from kinfat.base.errors import InputError, warn
from kinfat.blade.definition import LENGTHS_M, SMALLEST_TWIST
from kinfat.formats.tables.columns import Columns

_WIDEST_M, _WIDEST_SHARE = 8.0, 0.25  # of the length: an offset or a radius of gyration
# Each pair holds the limit beyond which a table is refused, and that of a warning.
_SAG = 2.0, 0.3  # of the length, under its own weight; a blade has 0.02
_WAVE_SPEEDS = {"ea_n": (250, 500), "ga_flap_n": (40, 90), "ga_edge_n": (40, 90)}  # m/s
_TORSION = 1e-4, 3e-3  # of the lesser EI; a blade has over 0.05, and an open channel 0.005
# sqrt(EI / m) / L in m/s, of the softer and of the stiffer axis. A blade has 50 to 150.
_STUBBIEST = 700, 3000
_STUBBIEST_METRE = 150  # of a beam that ends at exactly 1, as fractions of a length do


def check_ranges(columns: Columns, given: Mapping[str, Floats]) -> None:
    """`given` is in SI, by label. No stiffness but EI is too high: any may stand for rigid."""
    table, radius, mass = columns.table, given["radius_m"], given["mass_kg_m"]
    length = float(np.ptp(radius))

    def judge(label: str, refused: bool, doubted: bool, cause: str, remedy: str) -> None:
        if refused:
            raise InputError(cause, remedy, table.path, f"column '{label}'")
        if doubted:
            warn(f"{table.path.name}, column '{label}': {cause}. {remedy}.")

    outside = not LENGTHS_M[0] <= length <= LENGTHS_M[1]
    judge("radius_m", outside, False, f"no blade is {length:g} m long", "Give it in m, not mm")

    along = np.union1d(radius, np.linspace(radius[0], radius[-1], 201))
    middles, widths = (along[1:] + along[:-1]) / 2, np.diff(along)
    weights = GRAVITY * np.interp(middles, radius, mass) * widths
    moments = np.maximum(middles - middles[:, None], 0) @ weights
    speeds = {}
    for label in ("ei_flap_nm2", "ei_edge_nm2"):
        sag = (moments / np.interp(middles, radius, given[label]) * (along[-1] - middles)) @ widths
        cause = f"the beam, {length:g} m long, would sag by {sag:.3g} m under its own weight"
        remedy = "Check that EI is in N m², not kN m², the mass in kg/m and the radius in m"
        judge(label, sag > _SAG[0] * length, sag > _SAG[1] * length, cause, remedy)
        speeds[label] = length * np.sqrt(GRAVITY / (8 * sag))  # of a uniform beam with this sag
    softer, stiffer = sorted(speeds, key=speeds.__getitem__)
    cause = f"this is too stiff for the mass of a beam {length:g} m long"
    remedy = (
        "Check that the radius is in m and not a fraction of the length, EI in N m², not N mm², "
        "and the mass in kg/m, not t/m"
    )
    like_a_fraction = radius[-1] == 1 and speeds[softer] > _STUBBIEST_METRE
    judge(softer, speeds[softer] > _STUBBIEST[0], like_a_fraction, cause, remedy)
    judge(stiffer, False, speeds[stiffer] > _STUBBIEST[1], cause, remedy)

    reach = min(_WIDEST_M, _WIDEST_SHARE * length)
    for role in (role for role in columns.roles if role.label in given):
        values, remedy = np.abs(given[role.label]), f"Give it in {role.default_unit}"
        if "centre" in role.label:
            cause = f"this is over {reach:.3g} m from the axis of a beam {length:g} m long"
            columns.refuse(role, values > reach, cause, f"{remedy}, not mm or % of the chord")
        elif "inertia" in role.label:
            cause = f"with the mass, this is a radius of gyration of over {reach:.3g} m"
            columns.refuse(role, values > mass * reach**2, cause, "Give it in kg m, not kg mm")
        elif role.quantity == "angle":
            columns.refuse(role, values > np.pi, "the twist is over 180°", "Check its unit")
            small = np.ptp(values) > 0 and values.max() < SMALLEST_TWIST
            cause = f"the twist is at most {np.degrees(values.max()):.3g}°, which may be radians"
            judge(role.label, False, bool(small), cause, "Check its unit")

    # Medians, since a real tip may have next to no stiffness.
    for label in (label for label in _WAVE_SPEEDS if label in given):
        speed, limits = float(np.median(given[label] / mass)) ** 0.5, _WAVE_SPEEDS[label]
        cause = f"this is too soft for the mass: a wave would travel at {speed:.3g} m/s"
        remedy = "Check that it is in N, not kN or MN"
        judge(label, speed < limits[0], speed < limits[1], cause, remedy)
    if "gj_nm2" in given:
        share = float(np.median(given["gj_nm2"] / given[softer]))
        cause = f"GJ is only {share:.2g} times EI"
        remedy = "Check that it is in N m², not kN m² or MN m²"
        judge("gj_nm2", share < _TORSION[0], share < _TORSION[1], cause, remedy)
