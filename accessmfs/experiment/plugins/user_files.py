"""The files that a user's selector is made of: its module, and the local modules it imports."""

import ast
import hashlib
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import psutil

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()
_IMPORTERS = ("import_module", "__import__")
_first_seen: dict[str, tuple[Any, str]] = {}  # by module: its spec, new at each reload, and hash


def is_library(name: str, file: str | None) -> bool:
    """Whether a module is installed code, as opposed to something that its user edits."""
    package = name.partition(".")[0]
    if name == "__main__":
        return False
    if package == "accessmfs" or file is None:
        return package == "accessmfs" or package in sys.stdlib_module_names
    path = Path(file).resolve()
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return is_installed or path.is_relative_to(_STANDARD_LIBRARY)


def file_of(name: str) -> str | None:
    """Where a module is, found without importing it."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    parts, locations, spec = name.split("."), None, None
    for depth, part in enumerate(parts):
        if depth and not locations:
            return None
        if not (spec := PathFinder.find_spec(part, locations)):
            return None
        # A nested namespace package would look its parent up, so each part is sought alone.
        locations = list(spec.submodule_search_locations or ())
    return spec.origin if spec else None


def _imported_names(name: str, path: Path) -> Iterator[str]:
    """Imports inside functions count too, and so does whatever the loaded module holds."""
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    with suppress(SyntaxError, ValueError):  # a compiled module has no source
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTERS):
                yield from (str(getattr(name, "value", "")) for name in node.args[:1])
    for value in list(vars(sys.modules[name]).values()) if name in sys.modules else ():
        if isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, type | FunctionType) and value.__module__ != name:
            yield str(value.__module__)


def source_files(module: str) -> dict[str, Path]:
    """By module name. An installed selector's own package counts as local."""
    found: dict[str, Path] = {}
    waiting, tried, package = [module], {module, "__main__"}, module.partition(".")[0]
    while waiting:
        name = waiting.pop()
        file = file_of(name)
        if not file or not Path(file).is_file():
            continue
        if name.partition(".")[0] == package or not is_library(name, file):
            found[name] = Path(file)
            for imported in _imported_names(name, found[name]):
                parts = imported.split(".")
                fresh = {".".join(parts[: end + 1]) for end in range(len(parts))} - tried
                tried |= fresh
                waiting += fresh
    return found


def _file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def files_version(files: dict[str, Path]) -> str:
    """A lone file is known by its own hash, as it is in stores made by version 0.1.0."""
    hashes = [_file_hash(files[name]) for name in sorted(files)]
    together = hashlib.sha256("".join(hashes).encode()).hexdigest()
    return (hashes[0] if len(hashes) == 1 else together)[:16]


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)


def is_as_loaded(name: str, path: Path) -> bool:
    """False if the file was edited after this process imported it, as happens in a notebook."""
    module, now = sys.modules.get(name), _file_hash(path)
    spec = getattr(module, "__spec__", None)
    seen_spec, seen_hash = _first_seen.get(name, (None, now))
    is_reloaded = seen_spec is not None and seen_spec is not spec
    _first_seen[name] = (spec, now if module is None or is_reloaded else seen_hash)
    if module is None:
        return True
    is_unchanged = _first_seen[name][1] == now and not _is_newer_than_bytecode(module, path)
    return is_unchanged and _has_code_of(module, path)


def _is_newer_than_bytecode(module: ModuleType, path: Path) -> bool:
    """Importing brings the cached bytecode up to date, so this shows an edit made since."""
    edited = path.stat().st_mtime
    cached = Path(getattr(module, "__cached__", None) or path)
    compiled = cached.stat().st_mtime if cached.exists() else edited
    # A file dated in the future, as after a copy between machines, was not edited here.
    return max(compiled, psutil.Process().create_time()) < edited <= time.time()


def _has_code_of(module: ModuleType, path: Path) -> bool:
    if path.suffix != ".py":
        return True
    try:
        written = set(_nested_code(compile(path.read_bytes(), path, "exec", dont_inherit=True)))
    except SyntaxError:
        return False
    members = list(vars(module).values())
    members += [
        item for owner in members if isinstance(owner, type) for item in vars(owner).values()
    ]
    functions = [member for member in members if isinstance(member, FunctionType)]
    if any(function.__globals__.get("__name__") == "__main__" for function in functions):
        return False  # patched in from a notebook
    loaded = (function.__code__ for function in functions)
    return all(code in written for code in loaded if code.co_filename == str(path))
