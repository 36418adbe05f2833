"""Tables of the spectra of section loads. The rows of one wind speed and span are one spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path
from typing import Any, get_args

import numpy as np

from kinfat.base.arrays import Floats, Ints
from kinfat.base.errors import InputError, suggestion, warn
from kinfat.formats.output import write_csv
from kinfat.formats.stores.load_store import Station
from kinfat.formats.tables.columns import WIND, Columns, Limits, Role
from kinfat.formats.tables.table import Table
from kinfat.loads.block import COMPONENTS
from kinfat.loads.frames import Origin, StoredFrame
from kinfat.loads.spectra.spectrum import (
    Complexes,
    LoadSpectrum,
    coherencies,
    consistent,
    outer,
    powers,
)

_KINDS, _UNITS = ("force",) * 3 + ("moment",) * 3, ("N",) * 3 + ("N m",) * 3
_ROUNDING = 0.02  # in a coherency: that of coherences with two decimals
_UNEVEN = 0.1  # of the step between the lines of an amplitude spectrum
_PLAUSIBLE: dict[str, Limits] = {
    "frequency": (0, 1e4, "Hz"),
    "power": (0, 100, "MW"),
    "angle": (0, 1800, "deg"),
    "force": (0, 1e3, "MN"),
    "moment": (0, 1e4, "MN m"),
    "force density": (0, 1e8, "MN^2/Hz"),
    "moment density": (0, 1e10, "(MN m)^2/Hz"),
}


def _role(name: str, quantity: str) -> Role:
    return Role(name, quantity, (name,), plausible=_PLAUSIBLE.get(quantity))


_SPAN, _FREQUENCY = _role("span", "number"), _role("frequency", "frequency")
_FRAME, _ORIGIN = _role("frame", "text"), _role("origin", "text")
_ROTOR = Role("rotor_speed", "rotor speed", ("rotor_speed", "rotor"), plausible=(0.1, 2000, "rpm"))
_RMS_COV, _POWER = _role("rms_cov", "number"), _role("electrical_power", "power")
_MEAN, _PERIODIC, _AMPLITUDE = (
    [_role(f"{load}_{part}", kind) for load, kind in zip(COMPONENTS, _KINDS, strict=True)]
    for part in ("mean", "1p", "amplitude")
)
_PERIODIC_PHASE = [_role(f"{load}_1p_phase", "angle") for load in COMPONENTS]
_PSD = [_role(f"{n}_psd", f"{kind} density") for n, kind in zip(COMPONENTS, _KINDS, strict=True)]
_PAIRS = {
    (i, j): (_role(f"{a}_{b}_coherence", "number"), _role(f"{a}_{b}_phase", "angle"))
    for (i, a), (j, b) in permutations(enumerate(COMPONENTS), 2)
}


@dataclass(frozen=True, eq=False)
class WindSpectra:
    """The stations' spectra at one wind speed, if that is known."""

    wind_speed: float | None
    power_w: float | None
    stations: dict[Station, LoadSpectrum]


def read_load_spectra(path: Path) -> tuple[list[WindSpectra], list[str]]:
    """Also the columns that are not used."""
    reader = _Reader(Table(path))
    return list(reader.winds()), reader.columns.name_unused()


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table, self.columns = table, Columns(table, ())
        columns = self.columns
        self._spans, self._frequencies = columns.filled(_SPAN), columns.filled(_FREQUENCY)
        columns.refuse(_SPAN, (self._spans < 0) | (self._spans > 1), "this is not from 0 to 1")
        self._speeds = columns.filled(WIND) if columns.has(WIND) else np.zeros(len(table))
        for role, values in ((_FREQUENCY, self._frequencies), (WIND, self._speeds)):
            columns.refuse(role, values < 0, "this is below zero")
        self._in_lines = any(map(columns.has, _AMPLITUDE))
        if self._in_lines == any(map(columns.has, _PSD)):
            raise InputError(
                "it must hold either power spectra or amplitude spectra",
                "Name all their columns like My_psd, or all like My_amplitude",
                table.path,
            )
        sizes = np.column_stack(list(map(self._sizes, _AMPLITUDE if self._in_lines else _PSD)))
        self._given = sizes.any(axis=0)
        self._matrices = self._coherencies(sizes) * outer(np.sqrt(sizes))
        constants = _ROTOR, _RMS_COV, _POWER, *_MEAN, *_PERIODIC, *_PERIODIC_PHASE
        self._constants = {role: columns.numbers(role) for role in filter(columns.has, constants)}
        for role, values in self._constants.items():
            columns.refuse(role, np.isinf(values), "this is not finite")
            if role in (_ROTOR, _RMS_COV, *_PERIODIC):
                columns.refuse(role, values < 0, "this is below zero")
            if role == _RMS_COV:
                columns.refuse(role, values > 1, "this is over 1", "Give a fraction, such as 0.1")

    def winds(self) -> Iterator[WindSpectra]:
        for speed in np.unique(self._speeds):
            rows, stations = np.flatnonzero(self._speeds == speed), {}
            for span in np.unique(self._spans[rows]).tolist():
                own = rows[self._spans[rows] == span]
                frame, origin = (
                    self._word(_FRAME, own, StoredFrame),
                    self._word(_ORIGIN, own, Origin),
                )
                station = Station(span, frame or "chord", origin or "reference-axis")
                stations[station] = self._spectrum(own)
            known = float(speed) if self.columns.has(WIND) else None
            yield WindSpectra(known, self._constant(_POWER, rows), stations)

    def _sizes(self, role: Role) -> Floats:
        """A density, or the variance of a line."""
        if not self.columns.has(role):
            return np.zeros(len(self.table))
        values = self.columns.filled(role)
        self.columns.refuse(role, values < 0, "this is below zero")
        if not self._in_lines:
            return values
        is_steady, mean = (self._frequencies == 0) & (values > 0), _MEAN[_AMPLITUDE.index(role)]
        self.columns.refuse(role, is_steady, "0 Hz has an amplitude", f"Give it as {mean.label}")
        return values**2 / 2

    def _coherencies(self, sizes: Floats) -> Complexes:
        columns, found = self.columns, np.tile(np.eye(6, dtype=complex), (len(self.table), 1, 1))
        pairs = [pair for pair, roles in _PAIRS.items() if any(map(columns.has, roles))]
        for i, j in pairs:
            coherence, phase = _PAIRS[i, j]
            squares = columns.filled(coherence)
            columns.refuse(coherence, (squares < 0) | (squares > 1), "this is not from 0 to 1")
            if (j, i) in pairs:
                cause = f"{COMPONENTS[i]} and {COMPONENTS[j]} have two cross-spectra"
                raise InputError(cause, "Keep one", self.table.path)
            lead = columns.filled(phase) if columns.has(phase) else 0.0
            found[:, j, i] = np.sqrt(squares) * np.exp(1j * lead) * (sizes[:, [i, j]] > 0).all(1)
            found[:, i, j] = found[:, j, i].conj()
        if self._given.sum() > 1 and not pairs:
            warn(
                f"{self.table.path.name} has no coherences, so its loads are taken as independent."
            )
        found, faults = consistent(found)
        for row in np.flatnonzero(faults > _ROUNDING)[:1]:
            remedy = "Give every pair of loads that move together, with phases that add up"
            self.table.fail(row, None, "no loads can have these coherences and phases", remedy)
        return found

    def _spectrum(self, rows: Ints) -> LoadSpectrum:
        rows = rows[np.argsort(self._frequencies[rows], kind="stable")]
        frequencies, densities = self._frequencies[rows], self._matrices[rows]
        steps, column = np.diff(frequencies), self.columns.find(_FREQUENCY)
        if len(rows) < 2:
            self.table.fail(rows[0], column, "this spectrum has one frequency", "Give two or more")
        for row in rows[1:][steps == 0]:
            remedy = "Give it once for each wind speed and span"
            self.table.fail(row, column, "this frequency is given twice", remedy)
        if self._in_lines:
            for row in rows[1:][np.abs(steps / np.median(steps) - 1) > _UNEVEN]:
                remedy = "Give every line, with zeros too, or give a power spectrum"
                self.table.fail(row, column, "the lines are not evenly spaced", remedy)
            edges = frequencies[0] + steps.mean() * (np.arange(len(rows) + 1) - 0.5)
            frequencies = np.maximum(edges, 0).repeat(2)[1:-1]
            densities = densities.repeat(2, axis=0) / steps.mean()
        mean, sizes, phases = (
            np.array([self._constant(role, rows) for role in roles], dtype=float)
            for roles in (_MEAN, _PERIODIC, _PERIODIC_PHASE)
        )
        for load in np.flatnonzero(np.isnan(mean) & (self._given | (sizes > 0))):
            warn(f"{self.table.path.name} lacks {_MEAN[load].label}, which is taken as zero.")
        periodic = np.nan_to_num(sizes) * np.exp(1j * np.nan_to_num(phases))
        rotor_hz = (self._constant(_ROTOR, rows) or 0.0) if periodic.any() else 0.0
        if periodic.any() and not rotor_hz:
            self.table.fail(rows[0], None, "the 1P part has no frequency", "Give rotor_speed")
        rms_cov = self._constant(_RMS_COV, rows) or 0.0
        return LoadSpectrum(
            np.nan_to_num(mean), periodic, rotor_hz, frequencies, densities, rms_cov
        )

    def _constant(self, role: Role, rows: Ints) -> float | None:
        values = self._constants.get(role)
        return None if values is None else self._only(role, rows[~np.isnan(values[rows])], values)

    def _word(self, role: Role, rows: Ints, kind: Any) -> Any:
        words = {row: word for row in rows if (word := self.columns.text(role, row).lower())}
        word, known = self._only(role, list(words), words), get_args(kind)
        if word and word not in known:
            cause = f"'{word}' is not a known {role.label}"
            self.table.fail(min(words), self.columns.find(role), cause, suggestion(word, known))
        return word

    def _only(self, role: Role, rows: Any, values: Any) -> Any:
        """What the rows that give it agree on."""
        for row in rows:
            if values[row] != values[rows[0]]:
                cause = f"this differs from line {self.table.lines[rows[0]]}"
                remedy = "Give it in one row of the spectrum, or the same in all"
                self.table.fail(row, self.columns.find(role), cause, remedy)
        return values[rows[0]] if len(rows) else None


def write_load_spectra(path: Path, winds: Sequence[WindSpectra]) -> None:
    """As power spectra, with the loads that are not zero throughout."""
    spectra = [each for wind in winds for each in wind.stations.values()]
    sizes = [powers(s.densities).sum(axis=0) + np.abs(s.mean) + np.abs(s.periodic) for s in spectra]
    loads = np.flatnonzero(np.any(sizes, axis=0)).tolist()
    rows = [
        row for wind in winds for station in wind.stations for row in _rows(wind, station, loads)
    ]
    write_csv(path, rows, rows[0])


def _rows(wind: WindSpectra, station: Station, loads: list[int]) -> Iterator[dict[str, Any]]:
    spectrum = wind.stations[station]
    place = {"span": station.span, "wind_speed": wind.wind_speed}
    place = {name: value for name, value in place.items() if value is not None}
    columns = {"frequency (Hz)": spectrum.frequencies}
    once: dict[str, Any] = {"frame": station.frame, "origin": station.origin}
    once |= {"electrical_power (W)": wind.power_w, "rms_cov": spectrum.rms_cov}
    once |= {"rotor_speed (rpm)": 60 * spectrum.rotor_hz}
    coherency = coherencies(spectrum.densities)
    for i in loads:
        columns[f"{_PSD[i].label} [({_UNITS[i]})^2/Hz]"] = powers(spectrum.densities)[:, i]
        once[f"{_MEAN[i].label} ({_UNITS[i]})"] = spectrum.mean[i]
        once[f"{_PERIODIC[i].label} ({_UNITS[i]})"] = abs(spectrum.periodic[i])
        once[f"{_PERIODIC_PHASE[i].label} (deg)"] = np.angle(spectrum.periodic[i], deg=True)
    for i, j in (pair for pair in permutations(loads, 2) if pair[0] < pair[1]):
        coherence, phase = _PAIRS[i, j]
        columns[coherence.label] = np.round(np.abs(coherency[:, j, i]) ** 2, 6)
        columns[f"{phase.label} (deg)"] = np.round(np.angle(coherency[:, j, i], deg=True), 4)
    for number, values in enumerate(np.column_stack(list(columns.values())).tolist()):
        yield place | dict(zip(columns, values, strict=True)) | ({} if number else once)
