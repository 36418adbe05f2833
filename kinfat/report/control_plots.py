"""What a setting of the start/stop controller trades."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kinfat.assessment.control.outcome import Outcome
from kinfat.base.errors import InputError
from kinfat.report.plots import style_of


def plot_energy_against_life(swept: Sequence[Outcome], setting: str, method: str, ax: Axes) -> None:
    """Each point bears its value of the setting, and a bar of one standard error."""
    swept = sorted(swept, key=lambda each: vars(each.settings)[setting])
    lives = [each.life_years[method] for each in swept]
    energies = [each.energy_mwh for each in swept]
    if np.isnan(energies).any():
        raise InputError("the run's blocks have no power to plot", "Give its loads a power channel")
    errors = [each.errors["life_years"][method] for each in swept]
    ax.errorbar(lives, energies, xerr=errors, **style_of(method))
    for each, place in zip(swept, zip(lives, energies, strict=True), strict=True):
        ax.annotate(f"{vars(each.settings)[setting]:g}", place, (5, 5), textcoords="offset points")
    ax.set(xlabel=f"{method.capitalize()} life, years", ylabel="Energy, MWh a year")
    ax.set_title(f"By {setting}")
    ax.margins(0.1)
    ax.grid(alpha=0.3)
