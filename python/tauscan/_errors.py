"""Errors and warnings, in Python's words."""

import re
import sys
import warnings
from ctypes import byref
from types import FrameType
from typing import Any

from . import _c


class Error(Exception):
    """Bad input, or work that could not be done. `status` says which, as in "bad-input" or "tool-failed"."""

    def __init__(self, message: str, status: str = "bad-input") -> None:
        super().__init__(message)
        self.status = status


class TauscanWarning(UserWarning):
    """A result that may not be what was meant."""


_FLAGS = (
    "along at backend claim claim-tol color device doublings dpi dt every font font-size history layout "
    "lyapunov members method near observe phase plot resume seed set size spread summary t-end table threads "
    "tol transient variable vary xrange yrange"
)
_PHRASES = [
    (r"--csv and --json give", ".table and .document give"),
    (r"--json gives", "each point has"),
    (r"-o (\S+) --resume", r'output="\1", resume=True'),
    (r"(?<= )-o(?= )", "output"),
    (r"--near x=\.\.\.", 'near={"x": ...}'),
    (r"--set (\S+?):(?=\d)", r'set["\1"]:'),
    (r"--(method|backend|observe) (rk4|rk6|stiff|cpu|cuda|final)\b", r'\1="\2"'),
    (r"--(resume|lyapunov|summary)\b(?! takes)", r"\1=True"),
    (r"`tauscan devices --check`", "tauscan.devices(check=True)"),
    (r"A plot needs them all at once; without one they are streamed", "The command streams them to a file"),
    (r"the command cycles", "the method cycles"),
]
_FLAG = re.compile(rf"(?<![\w-])--({'|'.join(_FLAGS.split())})(?![\w-])")
_QUOTED_SOURCE = "    "  # starts a line that shows a line of the model


def in_python_words(message: str) -> str:
    """Names keywords where the library names the command's flags."""

    def translate(line: str) -> str:
        if line.startswith(_QUOTED_SOURCE):
            return line
        for pattern, words in _PHRASES:
            line = re.sub(pattern, words, line)
        return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", line)

    return "\n".join(map(translate, message.split("\n")))


def checked(function: str, *arguments: Any) -> None:
    """Calls a function of the library whose last argument is its error."""
    error = _c.Error()
    if getattr(_c.library, f"tauscan_{function}")(*arguments, byref(error)):
        raise Error(in_python_words(error.message.decode(errors="replace")), _c.STATUSES[error.status])


def warn(message: str) -> None:
    """At the line that called into this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message.replace("warning: ", "", 1), TauscanWarning, stacklevel=level)
