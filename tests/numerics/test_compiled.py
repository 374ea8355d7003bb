import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import accessmfs
from accessmfs.numerics.linalg import products
from accessmfs.numerics.neighbours import kernels as neighbour_kernels
from accessmfs.numerics.runtime import simd
from accessmfs.numerics.runtime.compiled import kernel
from accessmfs.numerics.runtime.kernel_cache import ingredients

# The width reaches this kernel only through the intrinsics, never by name.
TINY = """
from accessmfs.numerics.runtime.compiled import kernel
from accessmfs.numerics.runtime.simd import load, total

@kernel
def one_vector(values):
    return total(load(values, 0))
"""
ON_A_NODE = """
import sys, numpy
from llvmlite import binding
features = binding.get_host_cpu_features()
features.update(avx=True, avx512f=sys.argv[1] == "avx512")
binding.get_host_cpu_features = lambda: features
from accessmfs.numerics.runtime.tiny import one_vector
exec(sys.argv[2])
print(int(one_vector(numpy.ones(16, numpy.float32))))
"""
UPGRADE = """
from pathlib import Path
file = Path("accessmfs/numerics/runtime/simd.py")
file.write_text(file.read_text().replace("return terms[0]", "return builder.fneg(terms[0])"))
"""


@pytest.fixture
def node(tmp_path):
    """Runs the tiny kernel in a copy of the package. Gives its result, and whether it compiled."""
    folder = Path("accessmfs/numerics/runtime")
    folder.mkdir(parents=True)
    for name in ("compiled.py", "compiler.py", "kernel_cache.py", "simd.py"):
        shutil.copy(Path(accessmfs.__file__).parents[1] / folder / name, folder)
    for package in (folder, *folder.parents[:2]):
        (package / "__init__.py").touch()
    (folder / "tiny.py").write_text(TINY)
    (folder / "__pycache__").touch()  # read-only: unlike permissions, this stops root too
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    environment |= {"NUMBA_CPU_NAME": "generic"}
    environment.pop("NUMBA_CACHE_DIR", None)

    def run(processor, after_import=""):
        command = [sys.executable, "-c", ON_A_NODE, processor, after_import]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return int(done.stdout), "Compiling" in done.stderr

    return run


@pytest.mark.parametrize("order", [("avx2", "avx512"), ("avx512", "avx2")])
def test_nodes_of_two_widths_share_a_cache_outside_a_read_only_package(node, order):
    first, second = order
    lanes = {"avx2": 8, "avx512": 16}
    assert node(first) == (lanes[first], True)
    assert node(second) == (lanes[second], True)
    assert node(first) == (lanes[first], False)


def test_an_upgrade_of_a_helper_is_noticed_even_if_it_came_during_a_run(node):
    assert node("avx2", after_import=UPGRADE) == (8, True)
    assert node("avx2") == (-8, True)
    assert len(list(Path("home").rglob("*.nbc"))) == 1


def test_a_key_holds_what_the_kernel_can_inline_and_no_more():
    def files(function):
        return {name.rpartition(".")[2] for name in ingredients(function.py_func)[0]}

    always = {"compiler", "kernel_cache"}
    assert files(products._multiply_rows) == {"products", "simd", *always}
    assert files(neighbour_kernels.centred_squares) == {"kernels", "simd", *always}
    assert f"SINGLES={simd.SINGLES}" in ingredients(neighbour_kernels.centred_squares.py_func)[1]
    assert "_UNDERFLOW=1e-30" in ingredients(neighbour_kernels.search_blocks.py_func)[1]


def doubled(value):
    return 2 * value


def use_cache():
    """The result of a fresh copy of the kernel, and whether it came from the cache."""
    fresh = kernel(doubled)
    return fresh(21), bool(fresh.dispatcher.stats.cache_hits)


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert use_cache() == (42, False)
    (path,) = tmp_path.rglob("*.nbc")
    return path


def test_a_damaged_entry_is_compiled_again_and_mended(entry):
    whole = entry.read_bytes()
    flipped = np.frombuffer(whole, np.uint8) ^ (np.arange(len(whole)) == len(whole) // 2)
    for damaged in (b"", whole[:100], flipped.tobytes()):
        entry.write_bytes(damaged)
        assert use_cache() == (42, False)
        assert use_cache() == (42, True)


def test_an_entry_that_cannot_be_read_or_written_is_done_without(entry):
    entry.unlink()
    entry.mkdir()
    assert use_cache() == (42, False)
    assert list(entry.parent.iterdir()) == [entry]
