"""Loading EGL's driver in a thread, while Python reads the scene.

Calls through ctypes release the GIL, which moderngl's do not. No context is made, and whatever
fails here fails again, with its message, when one is.
"""

import sys
import threading
from contextlib import suppress

from renderer.gpu import egl


def _load() -> None:
    with suppress(OSError):
        devices = egl.list_devices()
        # A GPU may not be ours to use, and one that does not open would complain twice.
        if all(device.is_software for device in devices):
            egl.initialize(devices[0].number)


thread = threading.Thread(target=_load, name="driver")


def start() -> None:
    """Only for a process that neither forks nor changes its environment until it has a context."""
    if sys.platform == "linux" and thread.ident is None:
        thread.start()
