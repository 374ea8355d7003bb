"""The figures of the page, as inline SVG."""

import pandas as pd
from matplotlib.ticker import PercentFormatter

from accessmfs.report.figures.style import COLOURS, HIGHLIGHT, figure, svg

_GREY = "#9aa3af"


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
