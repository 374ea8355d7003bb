"""A sheet to draw on, in inches from its top left corner, saved by matplotlib as PNG and PDF.

matplotlib's axes and text objects lay themselves out at every drawing, which took nine tenths of
a figure's time. A sheet is a few collections of paths, with lettering as outlines.
"""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path as Outline
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D
from PIL import Image

from accessmfs.files import replacing

INK, MUTED, RULE, GRID = "#1d2430", "#59616e", "#9aa1ab", "#dcdfe4"
POINT, FONT_SIZE = 1 / 72, 9.0
_GRAIN = 0.03 * POINT  # coordinates then have two decimals in a PDF file, which halves it
_SETTINGS: Any = {"savefig.bbox": None, "lines.scale_dashes": False, "pdf.compression": 4}
_MIDDLE = 0.36  # of a capital letter, in ems above the baseline
_ALIGN = {"left": 0.0, "center": 0.5, "right": 1.0}


class Pen(NamedTuple):
    colour: Any = INK
    width: float = 1.0  # points
    dash: Any = "solid"
    marker: str = ""
    size: float = 4.0  # of the marker, in points


@lru_cache(4096)
def _lettering(text: str, bold: bool) -> tuple[Outline, float]:
    """The outline and its width, in ems. Nothing in the text is markup."""
    font = FontProperties(family=["DejaVu Sans"], weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        points, codes = text_to_path.get_text_path(font, " ".join(text.split()), ismath=False)
    vertices = np.reshape(points, (-1, 2)) / text_to_path.FONT_SCALE
    return Outline(vertices, codes if len(vertices) else None), vertices[:, 0].max(initial=0)


@lru_cache
def _marker(name: str) -> Outline:
    style = MarkerStyle(name)
    return style.get_path().transformed(style.get_transform())


def text_width(text: str, size: float = FONT_SIZE, bold: bool = False) -> float:
    return _lettering(text, bold)[1] * size * POINT


def shortened(text: str, width: float, size: float = FONT_SIZE, bold: bool = False) -> str:
    """The middle gives way, as names often differ at their ends."""
    kept, short = len(text), text
    while kept > 2 and text_width(short, size, bold) > width:
        kept = min(kept - 1, int(kept * width / text_width(short, size, bold)) + 1)
        short = text[: (kept + 1) // 2] + "…" + text[len(text) - kept // 2 :]
    return short


class Scale:
    """From values to inches. `start` is the place of the lowest value."""

    def __init__(
        self, values: Any, start: float, end: float, *, log: bool = False, margin: float = 0.05
    ) -> None:
        self.start, self.end, self._log = start, end, log
        known = self._linear(values)
        known = known[np.isfinite(known)]
        low, high = (known.min(), known.max()) if known.size else (0, 1)
        margin = margin * (high - low) if high - low > 1e-9 else 0.01
        self._low, self._high = low - margin, high + margin
        if log and self._high - self._low < 1:  # at least one power of ten is on the axis
            self._low, self._high = np.floor(self._low) - 0.1, np.ceil(self._high) + 0.1

    def _linear(self, values: Any) -> Any:
        return np.log10(values) if self._log else np.asarray(values, float)

    def __call__(self, values: Any) -> Any:
        share = (self._linear(values) - self._low) / (self._high - self._low)
        return self.start + share * (self.end - self.start)

    def ticks(self, most: int = 5, *, whole: bool = False) -> dict[float, str]:
        """Labels, by their place in inches."""
        steps = [1, 2, 3, 5, 10] if self._log else [1, 2, 5, 10]
        locator = MaxNLocator(most, steps=steps, integer=whole or self._log, min_n_ticks=1)
        found = np.round(locator.tick_values(self._low, self._high), 10) + 0.0
        values = found[(self._low <= found) & (found <= self._high)]
        if self._log:
            return {self(value): f"{value:g}" for value in 10.0**values}
        decimals = next((n for n in range(9) if (np.round(values, n) == values).all()), 9)
        if np.abs(values).max(initial=0) >= 1e6:
            return {self(value): f"{value:.4g}".replace("e+0", "e") for value in values}
        return {self(value): f"{value:.{decimals}f}".replace("-", "\u2212") for value in values}


class Sheet:
    """From the bottom up: areas, thin lines, thick lines, marks and lettering."""

    def __init__(self, width: float, height: float) -> None:
        self._dpi = 200 if width < 5 else 150 if width < 12 else 120
        self.width, self.height = (round(side * self._dpi) / self._dpi for side in (width, height))
        self._areas: list[tuple[Any, Any]] = []
        self._marks: list[tuple[Outline, Any]] = []
        self._lines: dict[Pen, list[Outline]] = defaultdict(list)
        self._letters: dict[Any, list[Outline]] = defaultdict(list)

    def area(self, xs: Any, ys: Any, colour: Any) -> None:
        self._areas.append((np.column_stack([xs, ys]), colour))

    def box(self, left: float, top: float, right: float, bottom: float, colour: Any) -> None:
        self.area([left, right, right, left], [top, top, bottom, bottom], colour)

    def line(self, xs: Any, ys: Any, pen: Pen) -> None:
        points = np.column_stack(np.broadcast_arrays(xs, ys))
        if len(points) and np.isfinite(points).all():
            self._lines[pen].append(Outline(_on_grid(points)))
        if pen.marker:
            self.marks(xs, ys, pen)

    def marks(self, xs: Any, ys: Any, pen: Pen) -> None:
        for x, y in np.broadcast(xs, ys):
            if np.isfinite(x + y):
                self._marks.append((_placed(_marker(pen.marker), x, y, pen.size), pen.colour))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: str = "left",
        colour: Any = INK,
        size: float = FONT_SIZE,
        bold: bool = False,
    ) -> None:
        """`y` is the middle of the line."""
        (outline, width), em = _lettering(text, bold), size * POINT
        if len(outline):
            start = x - _ALIGN[align] * width * em, y + _MIDDLE * em
            self._letters[colour].append(_placed(outline, *start, size))

    def _figure(self) -> Figure:
        figure = Figure((self.width + 1e-10, self.height + 1e-10), dpi=self._dpi, facecolor="white")
        inches = Affine2D().scale(1, -1).translate(0, self.height) + figure.dpi_scale_trans
        joined, pens = Outline.make_compound_path, sorted(self._lines, key=lambda pen: pen.width)
        shapes = [*self._marks, *((joined(*parts), ink) for ink, parts in self._letters.items())]
        collections: Sequence[Any] = (
            PolyCollection(
                [points for points, _ in self._areas],
                facecolors=[colour for _, colour in self._areas],
                linewidths=0,
            ),
            PathCollection(
                [joined(*self._lines[pen]) for pen in pens],
                facecolors="none",
                edgecolors=[pen.colour for pen in pens],
                linewidths=[pen.width for pen in pens] or 1,
                linestyles=[pen.dash for pen in pens] or "solid",
                joinstyle="round",
            ),
            PathCollection(
                [outline for outline, _ in shapes],
                facecolors=[colour for _, colour in shapes],
                linewidths=0,
                snap=False,
            ),
        )
        for order, collection in enumerate(collections):
            collection.set(transform=inches, zorder=order)
            figure.add_artist(collection)
        return figure

    def save(self, png: Path) -> None:
        """Write the PNG file, and a PDF file beside it."""
        with matplotlib.rc_context(_SETTINGS), ThreadPoolExecutor(1) as beside:
            figure = self._figure()
            canvas = FigureCanvasAgg(figure)
            canvas.draw()
            encoding = beside.submit(_write_png, np.array(canvas.buffer_rgba()), png)
            with replacing(png.with_suffix(".pdf")) as temporary:
                figure.savefig(temporary, metadata={"CreationDate": None})
            encoding.result()


def _on_grid(points: Any) -> Any:
    return np.rint(points / _GRAIN) * _GRAIN


def _placed(outline: Outline, x: Any, y: Any, size: float) -> Outline:
    scale = np.array([size, -size]) * POINT
    return Outline(_on_grid(outline.vertices * scale + (x, y)), outline.codes)


def _write_png(pixels: Any, path: Path) -> None:
    """With a palette it is a third of the size, which matters in a one-file page."""
    image = Image.fromarray(pixels).convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.reshape(image.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 252] = 255  # the octree averages white with its neighbours
    image.putpalette(palette.astype(np.uint8).tobytes())
    with replacing(path) as temporary:
        image.save(temporary)
