"""The folder of answers: a CSV file for each, the config, and one page that works offline."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from accessmfs import __version__
from accessmfs.answers import sampling, sentences
from accessmfs.answers import verdict as checking
from accessmfs.answers.result import TABLES, Answers
from accessmfs.config.loading import as_yaml
from accessmfs.data.dataset import Dataset
from accessmfs.evaluation.classifiers import TITLES
from accessmfs.experiment.store.records import STATUS_MEANINGS, Method
from accessmfs.files import write_csv, write_text
from accessmfs.pages import page_templates

FILES = (*(f"{name}.csv" for name in TABLES), "config.yaml", "index.html")
_PLOT = {"left": 44, "right": 428, "top": 14, "bottom": 216}  # within a 440 x 260 drawing
_MOST_LABELS = 24  # columns of the heat map


def write_answers(
    answers: Answers,
    data: Dataset,
    title: str,
    method: Method,
    config: dict[str, Any],
    folder: Path,
) -> None:
    for name in TABLES:
        frame = getattr(answers, name)
        rounded = frame if name == "ranking" else frame.round(4)
        write_csv(folder / f"{name}.csv", list(frame), rounded.itertuples(index=False, name=None))
    write_text(folder / "config.yaml", as_yaml({"data": title, **config}))
    write_text(folder / "index.html", _page(answers, data, title, method))


def _page(answers: Any, data: Dataset, title: str, method: Method) -> str:
    environment = page_templates("accessmfs.answers")
    environment.filters["percent"] = sentences.percent
    best_first = answers.labels.sort_values("skill", ascending=False, kind="stable").index
    mapped = sorted(best_first[:_MOST_LABELS])
    return environment.get_template("page.html").render(
        answers=answers,
        details=sentences.details(answers),
        data=data,
        title=title,
        method=method,
        status=STATUS_MEANINGS[method.status],
        classifier=TITLES[answers.classifier],
        is_sound=answers.verdict in (checking.GOOD, checking.ALL_KEPT),
        plot=_plot(answers.curve),
        kept=list(answers.stability[answers.stability.kept].itertuples()),
        heat_labels=list(answers.labels.iloc[mapped].itertuples()),
        heat_rows=answers.importance.iloc[:, [0, *(j + 1 for j in mapped)]].to_numpy().tolist(),
        sure=sentences.BEYOND_CHANCE,
        files=FILES[:-1],
        folds=sampling.FOLDS,
        resamples=sampling.RESAMPLES,
        version=__version__,
    )


def _plot(curve: pd.DataFrame) -> dict[str, Any]:
    """The curve's coordinates. As SVG in the page, its text stays sharp on a phone."""
    values = [*curve.skill, *curve.random, *curve.all_features, 0.0, 0.05]
    step = next(s for s in (0.02, 0.05, 0.1, 0.2, 0.5, 1e9) if (max(values) - min(values)) / s <= 6)
    low, high = math.floor(min(values) / step + 0.2), math.ceil(max(values) / step)
    first, last = math.log(curve.n_features.min()) - 0.15, math.log(curve.n_features.max()) + 0.15

    def x(count: int) -> float:
        share = (math.log(count) - first) / (last - first)
        return round(_PLOT["left"] + share * (_PLOT["right"] - _PLOT["left"]), 1)

    def y(value: float) -> float:
        share = (value / step - low) / (high - low)
        return round(_PLOT["bottom"] - share * (_PLOT["bottom"] - _PLOT["top"]), 1)

    ticks = list(curve.n_features[curve.kept])
    for count in curve.n_features:
        if all(abs(x(count) - x(other)) >= 28 for other in ticks):
            ticks.append(count)
    return _PLOT | {
        "points": [(x(r.n_features), y(r.skill), y(r.random), r) for r in curve.itertuples()],
        "all_features": y(curve.all_features[0]),
        "across": [(x(count), count) for count in ticks],
        "up": [(y(line * step), line * step) for line in range(low, high + 1)],
    }
