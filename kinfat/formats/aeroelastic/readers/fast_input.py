"""An input file of OpenFAST, in which each value stands before its name."""

import re
from pathlib import Path

from kinfat.base import limits
from kinfat.base.errors import InputError
from kinfat.base.text import read_text

_VALUE = r"""^[ \t]*("[^"\n]*"|'[^'\n]*'|\d[\d, \t]*|[^\s!#%]\S*)[ \t]+"""


class FastInput:
    """Values are found by their names, since their lines differ between versions."""

    def __init__(self, path: Path) -> None:
        # The line below the first rule is free text.
        self.path, self._text = (
            path,
            re.sub(r"\A\s*--.*\n.*", "", read_text(path, limits.DOCUMENT_BYTES)),
        )

    def integers(self, name: str, count: int) -> list[int]:
        words = self._value(name).replace(",", " ").split()[:count] if count else []
        if len(words) < count or not all(re.fullmatch(r"\d{1,9}", word) for word in words):
            raise InputError(f"it lacks a whole number in {name}", "Correct it", self.path)
        return list(map(int, words))

    def integer(self, name: str, default: int | None = None) -> int:
        if default is not None and self._value(name).lower() == "default":
            return default
        return self.integers(name, 1)[0]

    def file(self, name: str) -> Path:
        """Where this one says, or else beside it."""
        named = Path(self._value(name).replace("\\", "/"))
        for file in (self.path.parent / named, self.path.parent / named.name):
            if file.is_file() and file.stat().st_size:
                return file
        raise InputError(f"its {name}, {named}, was not found", "Put it beside it", self.path)

    def rows_after(self, name: str) -> list[list[str]]:
        """The words of each line that is neither empty nor a comment. Fortran's 1D0 is 1E0."""
        rest = re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "E", self._text[self._find(name).end() :])
        rows = (line.replace(",", " ").split() for line in rest.split("\n")[1:])
        return [row for row in rows if row and row[0][0] not in "!#%"]

    def _value(self, name: str) -> str:
        return self._find(name)[1].strip("\"' \t")

    def _find(self, name: str) -> re.Match[str]:
        """A name's number may be written (1), or 1."""
        spelt = name.replace("(", r"\(?").replace(")", r"\)?")
        if match := re.search(rf"{_VALUE}{spelt}(?!\w)", self._text, re.MULTILINE | re.IGNORECASE):
            return match
        raise InputError(f"it gives no {name}", "Name the module's primary input file", self.path)
