"""`renderer.view`: a live widget in a notebook, and the window anywhere else."""

import os
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, Unpack

from renderer.errors import RendererError, warn
from renderer.formats.scenes.overrides import Override
from renderer.formats.scenes.scene_file import SceneFile
from renderer.gpu.backends import Backend
from renderer.headless import PathLike, SceneLike, as_scene
from renderer.notebook.overrides import Overrides, parsed_keywords, settings_among
from renderer.prepared.frame_inputs import CameraLike
from renderer.scene.background import BackgroundLike
from renderer.scene.settings import SettingKeywords
from renderer.scene.world import Axis

if TYPE_CHECKING:
    from renderer.notebook.widget import Widget
    from renderer.viewer.window import ClosedWindow


def view(
    scene: SceneLike,
    *,
    camera: CameraLike | None = None,
    background: BackgroundLike | None = None,
    backend: Backend = "auto",
    device: int | None = None,
    up: Axis | None = None,
    root: PathLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> "Widget | ClosedWindow":
    """Show a scene that you can orbit, pan and zoom: in a notebook's output, or in a window.

    In a notebook, the view follows your later edits to the scene. Anywhere else, the window
    opens on a copy of the scene, and the call returns when the window is closed.

    Args:
        scene: Anything that `render` takes: a `Scene`, a mapping of its keys, a mesh, a file's
            path or the name of a bundled scene.
        camera: A camera to start from, in place of the scene's.
        background: A background to use in place of the scene's.
        backend: How a notebook's view gets OpenGL: "auto", "egl", "native" or "osmesa". The
            window always uses the display's driver.
        device: The EGL device of a notebook's view, as `renderer doctor` numbers them.
        up: The axis that points up in a model, such as "z".
        root: A folder outside which no file is read.
        **settings: Any of the scene's `render` keys, such as `size`, `shading` or `method`.

    Returns:
        In a notebook, the widget. Its `camera` and `settings` give the same picture in `render`.
        Anywhere else, an object whose `camera` is the one that the window showed last.

    Example:
        >>> renderer.view("vase", size=(640, 480), shading="gouraud")  # doctest: +SKIP
    """
    keywords = parsed_keywords(camera, background, settings)
    if _is_in_notebook():
        if find_spec("anywidget") is None:
            raise RendererError(
                "view needs an extra in a notebook: pip install 'glsl-renderer[notebook]', then "
                "reload the page. Without it, render shows a still picture."
            )
        from renderer.notebook.widget import Widget

        return Widget(Overrides(as_scene(scene, up, root), keywords), backend, device)
    if backend != "auto" or device is not None:
        warn("the window draws with the display's driver, so it leaves out backend and device")
    from renderer.viewer.window import show_scene

    keys = {name: keywords[name] for name in ("camera", "background") if name in keywords}
    if camera is not None and keys["camera"].size:  # As in `render`, it beats the scene's size.
        keywords.setdefault("size", keys["camera"].size)
    if isinstance(scene, str | os.PathLike):
        # The window watches a file, and saves to it.
        overrides = [Override(name, value, name) for name, value in keys.items()]
        return show_scene(SceneFile(scene, overrides, root, up), settings_among(keywords))
    return show_scene(as_scene(scene, up, root)._with(**keys), settings_among(keywords))


def _is_in_notebook() -> bool:
    """A terminal's IPython has no kernel. Spyder's has one, but shows no widgets."""
    ipython = sys.modules.get("IPython")
    shell = ipython and ipython.get_ipython()
    return hasattr(shell, "kernel") and not type(shell).__module__.startswith("spyder")
