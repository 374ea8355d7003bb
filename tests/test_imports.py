"""The order of the folders, and what each kind of work must not load."""

import subprocess
import sys

import grimp

from tests.support.commands import ROOT

# From the bottom up. Folders that share a level know nothing of each other.
LEVELS = [
    ["numerics"],
    ["parallel"],
    ["data"],
    ["selectors", "evaluation"],
    ["config"],
    ["experiment"],
    ["report"],
    ["answers"],  # its page is drawn in the style of report/figures
    ["cli"],
]
SOLVERS = ("accessmfs.selectors", "accessmfs.numerics.linalg", "accessmfs.numerics.neighbours")
READERS = ("accessmfs.data.formats", "accessmfs.data.table", "accessmfs.data.download")


def loaded_by(code, packages):
    """Those of the packages that a new interpreter has imported once it has run the code."""
    code += "\nimport sys; print(); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    modules = done.stdout.splitlines()[-1].split()
    assert "accessmfs" in modules
    return [package for package in packages if package in modules]


def test_a_folder_imports_only_from_those_below_it():
    """Read from the source, so an import inside a function counts too."""
    graph = grimp.build_graph("accessmfs", cache_dir=None)
    levels = {folder: level for level, folders in enumerate(LEVELS) for folder in folders}
    assert {path.parent.name for path in ROOT.glob("accessmfs/*/__init__.py")} == set(levels)
    upward = []
    for module in graph.modules - {"accessmfs"}:
        for imported in graph.find_modules_directly_imported_by(module) - {"accessmfs"}:
            here, there = module.split(".")[1], imported.split(".")[1]
            # The single files at the top of the package are below every folder.
            if there != here and there in levels and levels[there] >= levels.get(here, -1):
                upward.append(f"{module} imports {imported}")
    assert sorted(upward) == []


def test_drawing_a_report_loads_no_solver(tmp_path):
    export = ROOT / "tests/released/d777bc4/trials.jsonl.xz"
    code = f"import accessmfs; accessmfs.write_report({str(export)!r}, out='report')"
    assert loaded_by(code, (*SOLVERS, "numba", "hydra", "matplotlib")) == ["matplotlib"]
    assert (tmp_path / "report/index.html").is_file()


def test_importing_the_selectors_loads_no_file_reader():
    others = ("accessmfs.experiment", "arff", "openpyxl", "pooch", "hydra", "matplotlib")
    assert loaded_by("import accessmfs.selectors", (*READERS, *others)) == []


def test_help_loads_nothing_heavy():
    code = """from accessmfs.cli.entry import main
for command in ("run", "sweep", "select", "report"):
    assert main(command, ["--help"]) == 0"""
    assert loaded_by(code, ("numpy", "scipy", "pandas", "sklearn", "numba", "matplotlib")) == []
