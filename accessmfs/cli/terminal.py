"""Tables and progress for the person at the terminal."""

import logging
import sys
import time
from collections.abc import Iterable, Sequence

from tqdm import tqdm

from accessmfs.experiment.study import STATUS_MEANINGS, Method

logger = logging.getLogger(__name__)
_LOG_INTERVAL = 30  # seconds between plain lines, when there is no terminal


class Progress:
    """A bar with the time remaining on a terminal; an occasional plain line in a log."""

    def __init__(self, total: int, unit: str) -> None:
        self._total, self._unit, self._done = total, unit, 0
        self._started = self._last_line = time.monotonic()
        self._on_terminal = sys.stderr.isatty()
        hidden = not self._on_terminal
        self._bar = tqdm(total=total, unit=unit, disable=hidden, leave=False, smoothing=0.02)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def advance(self, label: str = "") -> None:
        self._done += 1
        self._bar.set_description(label, refresh=False)
        self._bar.update()
        now = time.monotonic()
        if not self._on_terminal and now - self._last_line >= _LOG_INTERVAL:
            self._last_line = now
            left = (now - self._started) / self._done * max(0, self._total - self._done)
            counts = f"{self._done:,} of {self._total:,} {self._unit}s"
            logger.info("%s, about %s left (%s)", counts, tqdm.format_interval(left), label)


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    padded = (
        [cell.ljust(width) for cell, width in zip(line, widths, strict=True)] for line in lines
    )
    return "\n".join("  ".join(cells).rstrip() for cells in padded)


def format_score(mean: float | None, std: float | None = None) -> str:
    if mean is None or mean != mean:
        return "-"
    return f"{mean:.4f}" if std is None or std != std else f"{mean:.4f} ± {std:.4f}"


def status_line(method: Method) -> str:
    return f"{method.title}: {STATUS_MEANINGS[method.status]}. {method.caveat}".strip()
