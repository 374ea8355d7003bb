import re

import pytest

from tests.support.commands import ROOT


def test_the_python_example_runs(capsys):
    page = (ROOT / "docs/access-mfs.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    scores, names = capsys.readouterr().out.splitlines()
    assert scores.startswith("{'AP': 0.")
    assert "informative" in names


@pytest.mark.filterwarnings("ignore::accessmfs.errors.Note")
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("answers.md", "Keep 4 of the 53 features: income, calls, plan=plus and tenure."),
        ("own-selectors.md", "['income', 'calls', 'plan=plus', 'tenure']"),
    ],
)
def test_the_examples_on_customers_run(name, expected, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert expected in capsys.readouterr().out


def test_ci_runs_the_readmes_test_command():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    command = re.search(r"(?m)^python3 .*pytest$", readme)[0]
    assert command.replace(" && ", "\n") in (ROOT / ".ci/run").read_text()
