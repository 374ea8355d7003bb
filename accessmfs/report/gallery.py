"""Saving a report's figures, and keeping their captions for the page."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from PIL import Image

from accessmfs.report.style import figure

RECONSTRUCTION_NOTE = "† our reconstruction, not the published method"


class Picture(NamedTuple):
    path: Path
    caption: str


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder, self.pictures = folder, list[Picture]()

    @contextmanager
    def draw(self, name: str, caption: str, width: float, height: float) -> Iterator[Figure]:
        self.folder.mkdir(exist_ok=True)
        png = self.folder / (re.sub(r"[^\w-]", "_", name) + ".png")
        with figure([png, png.with_suffix(".pdf")], width, height) as drawing:
            yield drawing
        with Image.open(png) as image:  # a third of the size, which matters in a one-file page
            reduced = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
        reduced.save(png)
        self.pictures.append(Picture(png, caption))


def grid_shape(panels: int) -> tuple[int, int]:
    columns = min(panels, 4)
    return -(-panels // columns), columns


def panels(drawing: Figure, count: int) -> list[Any]:
    return [drawing.add_subplot(*grid_shape(count), place + 1) for place in range(count)]
