"""Plots of margins, of the plies that set them, and of the chance of failure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from kinfat.assessment.reliability.form import Chance
from kinfat.assessment.results import Causes, methods
from kinfat.material.modes import mode_name
from kinfat.report.axes import legend_below
from kinfat.report.plots import style_of
from kinfat.report.wording import is_estimate

_HIGHEST_MARGIN, _LEAST_CHANCE = 4.0, 1e-6


def plot_margins(sections: Sequence[dict[str, Any]], ax: Axes) -> None:
    spans, lowest = [section["span"] for section in sections], 1.0
    for method in methods():
        margins = np.array([(s[method] or {}).get("load_margin") for s in sections], dtype=float)
        if np.isfinite(margins).any():
            style: dict[str, Any] = style_of(method) | {"markersize": 4}
            ax.plot(spans, margins, label=method.capitalize(), **style)
            estimates = np.where([is_estimate(s[method]) for s in sections], margins, np.nan)
            style |= {"linestyle": "", "markerfacecolor": "white"}
            ax.plot(spans, estimates, **style)
            lowest = max(lowest, np.nanmin(margins))
    ax.axhspan(0, 1, color="#a33a00", alpha=0.08, linewidth=0)
    ax.axhline(1, color="black", linewidth=1)
    top = min(ax.get_ylim()[1], max(_HIGHEST_MARGIN, 1.5 * lowest))
    ax.set(xlabel="Span fraction", ylabel="Load margin", xlim=(0, 1), ylim=(0, top))
    ax.grid(alpha=0.3)
    legend_below(ax)


def plot_stretch(causes: Causes, mode: int, ax: Axes) -> None:
    (time, strain), (mean, amplitude, _) = causes.stretch[mode], 1e6 * causes.strain[mode]
    colour = style_of(mode_name(mode))["color"]
    ax.axhspan(
        mean - amplitude, mean + amplitude, color=colour, alpha=0.12, label="Damaging cycles"
    )
    ax.plot(time, 1e6 * strain, color=colour, linewidth=1, label="Strain")
    ax.axhline(0, color="black", linewidth=0.6)
    ax.set(xlabel="Time, s", ylabel=f"{causes.component[mode].capitalize()} microstrain")
    ax.margins(x=0)
    legend_below(ax)


def plot_chances(chances: Mapping[str, Sequence[Chance]], design_years: float, ax: Axes) -> None:
    for mode, curve in chances.items():
        style = style_of(mode) | {"marker": ""}
        points = sorted((each.years, each.probability) for each in curve)
        ax.loglog(*np.transpose(points), label=mode.capitalize(), **style)
        if sampled := [(each.years, each.monte_carlo) for each in curve if each.monte_carlo]:
            ax.plot(*np.transpose(sampled), "x", color="black", label="Monte Carlo")
    ax.axvline(design_years, color="black", linewidth=1, label="Design life")
    bottom = min(max(ax.get_ylim()[0], _LEAST_CHANCE), 1e-2)
    ax.set(xlabel="Years", ylabel="Probability of failure", ylim=(bottom, 1))
    ax.grid(alpha=0.3)
    legend_below(ax)
