"""One line of progress on standard error, for work that lasts."""

from __future__ import annotations

import sys
import time

QUIET_SECONDS = 2.0
# A terminal or a notebook rewrites the line. A log gets a new one now and then.
REDRAW_SECONDS = 0.5
LOG_SECONDS = 30.0


class Progress:
    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted and sys.stderr is not None
        self._redraws = self._is_wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._started = time.monotonic()
        self._next = self._started + QUIET_SECONDS
        self._width = 0

    def __call__(self, phase: str, done: int, blocks: int) -> None:
        now = time.monotonic()
        if not self._is_wanted or now < self._next:
            return
        self._next = now + (REDRAW_SECONDS if self._redraws else LOG_SECONDS)
        count = f"{done}/{blocks} blocks, " if blocks else ""
        line = f"ratefan: {phase}, {count}{now - self._started:.0f} s"
        self._width = max(self._width, len(line))
        self._write(f"\r{line:{self._width}}" if self._redraws else f"{line}\n")

    def clear(self) -> None:
        if self._redraws and self._width:
            self._write(f"\r{'':{self._width}}\r")

    @staticmethod
    def _write(text: str) -> None:
        sys.stderr.write(text)
        sys.stderr.flush()
