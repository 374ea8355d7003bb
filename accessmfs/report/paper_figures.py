"""Figures that set the paper's figures beside ours, and its study of the parameters."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib import colormaps

from accessmfs.report.analysis import Analysis
from accessmfs.report.claims import compared_methods
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT
from accessmfs.report.findings import Findings
from accessmfs.report.gallery import SMALL, Panels, Picture, Rows, Tile
from accessmfs.report.scope import ACCESS
from accessmfs.report.sheet import INK, MUTED, Pen, Scale, shortened

_SENSITIVITY_SETS = ("enron", "recreation")
_PUBLISHED = Pen("#5b6370b0", 0, marker="D", size=4.4)
_MEASURED = Pen(f"{COLOURS[0]}b0", 0, marker="o", size=6)
Gaps = dict[str, list[tuple[float, float]]]  # published and measured, by data set


def _strips(findings: Findings, gaps: Gaps, zero: tuple[str, Pen], label: str) -> Rows:
    key = [("as published", _PUBLISHED), ("measured here", _MEASURED), zero]
    rows = Rows([findings.data[name].title for name in gaps], key, pitch=0.4)
    x = Scale([0, *np.concatenate(list(gaps.values())).ravel()], rows.left, rows.right)
    rows.axis(x, label, 8)
    rows.rule(x(0), zero[1])
    for y, pairs in zip(rows.ys, gaps.values(), strict=True):
        theirs, ours = np.transpose(pairs)
        rows.sheet.marks(x(theirs), y - 0.075, _PUBLISHED)
        rows.sheet.marks(x(ours), y + 0.075, _MEASURED)
    return rows


def _lead(findings: Findings) -> Iterator[Picture]:
    def both(method: str, dataset: str) -> Any:
        theirs = findings.published(2, method, dataset, "AP")
        return np.array([theirs, findings.mean(method, dataset, "AP", "oracle")], float)

    gaps: Gaps = {}
    for dataset in filter(findings.at_papers_setting, findings.papers_data):
        for method in compared_methods(findings):
            if np.isfinite(gap := both(method, dataset) - both(ACCESS, dataset)).all():
                gaps.setdefault(dataset, []).append(tuple(gap))
    if gaps and "oracle" in findings.tunings:
        zero = ("Access-MFS", Pen(HIGHLIGHT, 2))
        rows = _strips(findings, gaps, zero, "AP of a compared method minus that of Access-MFS")
        caption = (
            "Each mark is one compared method. To the right of the line, it has a higher average "
            "precision (AP) than Access-MFS. Tuning is on the test rows, as in the paper."
        )
        yield Picture("lead", caption, rows.sheet)


def _against_random(analysis: Analysis) -> Iterator[Picture]:
    gaps: Gaps = {}
    for _, dataset, random, theirs, ours in analysis.margins:
        gaps.setdefault(dataset, []).append((theirs - random, ours - random))
    if gaps:
        zero = ("random features", Pen(INK, 1.4))
        label = "AP of a compared method minus that of random features"
        caption = (
            "Each mark is one compared method. On the line or to its left, it scores no more than "
            "random features do here."
        )
        yield Picture(
            "against_random", caption, _strips(analysis.findings, gaps, zero, label).sheet
        )


def _value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _heat_map(
    panels: Panels, tile: Tile, values: Any, shades: Any, axes: list[tuple[str, list]]
) -> None:
    (down, rows), (across, columns) = axes
    sheet, left, bottom = panels.sheet, tile.left + 0.62, tile.top + tile.height - 0.44
    width, height = (tile.width - 0.76) / len(columns), (tile.height - 0.95) / len(rows)
    for (i, j), value in np.ndenumerate(values):
        x, y = left + (j + 0.5) * width, bottom - (i + 0.5) * height
        colour = colormaps["viridis"](shades[i, j])
        sheet.box(x - width / 2, y - height / 2, x + width / 2, y + height / 2, colour)
        ink = "white" if shades[i, j] < 0.55 else "black"
        sheet.text(
            x,
            y,
            f"{value:.3f}".removeprefix("0"),
            "center",
            ink,
            min(SMALL, 26 * width, 60 * height),
        )
    for i, value in enumerate(rows):
        label = shortened(_value(value), 0.52, SMALL)
        sheet.text(left - 0.05, bottom - (i + 0.5) * height, label, "right", MUTED, SMALL)
    for j, value in enumerate(columns):
        size = min(SMALL, 20 * width)
        label = shortened(_value(value), width, size)
        sheet.text(left + (j + 0.5) * width, bottom + 0.12, label, "center", MUTED, size)
    sheet.text(tile.left + 0.2, tile.top + 0.4, down, size=SMALL + 0.5)
    sheet.text(left + width * len(columns) / 2, bottom + 0.3, across, "center", size=SMALL + 0.5)


def _sensitivity(findings: Findings, metric: str) -> Iterator[Picture]:
    found = {name: findings.grid_means(name, metric) for name in findings.datasets}
    grids = {name: grid for name, grid in found.items() if grid and 2 <= len(grid[0]) <= 3}
    for dataset in [name for name in _SENSITIVITY_SETS if name in grids] or list(grids)[:2]:
        (grid, means), title = grids[dataset], findings.data[dataset].title
        axes, best = list(grid.items()), np.unravel_index(means.argmax(), means.shape)
        shades = (means - means.min()) / (np.ptp(means) or 1)
        pairs = list(combinations(range(len(axes)), 2))
        panels = Panels(len(pairs), 3.2, 2.6)
        for tile, pair in zip(panels.tiles, pairs, strict=True):
            cut = tuple(slice(None) if axis in pair else at for axis, at in enumerate(best))
            fixed = [
                f"{name} = {_value(values[best[axis]])}"
                for axis, (name, values) in enumerate(axes)
                if axis not in pair
            ]
            panels.title(tile, title, shortened(", ".join([metric, *fixed]), 1.8))
            _heat_map(panels, tile, means[cut], shades[cut], [axes[axis] for axis in pair])
        caption = (
            f"{findings.title(findings.focus)} on {title}: mean {metric} on the test rows over two "
            f"parameters{', with the third at its best' * (len(axes) > 2)}. Lighter is better."
        )
        yield panels.picture(f"sensitivity_{dataset}", caption)


def paper_figures(analysis: Analysis) -> Iterator[Picture]:
    yield from _lead(analysis.findings)
    yield from _against_random(analysis)
    yield from _sensitivity(analysis.findings, analysis.metric)
