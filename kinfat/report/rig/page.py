"""The self-contained HTML page of a rig's tests."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from kinfat.assessment.results import BladeResult, methods
from kinfat.report.charts import image
from kinfat.report.page import templates
from kinfat.report.rig.plots import plot_envelope, plot_moments, plot_tried
from kinfat.rig import coverage
from kinfat.rig.campaign import SimulatedTest


def render_rig_page(
    summary: dict[str, Any],
    tests: Sequence[SimulatedTest],
    service: BladeResult,
    damage: BladeResult,
) -> str:
    assessed = [
        m for m in methods() if any(coverage.damages(s, m)[0].size for s in service.sections)
    ]
    moments = {t["test"]: image(partial(plot_moments, t)) for t in summary["tests"] if t["saddles"]}
    page = templates().get_template("rig.html")
    return page.render(
        summary=summary,
        blade=service.inputs["case"]["blade"]["file"],
        moments=moments,
        envelopes={test.name: image(partial(plot_envelope, test)) for test in tests},
        maps={method: image(partial(plot_tried, service, damage, method)) for method in assessed},
        under_tested_below=coverage.UNDER_TESTED,
    )
