"""The figures of the page, as inline SVG."""

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from accessmfs.numerics.arrays import Array
from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, figure, svg

_GREY = "#9aa3af"
_BINS = 8


def curve_figure(curve: pd.DataFrame) -> str:
    """Skill against the number of features."""
    with figure(4.4, 2.6) as drawing:
        drawing.set_layout_engine(None)
        axes = drawing.add_axes((0.11, 0.17, 0.87, 0.8), xscale="log", xlabel="features kept")
        axes.axhline(curve.all_features[0], color="black", lw=1, ls="--")
        axes.plot(curve.n_features, curve.random, color=_GREY)
        axes.plot(curve.n_features, curve.skill, "o-", color=COLOURS[0], ms=4)
        axes.plot(curve.n_features[curve.kept], curve.skill[curve.kept], "o", color=HIGHLIGHT, ms=8)
        ticks = list(curve.n_features[curve.kept])
        least = (curve.n_features.max() / curve.n_features.min()) ** 0.08  # a label's width
        for count in curve.n_features:
            if all(max(count / other, other / count) > least for other in ticks):
                ticks.append(count)
        axes.set_xticks(ticks, map(str, ticks))
        axes.minorticks_off()
        axes.update_datalim([(ticks[0], 0), (ticks[0], 0.05)])
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.locator_params("y", nbins=5, steps=[1, 2, 5, 10])
    return svg(drawing)


def effect_figure(
    name: str, values: Array, labels: dict[str, Array], partner: tuple[str, Array] | None
) -> str:
    """How often each label is true along a feature; with a partner, for its low and high values."""
    halves = {"": np.ones(len(values), bool)}
    if partner:
        other, own = partner
        is_high = own > np.median(own) if np.median(own) < own.max() else own == own.max()
        halves = {f", {other} low": ~is_high, f", {other} high": is_high}
    bins = _bins(values)
    with figure(3.1, 2.1) as drawing:
        drawing.set_layout_engine(None)
        axes = drawing.add_axes((0.16, 0.21, 0.8, 0.76), xlabel=_shortened(name, 40))
        lines, texts = [], []
        for colour, (label, cells) in zip(COLOURS, labels.items(), strict=False):
            for style, (which, rows) in zip(("-", "--"), halves.items(), strict=False):
                known = rows & (cells >= 0)
                parts = [known & (bins == part) for part in np.unique(bins[known])]
                x, y = [np.median(values[p]) for p in parts], [cells[p].mean() for p in parts]
                lines += axes.plot(x, y, style, color=colour, marker="o", ms=3)
                texts.append(_shortened(label + which, 32))
        axes.set_ylim(0, 1.03 if axes.dataLim.ymax > 0.5 else None)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.locator_params(nbins=3)
        if len(levels := np.unique(values)) <= 3:
            axes.set_xticks(levels, [f"{level:.3g}" for level in levels])
        axes.legend(lines, texts, fontsize=8)
    return svg(drawing)


def _bins(values: Array) -> Array:
    """A bin for each value if they are few, and else bins that hold about equally many rows."""
    levels, codes = np.unique(values, return_inverse=True)
    if len(levels) <= _BINS:
        return codes
    edges = np.quantile(values, np.linspace(0, 1, _BINS + 1)[1:-1])
    return np.searchsorted(edges, values) + np.searchsorted(edges[:1], values, side="right")


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
