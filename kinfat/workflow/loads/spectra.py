"""From load files to a table of spectra, and from such a table to a store of synthetic loads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from kinfat.base.errors import InputError, warn
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.guards import LOAD_STORE, SPECTRA_TABLE, check_replaceable
from kinfat.formats.output import replacing
from kinfat.formats.stores.load_store import (
    BlockData,
    Station,
    StoredBlock,
    read_station,
    write_store,
)
from kinfat.formats.tables.load_spectra import WindSpectra, read_load_spectra, write_load_spectra
from kinfat.loads.block import COMPONENTS, MX
from kinfat.loads.shear import FORCES, MOMENTS
from kinfat.loads.spectra.estimation import analyse, bands, evenly, pooled, rotor_azimuth
from kinfat.loads.spectra.synthesis import sample_times, synthesise
from kinfat.loads.wind import BlockInfo, wind_bins
from kinfat.workflow.loads.importer import Importer
from kinfat.workflow.reuse.cache import Cache

_NOTE = "The loads are synthetic: Gaussian signals with the spectra of {}, not a simulation."
_FEWEST_SAMPLES = 16


def estimate_spectra(
    files: Sequence[Path], table: Path, mapping: ChannelMap, folder: Path
) -> list[WindSpectra]:
    """Write one spectrum for each wind bin and station."""
    check_replaceable(table, SPECTRA_TABLE)
    with TemporaryDirectory() as work:
        imported = Importer(folder, Cache(Path(work))).imported(files, mapping)
        for message in (*imported.warnings, *(n for b in imported.blocks for n in b.notes)):
            warn(message)
        winds = [_estimate(*each) for each in _by_wind(_steady(imported.blocks))]
    with replacing(table, SPECTRA_TABLE) as scratch:
        write_load_spectra(scratch, winds)
    return winds


def synthesise_loads(
    table: Path,
    store: Path,
    *,
    duration_s: float,
    step_s: float | None,
    count: int,
    rms_cov: float | None,
    seed: int,
) -> list[str]:
    """Write `count` blocks for each wind speed. Returns the table's columns that are not used."""
    if rms_cov is not None and not 0 <= rms_cov <= 1:
        raise InputError(f"rms_cov is {rms_cov:g}", "Give a fraction, such as 0.1")
    check_replaceable(store, LOAD_STORE)
    winds, unused = read_load_spectra(table)

    def blocks(wind: WindSpectra) -> Iterator[BlockData]:
        spectra = list(wind.stations.values())
        if rms_cov is not None:
            spectra = [replace(each, rms_cov=rms_cov) for each in spectra]
        time, speed = sample_times(spectra, duration_s, step_s), wind.wind_speed
        # A wind speed keeps its histories when others are added to the table.
        random = np.random.default_rng([seed, round(1e6 * (speed or 0))])
        stem = "synthetic" if speed is None else f"synthetic_{speed:g}ms"
        for number, loads in enumerate(synthesise(spectra, time, count, random), 1):
            info = BlockInfo(f"{stem}_{number}", duration_s, speed, power_w=wind.power_w)
            notes = [_NOTE.format(table.name)]
            absent = ~np.asarray(loads.any(axis=(0, 2)))
            absent[FORCES] &= absent[MOMENTS]  # a run says itself how it finds these shear forces
            if missing := ", ".join(np.array(COMPONENTS)[absent]):
                notes.append(f"{missing} are not in the spectra, and are taken as zero.")
            yield BlockData(info, tuple(wind.stations), time, loads, "synthetic", tuple(notes))

    with replacing(store, LOAD_STORE) as scratch:
        write_store(scratch, (block for wind in winds for block in blocks(wind)))
    return unused


def _steady(blocks: Sequence[StoredBlock]) -> list[StoredBlock]:
    events = [block for block in blocks if block.info.occurrences_per_year is not None]
    if len(events) == len(blocks):
        raise InputError("all the blocks are events, which have no spectrum", "Give steady ones")
    if events:
        names = ", ".join(block.info.name for block in events)
        warn(f"Events have no spectrum, so these blocks are left out: {names}.")
    steady = [block for block in blocks if block.info.occurrences_per_year is None]
    if any(b.info.weight is not None or b.info.temperature_c is not None for b in steady):
        warn("The spectra do not keep the blocks' weights and temperatures.")
    if any(station.has_rotations for block in steady for station in block.stations):
        warn("The spectra do not keep the sections' rotations.")
    return steady


def _by_wind(blocks: Sequence[StoredBlock]) -> Iterator[tuple[float | None, list[StoredBlock]]]:
    calm = [block.info.name for block in blocks if block.info.wind_speed is None]
    if len(calm) == len(blocks):
        yield None, list(blocks)
        return
    if calm:
        raise InputError(
            f"block '{calm[0]}' has no wind speed, as others do", "Name a wind_channel in a map"
        )
    members, bins = wind_bins(np.array([block.info.wind_speed for block in blocks]))
    for number, speed in enumerate(bins[:, 1].tolist()):
        yield speed, [block for block, own in zip(blocks, members, strict=True) if own == number]


def _places(block: StoredBlock) -> dict[Station, int]:
    """The stations that a run would assess, from the root, each with its number in the block."""
    every = sorted(enumerate(block.stations), key=lambda pair: pair[1].span)
    wanted = [(number, station) for number, station in every if not station.on_request] or every
    return {Station(s.span, s.frame, s.origin): number for number, s in wanted}


def _estimate(speed: float | None, blocks: Sequence[StoredBlock]) -> WindSpectra:
    places, infos = [_places(block) for block in blocks], [block.info for block in blocks]
    for block, own in zip(blocks, places, strict=True):
        name = block.info.name
        if list(own) != list(places[0]):
            cause = f"blocks '{name}' and '{infos[0].name}' have other stations or frames"
            raise InputError(cause, "Give files with the same channels")
        if block.samples < _FEWEST_SAMPLES:
            raise InputError(f"block '{name}' has {block.samples} samples", "Give a longer history")
    durations = [info.duration_s for info in infos]
    nyquist = max((block.samples - 1) / block.info.duration_s / 2 for block in blocks)
    frequencies = bands(min(durations), nyquist)

    def histories(station: Station) -> list[np.ndarray]:
        wanted = [(block, own[station]) for block, own in zip(blocks, places, strict=True)]
        return [evenly(*each) for each in read_station(wanted)]

    innermost = zip(histories(next(iter(places[0]))), durations, strict=True)
    azimuths = [rotor_azimuth(loads[MX], duration) for loads, duration in innermost]
    if any(azimuth is None for azimuth in azimuths):
        where = "" if speed is None else f" at {speed:g} m/s"
        warn(f"No steady once-per-revolution cycle shows in Mx{where}, so all is taken as random.")
        azimuths = [None] * len(blocks)
    stations = {}
    for station in places[0]:
        given = zip(histories(station), durations, azimuths, strict=True)
        stations[station] = pooled([analyse(*each, frequencies) for each in given], frequencies)
    power = np.average(np.array([info.power_w for info in infos], dtype=float), weights=durations)
    return WindSpectra(speed, None if np.isnan(power) else float(power), stations)
