"""How much memory this process may take."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_WHERE_UNKNOWN = 8e9  # bytes, as on Windows
_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def usable_bytes() -> float:
    """The machine's memory, or the limit of a container or a batch job if that is lower."""
    try:
        whole = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError):
        whole = _WHERE_UNKNOWN
    return min([whole, *_group_limits()])


def _group_limits() -> Iterator[int]:
    """Of this process's control group and of each one above it, in either version of cgroups."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            own, file = Path(name.lstrip("/")), "limit_in_bytes" if controllers else "max"
            for group in (own, *own.parents):
                with suppress(OSError, ValueError):  # "max" stands for no limit
                    yield int((_GROUPS / controllers / group / f"memory.{file}").read_text())
