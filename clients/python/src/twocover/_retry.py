"""Decides whether a failed call is made again."""

import random
import time

from ._errors import Error

_MOST_TRIES = 5
_PAUSE_SECONDS = 0.2
# A proxy reports a cut stream as the daemon reports a fault of its own.
_DOUBTFUL = {"INTERNAL", "UNKNOWN", "ABORTED"}


class Backoff:
    """The failures since a call last made progress."""

    def __init__(self, patience: float, *, waits: bool) -> None:
        """With `waits`, a daemon that is away gets all of `patience`, and not just a few tries."""
        self._patience = patience
        self._waits = waits
        self._since: float | None = None
        self._tries = 0

    def pause(self, error: Error) -> None:
        """Waits before the next try, or raises the error if there is to be none."""
        if error.retry_after is not None:
            waited = self._waited(error)
            # Clients that were refused together should not come back together.
            time.sleep(min(max(error.retry_after, waited / 8), 2) * random.uniform(1, 2))
            return
        is_away = error.code == "UNAVAILABLE"
        if not self._patience or not (is_away or error.code in _DOUBTFUL):
            raise error
        if is_away and self._waits:
            self._waited(error)
            time.sleep(_PAUSE_SECONDS)
            return
        self._tries += 1
        if self._tries == _MOST_TRIES:
            raise error
        time.sleep(0.025 * 2**self._tries)

    def _waited(self, error: Error) -> float:
        """The seconds since the first failure. Raises the error if they pass the patience."""
        now = time.monotonic()
        if self._since is None:
            self._since = now
        if now - self._since >= self._patience:
            raise error
        return now - self._since
