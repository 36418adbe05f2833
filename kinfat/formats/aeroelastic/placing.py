"""Where along the blade each code's nodes lie."""

from collections.abc import Collection
from functools import cached_property
from pathlib import Path

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.beamdyn_nodes import ALL_NODES, OUTPUT_NODES, BeamDynNodes
from kinfat.formats.aeroelastic.channels import Channels
from kinfat.formats.aeroelastic.known_channels import Place
from kinfat.formats.aeroelastic.map_keys import ChannelMap
from kinfat.formats.aeroelastic.readers import beamdyn_model, elastodyn
from kinfat.formats.aeroelastic.readers.htc import Hawc2Nodes, read_htc

_OTHER_LENGTH = 0.03
_ROUNDING = 0.00501


def model_files(mapping: ChannelMap, folder: Path) -> list[Path]:
    """Every file that the map leads to."""
    files = [folder / name for name in (mapping.elastodyn, mapping.elastodyn_blade) if name]
    if mapping.elastodyn and not mapping.elastodyn_blade:
        files += elastodyn.blade_files(files[0]).values()
    files += beamdyn_model.files_of(folder / mapping.beamdyn) if mapping.beamdyn else []
    return files + (read_htc(folder / mapping.htc).files if mapping.htc else [])


class Placing:
    """For the `places` of one blade. `notes` gathers what is in doubt."""

    def __init__(
        self,
        places: Collection[Place],
        blade: int,
        mapping: ChannelMap,
        folder: Path,
        channels: Channels,
    ) -> None:
        self._blade, self._mapping, self._folder, self._channels = blade, mapping, folder, channels
        self._path, self._places = channels.path, places
        self.notes: list[str] = []
        self.remarks: list[str] = []
        self._nodes = None
        numbers = sorted(place.number for place in places if place.kind == "node")
        # ElastoDyn writes all its nodes, or none.
        are_all = len(numbers) > 2 and numbers == list(range(1, len(numbers) + 1))
        if mapping.elastodyn:
            self._nodes = elastodyn.read_elastodyn(folder / mapping.elastodyn)
            if are_all and len(numbers) < self._nodes.count:
                self.notes.append(
                    f"The loads are at nodes 1 to {len(numbers)}, and the ElastoDyn file has "
                    f"{self._nodes.count}. If it is not this simulation's, the spans are wrong."
                )
        elif are_all:
            self._nodes = elastodyn.ElastoDynNodes(len(numbers), ())
            self.notes.append(
                "With no ElastoDyn file, the nodes written are taken to be all of the blade's."
            )

    def span(self, place: Place) -> tuple[float | None, str]:
        """The span, or else what would tell it."""
        if place.kind in ("root", "span"):
            return place.number, ""
        if place.share is not None:
            return min(round(place.number * self._hawc2_share_per_m, 4), 1.0), ""
        if place.kind == "metres":
            return self._by_distance(place)
        if place.kind == "HAWC2 node":
            return self._of_hawc2(place)
        if place.kind in ("node", "gauge"):
            return self._of_elastodyn(place)
        spans = self._beamdyn.spans.get(place.kind, ())
        if 1 <= place.number <= len(spans):
            return spans[int(place.number) - 1], ""
        return None, self._beamdyn.advice

    def list_of(self, place: Place) -> str | None:
        """The key that has placed it, if that is a typed list and nothing confirms it."""
        if place.kind in (ALL_NODES, OUTPUT_NODES):
            return None if self._beamdyn.model else "beamdyn_spans"
        return "hawc2_spans" if place.kind == "HAWC2 node" and not self._mapping.htc else None

    def twist(self, place: Place, span: float) -> float | None:
        """That of the simulation's local frame, in radians, if its input is at hand."""
        if place.kind in ("node", "gauge") and self._structural_twist is not None:
            return float(np.interp(span, *self._structural_twist))
        if place.kind == "HAWC2 node" and self._mapping.htc:
            return float(np.interp(span, self._hawc2.spans, self._hawc2.twists))
        model = self._beamdyn.model if place.kind in (ALL_NODES, OUTPUT_NODES) else None
        return float(np.interp(span, *model.twists)) if model and model.twists else None

    def _by_distance(self, place: Place) -> tuple[float | None, str]:
        length_m = self._mapping.blade_length_m
        if length_m is None:
            return None, "Give blade_length_m"
        if place.number > 1.02 * length_m:
            cause = f"it has loads {place}, on a blade of {length_m:.4g} m"
            raise InputError(cause, "Check that the loads belong to this blade", self._path)
        return min(round(place.number / length_m, 6), 1.0), ""

    def _of_elastodyn(self, place: Place) -> tuple[float | None, str]:
        nodes, number, is_gauge = self._nodes, int(place.number), place.kind == "gauge"
        if nodes is None or (is_gauge and not self._mapping.elastodyn):
            return None, "Name the ElastoDyn input file as elastodyn"
        if not 1 <= number <= (len(nodes.gauges) if is_gauge else nodes.count):
            cause = f"it has loads at {place}, which the ElastoDyn file does not have"
            raise InputError(cause, "Name the ElastoDyn file of this simulation", self._path)
        return nodes.span(nodes.gauges[number - 1] if is_gauge else number), ""

    def _of_hawc2(self, place: Place) -> tuple[float | None, str]:
        spans, number = self._mapping.hawc2_spans, int(place.number)
        told, remedy = "hawc2_spans", "Give the span of every node, or name the htc file as htc"
        if self._mapping.htc:
            spans = tuple(self._hawc2.spans.tolist())
            told, remedy = "the htc file's blade", "Name the htc file of this simulation"
        if not spans:
            return None, "Name HAWC2's input file as htc, or give each node's span in hawc2_spans"
        if not 1 <= number <= len(spans):
            cause = f"it has loads at {place}, and {told} has {len(spans)} nodes"
            raise InputError(cause, remedy, self._path)
        return spans[number - 1], ""

    def _compare_length(self, source: str, own_m: float) -> None:
        length_m = self._mapping.blade_length_m
        if length_m and abs(own_m / length_m - 1) > _OTHER_LENGTH:
            self.notes.append(
                f"{source} blade is {own_m:.4g} m long, and this one {length_m:.4g} m. "
                "Check that the loads belong to it."
            )

    @cached_property
    def _beamdyn(self) -> BeamDynNodes:
        nodes = BeamDynNodes(self._channels, self._blade, self._mapping, self._folder)
        if nodes.model:
            self._compare_length("BeamDyn's", nodes.model.length_m)
            self.remarks.append(f"BeamDyn's nodes are placed by {nodes.model.path.name}.")
        return nodes

    @cached_property
    def _hawc2(self) -> Hawc2Nodes:
        nodes = read_htc(self._folder / str(self._mapping.htc)).nodes(self._blade)
        self._compare_length("The htc file's", nodes.length_m)
        return nodes

    @cached_property
    def _hawc2_share_per_m(self) -> float:
        """HAWC2 rounds s and s/S to two decimals. Together they bound the length S."""
        pairs = [(each.number, each.share) for each in self._places if each.share is not None]
        metres, shares = np.array(pairs).T
        if metres.max() <= _ROUNDING:
            return 0.0
        least = float(((shares - _ROUNDING) / (metres + _ROUNDING)).max())
        most = float(((shares + _ROUNDING) / np.maximum(metres - _ROUNDING, 1e-9)).min())
        if least > most:
            cause = "the s and s/S of its sensors fit no one length of the blade"
            raise InputError(cause, "Copy the file again, or give a channel map", self._path)
        known_m = self._hawc2.length_m if self._mapping.htc else self._mapping.blade_length_m
        per_m = float(np.clip(1 / known_m, least, most)) if known_m else (least + most) / 2
        self._compare_length("HAWC2's", 1 / per_m)
        return min(per_m, 1 / float(metres.max()))

    @cached_property
    def _structural_twist(self) -> tuple[Floats, Floats] | None:
        mapping = self._mapping
        if mapping.elastodyn_blade:
            return elastodyn.read_structural_twist(self._folder / mapping.elastodyn_blade)
        files = elastodyn.blade_files(self._folder / mapping.elastodyn) if mapping.elastodyn else {}
        try:
            file = files.get(self._blade)
            return elastodyn.read_structural_twist(file) if file else None
        except InputError as error:  # the loads do not depend on this file
            self.notes.append(f"ElastoDyn's twist is not compared with the blade's: {error}")
            return None
