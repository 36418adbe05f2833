"""Writing cards, and reading and writing constant life diagrams."""

from pathlib import Path

from kinfat.base.errors import located
from kinfat.base.schema import read_toml
from kinfat.base.shipped import shipped_or_path
from kinfat.formats import guards
from kinfat.formats.output import write_toml
from kinfat.material import card as cards
from kinfat.miner.diagram_data import diagram_data, diagram_from_data
from kinfat.miner.diagrams import Diagram

DIAGRAM_FORMAT_VERSION = 1


def save_card(card: cards.CardLike, path: str | Path, comment: str = "A kinfat ply card.") -> None:
    """Write a card that `load_card` reads back.

    Parameters
    ----------
    card : Card, str or Path
        A card, or its name or path.
    path : str or Path
        The TOML file to write. An existing card is replaced, and any other file is refused.
    comment : str
        Stands at the head of the file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> import kinfat
    >>> card = kinfat.load_card("optimat-ud").changed({"name": "my-ply"})
    >>> with TemporaryDirectory() as folder:
    ...     kinfat.save_card(card, f"{folder}/my-ply.toml")
    ...     kinfat.load_card(f"{folder}/my-ply.toml") == card
    True
    """
    card = cards.as_card(card)
    cards.require_built_in_law(card, "saved")
    data = {"format_version": cards.FORMAT_VERSION, **card.model_dump(exclude_none=True)}
    write_toml(Path(path), guards.CARD, data, comment)


def load_diagram(name_or_path: str | Path, relative_to: Path = Path()) -> Diagram:
    """Read a constant life diagram.

    Parameters
    ----------
    name_or_path : str or Path
        The name of a shipped diagram, or the path of a TOML file.
    relative_to : Path
        The folder from which a relative path starts.

    Returns
    -------
    PiecewiseDiagram or ShiftedLinearDiagram
        Cycles must be given to it in its `unit`.

    Examples
    --------
    >>> import kinfat
    >>> kinfat.load_diagram("msu-doe-glass").unit
    'percent strain'
    """
    path = shipped_or_path(name_or_path, "diagrams", relative_to)
    with located(path):
        return diagram_from_data(read_toml(path, DIAGRAM_FORMAT_VERSION))


def save_diagram(diagram: Diagram, path: Path, comment: str) -> None:
    write_toml(
        path,
        guards.DIAGRAM,
        {"format_version": DIAGRAM_FORMAT_VERSION, **diagram_data(diagram)},
        comment,
    )
