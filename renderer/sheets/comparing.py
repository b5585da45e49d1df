"""`compare`: scenes, or the values of their keys, side by side."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import numpy as np

from renderer import limits
from renderer.errors import SceneError, errors_about
from renderer.headless import Renderer, SceneLike, as_scene, kept_renderer
from renderer.prepared.frame_inputs import CameraLike, parse_camera
from renderer.scene.animate import Override, steps_of
from renderer.scene.background import BackgroundLike
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords, Settings
from renderer.sheets.plotting import drawn_panes
from renderer.sheets.sharing import with_one_camera, with_one_range
from renderer.study.plots import MODES

if TYPE_CHECKING:
    from renderer.sheets.layout import Captions, Sheet

Titles = Sequence[str] | Sequence[Sequence[str]] | Mapping[str, Sequence[str]]
Keys = Mapping[str, Any]
Source = Callable[[Keys], Scene]
"""Gives a new scene, with these values at the paths of keys that are not settings."""
_MOST_PANES = 400


class Choice(NamedTuple):
    """One place along an axis of the sheet."""

    heading: str
    values: Keys
    source: Source | None = None


def compare(
    scene: SceneLike | Sequence[SceneLike] | Sequence[Sequence[SceneLike]],
    vary: Mapping[str, Any] | None = None,
    *,
    titles: Titles | None = None,
    columns: int | None = None,
    theme: Literal["light", "dark"] = "light",
    camera: CameraLike | None = None,
    background: BackgroundLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> "Sheet":
    """Draw pictures side by side, as a matplotlib `Figure` with an Axes and an image for each.

    They share one camera that shows them all, unless they have their own, and one colour bar.

    Args:
        scene: Anything that `render` takes. Or a list of scenes, or a list of rows of them.
        vary: For a setting or a key's path, a list of values. The first runs across, and a second
            key, or a list of scenes, down. One scene by itself is shown in the four shading modes.
        titles: One for each pane, or for each scene. Or {"rows": [...], "columns": [...]}.
        columns: Wraps a single row after so many panes.
        theme: The colour of the paper.
        camera: A `Camera`, a `Calibration` or a dict of keys, in place of the scenes'.
        background: A colour, "transparent" or a photograph, in place of the scenes'.
        settings: Keys of the `render` block. `size` is each pane's; by default, half the scene's.

    Example:
        >>> renderer.compare("vase", {"shading": ["flat", "phong"]}, size=96).savefig("vase.pdf")
    """
    if not isinstance(vary := {} if vary is None else vary, Mapping):
        raise SceneError(f"vary must map keys to lists of values, not {shown(vary)}")
    given_camera = None if camera is None else parse_camera(camera)
    shared: dict[str, Any] = {"camera": given_camera, "background": background}
    if given_camera and given_camera.size:
        shared["render.size"] = given_camera.size  # As in `render`, it beats the scene's.

    def choice_of(given: Any) -> Choice:
        name = os.fspath(given) if isinstance(given, str | os.PathLike) else ""
        own, values = as_scene(given), {k: v for k, v in shared.items() if v is not None}
        return Choice(name, {}, lambda varied: _edited(own, {**values, **varied}))

    entries = list(scene) if isinstance(scene, list | tuple) else [scene]
    are_rows = any(isinstance(each, list | tuple) for each in entries)
    rows = (
        [each if isinstance(each, list | tuple) else [each] for each in entries]
        if are_rows
        else [entries]
    )
    scenes = [list(map(choice_of, row)) for row in rows]
    axes = [axis_of(str(key), values) for key, values in vary.items()]
    gpu = kept_renderer("auto", None)
    return compared(gpu, scenes, axes, settings, titles=titles, columns=columns, theme=theme)


def _edited(scene: Scene, values: Keys) -> Scene:
    override = Override(scene)
    for path, value in values.items():
        with errors_about(f"vary: {path}", ValueError):
            override.handle(steps_of(path)).set(value)
    for path, source in override.inherited_paths(values).items():
        override.handle(steps_of(path)).set(values[source])
    return override.scene  # type: ignore[no-any-return]


def axis_of(key: str, values: Iterable[Any], words: Sequence[str] = ()) -> list[Choice]:
    """`words` spell the values as the user did."""
    is_list = np.iterable(values) and not isinstance(values, str | Mapping)
    if not (listed := list(values) if is_list else []):
        raise SceneError(f"vary: {key} needs a list of values, not {shown(values)}")
    steps = steps_of(key)
    name = ".".join(steps[-2:]) if key[-1:].isdigit() else "".join(steps[-1:])
    spelled = words or [_spelled(each, 4) for each in listed]
    if not words and len(set(spelled)) < len(spelled):
        spelled = [_spelled(each, 12) for each in listed]
    return [
        Choice(f"{name}: {word}", {key: each}) for word, each in zip(spelled, listed, strict=True)
    ]


def _spelled(value: Any, digits: int) -> str:
    value = value.tolist() if isinstance(value, np.ndarray) and value.size <= 4 else value
    if isinstance(value, list | tuple) and len(value) <= 4:
        return ", ".join(_spelled(each, digits) for each in value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_spelled(each, digits)}" for key, each in value.items())
    if isinstance(value, float | np.floating):
        return f"{value:.{digits}g}"
    if isinstance(value, str | int | np.integer | np.bool_ | os.PathLike):
        return str(value)
    return str(getattr(value, "name", None) or shown(value))


def _told_apart(axes: Sequence[Sequence[Choice]]) -> Sequence[Sequence[Choice]]:
    """Keys whose paths end alike are headed by their whole paths."""
    if len({axis[0].heading.partition(": ")[0] for axis in axes}) == len(axes):
        return axes
    return [
        [
            each._replace(heading=f"{''.join(each.values)}: {each.heading.partition(': ')[2]}")
            for each in axis
        ]
        for axis in axes
    ]


def _headed_briefly(scenes: Sequence[Sequence[Choice]]) -> list[list[Choice]]:
    """Each is headed by as little of its path as tells it from the others."""
    paths = {Path(each.heading) for row in scenes for each in row if each.heading}
    ways: list[Callable[[Path], str]] = [
        lambda path: path.stem,
        lambda path: path.name,
        lambda path: Path(path.parent.name, path.name).as_posix(),
    ]
    brief = next((way for way in ways if len(set(map(way, paths))) == len(paths)), Path.as_posix)
    return [
        [each._replace(heading=each.heading and brief(Path(each.heading))) for each in row]
        for row in scenes
    ]


def compared(
    gpu: Renderer,
    scenes: Sequence[Sequence[Choice]],
    axes: Sequence[Sequence[Choice]],
    settings: Keys,
    *,
    titles: Titles | None,
    columns: int | None,
    theme: Literal["light", "dark"],
    profile: int | Literal["middle"] | None = None,
) -> "Sheet":
    """`scenes` are rows, of which there is one unless the user laid them out."""
    from renderer.sheets.layout import sheet_of

    if not all(scenes):
        raise SceneError("a sheet needs at least one scene in each row")
    scenes = _headed_briefly(scenes)
    is_alone = len(scenes) == len(scenes[0]) == 1
    if len(axes) + (not is_alone) + (len(scenes) > 1) > 2:
        raise SceneError("a sheet has two axes. Each key that varies takes one, and so do scenes.")
    if is_alone and not axes:
        axes = [[Choice(*mode) for mode in MODES.items()]]
    if axes:
        across, down = [*_told_apart(axes), scenes[0]][:2]
        base = scenes[0][:1] if is_alone else []
        grid = [[(*base, row, column) for column in across] for row in down]
        headings = [each.heading for each in down] if axes[1:] or not is_alone else []
        names = [each.heading for each in across]
    else:
        grid = [[(each,) for each in row] for row in scenes]
        headings, names = [], [each.heading for row in scenes for each in row]
    if columns is not None and (
        len(grid) > 1 or not isinstance(columns, int | np.integer) or columns < 1
    ):
        raise SceneError("columns takes a number from 1, and applies to a single row")
    limits.require(sum(map(len, grid)), _MOST_PANES, "panes")
    captions = _captions(titles, list(map(len, grid)), names, headings)

    # Every scene is resolved before any is drawn, so that a mistake shows at once.
    ready = with_one_range([_scene_of(cell, settings) for row in grid for cell in row])
    pictures = with_one_camera(ready)
    limits.require(sum(math.prod(each.size) for each in pictures), limits.PICTURE_PIXELS, "pixels")
    panes, width = (
        iter(drawn_panes(gpu, list(zip(ready, pictures, strict=True)))),
        max(map(len, grid)),
    )
    padded = [next(panes) if n < len(row) else None for row in grid for n in range(width)]
    return sheet_of(padded, min(columns or width, width), captions, theme, profile)


def _scene_of(cell: Sequence[Choice], settings: Keys) -> Scene:
    paths, varied = {}, {}
    for key, value in (item for each in cell for item in each.values.items()):
        if (name := folded(key).removeprefix("render.")) in Settings.model_fields:
            varied[name] = value
        else:
            paths[key] = value
    scene = next(each.source for each in cell if each.source)(paths)
    if scene.camera.intrinsics and not (scene.camera.size or settings.get("size")):
        scene.camera = scene.camera.model_copy(update={"size": scene._size})  # So it shows as much.
    if varied.keys() & {"shading", "reflection"}:
        varied["force_shading"] = True
    half = {"size": [math.ceil(side / 2) for side in scene._size]}
    scene.render = scene.render._overridden(half)._overridden(settings)._overridden(varied)
    return scene


def _captions(
    titles: Titles | None, lengths: Sequence[int], names: Sequence[str], headings: Sequence[str]
) -> "Captions":
    """`lengths` are those of the rows. `names` are for the first row's panes, or for all."""
    from renderer.sheets.layout import Captions

    count, width = sum(lengths), max(lengths)
    if isinstance(titles, Mapping):
        if unknown := titles.keys() - {"rows", "columns"}:
            raise SceneError(
                f'titles has the keys "rows" and "columns", not {shown(min(unknown, key=str))}'
            )
        headings = _texts(titles["rows"], len(lengths)) if "rows" in titles else headings
        names = _texts(titles["columns"], width) if "columns" in titles else names
    elif titles is not None:
        given = _texts(titles, count, len(lengths), width)
        if len(given) != count and len(given) == len(lengths):
            headings = given
        else:
            names = given
    rest = iter(names)
    return Captions(
        [next(rest, "") if n < own else "" for own in lengths for n in range(width)], headings
    )


def _texts(given: Any, *counts: int) -> list[str]:
    rows = [given] if isinstance(given, str) or not np.iterable(given) else given
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    texts = [text for row in rows for text in (row if isinstance(row, list | tuple) else [row])]
    if len(texts) not in counts:
        wanted = " or ".join(map(str, dict.fromkeys(counts)))
        raise SceneError(f"titles: this sheet takes {wanted}, not {len(texts)}")
    return ["" if each is None else str(each) for each in texts]
