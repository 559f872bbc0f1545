"""Decides whether a failed call is made again."""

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
        self._give_up_at: float | None = None
        self._tries = 0

    def pause(self, error: Error) -> None:
        """Waits before the next try, or raises the error if there is to be none."""
        is_away = error.code == "UNAVAILABLE"
        if not self._patience or not (is_away or error.code in _DOUBTFUL):
            raise error
        if is_away and self._waits:
            if self._give_up_at is None:
                self._give_up_at = time.monotonic() + self._patience
            if time.monotonic() >= self._give_up_at:
                raise error
            time.sleep(_PAUSE_SECONDS)
            return
        self._tries += 1
        if self._tries == _MOST_TRIES:
            raise error
        time.sleep(0.025 * 2**self._tries)
