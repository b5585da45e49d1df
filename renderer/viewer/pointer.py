"""What the mouse does on the picture."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from renderer.arrays import Array
from renderer.viewer import editing, navigation
from renderer.viewer.captions import HANDLE_RADIUS, light_handles
from renderer.viewer.gizmo import Gizmo, Handle
from renderer.viewer.selection import selection_at
from renderer.viewer.session import Session

LEFT, RIGHT, MIDDLE = 1, 2, 3
_CLICK_SLOP = 3
"""In points: a hand that clicks may move this far."""


class Pointer:
    """The mouse over the picture, and the drag that it is in."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._follow: Callable[[Array, bool], None] | None = None
        """Takes the new position, and whether Shift is down."""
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
        return gizmo.handle_at(self._position - self._pane_corner(self._position))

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
        is_click = self.is_held and self._may_be_click
        self._follow = self._handle = None
        self._session.hold(False, "pointer")
        if is_click:
            self._select()

    def drag(self, x: int, y: int, *, shift: bool) -> None:
        """Follow the pointer to a pixel. pyglet's own deltas are in points on macOS."""
        assert self._follow
        position = np.array([x, y])
        self._may_be_click &= (
            math.dist(position, self._start) <= _CLICK_SLOP * self._session.density
        )
        if not self._may_be_click and (position != self._position).any():
            self._session.hold(True, "pointer")
            self._follow(position, shift)
            self._position = position

    def scroll(self, notches: float) -> None:
        self._session.move_camera(partial(navigation.zoomed, notches=notches))

    def _pane_corner(self, position: Array) -> Array:
        corners = np.array([pane[:2] for pane in self._session.panes()])
        return np.asarray(corners[np.flatnonzero((corners <= position).all(axis=1)).max(initial=0)])

    def _select(self) -> None:
        session = self._session
        column, row = map(int, self._start - self._pane_corner(self._start))
        session.selection = selection_at(
            session.renderer, session.scene, session.inputs(), column, max(row, 0)
        )

    def _move_camera(self, button: int, position: Array, shift: bool) -> None:
        dx, dy = (position - self._position) / self._session.pane_size[1]
        gesture = navigation.panned if shift or button == MIDDLE else navigation.orbited
        self._session.move_camera(partial(gesture, dx=dx, dy=dy))

    def _light_drag(self) -> Callable[[Array, bool], None] | None:
        session = self._session
        reach = 1.3 * HANDLE_RADIUS * session.density
        near = [
            each for each in light_handles(session) if math.dist(each[1:], self._start) <= reach
        ]
        if not near:
            return None
        number, *handle = near[-1]
        grip = handle - self._start - self._pane_corner(self._start)

        def follow(position: Array, _: bool) -> None:
            editing.move_light(session, number, position + grip)

        return follow

    def _object_drag(self) -> Callable[[Array, bool], None] | None:
        session = self._session
        if (placement := session.placement()) is None:
            return None
        gizmo = Gizmo(session.tool, placement, session.inputs().view, session.density)
        if (handle := self.handle_in(gizmo)) is None:
            return None
        self._handle, corner, branch = handle, self._pane_corner(self._start), session.selected

        def follow(position: Array, shift: bool) -> None:
            keys = gizmo.dragged(handle, self._start - corner, position - corner, snap=shift)
            editing.set_pose(session, branch[-1], keys)

        return follow
