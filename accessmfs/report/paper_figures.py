"""The paper's figures: curves, sensitivity and convergence."""

from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np

from accessmfs import published
from accessmfs.evaluation.names import METRICS, PAPER_METRICS, direction
from accessmfs.report.findings import ACCESS, ALL_FEATURES, RELEASED, Curve, Findings
from accessmfs.report.gallery import RECONSTRUCTION_NOTE, Gallery, grid_shape, panels
from accessmfs.report.style import COLOURS, HIGHLIGHT, draw_convergence

_MARKERS = "os^vDPX"  # seven markers and six colours give 42 different pairs
_NOT_DRAWN = (*published.ABLATIONS, RELEASED, "random")  # random would squash the rest together
_SENSITIVITY_SETS = ("enron", "recreation")


def _line_style(findings: Findings, method: str, place: int) -> dict[str, Any]:
    if method == ACCESS:
        return {"color": HIGHLIGHT, "lw": 2.6, "marker": "o", "ms": 4.5, "zorder": 5}
    if method == ALL_FEATURES:
        return {"color": "black", "lw": 1.5, "ls": "--", "zorder": 4}
    style = {"marker": _MARKERS[place % len(_MARKERS)], "ms": 3, "lw": 0.8}
    if findings.method[method].status == "reference":
        return style | {"color": "#8a8a8a", "ls": ":", "mfc": "white"}
    return style | {"color": COLOURS[place % len(COLOURS)], "alpha": 0.85}


def _curves(
    findings: Findings,
    gallery: Gallery,
    name: str,
    axis: str,
    curve_of: Callable[[str, str], Curve],
) -> None:
    methods = [m for m in findings.methods if m not in _NOT_DRAWN]
    curves = {
        dataset: {m: curve for m in methods if len(curve := curve_of(m, dataset)) > 1}
        for dataset in findings.datasets
    }
    if not (curves := {dataset: lines for dataset, lines in curves.items() if lines}):
        return
    rows, columns = grid_shape(len(curves))
    tunings = " or ".join(sorted({study.tunings[0] for study in findings.studies.values()}))
    for metric in PAPER_METRICS:
        better = "higher" if direction(metric) > 0 else "lower"
        caption = (
            f"{metric} ({better} is better) against the {axis}, at each method's best-AP setting "
            f"(tuning: {tunings}). Ablations, the released variant and Random are not drawn."
        )
        with gallery.draw(
            f"{name}_{metric}", caption, 3.1 * columns + 2, 3.9 * rows + 0.5
        ) as drawing:
            legend = {}
            for axes, (dataset, lines) in zip(
                panels(drawing, len(curves)), curves.items(), strict=True
            ):
                for method, curve in lines.items():
                    values = [scores[METRICS.index(metric)] for scores in curve.values()]
                    style = _line_style(findings, method, methods.index(method))
                    (legend[method],) = axes.plot(list(curve), values, **style)
                axes.set(title=findings.data[dataset].title, xlabel=axis, ylabel=metric)
            listed = sorted(legend, key=lambda method: method != ACCESS)
            labels = [findings.label(method) for method in listed]
            drawing.legend([legend[m] for m in listed], labels, loc="outside right center")
            if any("†" in label for label in labels):
                drawing.supxlabel(RECONSTRUCTION_NOTE, fontsize=8)


def _sensitivity(findings: Findings, gallery: Gallery) -> None:
    grids = {name: found for name in findings.datasets if (found := findings.grid_means(name))}
    for dataset in [name for name in _SENSITIVITY_SETS if name in grids] or list(grids)[:2]:
        (grid, means), title = grids[dataset], findings.data[dataset].title
        names, best = list(grid), np.unravel_index(means.argmax(), means.shape)
        caption = (
            f"Access-MFS on {title}: mean AP on the test rows over two parameters, "
            "with the third at its best."
        )
        with gallery.draw(f"sensitivity_{dataset}", caption, 12, 3.8) as drawing:
            for axes, (row, column) in zip(
                panels(drawing, 3), combinations(range(3), 2), strict=True
            ):
                fixed = 3 - row - column
                values = means.take(best[fixed], axis=fixed)
                image = axes.imshow(
                    values,
                    cmap="viridis",
                    origin="lower",
                    aspect="auto",
                    vmin=means.min(),
                    vmax=means.max(),
                )
                for (i, j), value in np.ndenumerate(values):
                    ink = "white" if image.norm(value) < 0.55 else "black"
                    axes.text(j, i, f"{value:.3f}", ha="center", va="center", color=ink)
                for axis, name in ((axes.yaxis, names[row]), (axes.xaxis, names[column])):
                    axis.set_ticks(range(len(grid[name])), [f"{value:g}" for value in grid[name]])
                    axis.set_label_text(name)
                axes.set_title(f"{title}, {names[fixed]} = {grid[names[fixed]][best[fixed]]:g}")
                axes.grid(False)
            drawing.colorbar(image, ax=drawing.axes, label="AP")


def _convergence(findings: Findings, gallery: Gallery) -> None:
    trials = {
        name: found for name in findings.datasets if (found := findings.best_trials(ACCESS, name))
    }
    if not trials:
        return
    rows, columns = grid_shape(len(trials))
    caption = (
        "Access-MFS's objective after each round, at its best-AP setting. Each line is one repeat."
    )
    with gallery.draw("convergence", caption, 3.2 * columns + 0.4, 2.9 * rows) as drawing:
        for axes, (dataset, repeats) in zip(
            panels(drawing, len(trials)), trials.items(), strict=True
        ):
            draw_convergence(axes, [trial.objective for trial in repeats])
            axes.set_title(findings.data[dataset].title)


def draw_paper_figures(findings: Findings, gallery: Gallery) -> None:
    _curves(findings, gallery, "features", "number of features", findings.feature_curve)
    _curves(findings, gallery, "ratio", "labelled ratio", findings.ratio_curve)
    _sensitivity(findings, gallery)
    _convergence(findings, gallery)
