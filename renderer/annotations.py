"""The output `annotations`: where each object is in a picture, how much shows, and its pose."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renderer.arrays import Array
from renderer.formats.pictures.run_lengths import run_lengths
from renderer.geometry.transforms import scaling
from renderer.gpu.device import Device
from renderer.methods.raster.atlas import Worlds
from renderer.methods.raster.atlas_list import Instances
from renderer.methods.raster.silhouettes import draw_silhouettes
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import Batch, object_paths
from renderer.prepared.view import OPENCV_FROM_VIEW
from renderer.prepared.view_table import ViewTable
from renderer.scene.objects import Object
from renderer.scene.world import METRES, Conversion, World

Box = tuple[int, int, int, int]
Shape = list[tuple[Batch, Array]]
"""What an object draws: batches, each with its instances' model-from-local matrices."""
_SAME_DEPTH = 1 + 1e-3


@dataclass(eq=False)
class Annotation:
    """One of `scene.objects` in one picture.

    Example:
        >>> vase = renderer.render("vase", size=64, outputs=["annotations"]).annotations[2]
        >>> vase.id, vase.visible_fraction > 0.9
        (3, True)
    """

    name: str
    """As in `frame.parts`."""
    id: int
    """1 + its index in `scene.objects`."""
    label: int
    """Its `label`; else 0."""
    box: Box | None
    """The x, y, width and height of `mask`, in pixels; None if that is empty."""
    visible_box: Box | None
    """The same for `visible_mask`."""
    visible_fraction: float
    """The pixels of `visible_mask` over those of `mask`; 0 if it is out of sight."""
    camera_from_model: NDArray[np.float64] = field(repr=False)
    """4x4, from the model file's own coordinates to OpenCV's camera axes."""
    _has_label: bool = field(repr=False)
    _size: tuple[int, int] = field(repr=False)
    _masks: Array = field(repr=False)
    """Both, within `box`."""

    @property
    def mask(self) -> NDArray[np.bool_]:
        """(H, W): where it would be if nothing hid it."""
        return self._in_picture(self._masks[0])

    @property
    def visible_mask(self) -> NDArray[np.bool_]:
        """(H, W): where it is seen."""
        return self._in_picture(self._masks[1])

    def _in_picture(self, part: Array) -> NDArray[np.bool_]:
        mask, (left, top, width, height) = np.zeros(self._size[::-1], bool), self.box or (0,) * 4
        mask[top : top + height, left : left + width] = part
        return mask

    def to_dict(self) -> dict[str, Any]:
        """Its members as plain data for JSON, with the masks in COCO's run-length encoding."""
        plain = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        masks = {"mask": run_lengths(self.mask), "visible_mask": run_lengths(self.visible_mask)}
        return plain | {"camera_from_model": self.camera_from_model.tolist()} | masks


class _Drawn:
    """All that the annotations of some pictures are made from, when they are asked for."""

    def __init__(
        self, device: Device, worlds: Worlds, instances: Instances, seen: Mapping[str, Array]
    ) -> None:
        flat, objects = worlds.inputs.posed.flat, worlds.world_from_objects
        self.silhouettes = draw_silhouettes(device, worlds, instances)
        self.depths, self.ids = seen["depth"].copy(), seen["id"].copy()  # Users may edit theirs.
        roots, paths = np.flatnonzero(flat.parents < 0).tolist(), object_paths(flat)
        self.names, self.labels = [paths[n] for n in roots], [flat.nodes[n].label for n in roots]
        objects = worlds.inputs.posed.world_from_objects[None] if objects is None else objects
        own = np.reshape([_object_from_model(flat.nodes[n], flat.world) for n in roots], (-1, 4, 4))
        cameras = OPENCV_FROM_VIEW @ worlds.views.view_from_world
        self.camera_from_models = cameras[:, None] @ objects[:, roots] @ own
        self.metres = METRES[flat.world.unit]
        self._cameras, self._worlds, self._flat = cameras, worlds, flat

    def annotations(self, picture: int) -> list[Annotation]:
        found, size = [], self.ids.shape[:0:-1]
        for number, (name, label) in enumerate(zip(self.names, self.labels, strict=True)):
            masks, corner = self._masks(picture, number)
            box, visible_box = (_box(each, *corner) for each in masks)
            left, top, width, height = box or (*corner, 0, 0)
            masks = masks[:, top - corner[1] :, left - corner[0] :][:, :height, :width]
            fraction = float(np.count_nonzero(masks[1]) / (np.count_nonzero(masks[0]) or 1))
            pose = self.camera_from_models[picture, number]
            private = label is not None, size, masks
            found.append(
                Annotation(name, number + 1, label or 0, box, visible_box, fraction, pose, *private)
            )
        return found

    def _masks(self, picture: int, number: int) -> tuple[Array, tuple[int, int]]:
        """The whole mask is what shows, and what lies behind something that shows.

        So the two agree at an edge, however the method and the rasteriser round it.
        """
        own, left, top = self.silhouettes.of(picture, number)
        part = np.s_[picture, top : top + len(own), left : left + own.shape[1]]
        visible, depths = self.ids[part] == number + 1, self.depths[part]
        hidden = (depths > 0) & (depths <= own * _SAME_DEPTH)
        return np.array([visible | hidden, visible]), (left, top)

    def shapes(self, picture: int) -> list[Shape]:
        flat, worlds = self._flat, self._worlds
        poses, visible = (
            each[picture % len(each)] for each in (worlds.world_from_local, worlds.visible)
        )
        owners = flat.object_indices()
        model_from_world = (
            np.linalg.pinv(self.camera_from_models[picture], 1e-30) @ self._cameras[picture]
        )
        matrices, shapes = model_from_world[owners] @ poses, [Shape() for _ in self.names]
        for batch in flat.batches:
            rows = batch.rows.start + np.flatnonzero(visible[batch.rows])
            for number in set(owners[rows].tolist()):
                shapes[number].append((batch, matrices[rows[owners[rows] == number]]))
        return shapes


def _object_from_model(thing: Object, world: World) -> Array:
    """As in `world_matrix`, a shape's own frame is that in which it stands upright."""
    conversion = thing._conversion(world) if thing.children is None else Conversion()
    return scaling(conversion.scale) if thing.shape else conversion.object_from_model


def _box(mask: Array, left: int, top: int) -> Box | None:
    rows, columns = (np.flatnonzero(mask.any(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        return None
    return left + columns[0], top + rows[0], columns[-1] - columns[0] + 1, rows[-1] - rows[0] + 1


class Annotated:
    """One picture's annotations. They are worked out on first use, since a batch has thousands."""

    def __init__(self, drawn: _Drawn, picture: int) -> None:
        self._drawn, self._picture = drawn, picture
        self.depth, self.id = drawn.depths[picture], drawn.ids[picture]
        self.metres = drawn.metres
        """In the world's unit."""

    @cached_property
    def annotations(self) -> list[Annotation]:
        return self._drawn.annotations(self._picture)

    @cached_property
    def shapes(self) -> list[Shape]:
        return self._drawn.shapes(self._picture)

    def cropped(self, rows: slice, columns: slice) -> "Annotated":
        """For a part of the picture that holds every object."""

        def moved(box: Box | None) -> Box | None:
            return box and (box[0] - columns.start, box[1] - rows.start, *box[2:])

        part = copy.copy(self)
        part.depth, part.id = self.depth[rows, columns], self.id[rows, columns]
        part.annotations = [
            replace(
                each,
                box=moved(each.box),
                visible_box=moved(each.visible_box),
                _size=part.id.shape[::-1],
            )
            for each in self.annotations
        ]
        return part

    def __getstate__(self) -> dict[str, Any]:
        names = "depth", "id", "metres", "annotations", "shapes"
        return {name: getattr(self, name) for name in names}


def annotated(
    device: Device, worlds: Worlds, instances: Instances, seen: Mapping[str, Array]
) -> Array:
    """An `Annotated` for each picture. `seen` has their outputs `depth` and `id`."""
    drawn = _Drawn(device, worlds, instances, seen)
    return np.array([Annotated(drawn, picture) for picture in range(len(worlds.views))], object)


def annotated_views(device: Device, inputs: FrameInputs, seen: Mapping[str, Array]) -> Array:
    """The same for pictures that were not drawn in an atlas."""
    poses, found = inputs.posed.in_flat_order[None], []
    for row, view in enumerate(inputs.views):
        visible = np.ones(poses.shape[:2], bool)
        worlds = Worlds(inputs.seen_in(view), ViewTable.of([view]), poses, visible, None)
        own = {name: seen[name][row : row + 1] for name in ("depth", "id")}
        found.append(annotated(device, worlds, worlds.instances(), own))
    return np.concatenate(found)
