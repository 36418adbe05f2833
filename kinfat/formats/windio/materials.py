"""A windIO material's constants."""

import numpy as np

from kinfat.base.constants import GPA, MPA
from kinfat.base.errors import InputError, warn
from kinfat.formats.windio.node import Node
from kinfat.material.elastic import STIFFEST_GPA, ElasticMaterial

_SOFTEST = 1e5  # Pa; far softer than any core
_MEASURED_SHEAR = 1.3  # data sheets of foams and glues put G within this factor of E / 2(1 + nu)
_HIGHEST_SHEAR = 10  # times E; a carbon biax reaches about 3
_LAMINATE_DENSITY, _METAL_DENSITY = 1000, 2000  # kg/m³; above these, each is stiffer than 1 GPa
_STRENGTHS = {  # a list of S runs 12, 13, 23
    "tensile_strength_mpa": "Xt",
    "compressive_strength_mpa": "Xc",
    "shear_strength_mpa": "S",
}
_IN_PA = {"e1_gpa": "E", "e2_gpa": "E", "g12_gpa": "G", **_STRENGTHS}
_KEYS = {"density_kg_m3": "rho", "sn_slope": "m", **_IN_PA}


def read_material(node: Node) -> ElasticMaterial:
    moduli, density = node["E"].numbers(), node["rho"].number()
    for modulus in moduli[:2]:  # the third is not used
        if not _SOFTEST <= modulus <= STIFFEST_GPA * GPA:
            node["E"].fail(f"no blade material has a modulus of {modulus:g} Pa", "Give it in Pa")
    data = {
        "name": node["name"].text(),
        "e1_gpa": _along(node["E"], 0) / GPA,
        "e2_gpa": _along(node["E"], 1) / GPA,
        "nu12": _along(node["nu"], 0),
        "density_kg_m3": density,
    }
    if shear := _shear_modulus(node):
        data["g12_gpa"] = shear / GPA
    is_laminate = np.ptp(moduli) > 0 and density > _LAMINATE_DENSITY
    if len(moduli) > 1 and moduli.max() < (GPA if is_laminate else GPA / 100):
        cause = f"a composite of {moduli.max() / MPA:.3g} MPa is probably given in MPa, kPa or psi"
        node["E"].fail(cause, "Give it in Pa")
    for field, key in _STRENGTHS.items():
        if key in node and _along(node[key], 0) != 0:
            data[field] = abs(_along(node[key], 0)) / MPA
    for kind, key in (("tensile", "Xt"), ("compressive", "Xc")):
        if key in node and len(node[key].numbers()) > 1 and _along(node[key], 1) != 0:
            data[f"transverse_{kind}_strength_mpa"] = abs(_along(node[key], 1)) / MPA
    if (slope := _sn_slope(node)) == 1:  # design tools write the schema's default
        if data.keys() & _STRENGTHS:
            warn(f"Material '{data['name']}' has m: 1, windIO's default. It is read as no slope.")
    elif slope:
        data["sn_slope"] = slope
    try:
        material = ElasticMaterial.parse(data)
    except InputError as error:  # it speaks of our names and units, and not of the file's
        remedy = error.remedy.replace("in GPa", "in Pa")
        if error.place in _IN_PA:
            remedy = "Give moduli and strengths in Pa, not in kPa, MPa or GPa"
        (node[_KEYS[error.place]] if error.place in _KEYS else node).fail(error.cause, remedy)
    if density == 0 or (density > _METAL_DENSITY and moduli.max() < GPA):
        warn(
            f"Material '{material.name}' has a density of {density:g} kg/m³ and a modulus of "
            f"{moduli[0]:g} Pa, which no real one has. They are used as given."
        )
    return material


def _along(node: Node, direction: int) -> float:
    """One of three directions. A lone number stands for them all."""
    numbers = node.numbers()
    if len(numbers) > 3:
        node.fail(f"it has {len(numbers)} entries", "Give one or three, with decimal points")
    return float(numbers[min(direction, len(numbers) - 1)])


def _shear_modulus(node: Node) -> float | None:
    """In Pa, or None where it follows from E and nu."""
    name, moduli, poisson = node["name"].text(), node["E"].numbers(), _along(node["nu"], 0)
    flag = node.get("orth")
    isotropic = flag.value in (0, "0") if flag else len(moduli) == 1
    if isotropic and np.ptp(moduli) > 0:
        warn(f"Material '{name}' has orth: 0 but unequal moduli. It is read as orthotropic.")
    elif isotropic or len(moduli) == 1:
        given = _along(node["G"], 0) if "G" in node else 0.0
        if given == 0 or poisson <= -1:  # the latter is refused with the other constants
            return None
        implied = moduli[0] / (2 * (1 + poisson))
        if isotropic and not 1 / _MEASURED_SHEAR <= given / implied <= _MEASURED_SHEAR:
            warn(
                f"Material '{name}' is isotropic, but its G of {given / MPA:.6g} MPa contradicts "
                f"its E and nu. E / 2(1 + nu) = {implied / MPA:.4g} MPa is used. If G is right, "
                "set orth: 1."
            )
            return None
    given = _along(node["G"], 0)
    if given < _SOFTEST / 10:
        node["G"].fail("no blade material has so low a shear modulus", "Give it in Pa")
    if given > _HIGHEST_SHEAR * moduli.max():
        warn(
            f"Material '{name}' has a G of {given / moduli.max():.0f} times its E, which no real "
            "one has. It is used as given."
        )
    return given


def _sn_slope(node: Node) -> float | None:
    """Miner's sum needs the one slope at R = -1."""
    slopes = np.abs(node["m"].numbers()) if "m" in node else np.zeros(1)
    node.pass_over("R", "N")  # they only label the entries of m and A
    if not slopes.any():
        node.pass_over("A")
        return None
    if "A" in node and not node.peek()["A"].numbers().any():
        node.pass_over("A")
    ratios = node["R"].numbers() if "R" in node else np.array([-1.0])
    if np.ptp(slopes) == 0:
        if -1 not in ratios:
            warn(
                f"Material '{node['name'].text()}' gives m for R = {ratios[0]:g}. Miner's sum "
                "takes it as the slope at R = -1."
            )
        return float(slopes[0])
    reversed_ = slopes[ratios == -1] if len(ratios) == len(slopes) else slopes[:0]
    if len(set(reversed_)) != 1:
        node["m"].fail(
            "it lists several slopes, and no single one is for R = -1",
            "Give one m, or a list R of the same length that holds -1 once",
        )
    return float(reversed_[0])
