"""What the mouse does on the picture."""

import math
from functools import partial

from renderer.viewer import editing, navigation
from renderer.viewer.captions import HANDLE_RADIUS, light_handles
from renderer.viewer.session import Session

LEFT, RIGHT, MIDDLE = 1, 2, 3


class Pointer:
    """The mouse over the picture, and the drag that it is in."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._button: int | None = None
        self._light: int | None = None
        self._position = (0, 0)

    @property
    def is_held(self) -> bool:
        return self._button is not None

    def press(self, x: int, y: int, button: int) -> None:
        if button == RIGHT:
            self._session.explain_at(x, y)
            return
        self._position = x, y
        reach = 1.3 * HANDLE_RADIUS * self._session.density
        near = [n for n, *at in light_handles(self._session) if math.dist(at, (x, y)) <= reach]
        self._button, self._light = button, near[-1] if near and button == LEFT else None

    def release(self) -> None:
        self._button = None
        self._session.hold(False, "pointer")

    def drag(self, x: int, y: int, *, shift: bool) -> None:
        """Follow the pointer to a pixel. pyglet's own deltas are in points on macOS."""
        dx, dy = x - self._position[0], y - self._position[1]
        self._position = x, y
        session, height = self._session, self._session.pane_size[1]
        session.hold(True, "pointer")
        if self._light is not None:
            editing.move_light(session.scene, session.inputs(), self._light, dx, dy)
            session.changed()
        else:
            gesture = navigation.panned if shift or self._button == MIDDLE else navigation.orbited
            session.move_camera(partial(gesture, dx=dx / height, dy=dy / height))

    def scroll(self, notches: float) -> None:
        self._session.move_camera(partial(navigation.zoomed, notches=notches))
