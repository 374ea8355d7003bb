"""Every public name has a numpydoc docstring that matches it, and its examples run."""

import ast
import doctest
import inspect
import re
from typing import NoReturn

import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import accessmfs
from accessmfs import selectors

PUBLIC = {
    name: getattr(module, name) for module in (selectors, accessmfs) for name in module.__all__
}
# A summary may follow the quotes and take any form. No extended summary or See Also is needed.
WAIVED = {"GL01", "GL02", "SS05", "ES01", "SA01", "EX01"}
MAIN_CLASSES = {"AccessMFS", "Dataset", "LabelledKFold", "MLkNN", "Selector"}


def faults(name):
    found = PUBLIC[name]
    errors = validate(f"{found.__module__}.{found.__qualname__}")["errors"]
    return {code: text for code, text in errors if code not in WAIVED}


def sections(found):
    return NumpyDocString(inspect.cleandoc(found.__doc__ or ""))


def listed(found, section):
    return {
        name.strip(): entry for entry in sections(found)[section] for name in entry.name.split(",")
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_is_valid(name):
    found, errors = PUBLIC[name], faults(name)
    if "PR01" in errors and inspect.isclass(found) and not hasattr(found, "get_params"):
        # A result is not built by its user, so its fields are listed as attributes.
        fields = {field for field in inspect.signature(found).parameters if field[0] != "_"}
        assert fields - {*listed(found, "Attributes"), *listed(found, "Parameters")} == set()
        del errors["PR01"]
    assert errors == {}


@pytest.mark.parametrize("name", PUBLIC)
def test_documented_defaults_are_the_real_ones(name):
    for parameter, entry in listed(PUBLIC[name], "Parameters").items():
        if stated := re.search(r"default[= ]\s*(None|True|False|[-\d\"'(].*)$", entry.type):
            default = inspect.signature(PUBLIC[name]).parameters[parameter].default
            assert ast.literal_eval(stated[1]) == default, parameter


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_names_and_types_its_keywords(name):
    parameters = inspect.signature(PUBLIC[name]).parameters.values()
    assert [p.name for p in parameters if p.annotation is p.empty] == []
    # Further keywords may be taken only to refuse them with a helpful error.
    assert {p.annotation for p in parameters if p.kind is p.VAR_KEYWORD} <= {NoReturn}


def examples(name):
    found = doctest.DocTestFinder().find(PUBLIC[name], name, globs={})
    return [test for test in found if test.examples]


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
@pytest.mark.parametrize(
    "name", [n for n in PUBLIC if examples(n) or n in MAIN_CLASSES or inspect.isfunction(PUBLIC[n])]
)
def test_examples_run_in_an_empty_folder(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ACCESSMFS_DATA", raising=False)
    assert examples(name), "it needs an Examples section"
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    for test in examples(name):
        test.globs["__name__"] = "__main__"
        report = []
        assert runner.run(test, out=report.append).failed == 0, "".join(report)
