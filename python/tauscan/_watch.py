"""While the library works: its notes, the progress bar, and Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable
from types import FrameType
from typing import Any

from . import _c
from ._errors import Error, checked, in_python_words, warn

# In seconds. A bar that shows sooner, or changes faster, only flickers.
BAR_DELAY, BAR_INTERVAL = 0.5, 0.2
BAR_WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self.due = time.monotonic() + BAR_DELAY
        self.shown = ""

    def __call__(self, fraction: float) -> None:
        if time.monotonic() >= self.due:
            self.due = time.monotonic() + BAR_INTERVAL
            self.shown = f"[{'#' * int(fraction * BAR_WIDTH):{BAR_WIDTH}}] {fraction:4.0%}"
            print(f"\r{self.shown}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.shown:
            print(f"\r{' ' * len(self.shown)}\r", end="", file=sys.stderr, flush=True)


def _someone_is_looking() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Watch:
    """An exception cannot pass through the library. One that arises in a callback or from Ctrl-C is held, makes the
    library stop in good order, and is raised then."""

    def __init__(self, options: _c.Options, progress: object, quiet: bool) -> None:
        if progress is None:
            progress = not quiet and _someone_is_looking()
        if not isinstance(progress, bool) and not callable(progress):
            raise Error(f"`progress` takes True, False or a function of the share that is done, not {progress!r}")
        self.report: Callable[[float], object] | None = progress if callable(progress) else Bar() if progress else None
        self.options, self.quiet = options, quiet
        self.notes: list[str] = []
        self.held: BaseException | None = None

    def _take_note(self, _context: int | None, text: bytes) -> None:
        self.notes.append(in_python_words(text.decode(errors="replace")))

    def _take_progress(self, _context: int | None, fraction: float) -> bool:
        try:
            if self.report and not self.held:
                self.report(min(max(fraction, 0.0), 1.0))
        except BaseException as error:
            self.held = error
        return not self.held

    def _hold_interrupts(self) -> Any:
        """Returns the handler to put back, or None."""
        usual = signal.getsignal(signal.SIGINT)
        if not callable(usual) or threading.current_thread() is not threading.main_thread():
            return None

        def hold(number: int, frame: FrameType | None) -> None:
            try:
                usual(number, frame)
            except BaseException as error:
                self.held = error

        signal.signal(signal.SIGINT, hold)
        return usual

    def call(self, function: str, *arguments: Any) -> None:
        """Of a function that is given the options."""
        self.options.note = _c.NoteCallback(self._take_note)
        self.options.progress = _c.ProgressCallback(self._take_progress)
        usual = self._hold_interrupts()
        try:
            checked(function, *arguments)
        except Error:
            if not self.held:
                raise
        finally:
            if usual:
                signal.signal(signal.SIGINT, usual)
            self.options.note, self.options.progress = _c.NoteCallback(), _c.ProgressCallback()
            if isinstance(self.report, Bar):
                self.report.clear()
        if self.held:
            raise self.held
        for note in self.notes:
            if "warning: " in note and not self.quiet:
                warn(note)
