"""Compiled kernels. numba is imported only when the first of them runs, so small jobs skip it."""

import hashlib
import sys
import time
import uuid
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from typing import Any

PACKAGE = __name__.partition(".")[0]


def is_ours(module: object) -> bool:
    return isinstance(module, str) and module.partition(".")[0] == PACKAGE


@cache
def source_digest(name: str) -> str:
    module: Any = sys.modules[name]
    try:
        return hashlib.sha256(module.__loader__.get_data(module.__file__)).hexdigest()
    except (AttributeError, OSError, TypeError):
        return uuid.uuid4().hex  # unknown source matches nothing


class _Usage:
    import_seconds = 0.0
    has_run = False


@cache
def _compiler() -> Any:
    started = time.perf_counter()
    module = import_module(f"{__package__}.compiler")
    _Usage.import_seconds = time.perf_counter() - started
    return module


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        # Read now, while the files are still those that were imported.
        for name in [function.__module__, *filter(is_ours, list(sys.modules))]:
            source_digest(name)

    @cached_property
    def dispatcher(self) -> Any:
        _Usage.has_run = True
        return _compiler().cached_dispatcher(self.py_func)

    @property
    def _numba_type_(self) -> Any:  # lets one kernel call another
        return self.dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, or load from the cache."""
    return _Kernel(function)


def inline(function: Callable[..., Any]) -> Any:
    """A helper that is compiled into the kernels that call it. This imports numba."""
    return _compiler().inlined_dispatcher(function)


def deferred(module: str, name: str) -> Callable[..., Any]:
    """A function of a module in numerics/ that imports numba, imported when it is first called."""

    def call(*arguments: Any) -> Any:
        _compiler()
        return getattr(import_module(f"{PACKAGE}.numerics.{module}"), name)(*arguments)

    return call


def kernels_are_in_use() -> bool:
    """Whether this process has already paid for starting numba."""
    return _Usage.has_run


def compiling_seconds() -> float:
    """Spent so far in this process on importing numba, and on compiling or loading kernels."""
    if "numba" not in sys.modules:
        return 0.0
    return _compiler().compiling_seconds() + _Usage.import_seconds
