"""The folder of answers: a CSV file for each, the config, and one page that works offline."""

from pathlib import Path
from typing import Any

from accessmfs import __version__
from accessmfs.answers import sampling, sentences, verdicts
from accessmfs.answers.result import TABLES, Answers
from accessmfs.config.loading import as_yaml
from accessmfs.data.dataset import Dataset
from accessmfs.evaluation.classifiers import TITLES
from accessmfs.experiment.store.records import STATUS_MEANINGS, Method
from accessmfs.files import write_csv, write_text
from accessmfs.pages import page_templates

FILES = (*(f"{name}.csv" for name in TABLES), "config.yaml", "index.html")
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
    from accessmfs.answers.figures import curve_figure  # matplotlib is slow to import

    environment = page_templates("accessmfs.answers")
    environment.filters["percent"] = sentences.percent
    best_first = answers.labels.sort_values("skill", ascending=False, kind="stable").index
    mapped = sorted(best_first[:_MOST_LABELS])
    return environment.get_template("page.html").render(
        answers=answers,
        details=answers.details,
        data=data,
        title=title,
        method=method,
        status=STATUS_MEANINGS[method.status],
        classifier=TITLES[answers.classifier],
        is_sound=answers.verdict in (verdicts.GOOD, verdicts.ALL_KEPT),
        curve=curve_figure(answers.curve),
        kept=list(answers.stability[answers.stability.kept].itertuples()),
        heat_labels=list(answers.labels.iloc[mapped].itertuples()),
        heat_rows=answers.importance.iloc[:, [0, *(j + 1 for j in mapped)]].to_numpy().tolist(),
        sure=sentences.BEYOND_CHANCE,
        files=FILES[:-1],
        folds=sampling.FOLDS,
        resamples=sampling.RESAMPLES,
        version=__version__,
    )
