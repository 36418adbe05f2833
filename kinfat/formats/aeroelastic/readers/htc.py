"""Where the nodes of a blade lie, from HAWC2's input file.

weio's reader would open the files that this one continues in, unseen and without limits.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.base.text import read_text

_MOST_FILES, _MOST_NODES = 100, 10_000
_FOLDERS_UP = 4  # HAWC2 runs in the model's folder, and its htc files lie some way below that
Body = dict[str, list[list[str]]]  # each command's arguments, as often as it comes


@dataclass(frozen=True, eq=False)
class Hawc2Nodes:
    spans: Floats  # along the curved centre line
    twists: Floats  # rad, towards feather
    length_m: float


@dataclass
class Htc:
    """`files` are all that were read, and `absent` those that were named but not found."""

    files: list[Path] = field(default_factory=list)
    absent: list[str] = field(default_factory=list)
    commands: list[list[str]] = field(default_factory=list)

    def nodes(self, blade: int) -> Hawc2Nodes:
        body, path = self._body(blade), self.files[0]
        try:
            table = np.array([row[:5] for row in body["sec"]], float)
            numbers, points, twists = table[:, 0], table[:, 1:4], table[:, 4]
            steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
            in_order = numbers.tolist() == list(range(1, len(table) + 1))
            if not in_order or int(body["nsec"][0][0]) != len(table) or len(table) < 2:
                raise ValueError
            if not (np.isfinite(table).all() and (steps > 0).all()):
                raise ValueError
            at = spans = np.append(0, np.cumsum(steps)) / steps.sum()
            kind, *count = body["node_distribution"][0]
            if kind == "uniform" and 1 < int(count[0]) < _MOST_NODES:
                spans = np.linspace(0, 1, int(count[0]))
            elif kind != "c2_def":
                raise ValueError
        except (KeyError, ValueError, IndexError):
            raise InputError(
                f"the c2_def or the node_distribution of blade {blade} cannot be read",
                "Correct them, or give the span of each node in hawc2_spans",
                path,
            ) from None
        # HAWC2's twist is right-handed about z, which is away from feather.
        twists = -np.radians(np.interp(spans, at, twists))
        return Hawc2Nodes(np.minimum(spans.round(6), 1), twists, float(steps.sum()))

    def _body(self, blade: int) -> Body:
        bodies: list[Body] = []
        inside = is_aside = False
        for command, *arguments in self.commands:
            if command in ("begin", "end") and arguments[:1] == ["main_body"]:
                inside, is_aside = command == "begin", False
                bodies += [{}] * inside
            elif command in ("begin", "end"):  # other blocks of a body have their own nsec and sec
                is_aside = command == "begin" and arguments[:1] != ["c2_def"]
            elif inside and arguments and not is_aside:
                bodies[-1].setdefault(command, []).append(arguments)
        names = [f"blade{blade}", f"blade_{blade}", *["blade"] * (blade == 1)]
        for _ in bodies:  # a copy may be of a copy
            found = [body for body in bodies if body.get("name", [[""]])[0][0] in names]
            if len(found) != 1:
                break
            if "copy_main_body" not in found[0]:
                return found[0]
            names = found[0]["copy_main_body"][0][:1]
        lost = f", and {', '.join(self.absent)} was not found" if self.absent else ""
        cause = f"it does not have exactly one main_body named {names[0]}{lost}"
        raise InputError(cause, "Name the file with the blade, or give hawc2_spans", self.files[0])


def read_htc(path: Path) -> Htc:
    htc = Htc()
    folders = [path.parent, *path.resolve().parents[1:_FOLDERS_UP]]

    def read(file: Path) -> None:
        if len(htc.files) >= _MOST_FILES:
            cause = "its files continue in one another without end"
            raise InputError(cause, "Correct continue_in_file", path)
        htc.files.append(file)
        for line in read_text(file, limits.DOCUMENT_BYTES).split("\n"):
            words = line.partition(";")[0].split()
            command = words[0].lower() if words else ""
            if command == "exit":
                return
            if command == "continue_in_file" and words[1:]:
                name = words[1].replace("\\", "/")
                # HAWC2 lowers the case of its input, so either spelling may be on the disk.
                tried = (folder / each for folder in folders for each in (name, name.lower()))
                if found := next((each for each in tried if each.is_file()), None):
                    read(found)
                else:
                    htc.absent.append(name)
            elif words:
                htc.commands.append([word.lower() for word in words])

    read(path)
    return htc
