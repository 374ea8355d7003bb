"""Small files and comparisons for the readers' tests."""

import csv
import io
import re
import shlex

from numpy.testing import assert_array_equal

from accessmfs.cli.config import parse_settings
from accessmfs.numerics.arrays import to_dense


def arff(*lines):
    """Lines may also be separated by " / "."""
    return "\n".join(lines).replace(" / ", "\n") + "\n"


def label_xml(*names):
    labels = "".join(f'<label name="{name}"></label>' for name in names)
    return f'<labels xmlns="http://mulan.sourceforge.net/labels">{labels}</labels>'


def assert_holds(data, X, Y):
    assert_array_equal(to_dense(data.X), X)
    assert_array_equal(data.Y, Y)


def has_note(data, *words):
    return any(all(word in note for word in words) for note in data.notes)


def csv_text(**columns):
    """The given columns, after a feature `x` and before a label `y`."""
    n = len(next(iter(columns.values())))
    whole = {"x": [i * 7 % 11 + 0.5 for i in range(n)], **columns}
    whole.setdefault("y", [i % 2 for i in range(n)])
    csv.writer(stream := io.StringIO()).writerows([whole, *zip(*whole.values(), strict=True)])
    return stream.getvalue()


def features_of(data, column):
    """The values of the features that a column made, by name."""
    X, origins = to_dense(data.X), data.feature_columns
    return {n: X[:, i].tolist() for i, n in enumerate(data.feature_names) if origins[i] == column}


def pasted(message, option):
    """The option that a message gives, after a shell and the command line have read it."""
    text = re.search(rf"""\b{option}=(?:"[^"]*"|'[^']*'|[^\s"')])+""", message)[0]
    return dict(parse_settings(shlex.split(text)))


def note_with(data, text):
    (note,) = (note for note in data.notes if text in note)
    return note
