"""From a scene to a frame."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Self, Unpack

from renderer.arrays import Array
from renderer.diagnosis import Diagnosis, traced_complaint
from renderer.errors import SceneError, warn
from renderer.formats.scene_file import SceneFile
from renderer.frame import Frame, parse_outputs
from renderer.gpu.backends import Backend
from renderer.gpu.device import Device, abandoned
from renderer.methods.progressive import ProgressiveRender, start_progressive
from renderer.methods.raster import method as raster
from renderer.pitfalls import Pitfalls
from renderer.prepared.frame_inputs import CameraLike, FrameInputs, frame_inputs
from renderer.scene.camera import Camera
from renderer.scene.meshes import Mesh, is_trimesh
from renderer.scene.mistakes import shown
from renderer.scene.objects import Axis, Object
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords, Settings

PathLike = str | os.PathLike[str]
SceneLike = Scene | Object | Mesh | Mapping[str, Any] | PathLike


def load(path: PathLike, *, up: Axis | None = None, root: PathLike | None = None) -> Scene:
    """Read a scene file, a model file, or the bundled scene of that name.

    `up` is the axis that is up in a model file. No file that it names is read from outside `root`.
    """
    return SceneFile(path, root=root, up=up).read()


def as_scene(scene: SceneLike, up: Axis | None = None, root: PathLike | None = None) -> Scene:
    if isinstance(scene, str | os.PathLike):
        return load(scene, up=up, root=root)
    if up or root:
        raise SceneError("up and root apply when a file is read: give them with its name")
    if isinstance(scene, Scene):
        return scene
    if isinstance(scene, Object):
        return Scene(objects=[scene])
    if isinstance(scene, Mesh) or is_trimesh(scene):
        return Scene(objects=[{"mesh": scene}])
    if isinstance(scene, Mapping):
        return Scene.from_dict(scene)
    raise SceneError(f"a scene is a Scene, a dict of its keys or a file name, not {shown(scene)}")


class Interrupted(KeyboardInterrupt):
    """Ctrl+C during a traced frame, with the picture so far."""

    def __init__(self, frame: Frame, samples: int) -> None:
        self.frame, self.samples = frame, samples


class Renderer:
    """A renderer with an OpenGL context of its own.

    Meshes, textures and programs stay there between frames.
    """

    _on_progress: Callable[[float], None] = staticmethod(lambda share: None)

    def __init__(self, backend: Backend = "auto", device: int | None = None) -> None:
        self._device = Device.open(backend, device)
        self._diagnosis = Diagnosis()
        self._pitfalls = Pitfalls()

    @classmethod
    def _using(cls, device: Device) -> Self:
        renderer = cls.__new__(cls)
        renderer._device = device
        renderer._diagnosis = Diagnosis()
        renderer._pitfalls = Pitfalls()
        return renderer

    @property
    def backend(self) -> str:
        """The back end in use."""
        return self._device.backend

    @property
    def device_name(self) -> str:
        """What the driver calls the GPU."""
        return self._device.name

    def render(
        self,
        scene: SceneLike,
        *,
        camera: CameraLike | None = None,
        outputs: Sequence[str] = ("color",),
        **settings: Unpack[SettingKeywords],
    ) -> Frame:
        """Draw the scene as it is now. `camera` and keys of its `render` block beat its own."""
        scene = as_scene(scene)
        return self._frame(scene, frame_inputs(scene, camera, settings), parse_outputs(outputs))

    def render_views(
        self,
        scene: SceneLike,
        cameras: Iterable[CameraLike],
        *,
        outputs: Sequence[str] = ("color",),
        **settings: Unpack[SettingKeywords],
    ) -> Iterator[Frame]:
        """A frame for each camera, made as it is asked for, of the scene as it is then."""
        ready, names = as_scene(scene), parse_outputs(outputs)
        keys = Settings._parse(settings)._given()
        if isinstance(cameras, Camera | Mapping) or not isinstance(cameras, Iterable):
            raise SceneError(f"cameras must be a list of cameras, not {shown(cameras)}")
        return (self._frame(ready, frame_inputs(ready, camera, keys), names) for camera in cameras)

    def _frame(self, scene: Scene, inputs: FrameInputs, outputs: Sequence[str]) -> Frame:
        with self._device.current():
            if progressive := start_progressive(self._device, inputs):
                arrays = self._finished(progressive, outputs)
                complaint = traced_complaint(inputs, arrays, self._raster_color)
            else:
                arrays = raster.render(self._device, inputs, outputs)
                complaint = self._diagnosis.complaint(scene, inputs, arrays, self._raster_color)

            def linear() -> Array:
                draw = (
                    progressive.arrays
                    if progressive
                    else partial(raster.render, self._device, inputs)
                )
                return draw(("linear",))["linear"]

            pitfalls = list(self._pitfalls.warnings(inputs, arrays.get("color"), linear))
        # A pitfall is the likelier cause, and comes with a way out.
        for message in pitfalls or filter(None, [complaint]):
            warn(message)
        return Frame(arrays, inputs.view)

    def _raster_color(self, inputs: FrameInputs) -> Array:
        return raster.render(self._device, inputs, ("color",))["color"]

    def _finished(self, progressive: ProgressiveRender, outputs: Sequence[str]) -> dict[str, Array]:
        try:
            for share in progressive.steps() if {"color", "linear"} & set(outputs) else ():
                self._on_progress(share)
        except KeyboardInterrupt:
            if not progressive.samples_done:
                raise
            frame = Frame(progressive.arrays(outputs), progressive.inputs.view)
            raise Interrupted(frame, progressive.samples_done) from None
        return progressive.arrays(outputs)

    def close(self) -> None:
        """Release the context. It may be called again."""
        self._device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self, abandoned: list[Device] = abandoned) -> None:
        if hasattr(self, "_device") and not self._device.closed:
            abandoned.append(self._device)


_per_thread = threading.local()


def kept_renderer(backend: Backend, device: int | None) -> Renderer:
    renderers: dict[tuple[str, int | None], Renderer] = vars(_per_thread).setdefault("kept", {})
    if (backend, device) not in renderers:
        renderers[backend, device] = Renderer(backend, device)
    return renderers[backend, device]


def render(
    scene: SceneLike,
    *,
    camera: CameraLike | None = None,
    outputs: Sequence[str] = ("color",),
    backend: Backend = "auto",
    device: int | None = None,
    up: Axis | None = None,
    root: PathLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> Frame:
    """`Renderer.render`, in a renderer that each thread keeps for such calls."""
    scene = as_scene(scene, up, root)
    return kept_renderer(backend, device).render(scene, camera=camera, outputs=outputs, **settings)
