"""What a call of `render_batch` asks for: its scenes, its cameras, and what varies."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from renderer.errors import SceneError
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.scene.animate import steps_of
from renderer.scene.background import BackgroundLike
from renderer.scene.camera import Camera
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene
from renderer.worlds.batch import BatchDrawer
from renderer.worlds.in_arrays import ArrayWorlds
from renderer.worlds.variation import NotInArrays, Variation


@dataclass
class Request:
    """`scenes` and `cameras` have one for each picture, or one for all."""

    scenes: Sequence[Scene]
    cameras: Sequence[Camera | None]
    variation: Variation | None
    count: int
    keys: Mapping[str, Any]
    background: BackgroundLike | None

    @classmethod
    def of(
        cls,
        scenes: Sequence[Scene],
        cameras: Sequence[Camera | None],
        vary: Mapping[str, Any] | None,
        keys: Mapping[str, Any],
        background: BackgroundLike | None,
    ) -> "Request":
        if not cameras:
            raise SceneError("a batch needs at least one camera")
        variation, counts = None, {"scenes": len(scenes), "cameras": len(cameras)}
        if not isinstance(vary, Mapping | None):
            raise SceneError(
                f"vary must map keys' paths to a row for each picture, not {shown(vary)}"
            )
        if vary:
            if len(scenes) > 1:
                raise SceneError("vary does not go with a list of Scenes. Remove one.")
            varies_camera = any(map(_is_cameras, vary))
            if varies_camera and len(cameras) > 1:
                raise SceneError("vary's camera keys do not go with a list of cameras. Remove one.")
            variation = Variation(scenes[0], cameras[0] if varies_camera else None, vary)
            counts["rows in vary"] = variation.count
            if varies_camera and (camera := cameras[0]):
                cameras, keys = [None], {"size": camera.size, **keys}
        count = variation.count if variation else max(counts.values())
        if any(each not in (1, count) for each in counts.values()):
            listed = " and ".join(f"{each} {name}" for name, each in counts.items() if each > 1)
            raise SceneError(f"a batch has one of each for every picture, not {listed}")
        return cls(scenes, cameras, variation, count, keys, background)

    def draw(self, drawer: BatchDrawer) -> None:
        if not self.variation:
            drawer.one_by_one(map(self._picture, range(self.count)))
            return
        for rows, part in self.variation.parts():
            worlds, cameras = None, self.cameras[rows] if self.cameras[1:] else self.cameras
            with suppress(NotInArrays):
                worlds = ArrayWorlds(part, self._resolved, cameras, is_lit=drawer.is_lit)
            if worlds and drawer.capacity_for(worlds.inputs):
                drawer.from_arrays(worlds, self._picture)
            else:
                drawer.one_by_one(map(self._picture, range(self.count)[rows]))

    def _resolved(self, scene: Scene, camera: Camera | None) -> FrameInputs:
        return frame_inputs(scene, camera, self.keys, self.background)

    def _picture(self, row: int) -> FrameInputs:
        scene = self.variation.show(row) if self.variation else self.scenes[row % len(self.scenes)]
        return self._resolved(scene, self.cameras[row % len(self.cameras)])


def _is_cameras(path: object) -> bool:
    return [folded(step) for step in steps_of(str(path))[:1]] == ["camera"]
