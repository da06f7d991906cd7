"""A run's progress, notes and warnings, in a terminal or a notebook."""

import logging
import os
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

from ._native import InputError

Progress: TypeAlias = bool | Callable[[str, int, int], object] | None

# In s. A shorter run shows no bar, and a longer one redraws it this often.
DELAY = 0.5
BAR_WIDTH = 30


class ZenerWarning(UserWarning):
    """Something that may spoil a result."""


def warn(message: str) -> None:
    """Warns at the line that called into the package."""
    package = os.path.dirname(__file__)
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame = frame.f_back
        level += 1
    warnings.warn(message, ZenerWarning, stacklevel=level)


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython.get_ipython() if ipython else None, "kernel")


class Monitor:
    """Hears of one run."""

    def __init__(self, progress: Progress) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise InputError(f"progress = {progress!r}: give True, False, or a function of (stage, done, total)")
        if progress is None:
            progress = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
        self._progress = progress
        self._drawn_at = time.monotonic()
        # The time and the step of the first report. A run that resumes starts part of the way.
        self._first: tuple[float, int] | None = None
        self._line = ""
        self._display: Any = None

    def close(self) -> None:
        """Takes the bar away."""
        self._show("")

    def progress(self, stage: str, done: int, total: int) -> None:
        if callable(self._progress):
            self._progress(stage, done, total)
            return
        now = time.monotonic()
        began, first = self._first = self._first or (now, done)
        if self._progress and now - self._drawn_at >= DELAY and done > first:
            self._drawn_at = now
            left = (now - began) * (total - done) / (done - first)
            bar = ("#" * (BAR_WIDTH * done // total)).ljust(BAR_WIDTH, ".")
            self._show(f"{stage:8} [{bar}] {100 * done // total:3}%  {left:.0f} s left")

    def note(self, message: str) -> None:
        logging.getLogger("zener").info("%s", message)
        if self._progress is True:
            self._show("")
            print(f"note: {message}", file=sys.stderr)

    def warn(self, message: str) -> None:
        self._show("")
        warn(message)

    def _show(self, line: str) -> None:
        if line == self._line:
            return
        if in_notebook():
            bundle = {"text/plain": line} if line else {}
            if self._display is None:
                self._display = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
            else:
                self._display.update(bundle, raw=True)
        else:
            print("\r" + line.ljust(len(self._line)), end="" if line else "\r", file=sys.stderr, flush=True)
        self._line = line
