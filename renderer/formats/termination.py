"""Tidying up when the process is told to end."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class _Terminated(BaseException):
    """What unwinds the stack at such a signal."""


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """SIGTERM runs the block's `finally` clauses, as Ctrl+C does, and only then ends the process.

    A program's own handler is left in place. Python lets only the main thread have one.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handled = [each for each in _SIGNALS if is_main and signal.getsignal(each) == signal.SIG_DFL]
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        if not received:  # A second signal must not cut the tidying short.
            received.append(number)
            raise _Terminated

    try:
        for each in handled:
            signal.signal(each, unwind)
        yield
    finally:
        try:
            for each in handled:
                signal.signal(each, signal.SIG_DFL)
        finally:
            if received:
                signal.signal(received[0], signal.SIG_DFL)
                signal.raise_signal(received[0])
