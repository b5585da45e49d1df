"""`save_dataset`: what is the same for every format."""

import os
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Literal

from renderer.data_sets.folder import Folder, Sample
from renderer.errors import SceneError, suggestion, warn
from renderer.formats.output import together
from renderer.frame import Frame, FrameBatch
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import Record


def save_dataset(
    frames: Iterable[Frame | FrameBatch],
    folder: str | os.PathLike[str],
    format: Literal["bop", "coco"] = "bop",
    *,
    ignore: Collection[str] = (),
) -> None:
    """Write frames as a BOP or a COCO data set: all of it, or else nothing.

    An object's category is its `label`, or else its `id`.

    Args:
        frames: Frames, or batches of them, with the outputs `color` and `annotations`. They are
            taken one at a time, so a generator may make any number.
        folder: Where it goes. A data set of that format that was written there is replaced.
        format: "bop" also has depth, poses and the models. "coco" has masks and boxes.
        ignore: The names of objects that are only scenery, such as a table.

    Example:
        >>> frame = renderer.render("vase", size=64, outputs=("color", "annotations"))
        >>> renderer.save_dataset([frame], "vases", "coco")
    """
    from renderer.data_sets import bop, coco

    writers = {"bop": bop, "coco": coco}
    if not isinstance(format, str) or format not in writers:
        raise SceneError(f'format must be "bop" or "coco", not {shown(format)}')
    if not isinstance(folder, str | os.PathLike):
        raise SceneError(f"folder must be a path, after the frames, not {shown(folder)}")
    names = [*ignore] if isinstance(ignore, Iterable) and not isinstance(ignore, str) else [ignore]
    if not all(isinstance(each, str) for each in names):
        raise SceneError(f"ignore must be objects' names, not {shown(ignore)}")
    files = Folder(Path(folder))
    earlier = list(writers[format].files_in(files))
    with together():
        writers[format].write(_samples(frames, set(names), files), files)
    files.remove_leftovers(earlier)


def _frames(given: object) -> Iterator[Frame]:
    if isinstance(given, Frame):
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes | Record):
        for each in given:
            yield from _frames(each)
    else:
        raise SceneError(f"a data set is made of frames, not {shown(given)}")


def _samples(frames: object, ignored: set[str], folder: Folder) -> Iterator[Sample]:
    names, firsts, count = set[str](), dict[int, tuple[str, bool]](), 0
    for count, frame in enumerate(_frames(frames), 1):
        names |= {each.name for each in frame.annotations}
        objects = []
        for each in frame.annotations:
            if each.name in ignored:
                continue
            category = each.label if each._has_label else each.id
            name, has_label = firsts.setdefault(category, (each.name, each._has_label))
            if has_label != each._has_label or not (has_label or name == each.name):
                unlabelled = name if each._has_label else each.name
                raise SceneError(
                    f"{name} and {each.name} would share category {category}, since {unlabelled} "
                    "has no label and goes by its id. Give every object a label, or name the "
                    "scenery in ignore."
                )
            objects.append((category, each))
        folder.inputs.update(frame._input_files)
        yield Sample(count - 1, frame, objects)
    if not count:
        raise SceneError("a data set needs at least one frame")
    for name in ignored - names:
        warn(f"ignore: there is no object {shown(name)}. {suggestion(name, [*names])}")
