"""One input's work. Jobs and results travel as JSON."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from renderer.batch.contents import Fingerprint, digests_as_read, release_digest
from renderer.camera_files import write_cameras
from renderer.errors import ContextError, RendererError, RendererWarning, SceneError, warn
from renderer.formats.cameras.colmap import model_files
from renderer.formats.output import NameTaken, WriteError, spare_inputs, together
from renderer.formats.paths import Stamp
from renderer.formats.scenes.overrides import Override, parse_override
from renderer.formats.scenes.scene_file import SceneFile
from renderer.frame import Frame
from renderer.headless import Renderer
from renderer.output_files import OutputFiles, numbered
from renderer.prepared.lights import world_rig
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.viewpoints import orbit_views, sphere_views

Job = dict[str, Any]
Result = dict[str, Any]
"""The keys of a line of results.jsonl, and some for the ledger alone.

`read` has the digest of each input, and `written` the fingerprint of each output. A failure may
have `name_is_taken`, and `is_blameless` if the input is not at fault, so its old outputs stay.
"""


class Recipe(NamedTuple):
    """All that decides what an input's files hold."""

    settings: dict[str, Any]
    overrides: list[str]
    up: str | None
    root: str | None
    outputs: list[str]
    picture_format: str
    data_format: str
    depth_scale: float
    views: int | None
    views_from: str
    fit: float | None = None
    camera_format: str | None = None

    def camera_files(self, folder: Path, name: str) -> list[Path]:
        if self.camera_format == "colmap":
            return model_files(folder / f"{name}.colmap", binary=True)
        return [folder / f"{name}.transforms.json"] if self.camera_format else []

    def written(self, folder: Path, name: str) -> list[Path]:
        of_views = [path for paths in self.files(folder, name) for path in paths.values()]
        return of_views + self.camera_files(folder, name)

    def files(self, folder: Path, name: str) -> list[dict[str, Path]]:
        """For each view, the path of each output."""
        main = folder / (name + self.output_files.main_suffix(f".{self.picture_format}"))
        if self.views is None:
            return [self.output_files.paths(main)]
        views = (numbered(main, number, self.views) for number in range(self.views))
        return [self.output_files.paths(view, with_camera=True) for view in views]

    @property
    def output_files(self) -> OutputFiles:
        return OutputFiles(tuple(self.outputs), self.data_format, self.depth_scale)


def failure(error: object, *, is_blameless: bool = False) -> Result:
    is_unforeseen = isinstance(error, Exception) and not isinstance(error, RendererError)
    kind = f"{type(error).__name__}: " if is_unforeseen else ""
    return {"status": "failed", "error": f"{kind}{error}", "is_blameless": is_blameless}


def perform(renderer: Renderer, job: Job) -> Result:
    if job["release"] != release_digest():
        return failure("the worker has another release of the renderer", is_blameless=True)
    start, stamps = time.perf_counter(), dict[Path, Stamp]()
    with warnings.catch_warnings(record=True, action="always", category=RendererWarning) as caught:
        try:
            result = _render(renderer, job, stamps)
        except Exception as error:  # Whatever goes wrong, it is this input's failure alone.
            is_of_a_flag = str(error).startswith("--")
            is_blameless = is_of_a_flag or isinstance(error, WriteError | ContextError)
            result = failure(error, is_blameless=is_blameless)
            result["name_is_taken"] = isinstance(error, NameTaken)
    return result | {
        "read": digests_as_read(stamps),
        "warnings": list(dict.fromkeys(str(warning.message) for warning in caught)),
        "seconds": round(time.perf_counter() - start, 3),
    }


def _render(renderer: Renderer, job: Job, stamps: dict[Path, Stamp]) -> Result:
    """`stamps` gets the files that the input names, even if it fails."""
    recipe, folder, name = Recipe(**job["recipe"]), Path(job["folder"]), job["name"]
    overrides = [parse_override(text) for text in recipe.overrides]
    file = SceneFile(job["source"], overrides, recipe.root, is_found=job["is_found"])
    file.up = recipe.up
    try:
        scene = _scene(file, recipe)
    finally:
        stamps |= file.stamps
    files, written = recipe.files(folder, name), recipe.written(folder, name)
    spare_inputs(written, stamps)
    if recipe.camera_format and scene.camera.projection == "orthographic":
        complaint = f"--camera-format {recipe.camera_format} cannot hold an orthographic camera"
        raise SceneError(complaint)
    calibrations = []

    def frames() -> Iterator[Frame]:
        for frame in renderer._frames_ahead(scene, _cameras(scene, recipe), recipe.outputs):
            calibrations.append(frame.camera)
            yield frame

    with together():
        recipe.output_files.write_all(frames(), files)
        if recipe.camera_format:
            pictures = (paths.get("color", paths[recipe.outputs[0]]).name for paths in files)
            path, is_colmap = recipe.camera_files(folder, name)[0], recipe.camera_format == "colmap"
            named = dict(zip(pictures, calibrations, strict=True))
            write_cameras(named, path.parent if is_colmap else path, binary=is_colmap)
    fingerprints = {path.relative_to(folder).as_posix(): Fingerprint.of(path) for path in written}
    return {"status": "ok", "outputs": list(fingerprints), "written": fingerprints}


def _scene(file: SceneFile, recipe: Recipe) -> Scene:
    if recipe.fit and file.is_model:
        # The file's own camera and lights were placed for the model as it was.
        keys = {"objects.0.fit": recipe.fit, "camera": None, "lights": None}
        if any(each.key == "camera" and type(each.value) in (str, int) for each in file.overrides):
            raise SceneError("a file's own camera does not go with --fit. Remove one.")
        file.overrides = [*(Override(*each, "--fit") for each in keys.items()), *file.overrides]
    elif recipe.fit:
        warn("--fit scales model files. In a scene, give an object a fit of its own.")
    scene = file.read()
    scene.render = scene.render._overridden(recipe.settings)
    if (recipe.fit or recipe.views) and scene.lights is None:
        scene.lights = [light.model_copy() for light in world_rig(scene.up)]
    return scene


def _cameras(scene: Scene, recipe: Recipe) -> list[Camera]:
    if not recipe.views:
        return [scene.camera]
    if recipe.views_from == "orbit":
        return orbit_views(scene, recipe.views)
    lowest = 0 if recipe.views_from == "hemisphere" else -90
    return sphere_views(scene, recipe.views, elevation=(lowest, 90))
