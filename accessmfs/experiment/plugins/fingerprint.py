"""A hash of what a class or value in memory would do, for code that no file stands for."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any

from accessmfs.experiment.plugins.user_files import file_of, is_library

# Set by Python itself, and no part of what a class does.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__slotnames__", "__firstlineno__"),
    *("__annotations__", "__annotate_func__", "__dataclass_fields__", "_abc_impl"),
}


def _is_library_module(name: Any) -> bool:
    return isinstance(name, str) and is_library(name, file_of(name))


def is_importable(found: Any) -> bool:
    """Whether its own module has this very class or function under its name."""
    return getattr(sys.modules.get(found.__module__), found.__qualname__, None) is found


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


class Fingerprint:
    """Follows a user's functions into the variables, helpers and modules that they use.

    Installed code is known by its name alone. `modules` collects the user's modules on the way.
    """

    def __init__(self, value: Any) -> None:
        self.modules: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}  # holds each value, so that no id is reused
        self._add(value)

    def __str__(self) -> str:
        return self._hash.hexdigest()[:16]

    def _add(self, value: Any) -> None:
        if type(value) in (bytes, bytearray):
            self._hash.update(b"%d bytes;" % len(value))
            self._hash.update(value)
        elif value is None or type(value) in (str, int, float, complex, bool):
            self._hash.update(f"{value!a};".encode())
        elif id(value) in self._seen:
            self._add(f"as number {self._seen[id(value)][0]}")
        else:
            if type(value) not in (tuple, frozenset, CodeType):  # Python shares these at will
                self._seen[id(value)] = (len(self._seen), value)
            parts = list(self._parts(value))
            self._add(f"{type(value).__name__} of {len(parts)}")
            for part in parts:
                self._add(part)

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return value
        if type(value) is dict:
            return value.items()
        if type(value) in (set, frozenset):
            return sorted(value, key=repr)
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            return self._class_parts(value)
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            names = (value.co_names, value.co_varnames, value.co_argcount)
            return value.co_code, value.co_consts, names, getattr(value, "co_exceptiontable", None)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, cached_property):
            return [value.func]
        with suppress(Exception):
            if isinstance(wrapped := value.__wrapped__, FunctionType):
                return [wrapped]  # a static or class method, or a cached or compiled function
        with suppress(Exception):
            recipe = value.__reduce_ex__(4)
            return [list(part) if isinstance(part, Iterator) else part for part in recipe]
        return [repr(value)]  # usually with its address, so that nothing stale is reused

    def _class_parts(self, cls: type) -> list[Any]:
        if _is_library_module(cls.__module__) and (
            cls.__module__ != "builtins" or is_importable(cls)
        ):
            version = getattr(cls, "_version", None) if "accessmfs" in cls.__module__ else None
            return [cls.__module__, cls.__qualname__, version]
        self.modules.add(cls.__module__)
        members = [item for item in vars(cls).items() if item[0] not in _BOOKKEEPING]
        return [cls.__name__, cls.__bases__, *sorted(members, key=lambda item: item[0])]

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        home, code = function.__globals__.get("__name__"), function.__code__
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                enclosed.append(cell.cell_contents)
        yield from enclosed
        if home != "builtins" and _is_library_module(home):
            yield home, function.__qualname__
            return
        self.modules.add(str(home))
        yield code, function.__defaults__, function.__kwdefaults__, vars(function)
        steps = list(_instructions(code))
        names = dict.fromkeys(s.argval for s in steps if s.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        used = [function.__globals__.get(name) for name in names]
        yield from used
        for name in (step.argval for step in steps if step.opname == "IMPORT_NAME"):
            if name and not _is_library_module(name):
                with suppress(Exception):  # if it fails, so will the fit, with the cause
                    used.append(import_module(name))
        attributes = sorted({step.argval for step in steps if step.opcode in dis.hasname})
        yield from self._module_members([*enclosed, *used], attributes)

    def _module_members(self, values: list[Any], attributes: list[str]) -> Iterator[Any]:
        """What a function may take from the user's modules among `values`."""
        for value in values:  # which grows, with submodules
            if isinstance(value, ModuleType) and not _is_library_module(value.__name__):
                self.modules.add(value.__name__)
                for member in (vars(value)[name] for name in attributes if name in vars(value)):
                    yield member
                    if isinstance(member, ModuleType) and not any(member is v for v in values):
                        values.append(member)
