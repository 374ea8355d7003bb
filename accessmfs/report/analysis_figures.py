"""Figures of the statistics that the paper lacks."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from accessmfs.report import statistics
from accessmfs.report.analysis import Analysis
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT
from accessmfs.report.findings import KINDS, Findings
from accessmfs.report.gallery import (
    KIND_COLOURS,
    RECONSTRUCTION_NOTE,
    SMALL,
    WIDTH,
    Key,
    Picture,
    Rows,
    colour_of,
    has_reconstruction,
    key_entry,
    wrapped_key,
    x_axis,
    y_axis,
)
from accessmfs.report.scope import RANDOM, counted
from accessmfs.report.sheet import INK, MUTED, RULE, Pen, Scale, Sheet, shortened, text_width
from accessmfs.report.statistics import Block

_QUICKEST = 1e-4  # seconds; stored times are rounded to this, and the axis is logarithmic
Place = tuple[float, float]


def _scope(findings: Findings, block: Block) -> str:
    heading = findings.heading(block.tuning, block.methods)
    return f"{heading}, {counted(len(block.datasets), 'data set')}"


def _dot(colour: str, size: float = 6.5) -> Pen:
    return Pen(colour, 0, marker="o", size=size)


def _kinds(findings: Findings, methods: list[str], remark_on_ours: str = "") -> Key:
    entries = [(findings.title(findings.focus), findings.kind[findings.focus], HIGHLIGHT)]
    entries *= findings.focus in methods
    kinds = {findings.kind[name] for name in methods if name != findings.focus}
    entries += [(text, kind, KIND_COLOURS[kind]) for kind, text in KINDS.items() if kind in kinds]
    return [
        (text + remark_on_ours * (kind == "original"), _dot(ink)) for text, kind, ink in entries
    ]


def _leaderboard(analysis: Analysis, block: Block) -> Picture:
    findings, entries = analysis.findings, analysis.leaderboard
    methods, means = [e.method for e in entries], [e.means[block.metric] for e in entries]
    seconds = np.maximum([entry.total_seconds for entry in entries], _QUICKEST)
    remark = analysis.design_remark
    key = _kinds(findings, methods, remark)
    rows = Rows.of_methods(findings, methods, key)
    split = rows.left + 0.62 * (rows.right - rows.left)
    quality, cost = (
        Scale(means, rows.left, split - 0.55),
        Scale(seconds, split + 0.1, rows.right, log=True),
    )
    rows.axis(quality, f"mean {block.metric}", 3)
    rows.axis(cost, "seconds", 4)
    for y, name, mean, time in zip(rows.ys, methods, means, seconds, strict=True):
        rows.sheet.marks([quality(mean), cost(time)], y, _dot(colour_of(findings, name)))
        rows.sheet.text(
            split - 0.08, y, f"{mean:.3f}", "right", size=SMALL, bold=name == findings.focus
        )
    caption = (
        f"Mean {block.metric} ({_scope(findings, block)}), and the time of all the fits behind "
        "one ranking, tuning included."
    )
    return Picture("leaderboard", caption, rows.sheet)


def _time_against_quality(analysis: Analysis, block: Block) -> Picture:
    findings = analysis.findings
    points = {
        entry.method: (max(entry.fit_seconds, _QUICKEST), entry.means[block.metric] or 0)
        for entry in analysis.leaderboard
        if np.isfinite(entry.fit_seconds)
    }
    is_crowded, remark = len(points) > 12, ""
    if is_crowded and findings.focus != RANDOM and RANDOM in points:
        del points[RANDOM]  # it would squash the rest together
        remark = " Random is not drawn."
    front = [
        m for m, (t, q) in points.items() if not any(u <= t and r > q for u, r in points.values())
    ]
    key = wrapped_key(_kinds(findings, list(points)))
    top = (key[-1][1] if key else 0) + 0.42
    dagger, height = has_reconstruction(findings, points), 4.6 if is_crowded else 2.6
    sheet, bottom = Sheet(WIDTH, top + height + 0.44 + 0.19 * dagger), top + height
    x = Scale([time for time, _ in points.values()], 0.55, WIDTH - 0.15, log=True)
    y = Scale([mean for _, mean in points.values()], bottom, top + 0.1)
    for entry in key:
        key_entry(sheet, *entry)
    sheet.text(0.1, top - 0.12, f"mean {block.metric}", size=SMALL + 0.5)
    y_axis(sheet, y, x.start, x.end, 8)
    x_axis(sheet, x, top, bottom, "seconds for one fit", 7)
    sheet.line(
        x([points[m][0] for m in front]),
        y([points[m][1] for m in front]),
        Pen(RULE, 1, (0, (3, 2))),
    )
    places = {name: (x(time), y(mean)) for name, (time, mean) in points.items()}
    for name in sorted(points, key=lambda name: name == findings.focus):
        sheet.marks(
            *places[name], _dot(colour_of(findings, name), 9 if name == findings.focus else 6)
        )
    _name_points(sheet, findings, places, front)
    if dagger:
        sheet.text(0.05, sheet.height - 0.1, RECONSTRUCTION_NOTE, colour=MUTED, size=SMALL)
    caption = (
        f"Quality against the time of one fit ({_scope(findings, block)}). The dashed line joins "
        f"the methods that no faster one beats.{remark}"
    )
    return Picture("time_against_quality", caption, sheet)


def _name_points(
    sheet: Sheet, findings: Findings, places: dict[str, Place], front: list[str]
) -> None:
    """Each name goes where it covers the least. A minor one is left out if it would cover any."""
    dashes = (at for step in pairwise(places[m] for m in front) for at in np.linspace(*step, 30))
    taken = [(x, y, 0.1) for x, y in (*places.values(), *dashes)]  # the middle and the width
    own = (name for name in places if findings.kind[name] in ("original", "user"))
    notable = [name for name in (findings.focus, *own, *front) if name in places]
    for name in dict.fromkeys([*notable, *places]):
        (x, y), is_focus = places[name], name == findings.focus
        label = shortened(findings.label(name), 1.6)
        width = text_width(label, SMALL, is_focus)
        reach = width / 2 + 0.09
        sides = [(-reach, 0), (0, -0.14), (reach, 0), (0, 0.14)]
        sides += [(dx, dy) for dy in (-0.13, 0.13) for dx in (0.06 - reach, reach - 0.06)]
        covered = {
            (x + dx, y + dy): sum(
                w * w  # a name weighs far more than a dot or a dash
                for u, v, w in taken
                if abs(x + dx - u) < (width + w) / 2 and abs(y + dy - v) < 0.11
            )
            for dx, dy in sides
            if 0.5 + width / 2 < x + dx < WIDTH - width / 2
        }
        best = min(covered, key=covered.__getitem__)
        if name in notable or not covered[best]:
            taken.append((*best, width))
            sheet.text(*best, label, "center", colour_of(findings, name), SMALL, is_focus)


def _critical_difference(findings: Findings, block: Block) -> Picture:
    ranks, critical = block.average_ranks, block.critical_difference
    methods = sorted(ranks, key=ranks.__getitem__)
    anchor = findings.focus if findings.focus in ranks else methods[0]
    rows = Rows.of_methods(findings, methods, _kinds(findings, methods), headroom=0.36)
    highest = max(len(methods), 1 + critical)
    sheet, x = rows.sheet, Scale([1, highest], rows.left, rows.right - 0.3, margin=0.025)
    near = np.clip([ranks[anchor] - critical, ranks[anchor] + critical], 1, highest)
    sheet.box(x(near[0]), rows.top, x(near[1]), rows.bottom, "#E69F0030")
    x_axis(sheet, x, rows.top, rows.bottom, f"average rank by {block.metric} (1 is best)", 8, True)
    level, ends = rows.top - 0.1, x([1, 1 + critical])
    sheet.line(ends, level, Pen(INK, 1.2))
    for end in ends:
        sheet.line(end, [level - 0.04, level + 0.04], Pen(INK, 1.2))
    sheet.text(ends[0], level - 0.15, f"critical difference {critical:.1f}", size=SMALL + 0.5)
    for y, name in zip(rows.ys, methods, strict=True):
        sheet.marks(x(ranks[name]), y, _dot(colour_of(findings, name)))
        sheet.text(WIDTH - 0.08, y, f"{ranks[name]:.1f}", "right", size=SMALL, bold=name == anchor)
    caption = (
        f"Average rank by {block.metric} ({_scope(findings, block)}); Friedman's p is "
        f"{block.friedman_p:.2g}. At the 5% level, Nemenyi's test cannot tell a method in the "
        f"shaded band from {findings.title(anchor)}."
    )
    return Picture(f"critical_difference_{block.tuning}", caption, sheet)


def _paired_differences(findings: Findings, blocks: list[Block]) -> Iterator[Picture]:
    leads = [(b, found) for b in blocks if (found := statistics.leads(b, findings.focus))]
    if not leads:
        return
    methods = list({m: None for _, found in leads for m in sorted(found, key=found.__getitem__)})
    pens = [Pen(COLOURS[0], 1.1, marker="o", size=4.6), Pen(COLOURS[2], 1.1, marker="s", size=4)]
    key = [(_scope(findings, block), pen) for (block, _), pen in zip(leads, pens, strict=False)]
    rows, own = Rows.of_methods(findings, methods, key), findings.title(findings.focus)
    ends = [end for _, found in leads for interval in found.values() for end in interval]
    x, metric = Scale([0, *ends], rows.left, rows.right), blocks[0].metric
    rows.axis(x, f"{metric} of {shortened(own, 1.5)} minus that of the method", 7)
    rows.rule(x(0))
    for place, (_, found) in enumerate(leads):
        for name, (mean, low, high) in found.items():
            y = rows.ys[methods.index(name)] + 0.07 * (place - (len(leads) - 1) / 2)
            rows.sheet.line(x([low, high]), y, pens[place]._replace(marker=""))
            rows.sheet.marks(x(mean), y, pens[place])
    caption = (
        f"To the right of the line, {own} is better. A mark is the mean difference in {metric} "
        "over data sets, and a bar its 95% t interval, with no correction for multiple comparisons."
    )
    yield Picture("paired_differences", caption, rows.sheet)


def _oracle_gain(findings: Findings, metric: str) -> Iterator[Picture]:
    if not (gains := statistics.oracle_gains(findings, metric)):
        return
    methods = sorted(gains, key=lambda name: -np.mean(gains[name]))
    dot = _dot(INK, 3)
    rows = Rows.of_methods(
        findings, methods, [("mean", Pen("#8fbfdd", 7)), ("one data set", dot)], 0.14
    )
    x = Scale([0, *np.concatenate(list(gains.values()))], rows.left, rows.right - 0.4)
    rows.axis(x, f"{metric}: oracle tuning minus validation tuning")
    rows.rule(x(0))
    rows.sheet.text(WIDTH - 0.08, rows.top - 0.1, "grid size", "right", MUTED, SMALL)
    for y, name in zip(rows.ys, methods, strict=True):
        colour = "#f0a878" if name == findings.focus else "#8fbfdd"
        rows.sheet.box(x(0), y - 0.06, x(np.mean(gains[name])), y + 0.06, colour)
        rows.sheet.marks(x(gains[name]), y, dot)
        rows.sheet.text(
            WIDTH - 0.08, y, str(len(findings.method[name].points)), "right", size=SMALL
        )
    yield Picture(
        "oracle_gain", "How much tuning on the test rows flatters each method.", rows.sheet
    )


def analysis_figures(analysis: Analysis) -> Iterator[Picture]:
    findings = analysis.findings
    if analysis.leading:
        yield _leaderboard(analysis, analysis.leading)
        yield _time_against_quality(analysis, analysis.leading)
    for block in analysis.blocks.values():
        is_drawn = block.metric == analysis.metric and block.tuning != "none"
        if is_drawn and block.friedman_p is not None:
            yield _critical_difference(findings, block)
    blocks = [block for block in analysis.shown_blocks if block.metric == analysis.metric]
    yield from _paired_differences(findings, blocks)
    yield from _oracle_gain(findings, analysis.metric)
