"""Keeping results that several fits share."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from itertools import count
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class Memo:
    """Keeps the most recently used results. Callers must not change what they get."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def __call__(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        if key not in self._values:
            self._values[key] = compute()
            if len(self._values) > self._capacity:
                self._values.popitem(last=False)
        self._values.move_to_end(key)
        return self._values[key]


class Replay(Generic[Value]):
    """An endless sequence that is computed once, only as far as its readers go."""

    def __init__(self, source: Iterator[Value]) -> None:
        self._source = source
        self._seen: list[Value] = []
        self._failure: BaseException | None = None

    def __iter__(self) -> Iterator[Value]:
        for position in count():
            if position == len(self._seen):
                self._extend()
            yield self._seen[position]

    def _extend(self) -> None:
        if self._failure is not None:  # a generator that has raised would pass for a finished one
            raise self._failure
        try:
            self._seen.append(next(self._source))
        except BaseException as error:
            self._failure = error
            raise
