"""Collects every test without what only POSIX has, as Windows must. `make test-collect` runs it."""

import os
import signal
import sys

import psutil  # noqa: F401  Its Linux half needs what is taken away below.
import pytest

if __name__ == "__main__":
    sys.modules.update(dict.fromkeys(["resource", "pty", "termios"]))
    del signal.SIGKILL, signal.SIGSTOP, signal.SIGALRM, os.mkfifo
    sys.exit(pytest.main(["--collect-only", "-qq", "-p", "no:cacheprovider"]))
