"""From a method's config to a checked description, and from that to a selector."""

import hashlib
import inspect
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from accessmfs.config.loading import load_choice
from accessmfs.errors import InputError, unknown
from accessmfs.experiment.study import STATUS_MEANINGS, Method
from accessmfs.selectors.base import BuiltInSelector, Selector

_SET_BY_THE_EXPERIMENT = ("n_features", "random_state")
_NOT_PARAMETERS = ("_target_", "title", "grid")


@cache
def _class_at(target: str) -> Any:
    module, _, name = target.rpartition(".")
    try:
        found = getattr(import_module(module), name)
    except Exception as error:
        raise InputError(
            f'_target_ "{target}" could not be imported ({type(error).__name__}: {error}). Give '
            "module.Class, with the module installed or in the --config-dir folder."
        ) from error
    if not (inspect.isclass(found) and hasattr(found, "fit")):
        raise InputError(f'_target_ "{target}" must be a class with a fit(X, Y) method.')
    return found


@cache
def _arguments(target: str) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(_class_at(target)).parameters


def tunable_defaults(target: str) -> dict[str, Any]:
    """The constructor's arguments that a config may set, with any defaults that JSON holds."""
    return {
        name: argument.default
        for name, argument in _arguments(target).items()
        if name not in _SET_BY_THE_EXPERIMENT
        and isinstance(argument.default, int | float | str | None)
    }


def _version(selector_class: Any) -> str:
    if selector_class.__module__.startswith("accessmfs."):
        return str(selector_class._version)
    # Editing a user's selector must not leave its old results standing.
    source = inspect.getsourcefile(selector_class)
    return hashlib.sha256(Path(source).read_bytes()).hexdigest()[:16] if source else "unknown"


def describe_method(name: str, config: Mapping[str, Any]) -> Method:
    """Check the parameters and every grid point, so that no mistake waits for its turn to run."""
    if not isinstance(target := config.get("_target_"), str):
        raise InputError(f"the config of method {name} needs a _target_, as in my_module.MyClass.")
    selector_class = _class_at(target)
    given = {key: value for key, value in config.items() if key not in _NOT_PARAMETERS}
    grid = {key: _axis(name, key, values) for key, values in (config.get("grid") or {}).items()}
    accepted = [key for key in _arguments(target) if key not in _SET_BY_THE_EXPERIMENT]
    for key in (*given, *grid):
        if key in _SET_BY_THE_EXPERIMENT:
            raise InputError(f"{key} is set by the experiment; use n_features= or seed= instead.")
        if key not in accepted:
            raise unknown(f"parameter of {name}", key, accepted)
    params = tunable_defaults(target) | given
    status = getattr(selector_class, "status", "user")
    if params.get("variant") == "released" and status == "paper":
        status = "authors_code"
    if status not in STATUS_MEANINGS or not selector_class.__module__.startswith("accessmfs."):
        status = "user"
    title, caveat = str(config.get("title") or name), str(getattr(selector_class, "caveat", ""))
    method = Method(name, title, target, _version(selector_class), status, caveat, params, grid)
    for point in ({}, *method.points):
        _check_point(method, params | point)
    return method


def _axis(method: str, key: str, values: Any) -> list[Any]:
    listed = values if isinstance(values, list) else [values]
    if not listed:
        raise InputError(f"the grid of {method} has no values for {key}.")
    return [value for place, value in enumerate(listed) if value not in listed[:place]]


def _check_point(method: Method, params: dict[str, Any]) -> None:
    try:
        selector = build_selector(method, params, n_features=1, seed=0)
        if isinstance(selector, Selector):
            selector._check_parameters()
    except (TypeError, ValueError) as error:
        raise InputError(f"method {method.name}: {error}") from error


def build_selector(method: Method, params: dict[str, Any], n_features: int, seed: int) -> Any:
    offered = {"n_features": n_features, "random_state": seed}
    taken = {key: value for key, value in offered.items() if key in _arguments(method.target)}
    return _class_at(method.target)(**params, **taken)


def check_size(method: Method, n: int, d: int, c: int) -> None:
    selector = build_selector(method, method.params, n_features=1, seed=0)
    if isinstance(selector, BuiltInSelector):
        selector._check_size(n, d, c)


def resolve_method(
    method: Any,
    params: Mapping[str, Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    config_dir: Path | None = None,
) -> Method:
    """A checked method from a config's name. A parameter set in `params` is not tuned."""
    config, given = load_choice("method", method, config_dir), dict(params or {})
    axes = {key: values for key, values in (config.get("grid") or {}).items() if key not in given}
    return describe_method(method, config | given | {"grid": axes | dict(grid or {})})
