"""Figures with a panel for each data set: the curves, and convergence."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from accessmfs import published
from accessmfs.evaluation.names import METRICS, PAPER_METRICS, direction
from accessmfs.report.analysis import Analysis
from accessmfs.report.curves import Curve
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT
from accessmfs.report.gallery import Panels, Picture, Tile, has_reconstruction, x_axis, y_axis
from accessmfs.report.scope import ACCESS, ALL_FEATURES, RANDOM, RELEASED, listing
from accessmfs.report.sheet import INK, Pen, Scale, shortened, text_width

AXES = {"features": "number of features", "ratio": "labelled ratio"}
_PANEL = (2.55, 2.3)
_FOCUS, _KEEPS_ALL = Pen(HIGHLIGHT, 2.6, marker="o", size=4.6), Pen(INK, 1.2, (0, (4, 2)))
_BAND = Pen("#8d95a340", 8)
_RIVALS = [
    Pen(colour, 1.2, marker=marker, size=3.8)
    for colour, marker in zip((*COLOURS[:2], "#7B3FA0", COLOURS[4]), "s^Dv", strict=True)
]
_INKS = ("#0072B2", "#00875F", "#B07A00", "#C2478F", "#6A3FB5", "#7A4A21", "#1C9FC4", "#666666")
_DASHES = (
    "solid",
    (0, (5, 1.6)),
    (0, (1.3, 1.3)),
    (0, (5, 1.3, 1.3, 1.3)),
    (0, (9, 2.5)),
)  # 40 pairs
_LABEL_SIZE, _LABEL_PITCH = 7.5, 0.125
Line = tuple[Any, Any]  # the x and y values


def _drawn(analysis: Analysis) -> list[str]:
    """Best first. In a crowd, variants would add clutter and Random would squash the rest."""
    findings = analysis.findings
    is_crowded = len(findings.methods) > 6 and not findings.methods_were_named
    hidden = {*published.ABLATIONS, RELEASED, RANDOM} - {findings.focus} if is_crowded else set()
    order = dict.fromkeys([*(entry.method for entry in analysis.leaderboard), *findings.methods])
    return [name for name in order if name not in hidden]


def _frame(
    panels: Panels, tile: Tile, lines: list[Line], label: str, margin: float = 0.14
) -> tuple[Scale, Scale]:
    xs, ys = (np.concatenate(values) for values in zip(*lines, strict=True))
    top, bottom = tile.top + 0.33, tile.top + tile.height - 0.44
    y = Scale(ys, bottom, top)
    most = 5 if tile.height < 3 else 8
    indent = max((text_width(text, 8) for text in y.ticks(most).values()), default=0) + 0.16
    x = Scale(xs, tile.left + indent, tile.left + tile.width - margin)
    y_axis(panels.sheet, y, x.start, x.end, most)
    x_axis(panels.sheet, x, top, bottom, label, 5 if xs.max() < 1000 else 4, xs.max() > 1)
    return x, y


def _arrow(metric: str) -> str:
    return f"{metric} {'↑' if direction(metric) > 0 else '↓'}"


def _band(lines: list[Line]) -> Line:
    """The outline of the lowest and highest value at each x."""
    values: dict[float, list[float]] = {}
    for xs, ys in lines:
        for x, y in zip(xs, ys, strict=True):
            values.setdefault(x, []).append(y)
    xs = sorted(values)
    return [*xs, *xs[::-1]], [*(min(values[x]) for x in xs), *(max(values[x]) for x in xs[::-1])]


def _with_focus(
    analysis: Analysis, axis: str, metric: str, sets: dict[str, dict[str, Line]]
) -> Panels:
    findings = analysis.findings
    methods = [name for name in _drawn(analysis) if any(name in lines for lines in sets.values())]
    rivals = [name for name in methods if name not in (findings.focus, ALL_FEATURES)]
    if len(rivals) > len(_RIVALS):
        rivals = sorted(rivals, key=lambda name: name != ACCESS)[:3]
    pens = {findings.focus: _FOCUS} | dict(zip(rivals, _RIVALS, strict=False))
    pens = {
        name: pen for name, pen in (pens | {ALL_FEATURES: _KEEPS_ALL}).items() if name in methods
    }
    key = [(findings.label(name), pen) for name, pen in pens.items()]
    if rest := len(methods) - len(pens):
        key.append((f"range of the other {rest}", _BAND))
    panels = Panels(len(sets), *_PANEL, key, has_reconstruction(findings, pens))
    for tile, (dataset, lines) in zip(panels.tiles, sets.items(), strict=True):
        panels.title(tile, findings.data[dataset].title, _arrow(metric))
        x, y = _frame(panels, tile, list(lines.values()), AXES[axis])
        if others := [line for name, line in lines.items() if name not in pens]:
            xs, ys = _band(others)
            panels.sheet.area(x(xs), y(ys), _BAND.colour)
            if len(others) == 1:  # a band of no height
                panels.sheet.line(x(xs), y(ys), _BAND._replace(width=2))
        for name in (name for name in reversed(pens) if name in lines):
            panels.sheet.line(x(lines[name][0]), y(lines[name][1]), pens[name])
    return panels


def spread_out(places: Any, pitch: float, low: float, high: float) -> Any:
    """Ascending places moved at least `pitch` apart, and kept between `low` and `high`."""
    steps = pitch * np.arange(len(places))
    slack = np.asarray(places, float) - steps
    evened = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.clip(evened, low, high - steps[-1]) + steps


def _with_all(
    analysis: Analysis, axis: str, metric: str, sets: dict[str, dict[str, Line]]
) -> Panels:
    """Each line has its own colour and dash, and is named at its end."""
    findings = analysis.findings
    methods = [name for name in _drawn(analysis) if any(name in lines for lines in sets.values())]
    special = {ALL_FEATURES: _KEEPS_ALL, findings.focus: _FOCUS}
    pens = {
        name: Pen(_INKS[place % len(_INKS)], 1, _DASHES[place % len(_DASHES)])
        for place, name in enumerate(name for name in methods if name not in special)
    } | special
    labels = {name: shortened(findings.label(name), 1.5, _LABEL_SIZE) for name in methods}
    margin = max(text_width(labels[m], _LABEL_SIZE, m == findings.focus) for m in methods) + 0.5
    height = max(2.8, 0.85 + _LABEL_PITCH * len(methods))
    panels = Panels(len(sets), 2.5 + margin, height, footnote=has_reconstruction(findings, methods))
    for tile, (dataset, lines) in zip(panels.tiles, sets.items(), strict=True):
        panels.title(tile, findings.data[dataset].title, _arrow(metric))
        x, y = _frame(panels, tile, list(lines.values()), AXES[axis], margin)
        for name in (name for name in pens if name in lines):
            panels.sheet.line(x(lines[name][0]), y(lines[name][1]), pens[name])
        ends = sorted((y(ys[-1]), x(xs[-1]), name) for name, (xs, ys) in lines.items())
        places = spread_out([end[0] for end in ends], _LABEL_PITCH, y.end + 0.04, y.start)
        for (level, end, name), place in zip(ends, places, strict=True):
            pen, is_own = pens[name], name == findings.focus
            leader = [end + 0.04, x.end, x.end + 0.22], [level, level, place]
            panels.sheet.line(*leader, Pen(pen.colour, 0.35))
            panels.sheet.line([x.end + 0.22, x.end + 0.42], place, pen._replace(marker=""))
            panels.sheet.text(
                x.end + 0.45, place, labels[name], "left", pen.colour, _LABEL_SIZE, is_own
            )
    return panels


def _line(curve: Curve, metric: str) -> Line | None:
    ys = np.array([scores[METRICS.index(metric)] for scores in curve.values()])
    return (np.array(list(curve), float), ys) if len(ys) and np.isfinite(ys).all() else None


def _curves(
    analysis: Analysis, axis: str, curves: dict[tuple[str, str], Curve]
) -> Iterator[Picture]:
    findings, methods = analysis.findings, _drawn(analysis)
    remarks = ""
    if tunings := " or ".join(sorted(analysis.curves.tunings)):
        remarks += f" Each method keeps its best-AP setting, chosen by {tunings} tuning."
    if hidden := [findings.title(name) for name in findings.methods if name not in methods]:
        remarks += f" Not drawn: {listing(hidden)}."
    for metric in PAPER_METRICS:
        sets = {
            name: {m: line for m in methods if (line := _line(curves.get((m, name), {}), metric))}
            for name in findings.datasets
        }
        if sets := {name: lines for name, lines in sets.items() if lines}:
            better = "higher" if direction(metric) > 0 else "lower"
            caption = f"{metric} ({better} is better) against the {AXES[axis]}.{remarks}"
            yield _with_focus(analysis, axis, metric, sets).picture(
                f"{axis}_{metric}_focus", caption
            )
            yield _with_all(analysis, axis, metric, sets).picture(f"{axis}_{metric}", caption)


def _convergence(analysis: Analysis) -> Iterator[Picture]:
    findings = analysis.findings
    sets = {
        name: [(np.arange(1.0, len(J) + 1), np.array(J)) for J in histories]
        for name in findings.datasets
        if any(histories := analysis.curves.objectives[name])
    }
    if not sets:
        return
    repeats = max(map(len, sets.values()))
    pens = [
        Pen(colour, 1.1, marker=m, size=3.4) for colour, m in zip(_INKS, "os^DvPX<", strict=True)
    ]
    key = [(f"repeat {repeat}", pen) for repeat, pen in enumerate(pens[:repeats])]
    if repeats > len(pens):
        pens = [Pen("#0072B280", 0.8)] * repeats
        key = [(f"each of {repeats} repeats", pens[0])]
    panels = Panels(len(sets), *_PANEL, key)
    for tile, (dataset, lines) in zip(panels.tiles, sets.items(), strict=True):
        panels.title(tile, findings.data[dataset].title, "objective")
        x, y = _frame(panels, tile, lines, "round")
        for (xs, ys), pen in zip(lines, pens, strict=False):
            panels.sheet.line(x(xs), y(ys), pen)
    own = findings.title(findings.focus)
    yield panels.picture(
        "convergence", f"{own}'s objective after each round, at its best-AP setting."
    )


def curve_figures(analysis: Analysis) -> Iterator[Picture]:
    yield from _curves(analysis, "features", analysis.curves.by_features)
    yield from _curves(analysis, "ratio", analysis.curves.by_ratio)
    yield from _convergence(analysis)
