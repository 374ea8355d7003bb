"""pandas DataFrames, and Parquet files by way of them."""

import io
import sys
from decimal import Decimal
from typing import Any

from accessmfs.data.formats.cells import cell_text, fill_table
from accessmfs.data.formats.numbers import MISSING, DecimalMark
from accessmfs.data.formats.raw import RawFile
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError


def is_frame(source: Any) -> bool:
    pandas = sys.modules.get("pandas")  # whoever has a DataFrame has imported it
    return pandas is not None and isinstance(source, pandas.DataFrame)


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, Decimal):
        return float(cell)
    if isinstance(cell, str) and cell in MISSING:
        return cell or None
    return cell if isinstance(cell, int | float) else cell_text(cell)


def _plain_column(column: Any) -> Any:
    """Numbers, or objects that are each a number, text or None."""
    import pandas as pd

    if column.dtype.kind in "fiub" and not isinstance(column.dtype, pd.CategoricalDtype):
        return column.reset_index(drop=True)
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    return pd.Series([None if gone else _plain_cell(cell) for cell, gone in pairs], dtype=object)


def typed_table(
    table: Table,
    header: list[str] | None,
    columns: list[Any],
    options: ReadOptions,
    notes: list[str],
) -> list[int]:
    """Fill the table from pandas Series. Returns the positions of those that are kept."""
    import pandas as pd

    categories = {i for i, column in enumerate(columns) if column.dtype.name == "category"}
    frame = pd.DataFrame(dict(enumerate(map(_plain_column, columns))))
    mark, tags = DecimalMark(), options.labels if isinstance(options.labels, str) else None
    for index in () if options.decimal else frame.columns[frame.dtypes == "object"]:
        name = header[index] if header else f"column_{index + 1}"
        if name != tags:  # among tags, 1,4 is no number
            texts = [cell for cell in frame[index].unique() if isinstance(cell, str)]
            mark.observe(texts, f'column "{name}"')
    decimal = options.decimal or mark.decide(table.source, ",", notes)
    if decimal == ",":
        notes.append("in text cells, commas are read as decimal marks.")

    def written(index: int) -> list[str]:
        pairs = zip(frame[index].tolist(), frame[index].isna().tolist(), strict=True)
        return ["" if gone else cell_text(cell) for cell, gone in pairs]

    kept = fill_table(table, header, frame, written, decimal, options, notes, categories)
    table.free_text |= {place for place, i in enumerate(kept) if columns[i].dtype.kind in "mM"}
    return kept


def _joined(name: Any) -> str:
    """A MultiIndex has a tuple for each name."""
    parts = name if isinstance(name, tuple) else (name,)
    return "/".join(filter(None, map(cell_text, parts)))


def _check_shape(n: int, width: int, source: str, options: ReadOptions) -> None:
    options.require_within("max_columns", width, f"{source} has {width:,} columns")
    options.require_within("max_cells", n * width, f"{source} has {n * width:,} cells")
    if not n or not width:
        raise InputError(f"{source} has no {'columns' if n else 'rows'}.")


def read_frame(raw: RawFile, options: ReadOptions, notes: list[str]) -> Table:
    """An index with a name, or of anything but integers, is the first column: the row names."""
    import pandas as pd

    frame = raw.frame
    _check_shape(len(frame), frame.shape[1], raw.name, options)
    header, columns = list(map(_joined, frame.columns)), [column for _, column in frame.items()]
    index_name = _joined(tuple(frame.index.names))
    has_row_names = (index_name or frame.index.dtype.kind not in "iu") and index_name not in header
    if has_row_names:
        header.insert(0, index_name or "index")
        columns.insert(0, pd.Series(list(map(_joined, frame.index)), dtype=object))
    table = Table(raw.name, [], None)
    typed_table(table, header, columns, options, notes)
    if has_row_names and columns[0].nunique() > min(2, len(frame) - 1):
        table.free_text.add(0)
    return table


def read_parquet(raw: RawFile, options: ReadOptions, notes: list[str]) -> Table:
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
        _check_shape(about.num_rows, about.num_columns, raw.name, options)
        check_size(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        batches, size = [], 0
        for batch in file.iter_batches(4096):  # a value that repeats is stored only once
            check_size(size := size + batch.nbytes)
            batches.append(batch)
        whole = pyarrow.Table.from_batches(batches, file.schema_arrow)
        frame = whole.to_pandas(integer_object_nulls=True)
    except InputError:
        raise
    except Exception as error:  # Arrow and pandas raise almost anything on a damaged file
        raise InputError(f"{raw.name} is damaged, or is not a Parquet file: {error}.") from error
    return read_frame(RawFile(raw.name, b"", frame=frame), options, notes)
