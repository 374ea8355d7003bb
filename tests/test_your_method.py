"""docs/your-method.md, run as it is written."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.support.commands import EXAMPLES, ROOT, read_rows

PAGE = (ROOT / "docs/your-method.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture(autouse=True)
def checkout(isolated):
    shutil.copytree(EXAMPLES, "docs/examples")


def assert_has_table_and_test(folder, focus):
    table = Path(folder, "scores_AP_validation.tex").read_text(encoding="utf-8")
    assert re.search("Mean ?[gG]ap", table)
    assert "\\begin{tabular}" in Path(folder, "significance.tex").read_text(encoding="utf-8")
    rows = read_rows(Path(folder, "significance.csv"))
    assert {(row["focus"], row["method"], row["datasets"]) for row in rows} == {
        (focus, rival, "2") for rival in ("correlation", "random")
    }


def test_by_command_and_in_python(cli):
    exec("\n".join(blocks("python")), {"__name__": "__main__"})
    assert_has_table_and_test("outputs/in_python", "MeanGap")
    for line in "".join(blocks("sh")).splitlines():
        program, *arguments = shlex.split(line)
        assert cli(program.removeprefix("accessmfs-"), *arguments).status == 0
    assert_has_table_and_test("outputs/by_command", "mean_gap")
    assert read_rows("outputs/by_command/best.csv", ["method"]) == read_rows(
        "outputs/in_python/best.csv", ["method"]
    )
