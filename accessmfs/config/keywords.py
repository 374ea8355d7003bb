"""Named keywords for the functions whose options are a config's keys."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
_given: ContextVar[dict[str, Any]] = ContextVar("given")


def records_keywords(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Let `function` ask which keywords it was given, since only those outrank a config.

    Other keywords are recorded too, and not refused: the config takes a dotted key such as
    "method.lam", and answers a misspelt one with the nearest name.
    """
    names = inspect.signature(function).parameters

    @wraps(function)
    def recording(*arguments: Any, **keywords: Any) -> Result:
        token = _given.set(keywords)
        try:
            return function(*arguments, **{key: keywords[key] for key in keywords if key in names})
        finally:
            _given.reset(token)

    return recording


def given_keywords(*, without: tuple[str, ...] = ()) -> dict[str, Any]:
    return {key: value for key, value in _given.get().items() if key not in without}
