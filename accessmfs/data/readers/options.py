"""How a file is to be read."""

import codecs
import os
from dataclasses import dataclass, fields
from typing import Any

from accessmfs.errors import InputError, check_choice, check_count, unknown

FORMATS = ("arff", "csv", "tsv", "mat", "libsvm")
_SPELLED_OUT = {
    **{"tab": "\t", "\\t": "\t", "space": " ", "semicolon": ";", "comma": ","},
    **{"point": ".", "dot": "."},
}


@dataclass
class ReadOptions:
    """docs/your-data.md explains each."""

    labels: Any = None
    test: str | os.PathLike | None = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    drop: Any = None
    keep: Any = None
    nominal: Any = None
    x_key: Any = None
    y_key: Any = None
    max_bytes: int = 2**31
    max_columns: int = 5_000_000
    max_cells: int = 500_000_000
    max_xml_depth: int = 100

    @classmethod
    def checked(cls, given: dict[str, Any]) -> "ReadOptions":
        for key in given.keys() - set(OPTION_NAMES):
            raise unknown("reading option", key, OPTION_NAMES)
        options = cls(**{key: value for key, value in given.items() if value is not None})
        options.delimiter = _SPELLED_OUT.get(str(options.delimiter), options.delimiter)
        options.decimal = _SPELLED_OUT.get(str(options.decimal), options.decimal)
        options._check()
        return options

    def _check(self) -> None:
        for name in ("max_bytes", "max_columns", "max_cells", "max_xml_depth"):
            check_count(name, getattr(self, name))
        if self.skip_rows is not None:
            check_count("skip_rows", self.skip_rows, 0)
        if self.format is not None:
            check_choice("format", self.format, FORMATS)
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


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions))


def as_list(value: Any) -> list[str]:
    """One name or several."""
    if value is None:
        return []
    return [str(value)] if isinstance(value, str | int) else [str(item) for item in value]
