"""`plot`, and pictures whose texts and colour bars are left for matplotlib to draw."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from renderer.cropping import Crop
from renderer.errors import SceneError, warn
from renderer.headless import Renderer, SceneLike, as_scene, kept_renderer
from renderer.prepared.cache import settings_of
from renderer.prepared.figures.colorbars import color_scales
from renderer.prepared.frame_inputs import CameraLike, FrameInputs, frame_inputs
from renderer.scene.background import BackgroundLike
from renderer.scene.records.mistakes import shown
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.image import AxesImage

    from renderer.sheets.artists import Pane


def plot(
    scene: SceneLike,
    ax: "Axes | None" = None,
    *,
    camera: CameraLike | None = None,
    background: BackgroundLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> "AxesImage":
    """Draw a scene into a matplotlib Axes. Its `texts` stay text.

    Args:
        scene: A `Scene`, or anything else that `renderer.render` takes.
        ax: Default: pyplot's current one.
        camera: A `Camera`, a `Calibration` or a dict of keys, in place of the scene's.
        background: A colour, "transparent" or a photograph, in place of the scene's.
        settings: Keys of the scene's `render` block, which beat its own.

    Returns:
        The image. It has the scalars' colour map and range, so `figure.colorbar` takes it.

    Example:
        >>> from matplotlib.figure import Figure
        >>> ax = Figure().subplots()
        >>> renderer.plot("vase", ax, size=(200, 150)).figure.savefig("vase.pdf")
    """
    from matplotlib.axes import Axes

    from renderer.sheets.artists import AS_TYPED, mappable, show

    if not isinstance(ax, Axes | None):
        raise SceneError(f"ax must be one matplotlib Axes, not {shown(ax)}")
    ready = as_scene(scene)
    inputs = pane_inputs(ready, camera, settings, background)
    (pane,) = drawn_panes(kept_renderer("auto", None), [(ready, inputs)])
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    ax.set_axis_off()
    image = show(pane, ax)
    for scale in pane.scales if "colorbar" in settings_of(ready, settings).overlay else ():
        ax.figure.colorbar(mappable(scale), ax=ax).set_label(scale.title, **AS_TYPED)
    return image


def pane_inputs(
    scene: Scene,
    camera: CameraLike | None,
    keys: Mapping[str, Any],
    background: BackgroundLike | None = None,
) -> FrameInputs:
    overlay = [each for each in settings_of(scene, keys).overlay if each != "colorbar"]
    return frame_inputs(scene, camera, {**keys, "overlay": overlay}, background)


def drawn_panes(gpu: Renderer, pictures: list[tuple[Scene, FrameInputs]]) -> list["Pane"]:
    """Those of one size that are cropped are cropped alike, so that they keep one camera."""
    from renderer.sheets.artists import Pane

    crops = {inputs.size: Crop(["color"]) for _, inputs in pictures if inputs.settings.crop}
    drawn = []
    for scene, inputs in pictures:
        crop = crops[inputs.size] if inputs.settings.crop else None
        arrays, messages = gpu._drawn(
            scene, replace(inputs, texts=()), crop.outputs if crop else ["color"]
        )
        for message in messages:
            warn(message)
        if crop:
            crop.add(arrays, inputs)
            for label in inputs.labels:
                crop.add_place_of(label)
        drawn.append((arrays, crop))
    panes = []
    for (_, inputs), (arrays, crop) in zip(pictures, drawn, strict=True):
        labels = inputs.labels
        if crop:
            arrays, (view,) = crop.applied(arrays, inputs.views)
            moved = inputs.seen_in(view).labels
            labels = [old._replace(pixel=new.pixel) for old, new in zip(labels, moved, strict=True)]
        panes.append(
            Pane(arrays["color"][0], tuple(labels), tuple(color_scales(inputs.posed.flat)))
        )
    return panes
