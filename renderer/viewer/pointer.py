"""What the mouse does on the picture."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from renderer.arrays import Array
from renderer.prepared.markers import world_pose
from renderer.viewer import editing, navigation
from renderer.viewer.gizmo import Gizmo, Handle
from renderer.viewer.selection import selection_at
from renderer.viewer.session import Session

LEFT, RIGHT, MIDDLE = 1, 2, 3
HANDLE_RADIUS = 10
"""Of a light's, in points."""
_CLICK_SLOP = 3
"""In points: a hand that clicks may move this far."""
Follower = Callable[[Array, bool], None]
"""What a drag does. It takes the new position, and whether Shift is down."""


def light_handles(session: Session) -> dict[int, Array]:
    """Each light's place in a pane, by its number. One that is out of sight waits at the edge."""
    if "lights" not in session.scene.render.overlay:
        return {}
    inputs, middle, handles = session.inputs(), np.divide(session.pane_size, 2), {}
    room = np.maximum(middle - 1.5 * HANDLE_RADIUS * session.density, 1)
    for number, light in enumerate(inputs.lights.all):
        position = world_pose(light, inputs)[0]
        if np.isnan(projected := inputs.view.project(position)).any():  # It is beyond the lens.
            projected = replace(inputs.view, distortion=None).project(position)
        *place, depth = np.nan_to_num(projected, nan=0).clip(-1e9, 1e9)
        offset = (place - middle) * (1 if depth > 0 or inputs.view.orthographic else -1)
        if light.type != "environment":
            handles[number] = middle + offset / max((np.abs(offset) / room).max(), 1)
    return handles


class Pointer:
    """The mouse over the picture, and the drag that it is in."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._follow: Follower | None = None
        self._handle: Handle | None = None
        self._may_be_click = False
        self._start = self._position = np.zeros(2)

    @property
    def is_held(self) -> bool:
        return self._follow is not None

    def handle_in(self, gizmo: Gizmo) -> Handle | None:
        """The one that is being dragged, or else the one that a press would take."""
        if self.is_held:
            return self._handle
        return gizmo.handle_at(self._in_pane(self._position))

    def hover(self, x: int, y: int) -> None:
        self._position = np.array([x, y])

    def press(self, x: int, y: int, button: int) -> None:
        if button == RIGHT:
            self._session.explain_at(x, y)
            return
        if self.is_held:
            return
        self._start = self._position = np.array([x, y])
        on_handle = (self._light_drag() or self._object_drag()) if button == LEFT else None
        self._may_be_click = button == LEFT and not on_handle
        self._follow = on_handle or partial(self._move_camera, button)

    def release(self) -> None:
        session, is_click = self._session, self.is_held and self._may_be_click
        self._follow = self._handle = None
        session.hold(False, "pointer")
        if is_click:
            column, row = self._in_pane(self._start).clip(0).astype(int)
            device, inputs = session.renderer._device, session.inputs()
            session.selection = selection_at(device, session.scene, inputs, column, row)

    def drag(self, x: int, y: int, *, shift: bool) -> None:
        """Follow the pointer to a pixel. pyglet's own deltas are in points on macOS."""
        assert self._follow
        position = np.array([x, y])
        if math.dist(position, self._start) > _CLICK_SLOP * self._session.density:
            self._may_be_click = False
        if not self._may_be_click and (position != self._position).any():
            self._session.hold(True, "pointer")
            self._follow(position, shift)
            self._position = position

    def _in_pane(self, position: Array) -> Array:
        """From the corner of the pane in which the drag began, or else of the one that it is in."""
        left, top, _ = self._session.pane_at(*(self._start if self.is_held else position))
        return position - (left, top)

    def _move_camera(self, button: int, position: Array, shift: bool) -> None:
        dx, dy = (position - self._position) / self._session.pane_size[1]
        gesture = navigation.panned if shift or button == MIDDLE else navigation.orbited
        self._session.move_camera(partial(gesture, dx=dx, dy=dy))

    def _light_drag(self) -> Follower | None:
        session, start = self._session, self._in_pane(self._start)
        for number, place in reversed(light_handles(session).items()):
            if math.hypot(*(grip := place - start)) <= 1.3 * HANDLE_RADIUS * session.density:
                return partial(self._move_light, number, grip)
        return None

    def _move_light(self, number: int, grip: Array, position: Array, shift: bool) -> None:
        if self._session.pin:
            self._session.pin.light = number
        editing.move_light(self._session, number, self._in_pane(position) + grip)

    def _object_drag(self) -> Follower | None:
        session = self._session
        if (placement := session.placement()) is None:
            return None
        gizmo = Gizmo(session.tool, placement, session.inputs().view, session.density)
        if (handle := self.handle_in(gizmo)) is None:
            return None
        self._handle, start, thing = handle, self._in_pane(self._start), session.selected[-1]

        def follow(position: Array, shift: bool) -> None:
            keys = gizmo.dragged(handle, start, self._in_pane(position), snap=shift)
            editing.set_pose(session, thing, keys)

        return follow
