"""The command `tauscan`. It stands apart from the package, so that it need not wait for NumPy."""

import importlib.util
import os
import signal
import sys


def main() -> None:
    package = importlib.util.find_spec("tauscan")
    if package is None or package.origin is None:
        sys.exit("tauscan: its package is missing; install it again")
    program = os.path.join(os.path.dirname(package.origin), "lib", "tauscan")
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that
    os.execv(program, [program, *sys.argv[1:]])
