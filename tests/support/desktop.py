"""The real window on a virtual screen, driven as a user would drive it."""

import ctypes
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ImageGrab

from .environment import tool
from .pictures import read_picture

_WATCHED_VIEWER = Path(__file__).with_name("watched_viewer.py")


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


@contextmanager
def virtual_screen(size="1920x1200"):
    read_end, write_end = os.pipe()
    options = ["-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(
        [tool("Xvfb"), "-displayfd", str(write_end), *options],
        pass_fds=[write_end],
        stderr=subprocess.DEVNULL,
    ) as server:
        os.close(write_end)
        try:
            with os.fdopen(read_end) as announced:
                yield f":{int(announced.readline())}"
        finally:
            server.terminate()


@contextmanager
def _x_server(display):
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    server = ctypes.c_void_p(x11.XOpenDisplay(display.encode()))
    yield x11, server
    x11.XCloseDisplay(server)


def set_density(display, dpi):
    """As a desktop does for a HiDPI screen: Xft.dpi among the root window's resources."""
    text = f"Xft.dpi:\t{dpi}\n".encode()
    resource_manager, string = 23, 31  # Predefined atoms.
    with _x_server(display) as (x11, server):
        root = x11.XDefaultRootWindow(server)
        x11.XChangeProperty(server, root, resource_manager, string, 8, 0, text, len(text))


class Window:
    def __init__(self, display, folder, *arguments, script=None):
        """It runs `renderer view` with the arguments, or else a script that opens the window."""
        self.display, self.folder = display, folder
        self._variables = os.environ | {"DISPLAY": display}
        command = [sys.executable, "-P", _WATCHED_VIEWER, "view", "--debug", *map(str, arguments)]
        if script:
            command = [sys.executable, "-u", "-c", script]
        self._marks_sent = 0
        self.printed = folder / "printed.txt"
        with self.printed.open("w") as output:
            self.process = subprocess.Popen(command, cwd=folder, env=self._variables, stdout=output)

    def __enter__(self):
        def opened():
            assert self.process.poll() is None, "the viewer has exited"
            return self.xdotool("search", "--onlyvisible", "--name", " - ", check=False)

        try:
            self.id = wait_for(opened, "the window").split()[0]
            self.xdotool("windowmove", self.id, 0, 0, "windowfocus", "--sync", self.id)
            self.point(5, 5)
            wait_for(lambda: self.on_screen().std() > 3, "the first picture")
        except BaseException:
            self.__exit__()
            raise
        return self

    def find_again(self, size):
        """Going to the full screen, or back, makes another window, which is to have that size."""
        old, words = self.id, ("search", "--onlyvisible", "--name", " - ")
        wait_for(lambda: self.xdotool(*words, check=False) not in ("", old), "the new window")
        assert self.__enter__().size == size

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()

    def xdotool(self, *words, check=True):
        command = [tool("xdotool"), *map(str, words)]
        options = {"env": self._variables, "capture_output": True, "text": True, "timeout": 60}
        return subprocess.run(command, check=check, **options).stdout.strip()

    @property
    def title(self):
        return self.xdotool("getwindowname", self.id)

    @property
    def size(self):
        return tuple(map(int, self.xdotool("getwindowgeometry", self.id).split()[-1].split("x")))

    def press(self, *keys):
        self.xdotool("key", *keys)

    def point(self, x, y):
        self.xdotool("mousemove", "--window", self.id, x, y)

    def click(self, x, y, button=1):
        self.drag((x, y), (x, y), button)

    def drag(self, start, end, button=1):
        """By way of the middle, as a drag is many events."""
        stops = np.rint(np.linspace(start, end, 3)).astype(int)
        first, middle, last = (["mousemove", "--window", self.id, *stop] for stop in stops)
        self.xdotool(*first, "mousedown", button, *middle, *last, "mouseup", button)

    def settle(self):
        """Waits until all input so far has had its effect. Gives the box of each control."""
        self._marks_sent += 1
        self.press("F9")

        def report():
            assert self.process.poll() is None, "the viewer has exited"
            path = self.folder / ".controls.json"
            found = json.loads(path.read_text()) if path.exists() else {}
            is_ours = found.get("process") == self.process.pid
            return is_ours and found["marks"] == self._marks_sent and found

        return wait_for(report, "the window to rest")["controls"]

    def use(self, *labels, across=0.5):
        """Clicks each control in turn, at a share of its width."""
        for label in labels:
            left, top, right, bottom = self.settle()[label]
            self.click(left + across * (right - left), (top + bottom) / 2)

    def type(self, text):
        self.settle()
        self.xdotool("type", "--delay", 1, "--", text)

    def enter(self, label, text, across=0.3):
        """Types in a control. Ctrl and a click is what makes a slider take a number."""
        self.xdotool("keydown", "ctrl")
        self.use(label, across=across)
        self.xdotool("keyup", "ctrl")
        self.type(text)
        self.press("Return")

    def open(self, name):
        """By Ctrl+O, discarding any edits."""
        self.press("ctrl+o")
        self.type(name)
        self.press("Return")
        if "Discard (D)" in self.settle():
            self.use("Discard (D)")
            self.settle()
        assert self.title.startswith(f"{name} - ")

    def close_button(self):
        """Sends what a window manager does: a ClientMessage with WM_DELETE_WINDOW."""
        with _x_server(self.display) as (x11, server):
            event = (ctypes.c_long * 24)()  # An XEvent, on a 64-bit system.
            atoms = (
                x11.XInternAtom(server, name, 0) for name in (b"WM_PROTOCOLS", b"WM_DELETE_WINDOW")
            )
            event[0], event[4], event[6] = 33, int(self.id), 32
            event[5], event[7] = atoms
            x11.XSendEvent(server, ctypes.c_ulong(int(self.id)), 0, ctypes.c_long(0), event)

    def resize(self, width, height):
        self.xdotool("windowsize", "--sync", self.id, width, height)

    def on_screen(self):
        return np.asarray(ImageGrab.grab((0, 0, *self.size), xdisplay=self.display))

    def screenshot(self):
        """What F12 saves. Events are handled in order, so it shows all input before it."""
        before = set(self.folder.glob("*.png"))
        self.press("F12")
        (path,) = wait_for(lambda: set(self.folder.glob("*.png")) - before, "a screenshot")
        return read_picture(path)
