"""The thread that draws one widget.

A Renderer belongs to one thread, and neither of the kernel's will do: the main one is busy while a
cell runs, and the browser's messages may come on any subshell's. They only fill a queue.
"""

import atexit
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from renderer.arrays import Array
from renderer.errors import RendererError, RendererWarning
from renderer.gpu.backends import Backend
from renderer.headless import Renderer
from renderer.notebook.controls import controls_of
from renderer.notebook.overrides import Overrides
from renderer.notebook.painter import BackgroundDevice, Event, Painter

_POLL_SECONDS = 0.04
_SHORTEST_FRAME_SECONDS = 1 / 40
_REST_SECONDS = 0.3
"""A picture that has not changed for this long is sent again, exactly."""
_STILL_SECONDS = 5
"""One that goes on changing is sent so this often, for the notebook to keep."""
_LONGEST_PAUSE_SECONDS = 2
_BUSY_SHARE = 0.1
"""Of a pause. Threads that use the processor for longer than that are computing."""
_USERS_SHARE = 3
"""While the user's code computes, it gets this many times as long as the drawing took."""


class Screen(Protocol):
    """Where the thread's results go."""

    _status: Any

    def _show_picture(self, picture: Array, *, is_exact: bool) -> None: ...

    def send(self, content: Any) -> Any: ...


class RenderThread(threading.Thread):
    """It draws when the scene or the view has changed, refines while it can, and else sleeps."""

    def __init__(
        self, screen: Screen, overrides: Overrides, backend: Backend, device: int | None
    ) -> None:
        super().__init__(name="renderer widget", daemon=True)
        self._screen, self._overrides, self._context_keys = screen, overrides, (backend, device)
        self._inbox: SimpleQueue[Sequence[Event] | Future[None] | None] = SimpleQueue()
        self._events: list[Event] = []
        self._waiters: list[Future[None]] = []
        self._first_picture: Future[None] = Future()
        self._is_visible = True
        self._is_closed = False
        self._error: Exception | None = None
        self._warnings: list[str] = []
        self._sent: Array | None = None
        self._is_sent_exactly = True
        self._sent_at = self._sent_exactly_at = time.monotonic()

    # For any thread

    def start(self) -> None:
        """Returns once there is a picture. Raises what `render` would."""
        atexit.register(self.close)  # A driver may crash if Python ends in the middle of a frame.
        super().start()
        self._first_picture.result()

    def post(self, events: Sequence[Event]) -> None:
        self._inbox.put(events)

    def set_visible(self, is_visible: bool) -> None:
        """While nobody can see the widget, it holds no context and follows no edit."""
        self._is_visible = is_visible
        self._inbox.put(None)

    def wait(self, timeout: float | None) -> None:
        waiter: Future[None] = Future()
        self._inbox.put(waiter)
        if self._is_closed:
            raise RendererError("this widget is closed")
        try:
            waiter.result(timeout)
        except TimeoutError:
            raise TimeoutError(f"the picture was not finished in {timeout} seconds") from None
        finally:
            waiter.cancel()

    def close(self) -> None:
        self._is_closed = True
        self._inbox.put(None)
        atexit.unregister(self.close)
        if self.is_alive() and threading.current_thread() is not self:
            self.join()

    # For its own

    def run(self) -> None:
        _divert_warnings()
        try:
            while not self._is_closed:
                if not self._is_wanted():
                    self._receive(None)
                    continue
                with Renderer._using(BackgroundDevice.open(*self._context_keys)) as renderer:
                    painter = Painter(renderer, self._overrides)
                    while self._is_wanted():
                        self._step(painter)
                    self._send_exact()
                    del painter
        except Exception as error:  # Without a context, nothing more can be drawn.
            self._error = error
            self._screen._status = {"error": _described(error)}
        else:
            self._error = RendererError("this widget is closed")
        self._is_closed = True
        self._receive(0)
        self._answer([self._first_picture, *self._waiters])

    def _is_wanted(self) -> bool:
        self._waiters = [each for each in self._waiters if not each.done()]
        return not self._is_closed and (self._is_visible or bool(self._waiters))

    def _receive(self, timeout: float | None) -> None:
        """Empties the inbox, after waiting at most that long for its first entry."""
        with suppress(Empty):
            while True:
                entry = self._inbox.get(timeout=timeout)
                timeout = 0
                if isinstance(entry, Future):
                    self._waiters.append(entry)
                elif entry:
                    self._events += entry

    def _step(self, painter: Painter) -> None:
        started = time.monotonic()
        events, self._events = self._events, []
        for event in events:
            with self._surviving():
                painter.handle(event)
        has_work = True
        with self._surviving():
            if painter.needs_drawing():
                self._error = None
                self._warnings.clear()
                painter.draw()
            elif painter.refiner.is_busy:
                painter.refine()
            else:
                has_work = False
        if has_work or events:
            self._report(painter)
        if events:
            self._screen.send({"type": "done"})
        if has_work:
            self._answer([self._first_picture])
            if painter.is_playing and self._waiters:  # No picture is the last.
                self._send_exact()
                self._answer(self._waiters)
            self._give_way(time.monotonic() - started)
            return
        if self._waiters or time.monotonic() > self._sent_at + _REST_SECONDS:
            self._send_exact()
            self._answer(self._waiters)
        self._receive(_POLL_SECONDS)

    def _give_way(self, worked_seconds: float) -> None:
        """Pauses, and goes on pausing while other threads compute, up to their share.

        Drawing takes the interpreter's lock and, without a GPU, every core. A cell comes first.
        """
        deadline = time.monotonic() + min(_USERS_SHARE * worked_seconds, _LONGEST_PAUSE_SECONDS)
        rest_of_frame = _SHORTEST_FRAME_SECONDS - worked_seconds
        pause = max(rest_of_frame, min(worked_seconds / 10, _POLL_SECONDS))
        while True:
            before = time.process_time()
            self._receive(pause)
            is_quiet = time.process_time() - before < _BUSY_SHARE * pause
            if is_quiet or self._events or self._is_closed or time.monotonic() > deadline:
                return
            pause = _POLL_SECONDS

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        """An error is shown, and the next edit may well mend it."""
        try:
            yield
        except Exception as error:
            self._error = error

    def _report(self, painter: Painter) -> None:
        if painter.picture is not None and painter.picture is not self._sent:
            self._sent, self._is_sent_exactly = painter.picture, False
            since, self._sent_at = self._sent_exactly_at, time.monotonic()
            if self._sent_at > since + _STILL_SECONDS and not painter.is_held:
                self._send_exact()
            else:
                self._screen._show_picture(painter.picture, is_exact=False)
        status: dict[str, Any] = {}
        with self._surviving():
            status |= controls_of(painter)
        status["progress"] = painter.refiner.status.removeprefix(", ")
        status["error"] = self._error and _described(self._error)
        status["warnings"] = list(self._warnings)
        self._screen._status = status

    def _send_exact(self) -> None:
        if self._sent is not None and not self._is_sent_exactly:
            self._is_sent_exactly, self._sent_exactly_at = True, time.monotonic()
            self._screen._show_picture(self._sent, is_exact=True)

    def _answer(self, waiters: Sequence[Future[None]]) -> None:
        for waiter in waiters:
            with suppress(InvalidStateError):  # It has its answer, or has given up.
                if self._error:
                    waiter.set_exception(self._error)
                else:
                    waiter.set_result(None)


def _described(error: Exception) -> str:
    return str(error) if isinstance(error, RendererError) else f"{type(error).__name__}: {error}"


def _show_warning(usual: Callable[..., None], message: object, *details: Any, **more: Any) -> None:
    if not isinstance(thread := threading.current_thread(), RenderThread):
        usual(message, *details, **more)
    elif str(message) not in thread._warnings:
        thread._warnings.append(str(message))


def _divert_warnings() -> None:
    """From now on a render thread keeps its own. `catch_warnings` would take every thread's."""
    if getattr(warnings.showwarning, "func", None) is not _show_warning:
        warnings.showwarning = partial(_show_warning, warnings.showwarning)
    # A warning points at the first caller outside the package. In a thread of ours, that is
    # `threading`, for which Python would show each text only once.
    warnings.filterwarnings("always", category=RendererWarning, module="threading")
