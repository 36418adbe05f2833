"""The spans of BeamDyn's nodes, from its own files or from a list, held against an output."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channels import Channels, some
from kinfat.formats.aeroelastic.known_channels import deflections, recognise
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.readers.beamdyn_model import (
    BeamDynModel,
    files_beside,
    read_beamdyn,
)

ALL_NODES, OUTPUT_NODES = "beamdyn node", "beamdyn output node"
_SAME_NODE = 0.006  # of the span; a list may have two decimals
_NAME_IT = "Name BeamDyn's input file as beamdyn"
_NOT_STATIONS = f"{_NAME_IT}, in place of the list. BeamDyn's nodes need not be its input stations"


class BeamDynNodes:
    """`spans` is by numbering: B1N1 is the first entry of OutNd, and B1N001_ the first node.

    `advice` says what would place the nodes that it lacks.
    """

    def __init__(self, channels: Channels, blade: int, mapping: ChannelMap, folder: Path) -> None:
        places = {each.place for each in recognise(channels) if each.blade == blade}
        places |= set(deflections(channels, blade))
        self._path = channels.path
        self._written = {
            kind: {int(place.number) for place in places if place.kind == kind}
            for kind in (ALL_NODES, OUTPUT_NODES)
        }
        self.advice = (
            f"{_NAME_IT}, or give the spans of all its nodes (B1N001_) in beamdyn_spans "
            "and those of its OutNd (B1N1) in beamdyn_output_spans"
        )
        self.model: BeamDynModel | None = None
        self.spans: dict[str, Sequence[float]] = {}
        if not any(self._written.values()):
            return
        if mapping.beamdyn:
            self.model = self._fitting(folder / mapping.beamdyn)
        else:
            self._look_beside(blade)
        if self.model:
            self.spans = _by_numbering(self.model)
        for kind, (key, spans) in self._lists(mapping).items():
            self._check_count(kind, len(spans), f"{key} has {len(spans)} entries", _NOT_STATIONS)
            if kind == ALL_NODES and list(spans) != sorted(spans):
                raise InputError(f"{key} does not rise", _NOT_STATIONS, self._path)
            known = self.spans.get(kind, spans)[: len(spans)]
            if self.model and not _agree(known, spans):
                cause = f"{key} disagrees with {self.model.path}, by which they are {_brief(known)}"
                raise InputError(cause, "Remove the list, or that file", self._path)
            self.spans[kind] = spans

    def _lists(self, mapping: ChannelMap) -> dict[str, tuple[str, Sequence[float]]]:
        given, outputs = mapping.beamdyn_spans, mapping.beamdyn_output_spans
        nodes, highest = (max(each, default=0) for each in self._written.values())
        is_of_outputs = not outputs and (not nodes or len(given) == highest < nodes)
        lists: dict[str, tuple[str, Sequence[float]]] = {
            OUTPUT_NODES: ("beamdyn_output_spans", outputs)
        }
        lists[OUTPUT_NODES if is_of_outputs else ALL_NODES] = "beamdyn_spans", given
        return {kind: each for kind, each in lists.items() if each[1] and self._written[kind]}

    def _check_count(self, kind: str, count: int, told: str, remedy: str) -> None:
        """BeamDyn writes all its nodes or none, so only a file with gaps may lack the last."""
        written = self._written[kind]
        highest = max(written, default=count)
        has_gaps = kind == ALL_NODES and len(written) < highest
        if count < highest or (count > highest and not has_gaps):
            name = "nodes (B1N001_)" if kind == ALL_NODES else "output nodes (B1N1)"
            raise InputError(f"{told}, and the file has {highest} {name}", remedy, self._path)

    def _fitting(self, file: Path) -> BeamDynModel:
        model, remedy = read_beamdyn(file), "Name this simulation's BeamDyn file as beamdyn"
        count, outputs = len(model.nodes), model.outputs
        self._check_count(ALL_NODES, count, f"{file} has {count} nodes", remedy)
        if outputs is not None and len(outputs) < max(self._written[OUTPUT_NODES], default=0):
            self._check_count(
                OUTPUT_NODES, len(outputs), f"{file} has {len(outputs)} in OutNd", remedy
            )
        return model

    def _look_beside(self, blade: int) -> None:
        """A file that nobody named may have changed since the run, so it refuses nothing."""
        models = []
        for file in files_beside(self._path, blade):
            try:
                models.append(self._fitting(file))
            except InputError as error:
                self.advice = f"{file.name} does not place them: {error.cause}. {_NAME_IT}"
        if all(_agree(models[0].nodes.tolist(), each.nodes.tolist()) for each in models):
            self.model = next(iter(models), None)
        else:
            names = " and ".join(each.path.name for each in models)
            self.advice = f"{names} disagree. Name the one of this simulation as beamdyn"


def _by_numbering(model: BeamDynModel) -> dict[str, Sequence[float]]:
    both = {ALL_NODES: model.nodes, OUTPUT_NODES: model.outputs}
    return {kind: spans.tolist() for kind, spans in both.items() if spans is not None}


def _agree(one: Sequence[float], other: Sequence[float]) -> bool:
    return len(one) == len(other) and np.allclose(one, other, rtol=0, atol=_SAME_NODE)


def _brief(spans: Sequence[float]) -> str:
    return some([f"{span:.4g}" for span in spans])
