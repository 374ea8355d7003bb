"""Parquet files, by way of a DataFrame."""

import io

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
        columns = whole.to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except Exception as error:  # Arrow and pandas raise almost anything on a damaged file
        raise InputError(f"{raw.name} is damaged, or is not a Parquet file: {error}.") from error
    return frame.read(RawFile(raw.name, b"", frame=columns), options, notes)
