"""Errors that a user can put right, and the checks that raise them."""

import difflib
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A mistake in a file, an option or an argument. The message says how to fix it."""


class Note(UserWarning):
    """What was done to suit the data, or a reason to doubt a result."""


class ValidityWarning(Note):
    """Something about the table could make a score misleading."""


_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def note(text: str, category: type[Note] = Note) -> None:
    if (notes := _collected.get()) is not None and text not in notes:
        notes.append(text)
    warnings.warn(text, category, stacklevel=2)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The notes given meanwhile, whatever the warning filters do with them."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


def closest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str | None:
    by_folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    choices = sorted(known)
    guess = closest(str(name), choices)
    hint = f' Did you mean "{guess}"?' if guess else ""
    return InputError(f'unknown {kind} "{name}".{hint} Choices: {", ".join(choices) or "none"}.')


def check_choice(name: str, value: object, choices: Iterable[str]) -> None:
    known = list(choices)
    if value not in known:
        raise unknown(name, value, known)


def check_count(name: str, value: Any, minimum: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")


def check_number(name: str, value: Any, *, positive: bool = False, below: float = math.inf) -> None:
    """Require a finite number that is at least 0, or above 0 if `positive`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value < below and (value > 0 or not positive)):
        lower = "above 0" if positive else "of at least 0"
        upper = f" and below {below:g}" if below < math.inf else ""
        raise InputError(f"{name} must be a number {lower}{upper}, not {value!r}.")
