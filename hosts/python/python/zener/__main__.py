"""The `zener` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line, and returns the exit status."""
    # The command has its own way with Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["zener", *sys.argv[1:]], [sys.executable, "-m", "zener"])


if __name__ == "__main__":
    sys.exit(main())
