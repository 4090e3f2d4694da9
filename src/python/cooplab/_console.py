"""Shows what the command would write to stderr: its notes, its warnings and its progress."""

import sys
import time
import warnings
from collections.abc import Iterable
from pathlib import Path

# These suggest a next command, which a caller in Python has no use for.
_HINTS = ("to play", "to explore", "report")
_QUIET_SECONDS = 1.0
_BAR_WIDTH = 30


class InputWarning(UserWarning):
    """What the command would print as a warning."""


def warn(message: str) -> None:
    """Warns in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def tell(notes: Iterable[tuple[str, str]]) -> None:
    for label, message in notes:
        if label == "warning":
            warn(message)
        elif label not in _HINTS:
            print(f"{label}: {message}", file=sys.stderr)


class Progress:
    """One line on stderr for a call that takes a while. `None` shows it to a person only."""

    def __init__(self, is_wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._is_wanted = is_watched if is_wanted is None else is_wanted
        self._quiet_until = time.monotonic() + (0.0 if is_wanted else _QUIET_SECONDS)
        self._line = ""

    def show(self, label: str, share: float) -> None:
        if self._is_wanted and time.monotonic() >= self._quiet_until:
            bar = "#" * round(share * _BAR_WIDTH)
            self._replace(f"{label} [{bar:<{_BAR_WIDTH}}] {share:4.0%}")

    def clear(self) -> None:
        if self._line:
            self._replace("")
            print(end="\r", file=sys.stderr, flush=True)

    def _replace(self, line: str) -> None:
        if line != self._line:
            print(f"\r{line:<{len(self._line)}}", end="", file=sys.stderr, flush=True)
            self._line = line
