"""Small files and comparisons for the readers' tests."""

from numpy.testing import assert_array_equal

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
