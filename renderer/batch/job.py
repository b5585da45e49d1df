"""One input's work. Jobs and results travel as JSON."""

import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from renderer.engine import Renderer
from renderer.errors import RendererError, RendererWarning
from renderer.formats.output import refuse_to_overwrite
from renderer.formats.overrides import parse_override
from renderer.formats.scene_file import SceneFile
from renderer.output_files import OutputFiles, numbered
from renderer.viewpoints import orbit_views, sphere_views

Result = dict[str, Any]


@dataclass(frozen=True)
class Recipe:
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


def failure(error: object) -> Result:
    return {"status": "failed", "error": str(error)}


def perform(renderer: Renderer, recipe: Recipe, source: str, folder: Path, name: str) -> Result:
    start = time.perf_counter()
    with warnings.catch_warnings(record=True, action="always", category=RendererWarning) as caught:
        try:
            result = _render(renderer, recipe, source, folder, name)
        except RendererError as error:
            result = failure(error)
        except Exception as error:  # Whatever goes wrong, it is this input's failure alone.
            result = failure(f"{type(error).__name__}: {error}")
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    return result | {"warnings": messages, "seconds": round(time.perf_counter() - start, 3)}


def _render(renderer: Renderer, recipe: Recipe, source: str, folder: Path, name: str) -> Result:
    file = SceneFile(source, [parse_override(text) for text in recipe.overrides], recipe.root)
    file.up = recipe.up if file.is_model else None
    scene, files = file.read(), recipe.files(folder, name)
    scene.render = scene.render._overridden(recipe.settings)
    written = [path for paths in files for path in paths.values()]
    refuse_to_overwrite(written, file.stamps)
    cameras = [scene.camera]
    if recipe.views:
        cameras = (sphere_views if recipe.views_from == "sphere" else orbit_views)(
            scene, recipe.views
        )
    recipe.output_files.write_all(renderer._frames_ahead(scene, cameras, recipe.outputs), files)
    return {
        "status": "ok",
        "outputs": [path.relative_to(folder).as_posix() for path in written],
        "read": {str(path): stamp and stamp[:2] for path, stamp in file.stamps.items()},
    }
