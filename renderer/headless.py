"""`Renderer`, `render` and `load`: the engine as users call it."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np

from renderer.arrays import Array
from renderer.cropping import Crop
from renderer.diagnosis import Diagnosis
from renderer.engine import Rendering, apart
from renderer.errors import SceneError, warn
from renderer.finish.read_back import LARGEST_STACKED_SIDE
from renderer.finish.tiles import PICTURES
from renderer.formats.file_loader import DiskLoader
from renderer.formats.gate import checked_root
from renderer.formats.scenes.scene_file import SceneFile, choice_overrides, own_camera_and_lights
from renderer.frame import Frame, FrameBatch, input_files, parse_outputs
from renderer.gpu.backends import Backend
from renderer.gpu.device import Device, abandoned
from renderer.prepared.cache import settings_of
from renderer.prepared.calibration import Calibration
from renderer.prepared.frame_inputs import CameraLike, FrameInputs, frame_inputs, parse_camera
from renderer.prepared.objects.flat_scene import PartNames
from renderer.scene.background import BackgroundLike
from renderer.scene.camera import Camera
from renderer.scene.loading import reading_from
from renderer.scene.meshes import Foreign, Mesh, library_of
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.records.mistakes import shown
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords, Settings
from renderer.scene.world import Axis

if TYPE_CHECKING:
    from renderer.worlds.batch import BatchDrawer

PathLike = str | os.PathLike[str]
Drawable = Object | Mesh | Foreign | Mapping[str, Any] | PathLike
SceneLike = Scene | Drawable | Sequence[Drawable]
_PIXELS_AHEAD = 2**20


def load(
    path: PathLike,
    *,
    up: Axis | None = None,
    root: PathLike | None = None,
    scene: str | int | None = None,
    camera: str | int | None = None,
    variant: str | int | None = None,
) -> Scene:
    """Read a scene file, a model file, or the bundled scene of that name.

    Args:
        path: A YAML or JSON scene, a model such as "teapot.obj", or a name such as "vase".
        up: The world's up axis, such as "z". For a model file it is the model's own too.
        root: The one folder from which the files that a scene or a model names may be read.
        scene: Which of a glTF file's scenes to read, by name or by number from 0.
        camera: Which of the file's cameras to look through, likewise.
        variant: Which of a glTF file's material variants to use, likewise.

    Returns:
        A `Scene`, which can be edited, drawn and saved.

    Example:
        >>> scene = renderer.load("vase")
        >>> scene.materials["glaze"].color = "tomato"
    """
    overrides = choice_overrides(scene=scene, camera=camera, variant=variant)
    return SceneFile(path, overrides, root, up).read()


def as_scene(scene: SceneLike, up: Axis | None = None, root: PathLike | None = None) -> Scene:
    if isinstance(scene, Scene) and not (up or root):
        return scene
    if isinstance(scene, str | os.PathLike):
        return load(scene, up=up, root=root)
    if isinstance(scene, list | tuple):
        with reading_from(DiskLoader(root=checked_root(root))):
            return Scene.from_dict({"up": up, "objects": [_listed_object(each) for each in scene]})
    if root:
        raise SceneError("root applies when a file is read: give it with the file's name")
    if isinstance(scene, Scene):
        return scene.model_copy(update={"up": up})
    if isinstance(scene, Mesh) or library_of(scene):
        thing = Object._parse({"mesh": scene})
        own = own_camera_and_lights(thing.mesh, up) if isinstance(thing.mesh, Model) else {}
        return Scene.from_dict({**own, "up": up, "objects": [thing]})
    if isinstance(scene, Object):
        return Scene.from_dict({"up": up, "objects": [scene]})
    if isinstance(scene, Mapping):
        return as_scene(Scene.from_dict(scene), up)
    raise SceneError(
        "a scene is a Scene, a dict of its keys or a file name, or else an object, a mesh or a "
        f"list of those, not {shown(scene)}"
    )


def _listed_object(entry: Any) -> Any:
    is_mesh = isinstance(entry, Mesh | str | os.PathLike) or library_of(entry)
    is_mesh_keys = isinstance(entry, Mapping) and "vertices" in entry
    return {"mesh": entry} if is_mesh or is_mesh_keys else entry


def _checked_keys(cameras: Iterable[CameraLike], settings: Any) -> Mapping[str, Any]:
    keys = Settings._parse(settings)._given()
    if isinstance(cameras, Camera | Mapping) or not isinstance(cameras, Iterable):
        raise SceneError(f"cameras must be a list of cameras, not {shown(cameras)}")
    return keys


def _listed_cameras(cameras: Any) -> list[Camera | None]:
    if cameras is None or isinstance(cameras, Camera | Calibration | Mapping):
        return [None if cameras is None else parse_camera(cameras)]
    if isinstance(cameras, str) or not isinstance(cameras, Iterable):
        raise SceneError(f"cameras must be a camera or a list of cameras, not {shown(cameras)}")
    return [parse_camera(each) for each in cameras]


def _frames(inputs: FrameInputs, arrays: Mapping[str, Array]) -> FrameBatch:
    parts = PartNames(inputs.posed.flat) if "part" in arrays else ()
    return FrameBatch(arrays, inputs.views, [parts], input_files(inputs))


class Interrupted(KeyboardInterrupt):
    """Ctrl+C during a traced frame, with the picture so far."""

    def __init__(self, frame: Frame, samples: int) -> None:
        self.frame, self.samples = frame, samples


class Renderer:
    """A renderer with an OpenGL context of its own, for the thread that makes it.

    Meshes, textures and programs stay in that context between frames. Close it when you are done,
    or use it in a `with` block. It can be pickled, and each copy opens a context of its own.

    Args:
        backend: How to get a context: "auto", "egl", "osmesa" and so on. `renderer doctor` lists
            those that work on this machine.
        device: The number of the EGL device to use, on a machine that has several.

    Example:
        >>> with renderer.Renderer() as gpu:
        ...     frames = [gpu.render("vase", size=64, shading=s) for s in ("flat", "phong")]
    """

    _on_progress: Callable[[float], None] = staticmethod(lambda share: None)

    def __init__(self, backend: Backend = "auto", device: int | None = None) -> None:
        self.__setstate__((backend, device))
        self._device = Device.open(backend, device)

    def __getstate__(self) -> tuple[Backend, int | None]:
        return self._choice

    def __setstate__(self, choice: tuple[Backend, int | None]) -> None:
        self._choice, self._diagnosis = choice, Diagnosis()

    @cached_property
    def _device(self) -> Device:
        """A copy that was unpickled opens its context in the thread that first uses it."""
        return Device.open(*self._choice)

    @classmethod
    def _using(cls, device: Device) -> Self:
        renderer = cls.__new__(cls)
        renderer.__setstate__(("auto", None))
        renderer._device = device
        return renderer

    @property
    def backend(self) -> str:
        """The name of the back end in use, such as "egl"."""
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
        background: BackgroundLike | None = None,
        **settings: Unpack[SettingKeywords],
    ) -> Frame:
        """Draw one picture of the scene as it is now.

        Args:
            scene: A `Scene`, or anything else that `renderer.render` takes.
            camera: A `Camera`, a `Calibration` or a dict of keys, in place of the scene's.
            outputs: The arrays to make, as in `renderer.render`.
            background: A colour, "transparent" or a photograph, in place of the scene's.
            settings: Keys of the scene's `render` block, which beat its own.

        Example:
            >>> renderer.Renderer().render("vase", size=(64, 48)).color.shape
            (48, 64, 4)
        """
        scene = as_scene(scene)
        inputs = frame_inputs(scene, camera, settings, background)
        return self._frame(scene, inputs, parse_outputs(outputs))

    def render_views(
        self,
        scene: SceneLike,
        cameras: Iterable[CameraLike],
        *,
        outputs: Sequence[str] = ("color",),
        background: BackgroundLike | None = None,
        **settings: Unpack[SettingKeywords],
    ) -> Iterator[Frame]:
        """Yield a frame for each camera. Each is drawn when it is asked for, so edits count.

        Args:
            scene: A `Scene`, or anything else that `renderer.render` takes.
            cameras: Any iterable of cameras, such as those of `orbit_views`.
            outputs: The arrays to make, as in `renderer.render`.
            background: A colour, "transparent" or a photograph, in place of the scene's.
            settings: Keys of the scene's `render` block, which beat its own.

        Example:
            >>> cameras = renderer.orbit_views("vase", 3)
            >>> for number, frame in enumerate(renderer.Renderer().render_views("vase", cameras)):
            ...     frame.save(f"vase-{number}.png")
        """
        ready, names = as_scene(scene), parse_outputs(outputs)
        keys = _checked_keys(cameras, settings)
        views = (frame_inputs(ready, camera, keys, background) for camera in cameras)
        return (self._frame(ready, inputs, names) for inputs in views)

    def render_batch(
        self,
        scene: SceneLike | Sequence[Scene],
        cameras: CameraLike | Iterable[CameraLike] | None = None,
        *,
        vary: Mapping[str, Any] | None = None,
        outputs: Sequence[str] = ("color",),
        background: BackgroundLike | None = None,
        **settings: Unpack[SettingKeywords],
    ) -> FrameBatch:
        """Draw many pictures of one size, into arrays that have a first axis for them.

        They are those of `render`, but for a few pixels on edges. Small ones are drawn many at a
        time, which is far faster than a loop.

        Args:
            scene: A `Scene`, or anything else that `renderer.render` takes. Or a list of `Scene`s,
                for one picture of each.
            cameras: One for each picture, or one for them all. Default: the scene's own.
            vary: For a key's path, as `--set` spells it, an array with a row for each picture.
                Poses, `visible`, vertices, and the numbers and colours of cameras, lights and
                materials can vary. The scene is left as it was.
            outputs: The arrays to make, as in `renderer.render`.
            background: A colour, "transparent" or a photograph, in place of the scene's.
            settings: Keys of the scene's `render` block, which beat its own.

        Example:
            >>> camera = {"position": (0, 0, 6), "target": (0, 0, 0)}
            >>> vary = {"objects.0.position": [(x, 0, 0) for x in (-1, 0, 1)]}
            >>> gpu = renderer.Renderer()
            >>> gpu.render_batch([{"shape": "torus"}], camera, vary=vary, size=32).color.shape
            (3, 32, 32, 4)
        """
        from renderer.worlds.requests import Request

        keys = Settings._parse(settings)._given()
        are_scenes = isinstance(scene, list | tuple) and any(isinstance(s, Scene) for s in scene)
        scenes = list(map(as_scene, scene)) if are_scenes else [as_scene(scene)]  # type: ignore[arg-type]
        # The cameras come first, since making them might edit the scene.
        request = Request.of(scenes, _listed_cameras(cameras), vary, keys, background)
        crops = any(settings_of(each, keys).crop for each in scenes)
        request.draw(drawer := self._drawer(scenes, request.count, outputs, crops))
        return drawer.batch()

    def _drawer(
        self, scenes: Sequence[Scene], count: int, outputs: Sequence[str], crops: bool = False
    ) -> "BatchDrawer":
        from renderer.worlds.batch import BatchDrawer

        names = parse_outputs(outputs)
        crop = Crop(names) if crops else None
        return BatchDrawer(self._device, self._diagnosis, self._drawn, scenes, count, names, crop)

    def _frames_ahead(
        self,
        scene: Scene,
        cameras: Sequence[CameraLike],
        outputs: Sequence[str],
        times: Sequence[float] = (),
    ) -> Iterator[Frame]:
        """`render_views` for a scene that stays as it is, in batches where that pays.

        With `times`, the shorter of the two lists repeats.
        """
        left, names = max(len(cameras), len(times)), parse_outputs(outputs)

        def resolved() -> Iterator[FrameInputs]:
            moments = zip(cycle(cameras), cycle([{"time": each} for each in times] or [{}]))
            return (frame_inputs(scene, *each) for each in islice(moments, left))

        # They are cropped alike, which takes a first look at them all.
        crop = Crop(names) if scene.render.crop and left > 1 else None
        if crop:
            for inputs in resolved():
                crop.add(self._drawn(scene, inputs, crop.outputs)[0], inputs)
        is_small = scene.render.method == "raster" and max(scene._size) <= LARGEST_STACKED_SIDE
        pictures = resolved()
        if crop or not is_small or left == 1:
            yield from (self._frame(scene, inputs, names, crop) for inputs in pictures)
            return
        step = _PIXELS_AHEAD // (scene._size[0] * scene._size[1])
        for start in range(0, left, step):
            drawer = self._drawer([scene], count := min(step, left - start), outputs)
            drawer.one_by_one(islice(pictures, count))
            yield from drawer.batch()

    def _frame(
        self, scene: Scene, inputs: FrameInputs, outputs: Sequence[str], crop: Crop | None = None
    ) -> Frame:
        """`crop` is one that other pictures share."""
        own = Crop(outputs) if inputs.settings.crop and not crop else None
        arrays, messages = self._drawn(scene, inputs, own.outputs if own else outputs)
        for message in messages:
            warn(message)
        if own:
            own.add(arrays, inputs)
        if crop := crop or own:
            arrays, views = crop.applied(arrays, inputs.views)
            inputs = inputs.seen_in(views[0])
        return _frames(inputs, arrays)[0]

    def _after_crop(self, scene: Scene, inputs: FrameInputs) -> FrameInputs:
        """The inputs whose pixels are those of the frame, for what works out a pixel by itself."""
        if not inputs.settings.crop:
            return inputs
        view = self._frame(scene, inputs, ["color"])._view
        settings = inputs.settings._with(crop=False, size=view.size)
        return replace(inputs, views=(view,), settings=settings)

    def _drawn(
        self, scene: Scene, inputs: FrameInputs, outputs: Sequence[str]
    ) -> tuple[dict[str, Array], list[str]]:
        """The outputs of each view, and the warnings about them."""
        groups, messages = [], list[str]()
        with self._device.current():
            for group in apart(inputs):
                rendering = Rendering.start(self._device, group, outputs)
                if not set(outputs).isdisjoint(PICTURES):
                    self._take_steps(rendering, outputs)
                groups.append(rendering.arrays(outputs))
                messages = messages or self._diagnosis.warnings(scene, rendering, groups[-1])
        if len(groups) == 1:
            return groups[0], messages
        return {
            name: np.concatenate([each[name] for each in groups]) for name in groups[0]
        }, messages

    def _take_steps(self, rendering: Rendering, outputs: Sequence[str]) -> None:
        try:
            for share in rendering.method.steps():
                self._on_progress(share)
        except KeyboardInterrupt:
            if not (samples := rendering.method.samples_done):
                raise
            raise Interrupted(
                _frames(rendering.inputs, rendering.arrays(outputs))[0], samples
            ) from None

    def close(self) -> None:
        """Release the context and all that is in it. Closing twice does no harm."""
        if "_device" in vars(self):
            self._device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self, abandoned: list[Device] = abandoned) -> None:
        if "_device" in vars(self) and not self._device.closed:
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
    background: BackgroundLike | None = None,
    backend: Backend = "auto",
    device: int | None = None,
    up: Axis | None = None,
    root: PathLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> Frame:
    """Draw one picture of a scene, with no window.

    Each thread keeps an OpenGL context for these calls, so only the first is slow.

    Args:
        scene: A `Scene`, or a dict of its keys. Or the name of a scene file, a model file or a
            bundled scene. Or an `Object`, a `Mesh`, a mesh of trimesh, PyVista or Open3D, or a
            list of those, which gets the default camera and lights.
        camera: A `Camera`, a `Calibration` or a dict of keys, in place of the scene's.
        outputs: The arrays to make: any of "color", "linear", "depth", "normal", "id", "albedo",
            "face", "barycentric", "uv", "part", "label", "mask", "camera_normal" and
            "annotations". `help(renderer.Frame)` explains each.
        background: A colour, "transparent" or a photograph, in place of the scene's.
        backend: How to get a context, as for `Renderer`.
        device: The number of the EGL device to use.
        up: The world's up axis, such as "z". For a model by itself it is the model's own too.
        root: The one folder from which the files that a scene or a model names may be read.
        settings: Keys of the scene's `render` block, which beat its own. The usual ones are
            `size=(640, 480)`, `shading="gouraud"`, `method="pathtrace"`, `style="clay"`,
            `shadows=True` and `antialias=16`. `renderer render --help` lists them all.

    Returns:
        A `Frame`, which has each output as a NumPy array.

    Example:
        >>> frame = renderer.render("vase", size=(320, 240), outputs=("color", "depth"))
        >>> frame.color.shape, frame.depth.shape
        ((240, 320, 4), (240, 320))
        >>> frame.save("vase.png")
    """
    scene = as_scene(scene, up, root)
    return kept_renderer(backend, device).render(
        scene, camera=camera, outputs=outputs, background=background, **settings
    )
