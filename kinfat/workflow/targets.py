"""Target loads for a full-scale test, from a finished run."""

from typing import Any

from kinfat.analysis.results import BladeResult
from kinfat.analysis.target_loads import RigSettings, TargetLoads, section_targets
from kinfat.base.errors import warn
from kinfat.formats.material_files import diagram_from_data
from kinfat.material.card import Card


def target_loads(result: BladeResult, **rig: Any) -> list[TargetLoads]:
    """For each station, the single-axis, dual-axis, phase-locked and kinetic tests.

    The keywords are cycles, flap_r, edge_r, frequency_ratio and phase_deg, and for the kinetic
    test days, edge_frequency_hz and temperature_c.
    """
    settings = RigSettings.parse(rig)
    cards = {name: Card.parse(data) for name, data in result.inputs["cards"].items()}
    diagrams = {name: diagram_from_data(data) for name, data in result.inputs["diagrams"].items()}
    targets = [
        t for each in result.sections for t in section_targets(each, cards, diagrams, settings)
    ]
    for test in dict.fromkeys(target.test for target in targets):
        missed = [f"{t.span:g}" for t in targets if t.test == test and not t.edge_amplitude > 0]
        if missed:
            warn(
                f"No {test} test does the service damage at both control points "
                f"at span {', '.join(missed)}."
            )
    for section in result.sections:
        if section.plies.failed[:, 0].any():
            warn(
                "Plies fail longitudinally at some stations. A failed ply's damage stops "
                "at 1, so a kinetic test that is matched to one is milder than service."
            )
            break
    return targets
