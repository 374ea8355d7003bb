"""A report's figures with their captions, and the two layouts that they come in."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from accessmfs.report.figures.style import COLOURS, HIGHLIGHT
from accessmfs.report.findings import Findings
from accessmfs.report.sheet import GRID, INK, MUTED, RULE, Pen, Scale, Sheet, shortened, text_width

RECONSTRUCTION_NOTE = "† our reconstruction, not the published method"
KIND_COLOURS = {
    "paper": COLOURS[0],
    "standard": COLOURS[1],
    "original": "#7B3FA0",
    "reference": "#767676",
    "user": COLOURS[3],
}
WIDTH = 4.9  # of a one-panel figure: its lettering can still be read on a phone
SMALL = 8.0
_LINE = 0.19
Key = Sequence[tuple[str, Pen]]


class Tile(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Picture(NamedTuple):
    """The page cuts a picture with `panels` apart, so that they can wrap on a narrow screen."""

    name: str
    caption: str
    sheet: Sheet
    panels: Sequence[Tile] = ()
    key: Sequence[Tile] = ()

    @property
    def stem(self) -> str:
        return file_stem(self.name)

    def path(self, folder: Path) -> Path:
        return folder / "figures" / f"{self.stem}.png"


def file_stem(name: str) -> str:
    return re.sub(r"[^\w-]", "_", name)


def colour_of(findings: Findings, method: str) -> str:
    return HIGHLIGHT if method == findings.focus else KIND_COLOURS[findings.kind[method]]


def has_reconstruction(findings: Findings, methods: Iterable[str]) -> bool:
    return any(findings.method[name].status == "reconstruction" for name in methods)


def key_entry(sheet: Sheet, x: float, y: float, label: str, pen: Pen) -> None:
    sheet.line([x, x + 0.26], y, pen._replace(marker=""))
    if pen.marker:
        sheet.marks(x + 0.13, y, pen)
    sheet.text(x + (0.32 if pen.width else 0.23), y, label, size=SMALL + 0.5)


def wrapped_key(key: Key) -> list[tuple[float, float, str, Pen]]:
    """Places for a key that runs across the top of a one-panel figure."""
    placed, x, y = [], 0.0, 0.14
    for label, pen in key:
        label = shortened(label, WIDTH - 0.5)
        width = text_width(label, SMALL + 0.5) + (0.44 if pen.width else 0.3)
        if x + width > WIDTH:
            x, y = 0.0, y + _LINE
        placed.append((x + 0.02, y, label, pen))
        x += width
    return placed


def x_axis(
    sheet: Sheet,
    scale: Scale,
    top: float,
    bottom: float,
    label: str,
    most: int = 5,
    whole: bool = False,
) -> None:
    for x, text in scale.ticks(most, whole=whole).items():
        sheet.line(x, [top, bottom], Pen(GRID, 0.7))
        sheet.text(x, bottom + 0.12, text, "center", MUTED, SMALL)
    sheet.line([scale.start, scale.end], bottom, Pen(RULE, 0.7))
    room = sheet.width - text_width(label, SMALL + 0.5) / 2 - 0.03
    sheet.text(
        min((scale.start + scale.end) / 2, room), bottom + 0.3, label, "center", INK, SMALL + 0.5
    )


def y_axis(sheet: Sheet, scale: Scale, left: float, right: float, most: int = 5) -> None:
    for y, text in scale.ticks(most).items():
        sheet.line([left, right], y, Pen(GRID, 0.7))
        sheet.text(left - 0.05, y, text, "right", MUTED, SMALL)


class Rows:
    """A figure with a named row for each method or data set, and a key above them."""

    def __init__(
        self,
        labels: Sequence[str],
        key: Key = (),
        *,
        highlighted: int | None = None,
        pitch: float | None = None,
        headroom: float = 0.0,
        footnote: bool = False,
    ) -> None:
        placed, pitch = wrapped_key(key), pitch or (0.18 if len(labels) > 12 else 0.28)
        self.top = (placed[-1][1] + 0.18 if placed else 0.08) + headroom
        self.bottom = self.top + pitch * len(labels)
        self.ys = [self.top + pitch * (row + 0.5) for row in range(len(labels))]
        self.sheet = sheet = Sheet(WIDTH, self.bottom + 0.44 + _LINE * footnote)
        labels = [shortened(label, 1.6) for label in labels]
        widths = (text_width(label, bold=row == highlighted) for row, label in enumerate(labels))
        self.left, self.right = max(widths) + 0.2, WIDTH - 0.15
        for row, (y, label) in enumerate(zip(self.ys, labels, strict=True)):
            is_own = row == highlighted
            if is_own or row % 2 == 0:
                sheet.box(
                    0, y - pitch / 2, WIDTH, y + pitch / 2, "#fde3d0" if is_own else "#eff1f4"
                )
            sheet.text(self.left - 0.12, y, label, "right", bold=is_own)
        for entry in placed:
            key_entry(sheet, *entry)
        if footnote:
            sheet.text(0.05, sheet.height - 0.1, RECONSTRUCTION_NOTE, colour=MUTED, size=SMALL)

    @classmethod
    def of_methods(
        cls, findings: Findings, methods: list[str], key: Key = (), headroom: float = 0.0
    ) -> "Rows":
        own = methods.index(findings.focus) if findings.focus in methods else None
        labels, dagger = map(findings.label, methods), has_reconstruction(findings, methods)
        return cls(list(labels), key, highlighted=own, headroom=headroom, footnote=dagger)

    def axis(self, scale: Scale, label: str, most: int = 6) -> None:
        x_axis(self.sheet, scale, self.top, self.bottom, label, most)

    def rule(self, x: float, pen: Pen = Pen(INK, 1)) -> None:  # noqa: B008
        self.sheet.line(x, [self.top, self.bottom], pen)


class Panels:
    """A figure with equal panels, four to a row, and a key below them."""

    def __init__(
        self, count: int, width: float, height: float, key: Key = (), footnote: bool = False
    ) -> None:
        columns = min(count, 4)
        entries: list[tuple[str, Pen | None]] = [*key]
        entries += [("† our reconstruction", None)] * footnote
        depth = -(-len(entries) // columns)
        foot, key_height = -(-count // columns) * height, depth * _LINE + 0.1 * bool(depth)
        self.sheet = Sheet(columns * width, foot + key_height)
        self.tiles = [
            Tile(place % columns * width, place // columns * height, width, height)
            for place in range(count)
        ]
        for place, (label, pen) in enumerate(entries):
            x, y = place // depth * width + 0.2, foot + 0.14 + place % depth * _LINE
            if pen:
                key_entry(self.sheet, x, y, shortened(label, width - 0.5), pen)
            else:
                self.sheet.text(x, y, label, colour=MUTED, size=SMALL)
        used = -(-len(entries) // depth) if depth else 0
        self._key = [Tile(column * width, foot, width, key_height) for column in range(used)]

    def title(self, tile: Tile, title: str, remark: str) -> None:
        room = tile.width - text_width(remark, SMALL) - 0.42
        y = tile.top + 0.17
        self.sheet.text(tile.left + 0.12, y, shortened(title, room, bold=True), bold=True)
        self.sheet.text(tile.left + tile.width - 0.14, y, remark, "right", MUTED, SMALL)

    def picture(self, name: str, caption: str) -> Picture:
        return Picture(name, caption, self.sheet, self.tiles, self._key)
