"""What the readers that call weio share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from kinfat.base import limits
from kinfat.base.arrays import Floats
from kinfat.base.errors import InputError
from kinfat.formats.aeroelastic.channels import Channels


@contextmanager
def through_weio(code: str, *paths: Path) -> Iterator[None]:
    """weio fails on a damaged file in many different ways.

    Call only those of its functions that do not print: threads share the standard output.
    """
    for path in paths:
        limits.check_file(path, limits.LOAD_FILE_BYTES)
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = f"this is not {code} output, or it is truncated or corrupted ({error!r:.120})"
        raise InputError(cause, "Copy it again, along with its header file", paths[0]) from None


def channels_from_array(
    path: Path, code: str, time: Floats, data: Floats, *labels: list[str]
) -> Channels:
    names, channel_units, *descriptions = ([str(x).strip() for x in each] for each in labels)
    if data.shape != (len(time), len(names)) or len(channel_units) != len(names):
        raise InputError("the data do not match the header", "Copy both again", path)
    return Channels(
        path, code, time, names, channel_units, lambda n: data[:, n].astype(float), *descriptions
    )
