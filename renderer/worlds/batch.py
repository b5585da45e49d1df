"""The pictures of one `render_batch`, each drawn in the quickest way that suits it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from renderer.annotations import annotated
from renderer.arrays import Array
from renderer.cropping import Crop
from renderer.diagnosis import Diagnosis, first_empty
from renderer.engine import Rendering
from renderer.errors import SceneError, warn
from renderer.finish.read_back import as_outputs, chosen, sources_of
from renderer.finish.tiles import PICTURES
from renderer.frame import FrameBatch, input_files
from renderer.gpu.device import Device
from renderer.methods.raster.atlas import Layout, Worlds, draw_atlas, suits_atlas
from renderer.methods.raster.method import Raster
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import PartNames
from renderer.prepared.view import View
from renderer.scene.scene import Scene
from renderer.worlds.in_arrays import ArrayWorlds
from renderer.worlds.runs import runs_of, worlds_of

DrawWhole = Callable[[Scene, FrameInputs, Sequence[str]], tuple[Mapping[str, Array], list[str]]]
"""The usual way to draw some views of one state of a scene, and the warnings about them."""


class BatchDrawer:
    """Fills the arrays of a batch, a run of pictures at a time. Nothing else grows with it."""

    def __init__(
        self,
        device: Device,
        diagnosis: Diagnosis,
        draw_whole: DrawWhole,
        scenes: Sequence[Scene],
        count: int,
        outputs: Sequence[str],
        crop: Crop | None,
    ) -> None:
        """`scenes` has one for each picture, or one for all."""
        self._device, self._diagnosis, self._draw_whole = device, diagnosis, draw_whole
        self._scenes, self._count, self._crop = scenes, count, crop
        self._outputs = crop.outputs if crop else outputs
        self.is_lit = not set(outputs).isdisjoint(PICTURES)
        self._warnings: list[str] = []
        self._arrays: dict[str, Array] = {}
        self._views: list[Sequence[View]] = []
        self._done = 0
        self._part_names: list[Iterable[str]] = []
        self._files: set[Path] = set()

    def capacity_for(self, inputs: FrameInputs) -> int:
        """How many such pictures one atlas holds; 0 if they do not go in one."""
        if self._count == 1 or not suits_atlas(inputs, self._outputs, self._device.profile):
            return 0
        return Layout.of(inputs, self._count, self._device.profile).capacity

    def from_arrays(self, worlds: ArrayWorlds, resolve: Callable[[int], FrameInputs]) -> None:
        """`resolve` gives one of the pictures by itself, which is needed only to diagnose it."""
        for atlas in worlds.atlases(self.capacity_for(worlds.inputs)):
            self._draw_atlas(atlas, lambda place: resolve(self._done + place))
        self._views.append(worlds.views)

    def one_by_one(self, pictures: Iterable[FrameInputs]) -> None:
        for run in runs_of(self._of_one_size(pictures), self.capacity_for):
            self._views.append(views := tuple(each.view for each in run))
            if len(run) > 1 and self.capacity_for(run[0]):
                self._draw_atlas(worlds_of(run, is_lit=self.is_lit), run.__getitem__)
                continue
            whole = replace(run[0], views=views)
            arrays, warnings = self._draw_whole(self._scene, whole, self._outputs)
            self._warnings = self._warnings or warnings
            self._keep(arrays, run[0])

    def batch(self) -> FrameBatch:
        """It also gives the warnings."""
        for message in self._warnings:
            warn(message)
        views = self._views[0] if len(self._views) == 1 else [*chain.from_iterable(self._views)]
        arrays, views = (
            self._crop.applied(self._arrays, views) if self._crop else (self._arrays, views)
        )
        return FrameBatch(arrays, views, self._part_names or [()], self._files)

    @property
    def _scene(self) -> Scene:
        return self._scenes[self._done % len(self._scenes)]

    def _of_one_size(self, pictures: Iterable[FrameInputs]) -> Iterable[FrameInputs]:
        size = None
        for number, picture in enumerate(pictures):
            if picture.size != (size := size or picture.size):
                sizes = f"picture 0 is {size} and picture {number} is {picture.size}"
                raise SceneError(f"a batch needs cameras of one size, but {sizes}")
            yield picture

    def _draw_atlas(self, worlds: Worlds, resolve: Callable[[int], FrameInputs]) -> None:
        device, inputs = self._device, worlds.inputs
        layout, flat = Layout.of(inputs, self._count, device.profile), inputs.posed.flat
        with device.current():
            instances, sources = worlds.instances(), sources_of(self._outputs, flat)
            drawn = draw_atlas(device, worlds, instances, layout, sources)
            found = as_outputs(drawn, flat, worlds.views, self._outputs)
            if "annotations" in self._outputs:
                found["annotations"] = annotated(device, worlds, instances, found)
            arrays = chosen(found, self._outputs)
            empty = None if self._warnings else first_empty(arrays.get("color"), arrays, inputs)
            if empty is not None or not self._done:
                rendering = Rendering(device, Raster(device, resolve(place := empty or 0)))
                own = {name: array[place : place + 1] for name, array in arrays.items()}
                self._warnings = self._diagnosis.warnings(self._scene, rendering, own)
        self._keep(arrays, inputs)

    def _keep(self, arrays: Mapping[str, Array], inputs: FrameInputs) -> None:
        for name, array in arrays.items():
            if name not in self._arrays:
                self._arrays[name] = np.empty((self._count, *array.shape[1:]), array.dtype)
            self._arrays[name][self._done : self._done + len(array)] = array
        count, self._done = len(array), self._done + len(array)
        if self._crop:
            self._crop.add(arrays, inputs)
        self._files.update(input_files(inputs))
        if "part" in arrays and (len(self._scenes) > 1 or not self._part_names):
            self._part_names += [PartNames(inputs.posed.flat)] * (count if self._scenes[1:] else 1)
