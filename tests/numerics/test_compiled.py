import os
import shutil
import subprocess
import sys
from pathlib import Path

import accessmfs

FIRST_USE = (
    "import numpy; from accessmfs.numerics import dense;"
    "print(dense.__file__, dense.mirror(numpy.array([[1.0, 2.0], [0.0, 3.0]]))[1, 0])"
)


def test_the_first_compile_is_announced_and_cached_outside_a_read_only_package(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(accessmfs.__file__).parent, "accessmfs", ignore=ignored)
    Path("accessmfs/numerics/__pycache__").touch()  # unlike permissions, this stops root too
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        subprocess.run(
            [sys.executable, "-c", FIRST_USE],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == f"{tmp_path / 'accessmfs/numerics/dense.py'} 2.0\n"
    assert "Compiling" in first.stderr
    assert not second.stderr
