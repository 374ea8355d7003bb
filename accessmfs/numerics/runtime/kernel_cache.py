"""The disk cache of compiled kernels.

numba's own key covers a kernel's file and the CPU target, but not the helpers and constants
that it takes from other files, such as the vector width. Its index is also written apart from
the code, so a killed or racing process can leave a key pointing at the wrong code. Here each
entry is one file, sealed by a digest of its contents and of all that it was compiled from.
"""

import hashlib
import logging
import pickle
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, serialize

from accessmfs.numerics.runtime.compiled import is_ours, source_digest

logger = logging.getLogger(__name__)

_COMPILERS = (numba.__version__, llvmlite.__version__, np.__version__)
_OPTIONS = f"{__package__}.compiler"  # the module that sets the compiler's flags
_SEAL_BYTES = hashlib.sha256().digest_size


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _referents(thing: Any) -> Iterator[tuple[str, Any]]:
    """What a function, jitted function, intrinsic or class refers to, by name."""
    if isinstance(thing, type):
        yield from ((name, member) for name, member in vars(thing).items() if callable(member))
    function = getattr(thing, "py_func", None) or getattr(thing, "_defn", thing)
    if not hasattr(function, "__code__"):
        return
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents
    names, scopes = sorted(set(_names(function.__code__))), [function.__globals__]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            value = scope[name]
            if not isinstance(value, ModuleType):
                yield name, value
            elif is_ours(value.__name__) and all(vars(value) is not seen for seen in scopes):
                scopes.append(vars(value))


def ingredients(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """The modules whose code a kernel can inline, and the constants that are frozen into it."""
    modules, constants, reached = {function.__module__, _OPTIONS, __name__}, set(), [function]
    for thing in reached:
        for name, value in _referents(thing):
            if isinstance(value, np.ndarray):
                constants.add(f"{name}={value.dtype}{value.shape}{value.tobytes().hex()}")
            elif isinstance(value, int | float | complex | str | bytes | tuple | np.generic | None):
                constants.add(f"{name}={value!r}")
            elif is_ours(getattr(value, "__module__", None)) and value not in reached:
                modules.add(value.__module__)
                reached.append(value)
    return sorted(modules), sorted(constants)


class _SealedFiles:
    """Stands in for numba's index: one file for each signature, target and set of constants."""

    def __init__(self, stem: Path, function: Callable[..., Any]) -> None:
        self._stem, self._function = stem, function

    def _locate(self, key: Any) -> tuple[Path, bytes]:
        modules, constants = ingredients(self._function)
        signature, target = key[:2]  # the target is the platform, the CPU and its features
        variant = repr((signature, target, constants)).encode()
        sources = repr((_COMPILERS, [source_digest(name) for name in modules])).encode()
        # The name leaves out the sources, so that an upgrade overwrites what it outdates.
        name = f"{self._stem.name}.{hashlib.sha256(variant).hexdigest()[:16]}.nbc"
        return self._stem.with_name(name), variant + sources

    def load(self, key: Any) -> Any:
        path, origin = self._locate(key)
        content = path.read_bytes()
        seal, payload = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        return pickle.loads(payload) if seal == hashlib.sha256(origin + payload).digest() else None

    def save(self, key: Any, data: Any) -> None:
        path, origin = self._locate(key)
        payload = serialize.dumps(data)
        temporary = path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            temporary.write_bytes(hashlib.sha256(origin + payload).digest() + payload)
            temporary.replace(path)
        finally:
            with suppress(OSError):
                temporary.unlink()


class KernelCache(caching.FunctionCache):
    """Whatever goes wrong with an entry, the kernel is compiled again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file: Any = _SealedFiles(
            Path(self.cache_path, self._impl.filename_base), function
        )

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception as error:
            logger.debug("No usable cached kernel: %s", error)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            logger.debug("The kernel could not be cached: %s", error)
