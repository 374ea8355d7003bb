"""The formats that can be read. `--help` imports this, so readers are named and not imported."""

from typing import NamedTuple


class Format(NamedTuple):
    reader: str  # a module in readers/
    suffixes: tuple[str, ...]
    signature: bytes = b""  # a pattern in the first bytes that decides, whatever the suffix
    hint: bytes = b""  # one that decides only if the suffix does not


FORMATS = {
    "csv": Format("delimited", (".csv",)),
    "tsv": Format("delimited", (".tsv", ".tab")),
    "xlsx": Format("workbook", (".xlsx", ".xlsm"), rb"\APK\x03\x04"),
    "parquet": Format("parquet", (".parquet", ".pq"), rb"\APAR1\x15"),
    "mat": Format("matlab", (".mat",), rb"\AMATLAB \d\.\d MAT", rb"\AMATLAB"),
    "arff": Format("arff", (".arff",), rb"(?im)^[ \t]*@(relation|attribute)[ \t]"),
    "libsvm": Format(
        "libsvm",
        (".svm", ".libsvm", ".svmlight"),
        hint=rb"(?m)^[\d,? ]{0,999}(?<![^\s])\d+:[-+.\deE]+(\s\d+:|\s*$)",
    ),
}
SUFFIXES = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}
FORMAT_NAMES = ", ".join(FORMATS)
