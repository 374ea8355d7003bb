"""Figures with a panel for each data set: the curves, and convergence."""

from collections.abc import Iterator
from functools import cache
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from accessmfs.evaluation.names import METRICS, PAPER_METRICS, direction
from accessmfs.report.analysis import Analysis
from accessmfs.report.figures.layout import SMALL, Panels, Plot, Style, dagger_note, shortened
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, INK, MUTED, draw_convergence
from accessmfs.report.scores.curves import Curve
from accessmfs.report.scores.scope import ALL_FEATURES, CORRELATION, RANDOM, counted

AXES = {"features": "number of features", "ratio": "labelled ratio"}
_FOCUS: Style = {"color": HIGHLIGHT, "lw": 2.4, "marker": "o", "ms": 4, "zorder": 3}
_REFERENCES: dict[str, Style] = {
    ALL_FEATURES: {"color": INK, "lw": 1.2, "ls": "--"},
    CORRELATION: {"color": "#767676", "lw": 1.2},
    RANDOM: {"color": "#767676", "lw": 1.2, "ls": ":"},
}
_INKS = (*COLOURS[:2], "#7B3FA0", *COLOURS[2:5], "#7A4A21")
Line = tuple[list[float], list[float]]  # the x and y values


def _line(curve: Curve, metric: str) -> Line | None:
    ys = [scores[METRICS.index(metric)] for scores in curve.values()]
    return (list(curve), ys) if ys and np.isfinite(ys).all() else None


def _draw(axes: Axes, lines: dict[str, Line], styles: dict[str, Style]) -> None:
    """Random features can be so poor that their line would squash the others together."""
    for artist in (*axes.lines, *axes.texts):
        artist.remove()
    others = [y for name, (_, ys) in lines.items() if name != RANDOM for y in ys]
    if RANDOM in lines and len(lines) > 3 and styles[RANDOM] is not _FOCUS:
        ys = lines[RANDOM][1]
        if np.ptp([*others, *ys]) > 2 * np.ptp(others):
            lines = {name: line for name, line in lines.items() if name != RANDOM}
            text = f"Random: {min(ys):.2f}\u2013{max(ys):.2f}"
            axes.text(1, 1.05, text, ha="right", c=MUTED, size=SMALL - 1, transform=axes.transAxes)
    for name, line in lines.items():
        axes.plot(*line, **styles[name])
    axes.relim()
    axes.autoscale_view()


def _curves(analysis: Analysis, axis: str, curves: dict[tuple[str, str], Curve]) -> Iterator[Plot]:
    findings = analysis.findings
    methods = list(dict.fromkeys(method for (method, _), curve in curves.items() if curve))
    special = _REFERENCES | {findings.focus: _FOCUS}
    plain = (
        {"color": c, "lw": 1.1, "marker": m, "ms": 3} for c, m in zip(cycle(_INKS), cycle("s^DvP"))
    )
    styles = {name: special.get(name) or next(plain) for name in methods}
    legend = [(shortened(findings.label(name)), style) for name, style in styles.items()]
    legend += [(note, {"ls": "none"}) for note in dagger_note(findings, methods)]
    remarks = ""
    if tunings := " or ".join(sorted(analysis.curves.tunings)):
        remarks += f" Each method keeps its best-AP setting, chosen by {tunings} tuning."
    if others := len(findings.methods) - len(analysis.curves.methods):
        remarks += f" Not drawn: {counted(others, 'other method')}. methods=[...] chooses lines."

    @cache  # making axes takes as long as drawing them, so the metrics share them
    def panels_of(*datasets: str) -> Panels:
        return Panels([shortened(findings.data[name].title, 14) for name in datasets], legend)

    for metric in PAPER_METRICS:
        sets = {
            name: {m: line for m in methods if (line := _line(curves.get((m, name), {}), metric))}
            for name in findings.datasets
        }
        if sets := {name: lines for name, lines in sets.items() if lines}:
            better, arrow = ("higher", "→") if direction(metric) > 0 else ("lower", "←")
            panels = panels_of(*sets)
            for axes, lines in zip(panels.axes, sets.values(), strict=True):
                _draw(axes, lines, styles)
                axes.set(xlabel=AXES[axis], ylabel=f"{metric} {arrow}")
                axes.locator_params("x", integer=axis == "features")
            caption = f"{metric} ({better} is better) against the {AXES[axis]}.{remarks}"
            yield panels.plot(f"{axis}_{metric}", caption)


def _convergence(analysis: Analysis) -> Iterator[Plot]:
    findings = analysis.findings
    if sets := {name: found for name, found in analysis.curves.objectives.items() if any(found)}:
        titles = [shortened(findings.data[name].title) for name in sets]
        panels = Panels(titles, left=0.72)
        for axes, histories in zip(panels.axes, sets.values(), strict=True):
            draw_convergence(axes, histories)
            axes.yaxis.set_label_coords(-0.33, 0.5)
            axes.yaxis.set_major_formatter("{x:.5g}")
        own = findings.title(findings.focus)
        caption = f"{own}'s objective after each round, at its best-AP setting. A line is a split."
        yield panels.plot("convergence", caption)


def curve_plots(analysis: Analysis) -> Iterator[Plot]:
    yield from _curves(analysis, "features", analysis.curves.by_features)
    yield from _curves(analysis, "ratio", analysis.curves.by_ratio)
    yield from _convergence(analysis)
