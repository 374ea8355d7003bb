"""The three kinds of data set config: published, synthetic, and a user's file."""

import hashlib
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from accessmfs import published
from accessmfs.data.dataset import Dataset, content_checksum
from accessmfs.data.download import file_sha256, locate
from accessmfs.data.readers.files import read_file
from accessmfs.data.synthetic import generate
from accessmfs.errors import InputError, check_choice

logger = logging.getLogger(__name__)


def usual_count(d: int) -> int:
    """The paper's number of features; half of them where that would be all."""
    return published.N_FEATURES if d > published.N_FEATURES else -(-d // 2)


@dataclass(frozen=True)
class DataInfo:
    """What is recorded about a data set with its results."""

    name: str
    title: str
    kind: str
    checksum: str
    rows: int
    labelled: int
    features: int
    labels: int
    cardinality: float


class Source:
    """A data set that can be described cheaply, and loaded when it is needed."""

    def __init__(
        self, name: str, config: Mapping[str, Any], data_dir: str | os.PathLike | None = None
    ) -> None:
        self.kind = config.get("kind", "file")
        check_choice("data set kind", self.kind, ("published", "synthetic", "file"))
        self.config, self.data_dir = dict(config), data_dir
        self.name = config.get("name") or name
        if self.kind == "file":
            if not config.get("path"):
                raise InputError("dataset=file needs a path, as in dataset.path=mail.csv.")
            self.config["path"] = path = str(Path(config["path"]).expanduser().absolute())
            if self.name == "file":
                self.name = Path(path).name.split(".")[0] or "file"

    def __getstate__(self) -> dict[str, Any]:
        """A worker on this machine reads the files itself."""
        return {key: value for key, value in self.__dict__.items() if key != "dataset"}

    @property
    def default_count(self) -> int:
        """The number of features to keep when none is asked for."""
        return self.config.get("n_features") or usual_count(self.info.features)

    @cached_property
    def file_checksums(self) -> dict[str, str]:
        """The SHA-256 of each data file, by name."""
        if self.kind == "synthetic":
            return {}
        paths = self._paths if self.kind == "published" else [Path(self.config["path"])]
        return {path.name: file_sha256(path) for path in paths if path.is_file()}

    @cached_property
    def _paths(self) -> list[Path]:
        files = self.config["files"]
        return [locate(file["name"], file["url"], file["sha256"], self.data_dir) for file in files]

    @cached_property
    def _is_as_published(self) -> bool:
        pairs = zip(self._paths, self.config["files"], strict=True)
        changed = [path for path, file in pairs if self.file_checksums[path.name] != file["sha256"]]
        for path in changed:
            logger.warning("warning: %s is not the catalogue's file: its SHA-256 differs.", path)
        return not changed

    @cached_property
    def info(self) -> DataInfo:
        title = self.config.get("title") or self.name
        if self.kind == "published" and self._is_as_published:
            table = self.config["table1"]
            checksum, *others = (file["sha256"] for file in self.config["files"])
            if others:
                checksum = hashlib.sha256("".join([checksum, *others]).encode()).hexdigest()
            shape = (table["instances"], table["instances"], table["features"], table["labels"])
            return DataInfo(self.name, title, self.kind, checksum, *shape, table["cardinality"])
        data = self.dataset
        (n, d), known = data.X.shape, data.Y[data.labelled]
        shape = (n, len(known), d, known.shape[1])
        cardinality = round(float(known.sum() / len(known)), 4)
        return DataInfo(self.name, title, self.kind, content_checksum(data), *shape, cardinality)

    @cached_property
    def dataset(self) -> Dataset:
        if self.kind == "synthetic":
            keys = ("rows", "labels", "informative", "redundant", "noise", "seed")
            return generate(*(self.config[key] for key in keys))
        if self.kind == "file":
            described = ("kind", "name", "title", "credit", "n_features", "path")
            options = {key: value for key, value in self.config.items() if key not in described}
            data = read_file(self.config["path"], **options)
        else:
            data = read_file(self._paths[0], labels=self._paths[1] if self._paths[1:] else None)
            self._check_against_table1(data)
        data.name = self.name
        return data

    def fresh_dataset(self) -> Dataset:
        """Load again, and make sure that it is still the data that `info` describes."""
        again = Source(self.name, self.config, self.data_dir)
        if again.info.checksum != self.info.checksum:
            raise InputError(f"the data of {self.name} changed while the sweep was running.")
        return again.dataset

    def _check_against_table1(self, data: Dataset) -> None:
        table = self.config["table1"]
        expected = (table["instances"], table["features"], table["labels"], table["cardinality"])
        found = (*data.X.shape, data.Y.shape[1], round(float(data.Y.sum() / len(data.Y)), 4))
        if found[:3] != expected[:3] or abs(found[3] - expected[3]) > 1e-3:
            raise InputError(
                f"{self._paths[0]} is not the paper's {self.name}: rows, features, labels and "
                f"cardinality are {found}, and Table 1 has {expected}. To use it as it is, "
                "give dataset=file dataset.path=..."
            )
