"""From load files to blocks in stores, with the extremes that the checks before a run need."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.cores.workers import Meanwhile, in_order
from kinfat.base.errors import InputError, held_warnings, warn
from kinfat.formats.aeroelastic.channel_map import to_block
from kinfat.formats.aeroelastic.load_files import companions, is_store, read_channels
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.placing import model_files
from kinfat.formats.guards import LOAD_STORE, check_replaceable
from kinfat.formats.output import replacing
from kinfat.formats.stores.load_store import (
    BlockData,
    StoredBlock,
    list_blocks,
    read_account,
    read_rotations,
    read_station,
    survey,
    write_store,
)
from kinfat.loads.block import extremes, time_weights
from kinfat.loads.deflection import stacked
from kinfat.workflow.reuse.cache import Cache, read_arrays, write_arrays
from kinfat.workflow.reuse.digests import file_digests, file_state, key_of

_Surveyed = list[tuple[StoredBlock, Floats]]


class Imported(NamedTuple):
    blocks: list[StoredBlock]
    extremes: list[Floats]  # of each block: see `survey`
    digest: str
    warnings: list[str]


class Importer:
    """Stores are read where they are. Each other file becomes a store in the cache."""

    def __init__(
        self, folder: Path, cache: Cache, workers: int = 1, meanwhile: Meanwhile = None
    ) -> None:
        self.folder, self._cache = folder, cache
        self._workers, self._meanwhile = workers, meanwhile
        self._done: dict[object, Imported] = {}

    def imported(self, files: Sequence[Path], mapping: ChannelMap) -> Imported:
        """The points of a study share it."""
        sources = [part for path in files for part in companions(path)]
        sources += model_files(mapping, self.folder)
        key = mapping.model_dump_json(), *files, *map(file_state, sources)
        if key not in self._done:
            with held_warnings() as warnings:
                blocks, ranges = zip(*self._survey(files, mapping, sources), strict=True)
            contents = "\0".join([mapping.model_dump_json(), *self._digests(sources)])
            digest = hashlib.sha256(contents.encode(errors="replace")).hexdigest()
            self._done[key] = Imported(list(blocks), list(ranges), digest, warnings)
        return self._done[key]

    def _survey(
        self, files: Sequence[Path], mapping: ChannelMap, sources: Sequence[Path]
    ) -> _Surveyed:
        raw = [path for path in files if not is_store(path)]
        if mapping.skip_s and len(raw) < len(files):
            warn("skip_s does not apply to load stores; give it when they are imported.")
        parts = max(1, self._workers // max(1, len(files) - len(raw)))
        conversions = self._conversions(raw, files, mapping)
        jobs: list[Callable[[], _Surveyed]] = []
        for path in files:
            if path in conversions:
                jobs.append(conversions[path])
            else:
                jobs += [partial(_in_store, path, part, parts) for part in range(parts)]

        def meanwhile() -> None:
            self._digests(sources)
            if self._meanwhile:
                self._meanwhile()

        return [each for found in in_order(jobs, self._workers, meanwhile) for each in found]

    def _conversions(
        self, raw: Sequence[Path], among: Sequence[Path], mapping: ChannelMap
    ) -> dict[Path, Callable[[], _Surveyed]]:
        shared = model_files(mapping, self.folder)
        sources = {path: [*companions(path), *shared] for path in raw}
        every = list(dict.fromkeys(part for own in sources.values() for part in own))
        digests, jobs = dict(zip(every, self._digests(every), strict=True)), {}
        for path, own in sources.items():
            name = _name(path, among)
            key = key_of(mapping, name, [(part.name, digests[part]) for part in own])
            entries = self._cache.entry("loads", key, ".h5"), self._cache.entry("loads", key)
            read = partial(_read_block, path, name, mapping, self.folder)
            jobs[path] = partial(_converted, read, *entries)
        return dict(jobs)

    def _digests(self, paths: Sequence[Path]) -> list[str]:
        return file_digests(paths, self._workers)


def import_loads(
    files: Sequence[Path], store: Path, mapping: ChannelMap, folder: Path = Path()
) -> None:
    """Write the files' blocks into one store. Paths in the map are relative to `folder`."""

    def blocks() -> Iterator[BlockData]:
        for path in files:
            if is_store(path):
                yield from map(_whole, list_blocks(path))
            else:
                yield _read_block(path, _name(path, files), mapping, folder)

    check_replaceable(store, LOAD_STORE)
    with replacing(store, LOAD_STORE) as scratch:
        write_store(scratch, blocks())


def _name(path: Path, among: Sequence[Path]) -> str:
    is_unique = sum(other.stem == path.stem for other in among) == 1
    return path.stem if is_unique else f"{path.parent.name}/{path.name}"


def _read_block(path: Path, name: str, mapping: ChannelMap, folder: Path) -> BlockData:
    # The reader's warnings are kept, since a later run reads only the store.
    with held_warnings() as found:
        channels = read_channels(path, mapping.time_channel)
    block = to_block(channels, name, mapping, folder)
    return replace(block, notes=(*dict.fromkeys(found), *block.notes))


def _in_store(path: Path, part: int = 0, parts: int = 1) -> _Surveyed:
    return [(block, survey(block)) for block in list_blocks(path, part, parts)]


def _converted(read: Callable[[], BlockData], store: Path, record: Path) -> _Surveyed:
    """A kept store is checked by reading it, since all its parts have checksums."""
    found, kept = [], read_arrays(record)
    if kept:
        with suppress(InputError):
            found = [each for each in _in_store(store) if np.isfinite(each[1]).all()]
    if kept and found:
        warnings = kept["warnings"].tolist()
    else:
        with held_warnings() as warnings:
            block = read()
        with replacing(store, None, durable=False) as scratch:
            write_store(scratch, [block])
        ranges = extremes(block.loads, time_weights(block.time))
        write_arrays(record, {"warnings": np.array(warnings, dtype=str)})
        found = [(list_blocks(store)[0], ranges)]
    for message in warnings:
        warn(message)
    return found


def _whole(block: StoredBlock) -> BlockData:
    times, loads = zip(*read_station((block, n) for n in range(len(block.stations))), strict=True)
    rotations = stacked([read_rotations(block, n) for n in range(len(block.stations))])
    return BlockData(
        block.info,
        block.stations,
        times[0],
        np.array(loads),
        block.source,
        block.notes,
        rotations,
        read_account(block),
    )
