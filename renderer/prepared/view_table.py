"""Many views of one size, as arrays with a first axis for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import overload

import numpy as np

from renderer.arrays import Array
from renderer.prepared.view import View, nearest_depths


@dataclass(frozen=True, eq=False)
class ViewTable(Sequence[View]):
    """Each is `first`, but for its pose, its window and its clip planes."""

    first: View
    view_from_world: Array
    """(N, 4, 4)."""
    windows: Array
    """(N, 4)."""
    planes: Array
    """(N, 2): near and far."""

    @classmethod
    def of(cls, views: Sequence[View]) -> "ViewTable":
        poses, windows = (
            np.array([getattr(v, name) for v in views]) for name in ("view_from_world", "window")
        )
        return cls(views[0], poses, windows, np.array([(each.near, each.far) for each in views]))

    def __len__(self) -> int:
        return len(self.planes)

    @overload
    def __getitem__(self, index: int) -> View: ...

    @overload
    def __getitem__(self, index: slice) -> "ViewTable": ...

    def __getitem__(self, index: int | slice) -> "View | ViewTable":
        pose, window, planes = self.view_from_world[index], self.windows[index], self.planes[index]
        if isinstance(index, slice):
            return ViewTable(self.first, pose, window, planes)
        near, far = planes.tolist()
        return replace(
            self.first, view_from_world=pose, window=tuple(window.tolist()), near=near, far=far
        )

    @property
    def scale(self) -> float:
        """As `View.scale`, for them all."""
        return float(2.0 ** np.round(np.log2(self.planes[:, 1].max())))

    def clip_from_view(self) -> Array:
        """(N, 4, 4), upside down as `transforms.crop` has it. pyrr makes only one at a time."""
        is_flat = self.first.orthographic
        left, right, bottom, top = self.windows.T / (self.scale if is_flat else 1)
        near, far = self.planes.T / self.scale
        clip = np.zeros((len(self), 4, 4))
        clip[:, 0, 0], clip[:, 1, 1] = 2 / (right - left), -2 / (top - bottom)
        shifts = np.column_stack(
            [(right + left) / (right - left), -(top + bottom) / (top - bottom)]
        )
        if is_flat:
            clip[:, :2, 3], clip[:, 3, 3] = -shifts, 1
            clip[:, 2, 2], clip[:, 2, 3] = -2 / (far - near), -(far + near) / (far - near)
        else:
            clip[:, :2, 2], clip[:, 3, 2] = shifts, -1
            clip[:, 2, 2], clip[:, 2, 3] = (
                -(far + near) / (far - near),
                -2 * far * near / (far - near),
            )
        return clip

    def fit_planes(self, centers: Array, half_sizes: Array, visible: Array) -> None:
        """Set those that were not given, around the (N, instances, 3) boxes in the world."""
        rows = self.view_from_world[:, :3]
        backward, eyes = rows[:, 2, :3], -np.einsum("ni,nij->nj", rows[:, :, 3], rows[:, :, :3])
        offsets = centers - eyes[:, None]
        depths = -(offsets * backward[:, None]).sum(axis=2)
        reaches = (half_sizes * np.abs(backward)[:, None]).sum(axis=2)
        far = 1.01 * np.where(visible, depths + reaches, 0).max(axis=1, initial=0)
        far = np.where(far > 0, far, self.first.far)
        if self.first.orthographic:
            near = np.maximum(
                np.where(visible, depths - reaches, np.inf).min(axis=1) - far / 100, 0
            )
            near = np.minimum(near, 0.99 * far)
        else:
            behind = np.where(visible, depths, -np.inf)
            near = nearest_depths(offsets, half_sizes, behind, reaches, self.windows, far)
        given_near, given_far = self.first.given_planes
        if given_near is not None:
            near, far = np.full_like(near, given_near), np.maximum(far, 2 * given_near)
        if given_far is not None:
            near, far = (
                np.where(near < given_far, near, given_far / 2),
                np.full_like(far, given_far),
            )
        self.planes[:] = np.column_stack([near, far])
