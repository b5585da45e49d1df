"""The real window on a virtual screen, driven as a user would drive it."""

import ctypes
import os
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
from PIL import ImageGrab

from .environment import tool
from .pictures import read_picture


def wait_for(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


@contextmanager
def virtual_screen():
    read_end, write_end = os.pipe()
    options = ["-screen", "0", "1920x1200x24", "-nolisten", "tcp", "-noreset"]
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


def set_density(display, dpi):
    """As a desktop does for a HiDPI screen: Xft.dpi among the root window's resources."""
    x11, text = ctypes.CDLL("libX11.so.6"), f"Xft.dpi:\t{dpi}\n".encode()
    x11.XOpenDisplay.restype = ctypes.c_void_p
    server = ctypes.c_void_p(x11.XOpenDisplay(display.encode()))
    resource_manager, string = 23, 31  # Predefined atoms.
    root = x11.XDefaultRootWindow(server)
    x11.XChangeProperty(server, root, resource_manager, string, 8, 0, text, len(text))
    x11.XCloseDisplay(server)


class Window:
    def __init__(self, display, folder, *arguments, script=None):
        """It runs `renderer view` with the arguments, or else a script that opens the window."""
        self.display, self.folder = display, folder
        self._variables = os.environ | {"DISPLAY": display}
        command = [sys.executable, "-m", "renderer", "view", "--debug", *map(str, arguments)]
        if script:
            command = [sys.executable, "-u", "-c", script]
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
        self.point(*start)
        self.xdotool("sleep", 0.1, "mousedown", button, "sleep", 0.1)
        self.point(*end)
        self.xdotool("sleep", 0.1, "mouseup", button)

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
