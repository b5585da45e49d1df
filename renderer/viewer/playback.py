"""The window's clock: which moment of the animation it shows, and whether that runs."""

import time


class Playback:
    """A time that loops while it plays. It is not saved with the scene."""

    def __init__(self) -> None:
        self.time: float | None = None
        """None leaves it to the scene."""
        self._started: float | None = None
        """When the time was 0, by the monotonic clock."""

    @property
    def is_playing(self) -> bool:
        return self._started is not None

    def play(self, start: float) -> None:
        self.time, self._started = start, time.monotonic() - start

    def pause(self) -> None:
        self._started = None

    def seek(self, moment: float) -> None:
        self.time, self._started = moment, None

    def advance(self, duration: float) -> None:
        """To the present, so that slow frames are dropped and the pace is kept."""
        if not duration:
            self.pause()
        elif self._started is not None:
            self.time = (time.monotonic() - self._started) % duration
