"""Simulated tests as plain data: the content of rig.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kinfat.assessment.results import BladeResult
from kinfat.base.version import __version__
from kinfat.material.modes import MODES
from kinfat.rig.campaign import SimulatedTest
from kinfat.rig.coverage import under_tested
from kinfat.rig.equipment import AXES, AXIS_NAMES, FORMAT_VERSION

_DAY = 86400.0


def summarise_tests(
    tests: Sequence[SimulatedTest], service: BladeResult, damage: BladeResult
) -> dict[str, Any]:
    """`damage` is the result of a run under the tests' loads."""
    return {
        "format_version": FORMAT_VERSION,
        "kinfat_version": __version__,
        "test_days": sum(test.duration_s for test in tests) / _DAY,
        "tests": [_test(test) for test in tests],
        "untried": list(under_tested(service, damage)),
        "spans_that_fail_in_the_test": {
            name: [
                section.span for section in damage.sections if section.plies.failed[:, mode].any()
            ]
            for mode, name in enumerate(MODES)
        },
    }


def _test(test: SimulatedTest) -> dict[str, Any]:
    tip = test.history.displacement_m[:, -1]
    found: dict[str, Any] = {
        "test": test.name,
        "days": test.duration_s / _DAY,
        "tip_deflection_m": {
            name: [float(tip[:, axis].min()), float(tip[:, axis].max())]
            for axis, name in enumerate(AXIS_NAMES)
        },
    }
    if test.targets is None or test.steady is None:
        return found | {"saddles": []}
    saddles = [saddle.model_dump(exclude={"test"}) for saddle in test.saddles]
    (means, amplitudes), moments = test.moments(test.targets), {}
    for axis in AXES[test.name]:
        name = AXIS_NAMES[axis]
        for saddle, force in zip(saddles, test.steady.forces_n[axis].tolist(), strict=True):
            saddle[name] = saddle[name] and saddle[name] | {"force_kn": force / 1e3}
        moments[name] = {
            "frequency_hz": float(test.steady.omega[axis] / (2 * np.pi)),
            "radius_m": test.targets.radius_m.tolist(),
            "target_nm": test.targets.amplitude[axis].tolist(),
            "amplitude_nm": amplitudes[axis].tolist(),
            "mean_nm": means[axis].tolist(),
            "matched": test.targets.matched[axis].tolist(),
        }
    return found | {"saddles": saddles, "largest_misfit": test.misfit, "moments": moments}
