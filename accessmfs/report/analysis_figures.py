"""Figures of the statistics that the paper lacks."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from accessmfs.report import statistics
from accessmfs.report.findings import ACCESS, TUNINGS, Findings
from accessmfs.report.gallery import RECONSTRUCTION_NOTE, Gallery
from accessmfs.report.statistics import Block
from accessmfs.report.style import COLOURS, HIGHLIGHT

_QUICKEST = 1e-4  # seconds; stored times are rounded to this, and the axis is logarithmic


def _scope(block: Block) -> str:
    count = len(block.datasets)
    return f"{block.tuning} tuning, {count} data set{'s' * (count != 1)}"


def _colour(findings: Findings, method: str) -> str:
    is_reference = findings.method[method].status == "reference"
    return HIGHLIGHT if method == ACCESS else "#666666" if is_reference else COLOURS[0]


def _footnote(drawing: Figure, findings: Findings, methods: Any) -> None:
    if any(findings.method[name].status == "reconstruction" for name in methods):
        drawing.supxlabel(RECONSTRUCTION_NOTE, fontsize=8)


def _name_rows(
    axes: Any, findings: Findings, methods: list[str], extras: list[str] | None = None
) -> None:
    labels = [
        findings.label(name) + (extras[i] if extras else "") for i, name in enumerate(methods)
    ]
    axes.set_yticks(range(len(methods)), labels)
    axes.set_ylim(len(methods) - 0.5, -0.5)
    axes.axvline(0, color="black", lw=0.8)


def _critical_difference(findings: Findings, gallery: Gallery, block: Block) -> None:
    import scikit_posthocs

    labels = [findings.label(name) for name in block.methods]
    labels = labels if len(set(labels)) == len(labels) else block.methods
    p_values = scikit_posthocs.posthoc_nemenyi_friedman(pd.DataFrame(block.means, columns=labels))
    caption = (
        f"Average rank by AP ({_scope(block)}); 1 is best. Nemenyi's test cannot tell apart, "
        "at the 5% level, methods that a bar joins."
    )
    with gallery.draw(
        f"critical_difference_{block.tuning}", caption, 10, 2 + 0.17 * len(labels)
    ) as drawing:
        axes = drawing.subplots()
        axes.grid(False)
        scikit_posthocs.critical_difference_diagram(
            pd.Series(block.average_ranks, labels),
            p_values,
            ax=axes,
            label_fmt_left="{label} ({rank:.1f})",
            label_fmt_right="({rank:.1f}) {label}",
            color_palette={
                label: _colour(findings, m) for label, m in zip(labels, block.methods, strict=True)
            },
            elbow_props={"lw": 0.8},
        )
        drawing.suptitle(
            f"AP, {_scope(block)}: Friedman p = {block.friedman_p:.2g}, "
            f"critical difference {block.critical_difference:.1f}"
        )
        _footnote(drawing, findings, block.methods)


def _paired_differences(findings: Findings, gallery: Gallery, blocks: list[Block]) -> None:
    leads = [(block, found) for block in blocks if (found := statistics.access_leads(block))]
    if not leads:
        return
    methods = list(
        {name: None for _, found in leads for name in sorted(found, key=found.__getitem__)}
    )
    caption = (
        "Access-MFS's AP minus each method's: the mean over data sets, with its 95% t interval."
    )
    with gallery.draw("paired_differences", caption, 8, 1.8 + 0.27 * len(methods)) as drawing:
        axes = drawing.subplots()
        for place, (block, found) in enumerate(leads):
            mean, low, _ = np.array(list(found.values())).T
            rows = [methods.index(name) + 0.3 * (place - (len(leads) - 1) / 2) for name in found]
            style: Any = {"fmt": "os"[place], "ms": 4, "color": COLOURS[2 * place]}
            axes.errorbar(mean, rows, xerr=np.nan_to_num(mean - low), label=_scope(block), **style)
        _name_rows(axes, findings, methods)
        axes.set_xlabel("AP of Access-MFS minus AP of the method (right: Access-MFS is better)")
        drawing.legend(loc="outside upper center", ncols=2)
        _footnote(drawing, findings, methods)


def _oracle_gain(findings: Findings, gallery: Gallery) -> None:
    if not (gains := statistics.oracle_gains(findings, "AP")):
        return
    methods = sorted(gains, key=lambda name: -np.mean(gains[name]))
    caption = "How much oracle tuning flatters each method. Bars are means, and dots are data sets."
    with gallery.draw("oracle_gain", caption, 8, 1.5 + 0.26 * len(methods)) as drawing:
        axes = drawing.subplots()
        for row, name in enumerate(methods):
            axes.barh(row, np.mean(gains[name]), color=_colour(findings, name), alpha=0.75)
            axes.plot(gains[name], [row] * len(gains[name]), ".", color="black", ms=3)
        sizes = [f" ({len(findings.method[name].points)} settings)" for name in methods]
        _name_rows(axes, findings, methods, sizes)
        axes.set_xlabel("AP under oracle tuning minus AP under validation tuning")
        _footnote(drawing, findings, methods)


def _time_against_quality(findings: Findings, gallery: Gallery, block: Block) -> None:
    quality, seconds = (
        block.means.mean(axis=0),
        np.maximum(statistics.fit_seconds(findings, block), _QUICKEST),
    )
    order = np.argsort(-quality)
    methods = [block.methods[index] for index in order]
    caption = (
        f"Quality and cost ({_scope(block)}). The time is the mean over grids and data sets, "
        "on one thread, with work that a grid shares spread over its points."
    )
    with gallery.draw("time_against_quality", caption, 9, 1.5 + 0.26 * len(methods)) as drawing:
        left, right = drawing.subplots(1, 2, sharey=True)
        rows, colours = range(len(methods)), [_colour(findings, name) for name in methods]
        left.scatter(quality[order], rows, c=colours)
        right.scatter(seconds[order], rows, c=colours)
        left.set_yticks(rows, [findings.label(name) for name in methods])
        left.set(ylim=(len(methods) - 0.5, -0.5), xlabel=f"mean AP ({block.tuning} tuning)")
        right.set(xscale="log", xlabel="seconds for one fit")
        right.xaxis.set_major_formatter("{x:g}")
        right.xaxis.set_minor_formatter("")
        _footnote(drawing, findings, methods)


def draw_analysis_figures(findings: Findings, gallery: Gallery) -> None:
    blocks = [
        block for tuning in TUNINGS if (block := statistics.complete_block(findings, "AP", tuning))
    ]
    for block in blocks:
        if block.friedman_p is not None:
            _critical_difference(findings, gallery, block)
    _paired_differences(findings, gallery, blocks)
    _oracle_gain(findings, gallery)
    if blocks:  # the honest tuning, unless less of it has been run
        _time_against_quality(findings, gallery, max(reversed(blocks), key=lambda b: b.means.size))
