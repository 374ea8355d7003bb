"""numba's options, and what the user is told about compiling. Importing this imports numba."""

import logging
import multiprocessing
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event

from accessmfs.numerics.runtime.kernel_cache import KernelCache

logger = logging.getLogger(__name__)


def cached_dispatcher(function: Callable[..., Any]) -> Any:
    """The cache goes beside the package, or else in the user's cache."""
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy")
    with suppress(RuntimeError, OSError):  # neither place is writable
        dispatcher._cache = KernelCache(function)
    return dispatcher


def inlined_dispatcher(function: Callable[..., Any]) -> Any:
    return numba.njit(function, nogil=True, error_model="numpy", forceinline=True)


class _CompileNotice(event.Listener):
    """Explains the pause, once, when a kernel is not in the cache."""

    said = False

    def on_start(self, started: Any) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if module.startswith("accessmfs.") and not self.said:
            self.said = True
            if multiprocessing.parent_process() is None:
                logger.warning("Compiling numerical kernels (under a minute; kept for next time).")

    def on_end(self, ended: Any) -> None:
        """Nothing to add: the next line of output shows that work has resumed."""


class _CompileClock(event.TimingListener):
    """Runs while any thread compiles a kernel, or loads one from the cache."""

    def seconds(self) -> float:
        return self.duration if self.done else 0.0


_clock = _CompileClock()
compiling_seconds = _clock.seconds  # in this process so far
event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _clock)
