"""Elastic constants and their matrices.

Vectors run 11, 22, 33, 23, 13, 12 in three dimensions and 11, 22, 12 in plane stress, with
engineering shear strain. Axis 1 is the fibre direction.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, ValidationInfo, field_validator, model_validator

from kinfat.base.arrays import Floats
from kinfat.base.constants import GPA
from kinfat.base.errors import InputError
from kinfat.base.schema import Model, NonNegative, Number, Positive

IN_PLANE = [0, 1, 5]
STIFFEST_GPA = 1200.0  # diamond
_SOFTEST_GPA = 1e-5  # a tenth of the softest sealant
_MOST_ORTHOTROPIC = 500  # the ratio of two moduli; pitch-fibre plies and balsa reach about 150
_DENSITIES = 5, 23_000  # kg/m³, from under the lightest foam to osmium
_SOUND_SPEEDS = 15, 21_000  # m/s, from silicone to pitch fibre
_FAILURE_STRAINS = 6e-5, 0.3  # strength over modulus, from under concrete's
_STRONGEST_RUBBER_MPA = 100  # up to this, a strength may be above the modulus
_SLOPES = 2, 100  # welds have 3, and carbon up to about 50


def _check_modulus(modulus_gpa: float) -> float:
    if modulus_gpa > STIFFEST_GPA:
        raise InputError(
            f"{modulus_gpa:g} GPa is stiffer than diamond; the value is probably in MPa or Pa",
            "Give it in GPa",
        )
    return modulus_gpa


Modulus = Annotated[Positive, AfterValidator(_check_modulus)]


def plane_stiffness(e1: float, e2: float, g12: float, nu12: float) -> Floats:
    """The plane-stress stiffness Q."""
    scale = 1 / (1 - nu12**2 * e2 / e1)
    coupling = nu12 * e2 * scale
    return np.array([[e1 * scale, coupling, 0], [coupling, e2 * scale, 0], [0, 0, g12]])


class Elasticity(Model):
    """A solid that is isotropic across axis 1: a ply, a fibre or a matrix."""

    e1_gpa: Modulus
    e2_gpa: Modulus
    g12_gpa: Modulus
    nu12: Number
    nu23: Number
    expansion1_per_k: Number = 0.0
    expansion2_per_k: Number = 0.0

    @model_validator(mode="after")
    def _check_positive_definite(self) -> Self:
        if self.nu23 <= -1 or np.linalg.eigvalsh(self.compliance)[0] <= 0:
            raise InputError(
                "these constants give a stiffness that is not positive definite",
                "Check the Poisson's ratios, and that E1 and E2 are in the same unit",
            )
        return self

    @property
    def compliance(self) -> Floats:
        """The 6 x 6 compliance, in 1/Pa."""
        along, across, shear = 1 / self.e1_gpa, 1 / self.e2_gpa, 1 / self.g12_gpa
        matrix = np.diag([along, across, across, 2 * (1 + self.nu23) * across, shear, shear])
        matrix[0, 1:3] = matrix[1:3, 0] = -self.nu12 * along
        matrix[1, 2] = matrix[2, 1] = -self.nu23 * across
        return matrix / GPA

    @property
    def stiffness(self) -> Floats:
        """The 6 x 6 stiffness, in Pa."""
        return np.linalg.inv(self.compliance).astype(np.float64)

    @property
    def expansion(self) -> Floats:
        """Free strain per kelvin."""
        across = self.expansion2_per_k
        return np.array([self.expansion1_per_k, across, across, 0, 0, 0])


class ElasticMaterial(Model):
    """A material that carries load but has no kinetic constants, so it is not assessed.

    Constants that no real material has, alone or together, are refused as a slip of unit.

    Parameters
    ----------
    name : str
        Labels the material in results.
    e1_gpa : float
        The modulus along its own direction, in GPa.
    e2_gpa, g12_gpa : float, optional
        The transverse and the shear modulus, in GPa. By default it is isotropic.
    nu12 : float
        The major Poisson's ratio.
    density_kg_m3 : float
        In kg/m³, or zero for a material whose mass is not counted.
    tensile_strength_mpa, compressive_strength_mpa : float, optional
        In MPa, both positive. They serve Miner's sum alone.
    sn_slope : float, optional
        m in N ~ amplitude^-m, for Miner's sum.
    shear_strength_mpa : float, optional
        In its plane, in MPa. Without it, Miner's sum does not count the material in shear.
    transverse_tensile_strength_mpa, transverse_compressive_strength_mpa : float, optional
        In MPa, both positive. They are only compared with a card that stands for the material.

    Examples
    --------
    >>> import kinfat
    >>> foam = kinfat.ElasticMaterial(name="foam", e1_gpa=0.1, density_kg_m3=100)
    >>> kinfat.layup("0:20", foam)
    Laminate: 1 ply of foam, 20 mm, [0]
    """

    name: str
    e1_gpa: Modulus
    e2_gpa: Modulus | None = None
    g12_gpa: Modulus | None = None
    nu12: Number = 0.3
    density_kg_m3: NonNegative
    tensile_strength_mpa: Positive | None = None
    compressive_strength_mpa: Positive | None = None
    sn_slope: Positive | None = None
    shear_strength_mpa: Positive | None = None
    transverse_tensile_strength_mpa: Positive | None = None
    transverse_compressive_strength_mpa: Positive | None = None

    @field_validator("e1_gpa", "e2_gpa", "g12_gpa")
    @classmethod
    def _check_moduli(cls, modulus: float | None, info: ValidationInfo) -> float | None:
        if modulus and modulus < _SOFTEST_GPA:
            raise InputError(f"{modulus:g} GPa is softer than any sealant", "Give it in GPa")
        along = info.data.get("e1_gpa")
        if modulus and along and max(modulus / along, along / modulus) > _MOST_ORTHOTROPIC:
            raise InputError(
                f"no material has moduli of both {modulus:g} and {along:g} GPa",
                "Give each in GPa, not MPa",
            )
        return modulus

    @field_validator("density_kg_m3")
    @classmethod
    def _check_density(cls, density: float, info: ValidationInfo) -> float:
        if density and not _DENSITIES[0] <= density <= _DENSITIES[1]:
            raise InputError(
                f"no blade material has a density of {density:g} kg/m³",
                f"Give it in kg/m³, not {'g/cm³ or t/mm³' if density < _DENSITIES[0] else 'g/m³'}",
            )
        modulus = max(info.data.get(key) or 0 for key in ("e1_gpa", "e2_gpa"))
        if density and modulus:
            speed = np.sqrt(GPA * modulus / density)
            if not _SOUND_SPEEDS[0] <= speed <= _SOUND_SPEEDS[1]:
                raise InputError(
                    f"no material has both {density:g} kg/m³ and a modulus of {modulus:g} GPa",
                    "Give the density in kg/m³, not g/cm³, and the modulus in GPa, not MPa",
                )
        return density

    @field_validator("tensile_strength_mpa", "compressive_strength_mpa", "shear_strength_mpa")
    @classmethod
    def _check_strength(cls, strength: float | None, info: ValidationInfo) -> float | None:
        modulus = info.data.get("e1_gpa")
        if info.field_name == "shear_strength_mpa":
            modulus = info.data.get("g12_gpa") or modulus
        if strength and modulus:
            least, most = (1e3 * modulus * strain for strain in _FAILURE_STRAINS)
            if not least <= strength <= max(most, _STRONGEST_RUBBER_MPA):
                raise InputError(
                    f"no material has a strength of {strength:g} MPa with a modulus of "
                    f"{modulus:g} GPa",
                    f"Give the strength in MPa, not {'GPa' if strength < least else 'Pa or kPa'}",
                )
        return strength

    @field_validator("sn_slope")
    @classmethod
    def _check_slope(cls, slope: float | None) -> float | None:
        if slope and not _SLOPES[0] <= slope <= _SLOPES[1]:
            raise InputError(
                f"an S-N slope of {slope:g} is outside {_SLOPES[0]} to {_SLOPES[1]}",
                "Give m of N ~ S^-m, such as 10, and not its inverse",
            )
        return slope

    @model_validator(mode="after")
    def _check_positive_definite(self) -> Self:
        if self.nu12 <= -1 or self.nu12**2 * (self.e2_gpa or self.e1_gpa) >= self.e1_gpa:
            raise InputError(
                "these constants give a stiffness that is not positive definite",
                "Check Poisson's ratio, and that both moduli are in the same unit",
            )
        if self.nu12 > 0.5 and not self.g12_gpa and self.e2_gpa in (None, self.e1_gpa):
            raise InputError(
                f"no isotropic material has a Poisson's ratio of {self.nu12:g}",
                "Give 0.5 or less, or give the shear modulus too",
            )
        return self

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def plane_stiffness(self) -> Floats:
        shear = self.g12_gpa or self.e1_gpa / (2 * (1 + self.nu12))
        return GPA * plane_stiffness(self.e1_gpa, self.e2_gpa or self.e1_gpa, shear, self.nu12)
