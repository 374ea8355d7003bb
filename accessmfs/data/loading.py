"""`load_dataset`: by name from the catalogue, or from a file."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omegaconf import OmegaConf

from accessmfs.data.dataset import Dataset
from accessmfs.data.sources import Source
from accessmfs.data.table.reading import read_file
from accessmfs.errors import InputError, unknown
from accessmfs.files import CONFIG_DIR

if TYPE_CHECKING:
    from pandas import DataFrame


def load_dataset(
    source: "str | os.PathLike | DataFrame",
    labels: Any = None,
    *,
    data_dir: str | os.PathLike | None = None,
    **options: Any,
) -> Dataset:
    """Load a named data set such as "enron", a file, standard input ("-") or a DataFrame.

    A file is CSV, TSV, xlsx, Parquet, ARFF, MATLAB or LIBSVM. `labels` says which columns are
    labels: a count (6 for the first six, -6 for the last six), names, a glob, or the path of a
    MULAN XML file. It may also be a file or DataFrame that holds the labels. `options` are the
    reading options in docs/your-data.md. Named sets are looked for in `data_dir`, then
    $ACCESSMFS_DATA, then the user's cache, into which a missing one is downloaded.
    """
    catalogue = {path.stem: path for path in (CONFIG_DIR / "dataset").glob("*.yaml")}
    del catalogue["file"]
    if isinstance(source, str) and source in catalogue:
        if labels is not None or options:
            raise InputError(f'"{source}" is a named data set; labels and options are for files.')
        config: Any = OmegaConf.to_container(OmegaConf.load(catalogue[source]), resolve=True)
        return Source(source, config, data_dir).dataset
    if isinstance(source, str) and source.isidentifier() and not Path(source).exists():
        raise unknown("data set", source, catalogue)
    return read_file(source, labels=labels, **options)
