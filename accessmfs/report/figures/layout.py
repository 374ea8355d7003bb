"""The two layouts of a report's figures: one panel, often of named rows, and a panel a data set.

Axes are placed in inches. A layout engine would draw each figure once more to measure it.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator, NullLocator
from matplotlib.transforms import blended_transform_factory

from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, MUTED
from accessmfs.report.scores.findings import Findings

KIND_COLOURS = {
    "paper": COLOURS[0],
    "standard": COLOURS[1],
    "original": "#7B3FA0",
    "reference": "#767676",
    "user": COLOURS[3],
}
WIDTH = 4.9  # of a one-panel figure: its text can still be read on a phone
SMALL = 8.0
SETTINGS = {
    "axes.edgecolor": "#9aa1ab",
    "axes.spines.left": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.labelsize": 8.5,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1,
    "legend.handletextpad": 0.4,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 1,
    "ytick.major.pad": 0,
}
_LINE, _BELOW = 0.18, 0.42  # inches for a line of a legend, and for an x axis
Style = dict[str, Any]  # keywords of a Line2D
Legend = Sequence[tuple[str, Style]]


class Box(NamedTuple):
    """In inches from the figure's top left corner."""

    left: float
    top: float
    width: float
    height: float


class Plot(NamedTuple):
    """The page cuts a plot with `panels` apart, so that they can wrap on a narrow screen."""

    name: str
    caption: str
    figure: Figure
    panels: Sequence[Box] = ()
    legends: Sequence[Box] = ()

    @property
    def stem(self) -> str:
        return file_stem(self.name)

    def path(self, folder: Path) -> Path:
        return folder / "figures" / f"{self.stem}.png"


def file_stem(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)


def colour_of(findings: Findings, method: str) -> str:
    return HIGHLIGHT if method == findings.focus else KIND_COLOURS[findings.kind[method]]


def dagger_note(findings: Findings, methods: Iterable[str]) -> list[str]:
    is_needed = any(findings.method[name].status == "reconstruction" for name in methods)
    return ["† our reconstruction"] * is_needed


def dot(colour: str, size: float = 6, marker: str = "o") -> Style:
    return {"color": colour, "marker": marker, "ms": size, "mew": 0, "ls": "none"}


def shortened(text: str, most: int = 24) -> str:
    """On one line. The middle gives way, as names often differ at their ends."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


@cache
def text_width(text: str, size: float = 9) -> float:
    font = FontProperties(size=size)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def add_axes(figure: Figure, box: Box, ticks: int = 5) -> Axes:
    width, height = figure.get_size_inches()
    bottom = height - box.top - box.height
    axes = figure.add_axes(
        (box.left / width, bottom / height, box.width / width, box.height / height)
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axes.xaxis.set_label_coords(0.5, -0.22 / box.height)
    axes.yaxis.set_label_coords(-0.42 / box.width, 0.5)
    return axes


def logarithmic_x(axes: Axes) -> None:
    """Call it after plotting. Ticks are plain numbers, as no text is read as mathematics."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    if high < 10 * low:  # at least one power of ten is on the axis
        axes.set_xlim(low / 3.2, high * 3.2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.locator_params("x", numticks=4 if axes.get_position().width < 0.5 else 8)


def _add_legend(figure: Figure, legend: Legend, left: float, top: float, columns: int = 1) -> None:
    width, height = figure.get_size_inches()
    figure.legend(
        [Line2D([], [], **style) for _, style in legend],
        [f" {label}" for label, _ in legend],  # matplotlib hides a label that starts with _
        loc="upper left",
        bbox_to_anchor=(left / width, 1 - top / height),
        borderaxespad=0,
        ncols=columns,
    )


def one_panel(
    height: float, legend: Legend, notes: Sequence[str] = (), left: float = 0.6, right: float = 0.2
) -> tuple[Figure, Axes]:
    """Axes `height` inches high, with a legend above and notes below."""
    widest = max((text_width(label, 8.5) for label, _ in legend), default=0)
    columns = max(1, int(WIDTH // (widest + 0.45)))
    top = 0.14 + _LINE * -(-len(legend) // columns)
    figure = Figure((WIDTH, top + height + _BELOW + 0.16 * len(notes)), dpi=180)
    if legend:
        _add_legend(figure, legend, 0, 0.02, columns)
    figure.text(0.01, 0.05 / figure.get_figheight(), "\n".join(notes), c=MUTED, size=SMALL)
    return figure, add_axes(figure, Box(left, top, WIDTH - left - right, height), 6)


def named_rows(
    labels: Sequence[str],
    legend: Legend = (),
    notes: Sequence[str] = (),
    *,
    highlighted: int | None = None,
    headings: dict[int, str] | None = None,
    pitch: float | None = None,
    right: float = 0.2,
) -> tuple[Figure, Axes]:
    """Row i, counted from the top, is at y = i."""
    labels, pitch = list(map(shortened, labels)), pitch or (0.18 if len(labels) > 12 else 0.28)
    left = max(map(text_width, labels)) + 0.15
    figure, axes = one_panel(pitch * len(labels), legend, notes, left, right)
    axes.set(ylim=(len(labels) - 0.5, -0.5), yticks=[])
    every_other = [row for row in range(len(labels)) if row % 2 == 0 or row == highlighted]
    shaded = list(headings or every_other)
    colours = ["#fde3d0" if row == highlighted else "#eff1f4" for row in shaded]
    across = axes.get_yaxis_transform()
    axes.hlines(shaded, -9, 9, colours, lw=72 * pitch, transform=across, clip_on=False, zorder=0)
    row_texts(axes, labels, -0.02, size=9)
    margin = blended_transform_factory(figure.transFigure, axes.transData)
    backing = {"fc": "#eff1f4", "lw": 0, "pad": 1.5}
    for row, text in (headings or {}).items():
        axes.text(0.01, row, text, va="center", size=8.5, transform=margin, bbox=backing)
    return figure, axes


def row_texts(axes: Axes, texts: Iterable[str], x: float, size: float = SMALL) -> None:
    """A column of text that ends at `x`, a share of the axes' width. Ticks take far longer."""
    for row, text in enumerate(texts):
        axes.text(
            x, row, text, ha="right", va="center", size=size, transform=axes.get_yaxis_transform()
        )


def beside(rows: Axes, left: float, width: float) -> Axes:
    """Further axes for the same named rows. `left` and `width` are shares of the figure."""
    box = rows.get_position()
    axes = rows.figure.add_axes((left, box.y0, width, box.height), ylim=rows.get_ylim(), yticks=[])
    axes.set_facecolor("none")
    axes.xaxis.set_label_coords(*rows.xaxis.label.get_position())
    return axes


def method_rows(
    findings: Findings,
    methods: list[str],
    legend: Legend,
    notes: Sequence[str] = (),
    **options: Any,
) -> tuple[Figure, Axes]:
    own = methods.index(findings.focus) if findings.focus in methods else None
    labels, notes = list(map(findings.label, methods)), [*dagger_note(findings, methods), *notes]
    return named_rows(labels, legend, notes, highlighted=own, **options)


class Panels:
    """A figure with a titled panel for each data set, four to a row, and a legend below."""

    def __init__(
        self,
        titles: Sequence[str],
        legend: Legend = (),
        size: tuple[float, float] = (2.55, 2.2),
        left: float = 0.58,
    ) -> None:
        (width, height), columns = size, min(len(titles), 4)
        foot, depth = -(-len(titles) // columns) * height, -(-len(legend) // columns)
        self.figure = Figure((columns * width, foot + depth * _LINE + 0.1), dpi=140)
        self._panels, self._legends, self.axes = [], [], []
        for place, title in enumerate(titles):
            x, y = place % columns * width, place // columns * height
            self._panels.append(Box(x, y, width, height))
            inner = Box(x + left, y + 0.3, width - left - 0.14, height - 0.3 - _BELOW)
            self.axes.append(add_axes(self.figure, inner, 4))
            self.axes[-1].set_title(title)
        for column, start in enumerate(range(0, len(legend), depth or 1)):
            self._legends.append(Box(column * width, foot, width, depth * _LINE + 0.1))
            _add_legend(self.figure, legend[start : start + depth], column * width + 0.1, foot)

    def plot(self, name: str, caption: str) -> Plot:
        return Plot(name, caption, self.figure, self._panels, self._legends)
