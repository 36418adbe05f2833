"""A file's state at one moment, to tell whether it has changed since."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kinfat.base.errors import InputError


class Snapshot(NamedTuple):
    path: Path
    state: tuple[int, ...]

    @classmethod
    def of(cls, path: Path) -> "Snapshot":
        status = path.stat()
        return cls(path.resolve(), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))

    def check(self) -> None:
        """Call it after reading, so that a change during the read shows too."""
        with suppress(OSError):
            if Snapshot.of(self.path) == self:
                return
        cause = "this file has changed since the job began, which would mix two sets of loads"
        raise InputError(cause, "Let its writer finish, and run the job again", self.path)
