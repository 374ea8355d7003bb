"""What goes to standard error while a command works: notes, warnings and progress."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from accessmfs.errors import ValidityWarning
from accessmfs.progress import Progress, progress_shown_by

logger = logging.getLogger("accessmfs")


class _Bar(Progress):
    def __init__(self, total: int, unit: str) -> None:
        from tqdm import tqdm

        self._bar = tqdm(total=total, unit=unit, leave=False, smoothing=0.02)

    def advance(self, label: str = "") -> None:
        self._bar.set_description(label, refresh=False)
        self._bar.update()

    def close(self) -> None:
        self._bar.close()


class _Messages(logging.Handler):
    """Writes above any progress bar, and never gives the same warning twice."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        message = record.getMessage()
        if message not in self._said:
            if record.levelno == logging.WARNING:
                self._said.add(message)
            tqdm.write(message, file=sys.stderr)


def _show_warning(message: Any, category: type, *_: Any, **__: Any) -> None:
    logger.warning("%s: %s", "warning" if category is ValidityWarning else "note", message)


@contextmanager
def messages_shown() -> Iterator[None]:
    handler, level = _Messages(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with (
            warnings.catch_warnings(),
            progress_shown_by(_Bar if sys.stderr.isatty() else Progress),
        ):
            warnings.showwarning = _show_warning
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
