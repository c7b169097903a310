"""A picture's file."""

import io
import json
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from stbcore.io import Record
from stbcore.io.files import write_whole
from stbcore.io.pictures.sheet import styled
from stbcore.io.writing import check_destination

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The entry of each format's metadata that holds the record of the run.
_RECORD_ENTRIES = {"png": "Description", "pdf": "Subject", "svg": "Description"}
_MOST_VARIABLES = 8  # Chosen: their semivariograms fill 36 panels.
_DOTS_PER_INCH = 300  # Chosen, for print.
_MOST_PIXELS = 4e7  # A larger sheet gets fewer to the inch. Chosen, to bound the memory.


def check_plot(path: str, variables: int = 1) -> None:
    """Refuse a picture that could not be made, before the work and not after it."""
    check_destination(path, [f".{kind}" for kind in _RECORD_ENTRIES], "--plot")
    if variables > _MOST_VARIABLES:
        raise ValueError(f"--plot shows up to {_MOST_VARIABLES} variables, got {variables}")
    if find_spec("matplotlib") is None:
        raise ValueError(
            '--plot needs Matplotlib, from the extra named plot: pip install ".[plot]"'
        )


@styled()
def save(figure: "Figure", path: str, record: Record | None = None) -> None:
    """Write the figure whole or not at all, in the format that the path's suffix names."""
    check_plot(path)
    kind = Path(path).suffix.lower().lstrip(".")
    metadata = {_RECORD_ENTRIES[kind]: json.dumps(record)} if record else None
    area = figure.get_figwidth() * figure.get_figheight()
    dpi = min(_DOTS_PER_INCH, int((_MOST_PIXELS / area) ** 0.5))
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=dpi, metadata=metadata)
    write_whole(path, picture.getvalue())
