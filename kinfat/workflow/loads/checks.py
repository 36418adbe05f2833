"""The checks of the loads before a run.

Where the extremes of a station's loads show that there is nothing to say, it is not read for them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kinfat.assessment import plausibility
from kinfat.base.arrays import Floats
from kinfat.base.cores.workers import in_order
from kinfat.base.errors import located, recorded_warnings
from kinfat.loads.block import MY
from kinfat.loads.shear import ShearSource
from kinfat.workflow.blade_source import BladeSource
from kinfat.workflow.loads.station import (
    Slope,
    StationLoads,
    warn_of_deflection,
    warn_of_shear,
    warn_of_twist,
)

_ROUND_OFF = 1 + 1e-9


class _Found(NamedTuple):
    slopes: tuple[tuple[Slope, ...], ...]  # by block
    shear: list[ShearSource]
    per_load: Floats  # (place, 6): strains
    peak_strain: tuple[float, float]  # at least, and at most


class LoadChecks:
    """Also finds the stations from which shear forces must be derived."""

    def __init__(
        self,
        stations: Sequence[StationLoads],
        extremes: Sequence[Floats],
        blade: BladeSource,
        length_m: float | None,
        workers: int,
    ) -> None:
        self._stations, self._workers = stations, workers
        jobs = [
            partial(_check, each, extremes, blade, length_m, each is stations[0])
            for each in stations
        ]
        with recorded_warnings() as self.warnings:
            self._found = in_order(jobs, workers)
            webs = [
                (loads.sources[0].station, found.shear)
                for loads, found in zip(stations, self._found, strict=True)
            ]
            warn_of_shear({at.span: own for at, own in webs if "web" in at.section.sides})
            warn_of_deflection(stations)
            warn_of_twist([] if blade.is_uniform else stations)

    def completed(self, stations: Sequence[StationLoads]) -> list[StationLoads]:
        """The same loads, perhaps at another site, with what was found of their shear forces."""
        return [
            replace(each, slopes=found.slopes)
            for each, found in zip(stations, self._found, strict=True)
        ]

    def check_strains(self, load_factor: float) -> None:
        """A peak is made exact wherever it could be the one that a message names."""
        with np.errstate(all="ignore"):
            least, most = load_factor * np.array([each.peak_strain for each in self._found]).T
        is_faint = not least.max() > plausibility.LOW_STRAIN * _ROUND_OFF
        in_doubt = is_faint | ~(most < plausibility.HIGH_STRAIN / _ROUND_OFF)
        numbers = np.flatnonzero(in_doubt & (least != most)).tolist()
        exact = in_order([partial(self._peak_strain, n) for n in numbers], self._workers)
        for number, peak in zip(numbers, exact, strict=True):
            self._found[number] = self._found[number]._replace(peak_strain=(peak, peak))
        peaks = {
            loads.sources[0].station.span: found.peak_strain[0]
            for loads, found in zip(self._stations, self._found, strict=True)
        }
        plausibility.check_strains(peaks, load_factor)

    def _peak_strain(self, number: int) -> float:
        found = self._found[number]
        blocks = replace(self._stations[number], slopes=found.slopes).read()[0]
        return plausibility.largest_strain(found.per_load, [block.loads for block in blocks])


def _check(
    loads: StationLoads,
    extremes: Sequence[Floats],
    blade: BladeSource,
    length_m: float | None,
    is_first: bool,
) -> _Found:
    station, slopes, bounds = loads.sources[0].station, loads.slopes, loads.bounds(extremes)
    shows_sign = is_first and not blade.is_uniform
    shear: list[ShearSource] = ["given"] * len(loads.sources)
    if bounds is None or (shows_sign and bounds[0][MY] @ loads.time_shares < 0):
        blocks, shear = loads.read()
        if "missing" in shear:
            slopes = loads.slopes_needed(blade, length_m)
            blocks, shear = replace(loads, slopes=slopes).read()
        if shows_sign:
            plausibility.check_flap_sign(blocks, station.span)
        within = around = [block.loads for block in blocks]
    else:
        within, around = ([each] for each in bounds)
    with located(blade.path, f"span {station.span:g}"):
        per_load = plausibility.strains_per_load(plausibility.checked_beam(station.section))
    least = plausibility.largest_strain(per_load, within)
    most = least if around is within else plausibility.largest_strain(per_load, around)
    return _Found(slopes, shear, per_load, (least, most))
