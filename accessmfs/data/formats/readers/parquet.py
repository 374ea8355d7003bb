"""Parquet files, by way of a DataFrame."""

import io
from dataclasses import replace
from typing import Any

from accessmfs.data.formats.raw import RawFile
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.formats.readers import frame
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError


def read(raw: RawFile, options: ReadOptions, notes: list[str]) -> Table:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f'{raw.name} is a Parquet file, which needs the parquet extra: pip install ".[parquet]"'
        ) from None

    def check_size(size: int) -> None:
        options.require_within("max_bytes", size, f"{raw.name} unpacks to {size:,} bytes or more")

    try:
        file = parquet.ParquetFile(io.BytesIO(raw.content))
        about = file.metadata
        options.require_shape(raw.name, about.num_rows, about.num_columns)
        check_size(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        batches, size = [], 0
        for batch in file.iter_batches(4096):  # a value that repeats is stored only once
            check_size(size := size + batch.nbytes)
            batches.append(batch)
        whole = pyarrow.Table.from_batches(batches, file.schema_arrow)
    except (InputError, MemoryError):
        raise
    except pyarrow.ArrowNotImplementedError as error:
        raise InputError(f"{raw.name} uses what this pyarrow cannot read: {error}.") from error
    except Exception as error:  # Arrow raises almost anything on a damaged file
        raise InputError(f"{raw.name} is damaged, or is not a Parquet file: {error}.") from error
    try:
        columns = _as_frame(whole)
    except (pyarrow.ArrowException, ValueError, KeyError, OverflowError) as error:
        raise InputError(f"{raw.name} has a column that pandas cannot hold: {error}.") from error
    return frame.read(replace(raw, frame=columns), options, notes)


def _as_frame(whole: Any) -> Any:
    """The DataFrame that was saved, which Arrow does not always give back."""
    saved = whole.schema.pandas_metadata or {}
    try:
        columns = whole.to_pandas(integer_object_nulls=True)
    except (
        TypeError,
        ValueError,
        NotImplementedError,
    ):  # pandas cannot parse some of its own dtypes
        columns = whole.replace_schema_metadata().to_pandas(integer_object_nulls=True)
        if index := [name for name in saved.get("index_columns", ()) if isinstance(name, str)]:
            names = [None if name.startswith("__index_level_") else name for name in index]
            columns = columns.set_index(index).rename_axis(names)
    categories = {c["name"] for c in saved.get("columns", ()) if c["pandas_type"] == "categorical"}
    return columns.astype({name: "category" for name in columns if str(name) in categories})
