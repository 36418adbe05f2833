"""Constant life diagrams: the cycles to failure at any mean and amplitude."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from kinfat.base.arrays import Floats, checked
from kinfat.base.compiled import compiled, lean
from kinfat.base.errors import InputError, require_positive, suggestion, warn
from kinfat.loads.waveforms import unit_cycle
from kinfat.material.elastic import STIFFEST_GPA
from kinfat.miner.sn_curves import SNCurve

Unit = Literal["MPa", "percent strain"]
_STRONGEST = {"MPa": 1e4, "percent strain": 50.0}
_LOG_STEP = 0.05
_LOG_CYCLES = np.arange(0, 60 + _LOG_STEP, _LOG_STEP)  # longer lives count as no damage


@dataclass(frozen=True)
class ShiftedLinearDiagram:
    """The diagram of the Germanischer Lloyd guideline, whose apex lies between the strengths.

    A cycle with a mean, tension positive, and an amplitude lasts::

        N = [(Rt + Rc - |2 ga mean - Rt + Rc|) / (2 gb amplitude)]^m

    Parameters
    ----------
    tensile_strength, compressive_strength : float
        Rt and Rc, both positive, in `unit`.
    slope : float
        m.
    static_factor : float
        ga, the guideline's gamma_Ma.
    fatigue_factor : float
        gb, the guideline's gamma_Mb / C1b.
    unit : {"MPa", "percent strain"}
        Of the strengths and of the cycles.

    Examples
    --------
    >>> import kinfat
    >>> diagram = kinfat.ShiftedLinearDiagram(600, 400, slope=10)
    >>> print(1 / diagram.damage(means=100.0, amplitudes=250.0))
    1024.0
    """

    tensile_strength: float
    compressive_strength: float
    slope: float
    static_factor: float = 1.0
    fatigue_factor: float = 1.0
    unit: Unit = "MPa"

    def __post_init__(self) -> None:
        require_positive(**{name: value for name, value in vars(self).items() if name != "unit"})
        _check_unit(self)

    def damage(self, means: Floats, amplitudes: Floats) -> Floats:
        """1 / N for each cycle; 1 for a cycle outside the diagram."""
        tension, compression = self.tensile_strength, self.compressive_strength
        # The formula above, divided through by 2 gb.
        centre = (tension - compression) / (2 * self.static_factor)
        apex = (tension + compression) / (2 * self.fatigue_factor)
        fall = self.static_factor / self.fatigue_factor
        cycles = np.array(np.broadcast_arrays(means, amplitudes), dtype=float)
        flat = cycles.reshape(2, -1)
        _shifted_linear(flat[0], flat[1], centre, apex, fall, float(self.slope))
        return cycles[0]


@dataclass(frozen=True)
class PiecewiseDiagram:
    """Straight lines of constant life between S-N curves at any R values and the two strengths.

    Parameters
    ----------
    tensile_strength, compressive_strength : float
        Both positive, in `unit`.
    curves : tuple of (float, SNCurve)
        Each R value, minimum over maximum, with its curve.
    unit : {"MPa", "percent strain"}
        Of the strengths, the curves and the cycles.

    Examples
    --------
    >>> import kinfat
    >>> curve = kinfat.SNCurve.power_law(intercept=400, slope=10)
    >>> diagram = kinfat.PiecewiseDiagram(600, 400, curves=((-1, curve),))
    >>> round(1 / kinfat.miner_sum(kinfat.rainflow([-200, 200, -200]), diagram))
    1024
    """

    tensile_strength: float
    compressive_strength: float
    curves: tuple[tuple[float, SNCurve], ...]
    unit: Unit = "MPa"

    def __post_init__(self) -> None:
        require_positive(tension=self.tensile_strength, compression=self.compressive_strength)
        _check_unit(self)
        ratios = [r for r, _ in self.curves]
        if not ratios or np.isnan(ratios).any() or 1 in ratios or len(set(ratios)) < len(ratios):
            raise InputError("the R values are missing, repeated or 1", "Give each curve its own R")

    def damage(self, means: Floats, amplitudes: Floats) -> Floats:
        """1 / N for each cycle; 1 for a cycle outside the diagram."""
        means = checked("means", means, None)
        amplitudes = checked("amplitudes", amplitudes, len(means))
        return _piecewise_damage(means.copy(), amplitudes.copy(), *self._table)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """From tension round to compression: (mean, amplitude) per unit peak, and 1 / peak."""
        lines = [((1.0, 0.0), np.full_like(_LOG_CYCLES, self.tensile_strength))]
        for r, curve in sorted(self.curves, key=lambda pair: -_ray(pair[0])[0]):
            lines.append((_ray(r), curve.peak_at(10**_LOG_CYCLES)))
        lines.append(((-1.0, 0.0), np.full_like(_LOG_CYCLES, self.compressive_strength)))
        rays, peaks = zip(*lines, strict=True)
        return np.array(rays), 1 / np.maximum(peaks, 1e-100)


Diagram = ShiftedLinearDiagram | PiecewiseDiagram


def _check_unit(diagram: Diagram) -> None:
    if diagram.unit not in get_args(Unit):
        raise InputError(
            f"'{diagram.unit}' is not a unit", suggestion(diagram.unit, get_args(Unit))
        )
    strength = max(diagram.tensile_strength, diagram.compressive_strength)
    if strength > _STRONGEST[diagram.unit]:
        warn(f"A diagram has a strength of {strength:g} {diagram.unit}. Check its unit.")


def per_strain(diagram: Diagram, modulus_gpa: float) -> float:
    """A strain of 1 in the diagram's unit."""
    return 1e3 * modulus_gpa if diagram.unit == "MPa" else 100.0


def per_mpa(diagram: Diagram, modulus_gpa: float | None) -> float:
    """A stress of 1 MPa in the diagram's unit. Only a diagram in strain needs the modulus."""
    if diagram.unit == "MPa":
        return 1.0
    if modulus_gpa is None or not 0 < modulus_gpa < STIFFEST_GPA:
        raise InputError(
            "the diagram is in strain, and the counts are in MPa", "Give --modulus in GPa"
        )
    return per_strain(diagram, modulus_gpa) / (1e3 * modulus_gpa)


@lean
def _shifted_linear(
    means: Floats, amplitudes: Floats, centre: float, apex: float, fall: float, slope: float
) -> None:
    """The damage takes the place of the means, and the amplitudes serve as scratch space."""
    damage, ratios = means, amplitudes
    for i in range(len(means)):
        room = apex - fall * abs(means[i] - centre)
        ratios[i] = amplitudes[i] / np.maximum(room, amplitudes[i] + 1e-300)
    whole, rest = int(slope), slope % 1
    damage[:] = 1.0
    for i in range(len(means) if rest else 0):
        damage[i] = ratios[i] ** rest
    while whole:  # by squaring, which is several times as quick as a power
        for i in range(len(means)):
            damage[i] *= ratios[i] if whole % 2 else 1.0
            ratios[i] *= ratios[i]
        whole //= 2


def _ray(r: float) -> tuple[float, float]:
    high, low = unit_cycle(r)
    return (high + low) / 2, (high - low) / 2


@compiled
def _piecewise_damage(
    means: Floats, amplitudes: Floats, rays: Floats, inverse_peaks: Floats
) -> Floats:
    """A cycle is a times one ray plus b times the next. It lasts until a/S1 + b/S2 reaches 1."""
    damage = np.zeros(len(means))
    for i in range(len(means)):
        sector = 0
        while (
            sector < len(rays) - 2
            and rays[sector + 1, 0] * amplitudes[i] > rays[sector + 1, 1] * means[i]
        ):
            sector += 1
        x0, y0, x1, y1 = rays[sector, 0], rays[sector, 1], rays[sector + 1, 0], rays[sector + 1, 1]
        a = (means[i] * y1 - amplitudes[i] * x1) / (x0 * y1 - y0 * x1)
        b = (amplitudes[i] * x0 - means[i] * y0) / (x0 * y1 - y0 * x1)
        first, second = inverse_peaks[sector], inverse_peaks[sector + 1]
        low, high = 0, len(first) - 1
        if a * first[low] + b * second[low] >= 1:
            damage[i] = 1.0
        elif a * first[high] + b * second[high] > 1:
            while high - low > 1:
                middle = (low + high) // 2
                if a * first[middle] + b * second[middle] < 1:
                    low = middle
                else:
                    high = middle
            under = np.log(a * first[low] + b * second[low])
            over = np.log(a * first[high] + b * second[high])
            damage[i] = 10 ** (-_LOG_STEP * (low + under / (under - over)))
    return damage
