"""What accessmfs-run prints, and the folder that it writes."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from accessmfs import published
from accessmfs.cli.terminal import format_score, format_table, status_line
from accessmfs.config.loading import as_yaml
from accessmfs.data.sources import Source
from accessmfs.data.splits import held_out_count
from accessmfs.data.synthetic import PLANTED_KINDS
from accessmfs.evaluation.names import METRICS, PAPER_METRICS
from accessmfs.experiment.provenance import provenance
from accessmfs.experiment.results import spread
from accessmfs.experiment.single import Repeat
from accessmfs.experiment.study import Method, Protocol
from accessmfs.files import write_csv, write_text

RESULT_FILES = ("config.yaml", "metrics.csv", "ranking.csv", "run.json", "0/config.yaml")
_METRIC_COLUMNS = ("dataset", "method", "ratio", "n_features", "repeat", *METRICS, "method_status")


class Experiment(NamedTuple):
    config: dict[str, Any]
    source: Source
    method: Method
    protocol: Protocol
    counts: list[int]


def write_results(
    experiment: Experiment, repeats: Sequence[Repeat], folder: Path, command: str
) -> None:
    config, source, method, _, _ = experiment

    def row(name: str, status: str, count: int, repeat: int, scores: dict[str, float]) -> list[Any]:
        return [
            source.name,
            name,
            config["ratio"],
            count,
            repeat,
            *map(scores.get, METRICS),
            status,
        ]

    numbered, d, names = (
        list(enumerate(repeats)),
        source.info.features,
        source.dataset.feature_names,
    )
    own = [
        row(method.name, method.status, count, number, repeat.scores[count])
        for count in repeats[0].scores
        for number, repeat in numbered
    ]
    beside = [row("all_fea", "reference", d, n, repeat.all_features) for n, repeat in numbered]
    ranks = (
        (number, rank, names[index], index, repeat.fit.scores[index])
        for number, repeat in numbered
        for rank, index in enumerate(repeat.fit.order, start=1)
    )
    write_csv(folder / "metrics.csv", _METRIC_COLUMNS, own)
    write_csv(folder / "all_fea.csv", _METRIC_COLUMNS, beside)
    write_csv(folder / "ranking.csv", ("repeat", "rank", "feature", "index", "score"), ranks)
    write_text(folder / "config.yaml", as_yaml(config))
    fits = [
        {
            "seeds": r.seeds,
            "seconds": r.fit.seconds,
            "rounds": r.fit.rounds,
            "objective": r.fit.objective,
        }
        for r in repeats
    ]
    data = asdict(source.info) | {"sha256": source.file_checksums}
    record = provenance(command) | {"data": data, "seed": config["seed"], "repeats": fits}
    write_text(folder / "run.json", json.dumps(record, indent=2) + "\n")
    if repeats[0].fit.objective:
        from accessmfs.report.style import draw_convergence, figure, save

        with figure(6, 3.8) as drawing:
            axes = drawing.subplots()
            draw_convergence(axes, [repeat.fit.objective for repeat in repeats])
            axes.set_title(f"{method.title} on {source.info.title}")
            if len(repeats) <= 10:
                axes.legend()
        save(drawing, [folder / "convergence.png"])


def summary(experiment: Experiment, repeats: Sequence[Repeat]) -> str:
    config, source, method, _, counts = experiment
    info, ratio = source.info, config["ratio"]
    test = held_out_count(info.labelled, ratio)
    generated = " (generated, not real data)" if source.kind == "synthetic" else ""
    lines = [
        f"{source.name}{generated}: {info.rows:,} rows, {info.features:,} features, "
        f"{info.labels} labels.",
        f"Ratio {ratio:g}: {info.labelled - test:,} labelled and {test:,} test rows.",
        f"Mean ± standard deviation over {len(repeats)} {config['split']} split(s), "
        f"scored by {config['classifier']}.",
        "",
    ]

    def measured(title: str, count: int, scores: list[dict[str, float]]) -> list[str]:
        columns = ([found[metric] for found in scores] for metric in PAPER_METRICS)
        return [title, str(count), *(format_score(float(np.mean(v)), spread(v)) for v in columns)]

    rows = [
        measured(method.title, count, [r.scores[count] for r in repeats])
        for count in repeats[0].scores
    ]
    if not method.keeps_all:
        rows.append(measured("All-Fea", info.features, [repeat.all_features for repeat in repeats]))
    printed = _published_rows(experiment)
    lines += [format_table(["", "features", "AP ↑", "MaF ↑", "RL ↓", "OE ↓"], rows + printed), ""]
    if printed:
        lines.append(
            f"Published: the paper's tables, taken to be ratio {published.RATIO} and "
            f"{published.N_FEATURES} features, tuned on the test rows. This run is not tuned."
        )
    lines.append(status_line(method))
    if source.kind == "synthetic" and not method.keeps_all:
        lines += [_planted(source.dataset.feature_names, repeats, count) for count in counts]
    return "\n".join(lines)


def _published_rows(experiment: Experiment) -> list[list[str]]:
    source, method, rows = experiment.source, experiment.method, []
    own = (
        ("access_mfs", "Access-MFS")
        if method.name == "access_mfs_released"
        else (method.name, method.title)
    )
    for name, title in dict([own, ("all_fea", "All-Fea")]).items():
        figures = [published.figure(name, source.name, metric) for metric in PAPER_METRICS]
        if source.kind == "published" and None not in figures:
            count = source.info.features if name == "all_fea" else published.N_FEATURES
            rows.append([f"{title}, published", str(count), *map(format_score, figures)])
    return rows


def _planted(names: list[str], repeats: Sequence[Repeat], count: int) -> str:
    kinds = np.array([name.split("_")[0] for name in names])
    found = {
        kind: np.mean([(kinds[r.fit.order[:count]] == kind).sum() for r in repeats])
        for kind in PLANTED_KINDS
    }
    parts = ", ".join(f"{found[kind]:.1f} of {(kinds == kind).sum()} {kind}" for kind in found)
    planted = np.isin(kinds, PLANTED_KINDS).sum()
    return (
        f"Planted features found in the top {count}: {sum(found.values()):.1f} of {planted} "
        f"on average ({parts}); chance would find {planted * count / len(names):.1f}."
    )
