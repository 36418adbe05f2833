"""S-N curves and a constant life diagram from measured coupons of one laminate."""

import math
from collections import Counter
from collections.abc import Collection, Sequence

from kinfat.base.errors import InputError, located, warn
from kinfat.coupons.measured import CouponTest
from kinfat.coupons.plausibility import check_compression, measured_strength_mpa
from kinfat.loads.waveforms import unit_cycle
from kinfat.miner.sn_curves import Form, SNCurve, fit_sn_curve

SHORTEST_LIFE_SHOWN = 1e3


def fit_sn_curves(
    tests: Sequence[CouponTest],
    form: Form = "power",
    *,
    tensile_strength_mpa: float | None = None,
    compressive_strength_mpa: float | None = None,
) -> dict[float, SNCurve]:
    """Fit an S-N curve to the coupons of each R value, by maximum likelihood in log life.

    Parameters
    ----------
    tests : sequence of CouponTest
        Of one layup at one temperature. A run-out says only that the life is longer.
    form : {"power", "log-linear", "segmented"}
        Log life is straight against the log of the peak, or against the peak; or it follows two
        power laws that meet at the most likely knee.
    tensile_strength_mpa, compressive_strength_mpa : float, optional
        A curve above them draws a warning. By default, those of the static tests among `tests`.

    Returns
    -------
    dict
        For each R value, an `SNCurve` of peak stress in MPa. `PiecewiseDiagram` takes its items.
        An R value whose coupons give no curve is left out, with a warning.

    Examples
    --------
    >>> import kinfat
    >>> lives = {peak: (1000 / peak) ** 10 for peak in (200, 300, 400)}
    >>> tests = [kinfat.CouponTest("0", kinfat.Cycling(s, s / 10, 2, n)) for s, n in lives.items()]
    >>> round(kinfat.fit_sn_curves(tests)[0.1].cycles_at(500))
    1024
    """
    cycled = [test for test in tests if test.kind == "fatigue"]
    _require_one_series(cycled)
    alike = [test for test in tests if test.plies == cycled[0].plies]
    tension = tensile_strength_mpa or measured_strength_mpa(alike, 1)
    compression = abs(compressive_strength_mpa or 0) or measured_strength_mpa(alike, -1)
    check_compression(alike, compression)
    curves, faults = {}, []
    for r in sorted({test.group[1] for test in cycled}):
        own = [test for test in cycled if test.group[1] == r]
        peaks, cycles = [max(map(abs, t.extremes_mpa)) for t in own], [t.measured for t in own]
        try:
            with located(place=f"R = {r:g}"):
                curves[r] = fit_sn_curve(peaks, cycles, [t.runout for t in own], form)
        except InputError as error:
            faults.append((len(own), error))
        else:
            highest = max(*peaks, float(curves[r].peak_at(SHORTEST_LIFE_SHOWN)))
            _warn_above_strength(r, highest, tension, compression)
    if not curves:
        raise faults[0][1]
    for count, fault in faults:
        warn(f"{fault.place} is left out, with its {count} coupons: {fault.cause}.")
    return curves


def survival_bounds(
    curves: dict[float, SNCurve], probability: float, confidence: float, for_diagram: bool
) -> dict[float, SNCurve]:
    """An R value whose slope is too uncertain for a bound is left out, with a warning.

    For a diagram it is refused, since the line between its neighbours would pass for its bound.
    """
    bounds, faults = {}, []
    for r, curve in curves.items():
        try:
            bounds[r] = curve.at_survival(probability, confidence)
        except InputError as error:
            error.place = f"R = {r:g}"
            faults.append(error)
    if faults and (for_diagram or not bounds):
        if bounds:
            ratios = "|".join(f"{r:g}" for r in curves if r not in bounds)
            faults[0].remedy += f". Or leave it out with --where 'r!={ratios}'"
        raise faults[0]
    for fault in faults:
        warn(f"{fault.place} is left out, since it has no bound: {fault.cause}.")
    return bounds


def warn_of_untested_sign(ratios: Collection[float]) -> None:
    """A diagram runs from its last curve to the static strength, as if that never fell."""
    for sign, untested in (
        ("compression", all(0 <= r < 1 for r in ratios)),
        ("tension", all(r > 1 or r == -math.inf for r in ratios)),
    ):
        if untested:
            warn(
                f"No curve reaches {sign}, so the diagram may far overrate lives there. "
                "Add coupons at R = -1."
            )


def _require_one_series(tests: Sequence[CouponTest]) -> None:
    if not tests or any(test.measured == float("inf") for test in tests):
        raise InputError(
            "S-N curves need the cycles of fatigue tests", "Give the cycles of every coupon"
        )
    series = Counter((test.plies, test.group[2]) for test in tests)
    if len(series) > 1:
        each = [f"'{plies}' at {t:g} °C ({n})" for (plies, t), n in series.most_common()]
        plies, temperature = series.most_common(1)[0][0]
        options = [f"--where 'plies={plies}'"] * (len({p for p, _ in series}) > 1)
        options += [f"--where 'temperature_c={temperature:g}'"] * (len({t for _, t in series}) > 1)
        raise InputError(
            "S-N curves need the cycles of one layup at one temperature; there are "
            + ", ".join(each[:30])
            + (", ..." if len(each) > 30 else ""),
            f"Choose one, as with {' '.join(options)}. To pool temperatures, give "
            "--column temperature_c= with no header",
        )


def _warn_above_strength(
    r: float, peak: float, tension: float | None, compression: float | None
) -> None:
    high, low = unit_cycle(r) if math.isfinite(r) else (0.0, -1.0)
    for stress, strength in ((high * peak, tension), (low * peak, compression and -compression)):
        if strength and stress / strength > 1:
            warn(
                f"R = {r:g}: the coupons, or their curve at {SHORTEST_LIFE_SHOWN:g} cycles, reach "
                f"{stress:.4g} MPa, above the static strength of {abs(strength):.4g} MPa."
            )
