"""Writing a data set so that it reads back the same."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from scipy import sparse

from accessmfs.data.dataset import UNLABELLED, Dataset
from accessmfs.errors import InputError
from accessmfs.files import replacing, write_rows, write_text
from accessmfs.numerics.arrays import to_csr, to_dense

_RELATION = "@relation 'reduced:"
_ESCAPES = str.maketrans({"\\": "\\\\", "'": "\\'", "\n": "\\n", "\r": "\\r", "\t": "\\t"})


def files_written(path: Path) -> list[Path]:
    if path.suffix.lower() not in (".arff", ".csv", ".tsv"):
        raise InputError(f"reduced is {path.name}; give a name that ends in .arff, .csv or .tsv.")
    return [path, path.with_suffix(".xml")] if path.suffix.lower() == ".arff" else [path]


def is_replaceable(path: Path) -> bool:
    """For outputs that exist. ARFF brings an unnamed XML file, so only our own pair may go."""
    if len(files_written(path)) == 1:
        return True
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(len(_RELATION)) == _RELATION.encode()
    return False


def write_dataset(data: Dataset, path: Path) -> None:
    """Features come first and labels last. An unknown label is ?. A kept key leads."""
    label_list = files_written(path)[1:]
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        if label_list:
            stream.writelines(f"{line}\n" for line in _arff_lines(data))
        else:
            delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
            write_rows(stream, *_header_and_rows(data), delimiter)
    for xml in label_list:
        write_text(xml, "\n".join(_xml_lines(data)) + "\n")


def _header_and_rows(data: Dataset) -> tuple[list[str], Iterator[list[Any]]]:
    if not (data.identifier and data.keep_identifier):
        return data.feature_names + data.label_names, _dense_rows(data)
    name, keys = data.identifier
    if name in data.feature_names:  # a numeric key that is a feature too is written once
        data = data.with_features([i for i, own in enumerate(data.feature_names) if own != name])
    rows = ([key, *row] for key, row in zip(keys, _dense_rows(data), strict=True))
    return [name, *data.feature_names, *data.label_names], rows


def _quoted(text: str) -> str:
    return f"'{text.translate(_ESCAPES)}'"


def _number(value: float) -> int | float:
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _labels(data: Dataset, row: int) -> list[Any]:
    return ["?" if value == UNLABELLED else value for value in data.Y[row].tolist()]


def _dense_rows(data: Dataset) -> Iterator[list[Any]]:
    for start in range(0, len(data.Y), 256):
        for row, values in enumerate(to_dense(data.X[start : start + 256]).tolist(), start):
            yield [*map(_number, values), *_labels(data, row)]


def _arff_lines(data: Dataset) -> Iterator[str]:
    yield f"{_RELATION} -C -{len(data.label_names)}'\n"
    keys: list[str] = []
    if data.identifier and data.keep_identifier and data.identifier.name not in data.feature_names:
        keys = list(map(_quoted, data.identifier.values))
        yield f"@attribute {_quoted(data.identifier.name)} string"
    yield from (f"@attribute {_quoted(name)} numeric" for name in data.feature_names)
    yield from (f"@attribute {_quoted(name)} {{0,1}}" for name in data.label_names)
    yield "\n@data"
    if not sparse.issparse(data.X):
        for row, values in enumerate(_dense_rows(data)):
            yield ",".join(map(str, keys[row : row + 1] + values))
        return
    X, first = to_csr(data.X), int(bool(keys))
    for row in range(X.shape[0]):
        span = slice(*X.indptr[row : row + 2])
        columns = (X.indices[span] + first).tolist()
        cells: list[tuple[int, Any]] = [*enumerate(keys[row : row + 1])]
        cells += zip(columns, map(_number, X.data[span].tolist()), strict=True)
        cells += enumerate(_labels(data, row), first + X.shape[1])
        yield "{" + ",".join(f"{index} {value}" for index, value in cells if value) + "}"


def _xml_lines(data: Dataset) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="utf-8"?>'
    yield '<labels xmlns="http://mulan.sourceforge.net/labels">'
    yield from (f"  <label name={quoteattr(name)}></label>" for name in data.label_names)
    yield "</labels>"
