"""Redraw this folder's pictures from the code of the pages that show them.

python -m docs.pictures.redraw [PAGE ...]
"""

import io
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageOps

from tests.examples import PAGES, ROOT, run_page

FOLDER = ROOT / "docs" / "pictures"
WIDTHS = (1600, 1400, 1200)  # Pixels. Chosen: up to twice a page's width on a screen.
MOST_BYTES = 200_000  # Chosen, to keep the repository small.


def pictures_of(page: Path) -> list[str]:
    """The names of the files in this folder that the page shows."""
    return re.findall(r"\]\((?:docs/)?pictures/([^)]+\.png)\)", page.read_text(encoding="utf-8"))


def versions(picture: Image.Image) -> Iterator[Image.Image]:
    """From the best to the smallest. A palette can band the colour bars, so it comes last."""
    resized = [
        ImageOps.contain(picture, (width, picture.height), Image.Resampling.BOX) for width in WIDTHS
    ]
    yield from resized
    for each in resized:
        # The default method would spend the palette on the largest areas.
        yield each.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1)


def shrink(source: Path) -> bytes:
    """The best version that is small enough, as a PNG file."""
    with Image.open(source) as file:
        picture = file.convert("RGB")
    for version in versions(picture):
        stored = io.BytesIO()
        version.save(stored, "png", optimize=True)
        if stored.tell() <= MOST_BYTES:
            return stored.getvalue()
    raise ValueError(f"{source.name} does not fit in {MOST_BYTES:,} bytes")


def redraw(page: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        run_page(page, scratch)
        for name in pictures_of(page):
            (FOLDER / name).write_bytes(shrink(Path(scratch, name)))
            print(f"{page.name}: {name}")


if __name__ == "__main__":
    for page in filter(pictures_of, list(map(Path, sys.argv[1:])) or PAGES):
        redraw(page)
