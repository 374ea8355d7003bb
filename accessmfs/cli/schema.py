"""The types of each command's options. Defaults and meanings are in `configs/`."""

from dataclasses import dataclass, field
from typing import Any

from omegaconf import MISSING


@dataclass
class MLkNNOptions:
    k: int = MISSING
    smoothing: float = MISSING


@dataclass
class Evaluation:
    repeats: int = MISSING
    seed: int = MISSING
    split: str = MISSING
    scaling: str = MISSING
    classifier: str = MISSING
    mlknn: MLkNNOptions = field(default_factory=MLkNNOptions)
    data_dir: str | None = MISSING


@dataclass
class Run(Evaluation):
    dataset: Any = MISSING
    method: Any = MISSING
    ratio: float = MISSING
    n_features: Any = MISSING
    out: str | None = MISSING


@dataclass
class Curves:
    n_features: list[int] = MISSING
    ratios: list[float] = MISSING


@dataclass
class Sweep(Evaluation):
    datasets: list[str] = MISSING
    methods: list[str] = MISSING
    ratios: list[float] = MISSING
    n_features: int | None = MISSING
    tuning: str = MISSING
    grid: dict[str, Any] = field(default_factory=dict)
    dataset: dict[str, Any] = field(default_factory=dict)
    curves: Curves = field(default_factory=Curves)
    out: str = MISSING
    dry_run: bool = MISSING
    workers: int | None = MISSING
    backend: str = MISSING
    scheduler: str | None = MISSING
    export_to: str | None = MISSING
    export_ranks: int | None = MISSING
    import_from: str | None = MISSING


@dataclass
class Select:
    method: Any = MISSING
    labels: Any = MISSING
    n_features: int | None = MISSING
    tuning: str = MISSING
    reduced: str | None = MISSING
    seed: int = MISSING
    scaling: str = MISSING
    test: str | None = MISSING
    format: str | None = MISSING
    encoding: str | None = MISSING
    delimiter: str | None = MISSING
    decimal: str | None = MISSING
    header: bool | None = MISSING
    skip_rows: int | None = MISSING
    drop: Any = MISSING
    keep: Any = MISSING
    nominal: Any = MISSING
    x_key: Any = MISSING
    y_key: Any = MISSING
    max_bytes: int = MISSING
    max_columns: int = MISSING
    max_cells: int = MISSING
    max_xml_depth: int = MISSING


@dataclass
class Report:
    results: str | None = MISSING
    out: str | None = MISSING
    ratio: float | None = MISSING
    n_features: int | None = MISSING


SCHEMAS = {"run": Run, "sweep": Sweep, "select": Select, "report": Report}
