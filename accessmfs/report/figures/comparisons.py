"""Figures that compare all the methods: quality, cost, ranks and paired differences."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from accessmfs.report.analysis import Analysis
from accessmfs.report.figures import layout
from accessmfs.report.figures.layout import SMALL, Legend, Plot, colour_of, dot, method_rows
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, INK, MUTED
from accessmfs.report.scores import statistics
from accessmfs.report.scores.findings import KINDS, Findings
from accessmfs.report.scores.scope import RANDOM, counted
from accessmfs.report.scores.statistics import Block

_QUICKEST = 1e-4  # seconds; stored times are rounded to this, and the axis is logarithmic


def _scope(findings: Findings, block: Block) -> str:
    heading = findings.heading(block.tuning, block.methods)
    return f"{heading}, {counted(len(block.datasets), 'data set')}"


def _kinds(findings: Findings, methods: list[str]) -> Legend:
    own = [(layout.shortened(findings.title(findings.focus)), dot(HIGHLIGHT))]
    kinds = {findings.kind[name] for name in methods if name != findings.focus}
    others = [(text, dot(layout.KIND_COLOURS[k])) for k, text in KINDS.items() if k in kinds]
    return own * (findings.focus in methods) + others


def _dots(
    axes: Axes, findings: Findings, methods: list[str], xs: list, ys: list | None = None
) -> None:
    colours = [colour_of(findings, name) for name in methods]
    sizes = [70 if name == findings.focus else 36 for name in methods]
    axes.scatter(xs, ys or range(len(xs)), sizes, colours, linewidths=0, zorder=3)


def _leaderboard(analysis: Analysis, block: Block) -> Plot:
    findings, entries = analysis.findings, analysis.leaderboard
    methods, means = [e.method for e in entries], [e.means[block.metric] for e in entries]
    notes = [f"{KINDS['original']}{analysis.design_remark}"] * bool(analysis.design_remark)
    figure, quality = method_rows(findings, methods, _kinds(findings, methods), notes, right=1.75)
    _dots(quality, findings, methods, means)
    quality.set_xlabel(f"mean {block.metric}")
    quality.locator_params("x", nbins=3)
    quality.margins(x=0.08)
    cost = layout.beside(quality, 0.75, 0.22)
    _dots(cost, findings, methods, [max(entry.total_seconds, _QUICKEST) for entry in entries])
    cost.set(xlabel="seconds", xmargin=0.08)
    layout.logarithmic_x(cost)
    layout.row_texts(cost, (f"{mean:.3f}" for mean in means), -0.1)
    caption = (
        f"Mean {block.metric} ({_scope(findings, block)}), and the time of all the fits behind "
        "one ranking, tuning included."
    )
    return Plot("leaderboard", caption, figure)


def _time_against_quality(analysis: Analysis, block: Block) -> Plot:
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
    legend, notes = _kinds(findings, list(points)), layout.dagger_note(findings, points)
    figure, axes = layout.one_panel(4.6 if is_crowded else 2.6, legend, notes)
    axes.plot(*zip(*(points[name] for name in front), strict=True), "--", c="#9aa1ab", lw=1)
    _dots(axes, findings, list(points), *([p[i] for p in points.values()] for i in (0, 1)))
    axes.set(xlabel="seconds for one fit", ylabel=f"mean {block.metric}")
    layout.logarithmic_x(axes)
    _name_points(axes, findings, points, front)
    caption = (
        f"Quality against the time of one fit ({_scope(findings, block)}). The dashed line joins "
        f"the methods that no faster one beats.{remark}"
    )
    return Plot("time_against_quality", caption, figure)


def _name_points(
    axes: Axes, findings: Findings, points: dict[str, tuple[float, float]], front: list[str]
) -> None:
    """Each name goes where it covers the least. A minor one is left out if it would cover any."""
    axes.autoscale_view()
    inches = axes.figure.dpi_scale_trans
    places = {name: (axes.transData - inches).transform(point) for name, point in points.items()}
    dashes = (at for step in pairwise(places[m] for m in front) for at in np.linspace(*step, 30))
    taken = [(x, y, 0.1) for x, y in (*places.values(), *dashes)]  # the middle and the width
    own = (name for name in places if findings.kind[name] in ("original", "user"))
    notable = [name for name in (findings.focus, *own, *front) if name in places]
    for name in dict.fromkeys([*notable, *places]):
        (x, y), label = places[name], layout.shortened(findings.label(name))
        width = layout.text_width(label, SMALL)
        reach = width / 2 + 0.07
        sides = [(-reach, 0), (0, 0.13), (reach, 0), (0, -0.13)]
        sides += [(dx, dy) for dy in (0.12, -0.12) for dx in (0.06 - reach, reach - 0.06)]
        covered = {
            (x + dx, y + dy): sum(
                w * w  # a name weighs far more than a dot or a dash
                for u, v, w in taken
                if abs(x + dx - u) < (width + w) / 2 and abs(y + dy - v) < 0.11
            )
            for dx, dy in sides
            if 0.55 + width / 2 < x + dx < layout.WIDTH - width / 2
        }
        best = min(covered, key=covered.__getitem__)
        if name in notable or not covered[best]:
            taken.append((*best, width))
            colour = colour_of(findings, name)
            axes.text(
                *best, label, ha="center", va="center", c=colour, size=SMALL, transform=inches
            )


def _critical_difference(findings: Findings, block: Block) -> Plot:
    ranks, critical = block.average_ranks, block.critical_difference
    methods = sorted(ranks, key=ranks.__getitem__)
    anchor = findings.focus if findings.focus in ranks else methods[0]
    notes = [f"shaded: within the critical difference, {critical:.1f}"]
    figure, axes = method_rows(findings, methods, _kinds(findings, methods), notes, right=0.45)
    axes.axvspan(ranks[anchor] - critical, ranks[anchor] + critical, color="#E69F0030", lw=0)
    _dots(axes, findings, methods, [ranks[name] for name in methods])
    margin = 0.03 * len(methods)
    axes.set_xlim(1 - margin, len(methods) + margin)
    axes.set_xlabel(f"average rank by {block.metric} (1 is best)")
    axes.locator_params("x", integer=True)
    layout.row_texts(axes, (f"{ranks[name]:.1f}" for name in methods), 1.11)
    caption = (
        f"Average rank by {block.metric} ({_scope(findings, block)}); Friedman's p is "
        f"{block.friedman_p:.2g}. At the 5% level, Nemenyi's test cannot tell a method in the "
        f"shaded band from {findings.title(anchor)}."
    )
    return Plot(f"critical_difference_{block.tuning}", caption, figure)


def _paired_differences(findings: Findings, blocks: list[Block]) -> Iterator[Plot]:
    leads = [(b, found) for b in blocks if (found := statistics.leads(b, findings.focus))]
    if not leads:
        return
    methods = list({m: None for _, found in leads for m in sorted(found, key=found.__getitem__)})
    styles = [dot(COLOURS[0], 4.6), dot(COLOURS[2], 4, "s")][: len(leads)]
    legend = [(_scope(findings, b), style) for (b, _), style in zip(leads, styles, strict=True)]
    figure, axes = method_rows(findings, methods, legend)
    own, metric = findings.title(findings.focus), blocks[0].metric
    axes.set_xlabel(f"{metric} of {layout.shortened(own, 16)} minus that of the method")
    axes.axvline(0, c=INK, lw=1)
    for place, ((_, found), style) in enumerate(zip(leads, styles, strict=True)):
        rows = [methods.index(name) + 0.38 * (place - (len(leads) - 1) / 2) for name in found]
        means, lows, highs = np.transpose(list(found.values()))
        axes.hlines(rows, lows, highs, style["color"], lw=1.1)
        axes.plot(means, rows, **style)
    caption = (
        f"To the right of the line, {own} is better. A mark is the mean difference in {metric} "
        "over data sets, and a bar its 95% t interval, with no correction for multiple comparisons."
    )
    yield Plot("paired_differences", caption, figure)


def _oracle_gain(findings: Findings, metric: str) -> Iterator[Plot]:
    if not (gains := statistics.oracle_gains(findings, metric)):
        return
    methods = sorted(gains, key=lambda name: -np.mean(gains[name]))
    mean, single = layout.Style(color="#8fbfdd", lw=8), dot(INK, 3)
    legend = [("mean", mean), ("one data set", single)]
    figure, axes = method_rows(findings, methods, legend, right=0.45)
    axes.set_xlabel(f"{metric}: oracle tuning minus validation tuning")
    axes.axvline(0, c=INK, lw=1)
    axes.hlines(range(len(methods)), 0, [np.mean(gains[name]) for name in methods], **mean)
    rows = [row for row, name in enumerate(methods) for _ in gains[name]]
    axes.plot(np.concatenate([gains[name] for name in methods]), rows, **single)
    axes.text(
        1.11, 1, "grid size", ha="right", va="bottom", c=MUTED, size=SMALL, transform=axes.transAxes
    )
    layout.row_texts(axes, (str(len(findings.method[name].points)) for name in methods), 1.11)
    yield Plot("oracle_gain", "How much tuning on the test rows flatters each method.", figure)


def comparison_plots(analysis: Analysis) -> Iterator[Plot]:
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
