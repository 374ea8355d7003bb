"""One figure for each of claims (g) to (j): its paired differences, with their intervals."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from accessmfs.report.analysis import Analysis
from accessmfs.report.claims.conditions import Difference, Premise
from accessmfs.report.figures import layout
from accessmfs.report.figures.layout import Plot, dot
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, INK
from accessmfs.report.scores.scope import counted

_DECIDING, _OTHER, _ONE_SET = dot(HIGHLIGHT), dot(COLOURS[0], 5), dot("#59616e90", 3)
_LEGEND = [("decides the claim", _DECIDING), ("for comparison", _OTHER), ("one data set", _ONE_SET)]


def _plot(premise: Premise, letter: str) -> Plot:
    rows: list[str | Difference] = []  # a heading, then its differences
    for group, found in groupby(premise.differences[letter], lambda d: d.contrast.group):
        rows += [group, *found]
    labels = ["" if isinstance(row, str) else premise.label(row.contrast.method) for row in rows]
    notes = ["† our reconstruction"] * any("†" in label for label in labels)
    figure, axes = layout.named_rows(
        labels,
        _LEGEND,
        notes,
        pitch=0.2,
        headings=[place for place, row in enumerate(rows) if isinstance(row, str)],
    )
    axes.axvline(0, c=INK, lw=1)
    axes.set_xlabel("paired difference")
    for place, row in enumerate(rows):
        if isinstance(row, str):
            layout.heading(axes, place, row)
            continue
        style, (mean, *ends) = _DECIDING if row.contrast.decides else _OTHER, row.interval
        axes.plot(row.means, np.full(len(row.means), place + 0.27), **_ONE_SET)
        axes.plot(ends, [place - 0.08] * 2, c=style["color"], lw=1.4)
        axes.plot(mean, place - 0.08, **style)
    caption = (
        f"Means over {counted(len(premise.datasets), 'data set')} of differences paired by split, "
        "with 95% t intervals over the data sets."
    )
    return Plot(f"claim_{letter}", caption, figure)


def premise_plots(analysis: Analysis) -> Iterator[Plot]:
    if premise := analysis.premise:
        yield from (_plot(premise, item.letter) for item in premise.verdicts if item.table)
