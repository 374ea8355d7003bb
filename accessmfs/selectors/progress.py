"""Telling the user how far a long fit has come."""

import logging
from time import monotonic

logger = logging.getLogger(__name__)
_QUIET_SECONDS = 10.0


class Progress:
    """Logs at INFO, but only once a while has passed since the start, or since the last record."""

    def __init__(self) -> None:
        self._started = self._last = monotonic()

    def report(self, message: str) -> None:
        now = monotonic()
        if now - self._last >= _QUIET_SECONDS:
            self._last = now
            logger.info("%s (%.0f s)", message, now - self._started)
