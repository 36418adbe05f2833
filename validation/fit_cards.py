"""Fits the constants of the cards optimat-ud and snl-carbon-p2b, and compares the shipped ones.

Only unidirectional coupons at 0° and 90° enter the fit of optimat-ud.
"""

import warnings

import numpy as np
from scipy.optimize import minimize_scalar

import kinfat
from kinfat.material.constituents import matrix_stress
from validation import optidat_sets
from validation.data import data_file

HEATING, TRANSVERSE_ENTHALPY = (
    "longitudinal.heating_k_s_pa2",
    "transverse.activation_enthalpy_kj_mol",
)


def measured_heating(card):
    """The median of surface warming over mean square matrix stress rate, in UD2 at 0°."""
    s11, s22, _, _ = matrix_stress(card)[:, 0]
    ratios = []
    for row in optidat_sets.rows():
        cycling = row.cycling() if row.kind == "CA" else None
        if (
            cycling
            and (row.laminate, row.angle, row.temperature) == ("UD2", 0, 20)
            and row.number("Temp.") > 0
        ):
            swing = 1e6 * (s11 - s22) * (cycling.max_stress_mpa - cycling.min_stress_mpa)
            ratios.append(
                (row.number("Temp.") - 20) / ((np.pi * cycling.frequency_hz * swing) ** 2 / 2)
            )
    return float(np.median(ratios)), len(ratios)


def transverse_enthalpy(card):
    """No 90° fatigue test was hot or cold, so this comes from how static strength changes."""
    groups = {
        key[2:4]: rows
        for key, rows in optidat_sets.static_groups().items()
        if key[:2] == ("UD3", 90)
    }

    def cost(enthalpy):
        trial = card.changed({TRANSVERSE_ENTHALPY: float(enthalpy)})
        errors = {
            key: np.log(np.divide(*optidat_sets.static_strengths(rows, trial)))
            for key, rows in groups.items()
        }
        return sum((error - errors[sign, 20]) ** 2 for (sign, _), error in errors.items())

    return float(
        minimize_scalar(cost, bounds=(10, 150), method="bounded", options={"xatol": 0.05}).x
    )


def fit_glass():
    """The search starts from the published constants."""
    base = kinfat.load_card("optimat-ud-greaves2013")
    heating, readings = measured_heating(base)
    print(f"Heating from {readings} temperature readings: {heating:.3g} K s/Pa²")
    base = base.changed(
        {
            "cracked_ply": "bridged",
            HEATING: heating,
            "longitudinal.relaxation_stress_mpa": 20.0,
            "longitudinal.activation_enthalpy_kj_mol": 60.0,
            "compression": base.longitudinal.model_dump(
                include={"activation_energy_kj_mol", "activation_volume_m3_mol"}
            ),
            "transverse.relaxation_stress_mpa": 20.0,
        }
    )
    tests = [
        test
        for name in ("calibration", "UD temperature")
        for _, test in optidat_sets.constant_amplitude(name)
    ]
    fit = kinfat.calibrate(tests, base, fixed=[HEATING])
    print(f"{TRANSVERSE_ENTHALPY} from static tests: {transverse_enthalpy(fit.card):.3g}")
    return fit


def fit_carbon():
    """The ply's constants are those of the shipped card; the search starts from the glass ones."""
    glass, shipped = kinfat.load_card("optimat-ud"), kinfat.load_card("snl-carbon-p2b")
    start = shipped.changed(
        {
            "transverse": glass.transverse,
            "longitudinal.heating_k_s_pa2": glass.longitudinal.heating_k_s_pa2,
        }
    )
    fixed = [HEATING, "transverse.heating_k_s_pa2"]
    return kinfat.calibrate(kinfat.read_coupons(data_file("snl/carbon-p2b.csv")), start, fixed)


def main():
    warnings.simplefilter("ignore", kinfat.KinfatWarning)
    for name, fit_card in (("optimat-ud", fit_glass), ("snl-carbon-p2b", fit_carbon)):
        fit, shipped = fit_card(), kinfat.load_card(name)
        print(f"\n{name}: RMSE {fit.rmse:.3f}, scatter {fit.card.log10_life_scatter:.3f}")
        for constant in fit.constants:
            table, key = constant.name.split(".")
            interval = (
                f"{constant.low:.3g} to {constant.high:.3g}"
                if constant.determined
                else "not fitted"
            )
            own = getattr(getattr(shipped, table), key)
            print(f"  {constant.name:42} {constant.value:<10.5g} {interval:22} shipped {own}")
        for group in fit.groups:
            print(
                "  {:16} R {:5} {:4} °C  {:3} coupons, {} run-outs"
                "  bias {:+.2f}  RMSE {:.2f}".format(*vars(group).values())
            )


if __name__ == "__main__":
    main()
