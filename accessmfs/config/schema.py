"""The types of each command's options.

Defaults and meanings are in `configs/`, except for the reading options, which `ReadOptions` has.
"""

from dataclasses import dataclass, field, fields, make_dataclass
from typing import Any

from omegaconf import MISSING

from accessmfs.data.options import ReadOptions


def _reading_keys(syntax: str) -> set[str]:
    return {option.name for option in fields(ReadOptions) if option.metadata["syntax"] == syntax}


# Paths and names bypass Hydra's grammar, so accents, brackets and "=" need no quoting.
TEXT_KEYS = _reading_keys("text") | {
    *("out", "data_dir", "path", "reduced", "results", "export_to", "import_from"),
    *("scheduler", "name", "title", "focus"),
}
NAME_KEYS = _reading_keys("names") | {"features", "fixed_features"}
Reading: Any = make_dataclass(
    "Reading",
    [
        (option.name, Any if option.name in TEXT_KEYS else option.type, option.default)
        for option in fields(ReadOptions)
    ],
)


@dataclass
class MLkNNOptions:
    k: int = MISSING
    smoothing: float = MISSING
    neighbours: str = MISSING


@dataclass
class Evaluation:
    repeats: int = MISSING
    seed: int = MISSING
    split: Any = MISSING
    unlabelled: Any = MISSING
    corrupt: dict[str, Any] = MISSING
    scaling: str = MISSING
    classifier: str = MISSING
    mlknn: MLkNNOptions = field(default_factory=MLkNNOptions)
    data_dir: str | None = MISSING
    tuning: str = MISSING
    workers: int | None = MISSING


@dataclass
class Run(Evaluation):
    dataset: Any = MISSING
    method: Any = MISSING
    ratio: float = MISSING
    n_features: Any = MISSING
    out: str | None = MISSING


@dataclass
class Curves:
    n_features: list[Any] = MISSING
    ratios: list[float] = MISSING


@dataclass
class Sweep(Evaluation):
    datasets: list[str] = MISSING
    methods: list[str] = MISSING
    ratios: list[float] = MISSING
    n_features: Any = MISSING
    grid: dict[str, Any] = field(default_factory=dict)
    points: str = MISSING
    conditions: list[Any] = MISSING
    dataset: dict[str, Any] = field(default_factory=dict)
    curves: Curves = field(default_factory=Curves)
    out: str = MISSING
    rerun: list[str] = MISSING
    dry_run: bool = MISSING
    backend: str = MISSING
    scheduler: str | None = MISSING
    export_to: str | None = MISSING
    export_ranks: int | None = MISSING
    import_from: str | None = MISSING


@dataclass
class Select(Reading):
    method: Any = MISSING
    n_features: Any = MISSING
    tuning: str = MISSING
    check: bool = True
    out: str | None = None
    reduced: str | None = MISSING
    seed: int = MISSING
    scaling: str = MISSING
    workers: int | None = None
    fixed_features: Any = None
    features: Any = None
    dry_run: bool = False


@dataclass
class Report:
    results: str | None = MISSING
    out: str | None = MISSING
    focus: str | None = None
    methods: list[str] | None = None
    datasets: list[str] | None = None
    ratio: float | None = MISSING
    n_features: Any = MISSING
    protocol: dict[str, Any] = field(default_factory=dict)


SCHEMAS = {"run": Run, "sweep": Sweep, "select": Select, "report": Report}
