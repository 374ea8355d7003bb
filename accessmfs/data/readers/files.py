"""Reading a data file of any supported format."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from pathlib import Path, PurePosixPath
from typing import Any

from accessmfs.data.dataset import Dataset
from accessmfs.data.readers.arff import read_arff
from accessmfs.data.readers.columns import feature_matrix
from accessmfs.data.readers.delimited import read_delimited
from accessmfs.data.readers.labels import choose_labels, label_matrix, note_forgotten_labels
from accessmfs.data.readers.libsvm import read_libsvm
from accessmfs.data.readers.matlab import read_mat
from accessmfs.data.readers.options import ReadOptions
from accessmfs.data.readers.raw import RawFile, read_raw, stems
from accessmfs.data.readers.table import Table, append_rows, unique_names
from accessmfs.errors import InputError

_READERS = {"arff": read_arff, "csv": read_delimited, "tsv": read_delimited, "mat": read_mat}
_SUFFIXES = {".arff": "arff", ".csv": "csv", ".tsv": "tsv", ".mat": "mat"}
_SUFFIXES |= {".svm": "libsvm", ".libsvm": "libsvm", ".svmlight": "libsvm"}
_UNREADABLE = {
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "is a spreadsheet. Save the sheet as CSV"),
    **dict.fromkeys(
        (".pkl", ".pickle", ".npy", ".npz"), "is not read, nor unpickled. Save it as CSV"
    ),
    ".xml": "lists labels. Name the data file; the XML beside it is found",
}


def _format(raw: RawFile) -> str:
    suffix = PurePosixPath(raw.name).suffix.lower()
    if suffix in _UNREADABLE:
        raise InputError(f"{raw.name} {_UNREADABLE[suffix]}.")
    start = raw.content[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.search(rb"(?im)^[ \t]*@(relation|attribute)[ \t]", start) and suffix != ".mat":
        return "arff"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if start.startswith(b"MATLAB"):
        return "mat"
    is_libsvm = re.search(rb"(?m)^[\d,? ]{0,999}(?<![^\s])\d+:[-+.\deE]+(\s\d+:|\s*$)", start)
    return "libsvm" if is_libsvm else "csv"


def label_files_beside(path: Path) -> list[Path]:
    """x.xml for x.arff, x-train.arff or x.arff.gz; the name may differ in case."""
    present = {other.name.lower(): other for other in sorted(path.parent.glob("*.[xX][mM][lL]"))}
    names = [f"{stem}.xml" for stem in stems(path.name)]
    found = [
        path.with_name(n) if path.with_name(n).is_file() else present.get(n.lower()) for n in names
    ]
    return [other for other in found if other]


def _label_files(path: Path, raw: RawFile, options: ReadOptions) -> Iterator[RawFile]:
    own = stems(raw.name)
    yield from (x for x in raw.label_files if stems(x.name)[0] in own or len(raw.label_files) == 1)
    for other in label_files_beside(path):
        yield read_raw(other, options)[0]


def _read_table(files: list[RawFile], options: ReadOptions, notes: list[str]) -> Table:
    for raw in files:
        if not raw.content.strip():
            raise InputError(f"{raw.name} is empty.")
    if (options.format or _format(files[0])) == "libsvm":
        return read_libsvm(files, options, notes)
    if options.format == "tsv":
        options = replace(options, delimiter=options.delimiter or "\t")
    reader = _READERS[options.format or _format(files[0])]
    return reduce(append_rows, (reader(raw, options, notes) for raw in files))


def read_file(path: str | os.PathLike, **given: Any) -> Dataset:
    options, path = ReadOptions.checked(given), Path(path).expanduser()
    files = read_raw(path, options)
    if options.test is not None:
        files += read_raw(Path(options.test).expanduser(), options)
    notes = [f"the rows of {raw.name} follow those of {files[0].name}." for raw in files[1:]]
    table = _read_table(files, options, notes)
    if not (n := table.values.shape[0]):
        raise InputError(f"{table.source} has no rows.")
    labels = choose_labels(table, options, _label_files(path, files[0], options), notes)
    options.require_within(
        "max_cells", n * len(labels), f"{table.source} has {n:,} x {len(labels):,} labels"
    )
    Y, label_names = label_matrix(table, labels), [table.names[index] for index in labels]
    X, feature_names = feature_matrix(table, labels, options, notes)
    note_forgotten_labels(table, labels, Y, feature_names, notes)
    feature_names = unique_names(label_names + feature_names, notes)[len(labels) :]
    return Dataset(
        X, Y, feature_names, label_names, stems(path.name)[0], list(dict.fromkeys(notes))
    )
