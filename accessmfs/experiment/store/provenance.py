"""What a result was computed with."""

import platform
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime, timezone
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
from threadpoolctl import threadpool_info

from accessmfs import __version__
from accessmfs.data.formats.raw import printable
from accessmfs.files import CONFIG_DIR
from accessmfs.numerics.runtime.memory import GIB, machine_memory

_PACKAGES = ("numpy", "scipy", "scikit-learn", "scikit-multilearn", "numba", "hydra-core", "joblib")
_version = cache(metadata.version)
_command_line: ContextVar[str] = ContextVar("command_line")


@contextmanager
def recorded_as(command_line: Sequence[str]) -> Iterator[None]:
    """Results record this, in place of the Python call that a command makes."""
    token = _command_line.set(shlex.join(command_line))
    try:
        yield
    finally:
        _command_line.reset(token)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration), Path("/proc/cpuinfo").open() as lines:
        processor = next(line for line in lines if "model name" in line).split(":")[1].strip()
    kernels = {library.get("architecture") for library in threadpool_info()} - {None}
    blas = f", BLAS kernels for {'/'.join(sorted(kernels))}" if kernels else ""
    return f"{processor}, {joblib.cpu_count()} cores, {machine_memory() / GIB:.0f} GiB{blas}"


def _commit() -> str | None:
    """Known only when running from a checkout."""
    checkout = CONFIG_DIR.parent
    if (checkout / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            command = ["git", "describe", "--always", "--dirty", "--abbrev=12"]
            return subprocess.check_output(
                command, cwd=checkout, text=True, stderr=subprocess.DEVNULL
            ).strip()
    return None


def provenance(command: str) -> dict[str, Any]:
    versions = {"accessmfs": __version__, "python": platform.python_version()}
    return {
        "command": printable(_command_line.get(command)),
        "started": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "commit": _commit(),
        "hardware": hardware(),
        "versions": versions | {name: _version(name) for name in _PACKAGES},
    }
