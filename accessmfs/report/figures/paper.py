"""Figures that set the paper's figures beside ours, and its study of the parameters."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from accessmfs.report.analysis import Analysis
from accessmfs.report.claims.paper import compared_methods
from accessmfs.report.figures.layout import SMALL, Panels, Plot, dot, named_rows, shortened
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, INK
from accessmfs.report.scores.findings import Findings
from accessmfs.report.scores.scope import ACCESS

_SENSITIVITY_SETS = ("enron", "recreation")
_PUBLISHED, _MEASURED = dot("#5b6370b0", 4.4, "D"), dot(f"{COLOURS[0]}b0")
Gaps = dict[str, list[tuple[float, float]]]  # published and measured, by data set


def _strips(findings: Findings, gaps: Gaps, zero: str, colour: str) -> Figure:
    line: Any = {"color": colour, "lw": 1.6}
    legend = [("as published", _PUBLISHED), ("measured here", _MEASURED), (zero, line)]
    figure, axes = named_rows([findings.data[name].title for name in gaps], legend, pitch=0.4)
    axes.set_xlabel(f"AP of a compared method minus that of {zero}")
    axes.axvline(0, **line)
    rows = np.repeat(range(len(gaps)), [len(pairs) for pairs in gaps.values()])
    theirs, ours = np.concatenate(list(gaps.values())).T
    axes.plot(theirs, rows - 0.19, **_PUBLISHED)
    axes.plot(ours, rows + 0.19, **_MEASURED)
    return figure


def _lead(findings: Findings) -> Iterator[Plot]:
    def both(method: str, dataset: str) -> Any:
        theirs = findings.published(2, method, dataset, "AP")
        return np.array([theirs, findings.mean(method, dataset, "AP", "oracle")], float)

    gaps: Gaps = {}
    for dataset in filter(findings.at_papers_setting, findings.papers_data):
        for method in compared_methods(findings):
            if np.isfinite(gap := both(method, dataset) - both(ACCESS, dataset)).all():
                gaps.setdefault(dataset, []).append(tuple(gap))
    if gaps and "oracle" in findings.tunings:
        caption = (
            "Each mark is one compared method. To the right of the line, it has a higher average "
            "precision (AP) than Access-MFS. Tuning is on the test rows, as in the paper."
        )
        yield Plot("lead", caption, _strips(findings, gaps, "Access-MFS", HIGHLIGHT))


def _against_random(analysis: Analysis) -> Iterator[Plot]:
    gaps: Gaps = {}
    for _, dataset, random, theirs, ours in analysis.margins:
        gaps.setdefault(dataset, []).append((theirs - random, ours - random))
    if gaps:
        caption = (
            "Each mark is one compared method. On the line or to its left, it scores no more than "
            "random features do here."
        )
        figure = _strips(analysis.findings, gaps, "random features", INK)
        yield Plot("against_random", caption, figure)


def _value(value: Any) -> str:
    return shortened(f"{value:g}" if isinstance(value, float) else str(value), 7)


def _heat_map(axes: Axes, values: Any, shades: Any, parameters: list[tuple[str, list]]) -> None:
    (down, rows), (across, columns) = parameters
    size = min(SMALL, 56 / len(columns), 100 / len(rows))
    axes.grid(False)
    axes.pcolormesh(range(len(columns)), range(len(rows)), shades, vmin=0, vmax=1, cmap="viridis")
    for (i, j), value in np.ndenumerate(values):
        text, ink = f"{value:.3f}".removeprefix("0"), "white" if shades[i, j] < 0.55 else "black"
        axes.text(j, i, text, ha="center", va="center", c=ink, size=size)
    axes.set_xticks(range(len(columns)), list(map(_value, columns)), size=size)
    axes.set_yticks(range(len(rows)), list(map(_value, rows)))
    axes.set(xlabel=across, ylabel=down)


def _sensitivity(findings: Findings, metric: str) -> Iterator[Plot]:
    found = {name: findings.grid_means(name, metric) for name in findings.datasets}
    grids = {name: grid for name, grid in found.items() if grid and 2 <= len(grid[0]) <= 3}
    for dataset in [name for name in _SENSITIVITY_SETS if name in grids] or list(grids)[:2]:
        (grid, means), title = grids[dataset], findings.data[dataset].title
        parameters, best = list(grid.items()), np.unravel_index(means.argmax(), means.shape)
        shades = (means - means.min()) / (np.ptp(means) or 1)
        pairs = list(combinations(range(len(grid)), 2))
        panels = Panels([""] * len(pairs), size=(3.2, 2.6), left=0.62)
        for axes, pair in zip(panels.axes, pairs, strict=True):
            cut = tuple(slice(None) if axis in pair else at for axis, at in enumerate(best))
            fixed = [
                f"{name} = {_value(values[best[axis]])}"
                for axis, (name, values) in enumerate(parameters)
                if axis not in pair
            ]
            axes.set_title(shortened(", ".join([title, metric, *fixed]), 32))
            _heat_map(axes, means[cut], shades[cut], [parameters[axis] for axis in pair])
        caption = (
            f"{findings.title(findings.focus)} on {title}: mean {metric} on the test rows over two "
            f"parameters{', with the third at its best' * (len(grid) > 2)}. Lighter is better."
        )
        yield panels.plot(f"sensitivity_{dataset}", caption)


def paper_plots(analysis: Analysis) -> Iterator[Plot]:
    if not analysis.departure:
        yield from _lead(analysis.findings)
    yield from _against_random(analysis)
    yield from _sensitivity(analysis.findings, analysis.metric)
