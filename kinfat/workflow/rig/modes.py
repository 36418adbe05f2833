"""A blade's natural frequencies, from a blade file or a table."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from kinfat.base.errors import InputError, located, warn
from kinfat.formats.case import BladeTable
from kinfat.formats.tables.beam import read_beam_table
from kinfat.rig.dynamics.cantilever import Cantilever, PointMass
from kinfat.rig.dynamics.properties import BeamProperties
from kinfat.section.build import ELEMENT_SIZE
from kinfat.section.matrices import section_matrices
from kinfat.workflow.blade_source import BladeSource

_SPANS = (0.0, 0.01, 0.025, 0.05, 0.075, *(np.arange(2, 20) / 20).tolist(), 0.975, 0.995)
_LISTED, _ELEMENTS = 4, 100
_KINDS = ("flap_hz", "edge_hz", "other_hz")


def natural_frequencies(
    blade: str | Path, masses: Iterable[tuple[float, float]] = ()
) -> dict[str, list[float]]:
    """Find the natural frequencies of a clamped blade that does not turn, with no air or gravity.

    Parameters
    ----------
    blade : str or Path
        A windIO file, with its own materials; a section file with a length; or a table of beam
        properties, whose columns are listed in docs/rig.md.
    masses : iterable of pairs
        Point masses on the reference axis, each as (radius in m, kg).

    Returns
    -------
    dict
        The lowest few of `flap_hz`, `edge_hz` and `other_hz`, which twist or stretch the blade.

    Examples
    --------
    After ``kinfat demo demo`` in the working folder:

    >>> import kinfat
    >>> found = kinfat.natural_frequencies("demo/blade.yaml", [(30, 500)])
    >>> found["flap_hz"][0] < found["edge_hz"][0]
    True
    """
    path, points = Path(blade), [PointMass(*each) for each in masses]
    if not all(0 <= each.mass_kg < math.inf for each in points):
        raise InputError("a point mass is negative or not a number", "Give it in kg")
    if path.suffix.lower() in (".yaml", ".yml", ".toml"):
        properties = beam_properties(BladeSource(BladeTable(file=str(path)), Path(), ELEMENT_SIZE))
    else:
        properties = read_beam_table(path)[0]
    with located(path):
        modes = Cantilever(properties, points, elements=_ELEMENTS).modes
    hertz = modes.omega / (2 * np.pi)
    if not 0.02 < hertz[0] < 1000:
        warn(f"The lowest frequency is {hertz[0]:.3g} Hz. Check the units of the properties.")
    return {name: hertz[modes.kind == n][:_LISTED].tolist() for n, name in enumerate(_KINDS)}


def beam_properties(blade: BladeSource) -> BeamProperties:
    """The very tip may have no section to cut, so the last one that has stands for it."""
    if blade.length_m is None:
        raise InputError("the section file gives no length", "Add length_m", blade.path)
    rows = []
    for span in (0.0,) if blade.is_uniform else _SPANS:
        try:
            section, attitude = blade.section(span), blade.attitude(span)
            with located(blade.path, f"span {span:g}"):
                matrices = section_matrices(section)
        except InputError:
            if span < 0.95:
                raise
            break
        tangent = np.divide(attitude.tangent, np.linalg.norm(attitude.tangent))
        size = np.ptp(section.corners, axis=(0, 1))[::-1]
        rows.append((span * blade.length_m, *matrices, attitude.twist, tangent, size))
    rows.append((blade.length_m, *rows[-1][1:]))
    arrays = [*map(np.array, zip(*rows, strict=True)), np.zeros((len(rows), 3, 3))]
    properties = BeamProperties(*arrays)
    if blade.length_m < (width := properties.size_m.max()):
        cause = f"a beam {blade.length_m:g} m long cannot be {width:.3g} m wide"
        raise InputError(cause, "Give its length and its section in metres", blade.path)
    if not (properties.mass[:, 0, 0] > 0).all():
        raise InputError("a section has no mass", "Give its materials a density", blade.path)
    return properties
