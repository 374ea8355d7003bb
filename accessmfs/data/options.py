"""How a file is to be read. `--help` imports this, so it must not import NumPy."""

# ruff: noqa: RUF009 (`_option` returns a `field`)

import codecs
import os
from dataclasses import dataclass, field, fields
from typing import Any

from accessmfs.data.formats.registry import FORMAT_NAMES, FORMATS
from accessmfs.errors import InputError, check_choice, check_count, unknown

EMPTY_TAGS = ("unlabelled", "absent")
_SPELLED_OUT = {
    **{"tab": "\t", "\\t": "\t", "space": " ", "semicolon": ";", "comma": ","},
    **{"point": ".", "dot": ".", "bar": "|", "newline": "\n"},
}


def _option(help: str, syntax: str = "value", default: Any = None) -> Any:
    """`syntax` is how a command line gives it: "text" is taken as typed, "names" is a count, a
    name or a list of names, and "value" is an ordinary Hydra value."""
    return field(default=default, metadata={"help": help, "syntax": syntax})


@dataclass
class ReadOptions:
    """The one declaration of the reading options. None is worked out from the file."""

    labels: Any = _option(
        '6 (the first six), -6 (the last six), [a,b], "tag_*", a column of tags or classes, '
        "labels.csv or labels.xml; null uses an XML file beside the data, or MEKA's -C",
        "names",
    )
    test: str | os.PathLike | None = _option("a second file, whose rows are appended", "text")
    key: str | None = _option("the column that identifies a row, and joins a labels file", "text")
    tag_separator: str | None = _option(
        "between tags: any text, or space, comma, semicolon, bar, none", "text"
    )
    empty_tags: str | None = _option("a row with no tag or mark is: unlabelled or absent")
    format: str | None = _option(f"one of {FORMAT_NAMES}")
    sheet: str | None = _option("in a workbook, the sheet's name or number", "text")
    encoding: str | None = _option("such as cp1251", "text")
    delimiter: str | None = _option("one character, or tab, space, comma, semicolon", "text")
    decimal: str | None = _option("point or comma", "text")
    header: bool | None = _option("true or false")
    skip_rows: int | None = _option("lines above the table")
    drop: Any = _option("columns to leave out, by name or glob", "names")
    keep: Any = _option("columns to keep although they look like identifiers", "names")
    nominal: Any = _option("columns to treat as categories", "names")
    x_key: Any = _option("in a MATLAB file, the variable(s) with the features", "names")
    y_key: Any = _option("in a MATLAB file, the variable(s) with the labels", "names")
    max_bytes: int = _option("limit on the unpacked size", default=2**31)
    max_columns: int = _option("limit on the columns", default=5_000_000)
    max_cells: int = _option("limit on the cells of a dense matrix", default=500_000_000)
    max_xml_depth: int = _option("limit on the nesting of the XML", default=100)

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "ReadOptions":
        for key in given.keys() - set(OPTION_NAMES):
            raise unknown("reading option", key, OPTION_NAMES)
        options = cls(**{key: value for key, value in given.items() if value is not None})
        options.delimiter = _SPELLED_OUT.get(str(options.delimiter), options.delimiter)
        options.decimal = _SPELLED_OUT.get(str(options.decimal), options.decimal)
        if (separator := options.tag_separator) is not None:
            options.tag_separator = _SPELLED_OUT.get(str(separator), str(separator))
        options._check()
        return options

    def _check(self) -> None:
        for name in ("max_bytes", "max_columns", "max_cells", "max_xml_depth"):
            check_count(name, getattr(self, name))
        if self.skip_rows is not None:
            check_count("skip_rows", self.skip_rows, 0)
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
        if self.empty_tags is not None:
            check_choice("empty_tags", self.empty_tags, EMPTY_TAGS)
        if self.tag_separator == "":
            raise InputError("tag_separator is empty. Give a character, space, or none.")
        if not isinstance(self.key, str | int | None):
            raise InputError(f"key must be the name of one column, not {self.key!r}.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be point or comma, not {self.decimal!r}.")
        if not isinstance(self.header, bool | None):
            raise InputError(f"header must be true or false, not {self.header!r}.")
        if self.delimiter is not None and (
            len(str(self.delimiter)) != 1 or self.delimiter in '"\r\n'
        ):
            raise InputError(f"delimiter must be one character, or tab, not {self.delimiter!r}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(str(self.encoding)).name)
            except LookupError:
                raise InputError(f'unknown encoding "{self.encoding}". Try cp1252.') from None

    def require_within(self, limit: str, found: float, what: str) -> None:
        if found > (most := getattr(self, limit)):
            raise InputError(
                f"{what}, over the limit of {most:,}. If the file is sound, raise {limit}=."
            )

    def require_shape(self, source: str, rows: int, columns: int) -> None:
        """Before a dense matrix of that shape is made."""
        self.require_within("max_columns", columns, f"{source} has {columns:,} columns")
        self.require_within("max_cells", rows * columns, f"{source} has {rows * columns:,} cells")


OPTION_NAMES = tuple(option.name for option in fields(ReadOptions))


def as_list(value: Any) -> list[str]:
    """One name or several."""
    if value is None:
        return []
    return [str(value)] if isinstance(value, str | int) else [str(item) for item in value]
