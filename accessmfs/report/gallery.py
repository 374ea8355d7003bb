"""Saving a report's figures, and keeping their captions for the page."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import joblib
from matplotlib.figure import Figure
from PIL import Image

from accessmfs.processes import follow_driver
from accessmfs.report.style import figure, save

RECONSTRUCTION_NOTE = "† our reconstruction, not the published method"


class Picture(NamedTuple):
    path: Path
    caption: str


class Gallery:
    def __init__(self, folder: Path) -> None:
        self.folder, self.pictures = folder, list[Picture]()
        self._drawings: list[Figure] = []

    @contextmanager
    def draw(self, name: str, caption: str, width: float, height: float) -> Iterator[Figure]:
        with figure(width, height) as drawing:
            yield drawing
        self._drawings.append(drawing)
        self.pictures.append(
            Picture(self.folder / (re.sub(r"[^\w-]", "_", name) + ".png"), caption)
        )

    def render(self) -> None:
        """Write every figure. This is most of a report's time, so it uses all cores."""
        if not self.pictures:
            return
        self.folder.mkdir(exist_ok=True)
        workers = min(joblib.cpu_count(), len(self.pictures))
        joblib.Parallel(workers, batch_size=1, initializer=follow_driver, initargs=(os.getpid(),))(
            # Workers outlive this call, and keep the working folder that they started in.
            joblib.delayed(_render)(drawing, picture.path.absolute())
            for drawing, picture in zip(self._drawings, self.pictures, strict=True)
        )


def _render(drawing: Figure, png: Path) -> None:
    save(drawing, [png, png.with_suffix(".pdf")])
    with Image.open(png) as image:  # a third of the size, which matters in a one-file page
        reduced = image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
    reduced.save(png)


def grid_shape(panels: int) -> tuple[int, int]:
    columns = min(panels, 4)
    return -(-panels // columns), columns


def panels(drawing: Figure, count: int) -> list[Any]:
    return [drawing.add_subplot(*grid_shape(count), place + 1) for place in range(count)]
