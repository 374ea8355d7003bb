"""Telling a file's format, and handing it to that format's reader."""

import os
import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from accessmfs.data.formats.arff import read_arff
from accessmfs.data.formats.delimited import read_delimited
from accessmfs.data.formats.frames import is_frame, read_frame, read_parquet
from accessmfs.data.formats.libsvm import read_libsvm
from accessmfs.data.formats.matlab import read_mat
from accessmfs.data.formats.raw import ZIP_MARK, RawFile, read_raw
from accessmfs.data.formats.raw_table import Table
from accessmfs.data.formats.workbook import read_workbook
from accessmfs.data.options import ReadOptions
from accessmfs.errors import InputError

_READERS = {"arff": read_arff, "csv": read_delimited, "tsv": read_delimited, "mat": read_mat}
_READERS |= {"xlsx": read_workbook, "parquet": read_parquet, "frame": read_frame}
SUFFIXES = {".arff": "arff", ".csv": "csv", ".tsv": "tsv", ".mat": "mat"}
SUFFIXES |= {".svm": "libsvm", ".libsvm": "libsvm", ".svmlight": "libsvm"}
SUFFIXES |= {".xlsx": "xlsx", ".xlsm": "xlsx", ".parquet": "parquet", ".pq": "parquet"}
_UNREADABLE = {
    **dict.fromkeys((".xls", ".xlsb", ".ods"), "is not read. Save the sheet as .xlsx or CSV"),
    **dict.fromkeys(
        (".pkl", ".pickle", ".npy", ".npz"), "is not read, nor unpickled. Save it as CSV"
    ),
    ".xml": "lists labels. Name the data file; the XML beside it is found",
}


def open_source(source: Any, role: str, options: ReadOptions) -> list[RawFile]:
    if is_frame(source):
        name = "the DataFrame" if role == "data" else f"the {role} DataFrame"
        return [RawFile(name, b"", role=role, frame=source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"the {role} must be a path or a pandas DataFrame, not {type(source).__name__}."
        )
    first, *others = read_raw(source, options)
    return [replace(first, role=role), *(replace(raw, role="test") for raw in others)]


def format_of(raw: RawFile, options: ReadOptions) -> str:
    if raw.frame is not None:
        return "frame"
    if not raw.content or raw.content.isspace():
        raise InputError(f"{raw.name} is empty.")
    if options.format:
        return options.format
    suffix = PurePosixPath(raw.name).suffix.lower()
    if raw.content.startswith(ZIP_MARK):
        return "xlsx"
    if raw.content.startswith(b"PAR1\x15"):
        return "parquet"
    if suffix in _UNREADABLE:
        raise InputError(f"{raw.name} {_UNREADABLE[suffix]}.")
    start = raw.content[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if re.search(rb"(?im)^[ \t]*@(relation|attribute)[ \t]", start) and suffix != ".mat":
        return "arff"
    if suffix in SUFFIXES:
        return SUFFIXES[suffix]
    if start.startswith(b"MATLAB"):
        return "mat"
    is_libsvm = re.search(rb"(?m)^[\d,? ]{0,999}(?<![^\s])\d+:[-+.\deE]+(\s\d+:|\s*$)", start)
    return "libsvm" if is_libsvm else "csv"


def read_tables(files: list[RawFile], options: ReadOptions, notes: list[str]) -> list[Table]:
    """One for each file, but for LIBSVM's, which have no columns until all are read."""
    formats = [format_of(raw, options) for raw in files]
    if formats[0] == "libsvm":
        return [read_libsvm(files, options, notes)]
    if options.format == "tsv":
        options = replace(options, delimiter=options.delimiter or "\t")
    # A second file whose name says nothing has the format of the first.
    kinds = [formats[0] if kind == "libsvm" else kind for kind in formats]
    return [_READERS[kind](raw, options, notes) for kind, raw in zip(kinds, files, strict=True)]
