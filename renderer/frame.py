"""The result of a render."""

import io
import operator
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, overload

import numpy as np
from numpy.typing import NDArray

from renderer.arrays import Array
from renderer.errors import RendererError
from renderer.formats.marks import json_with_mark
from renderer.formats.output import check_outputs, write_bytes
from renderer.formats.pictures.data_files import check_output_path, preview, write_output
from renderer.formats.pictures.images import encode_picture
from renderer.outputs import OUTPUTS, Output
from renderer.prepared.calibration import Calibration
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.prepared.objects.meshes import derived
from renderer.prepared.view import View
from renderer.scene.records.mistakes import Mistakes, mistake, mistakes_in
from renderer.scene.settings import chosen_words
from renderer.scene.textures import Image
from renderer.user_code.uniforms import stages_of

if TYPE_CHECKING:
    from renderer.annotations import Annotated, Annotation


class MissingOutput(RendererError, AttributeError):
    """The error for an output that a frame was not rendered with."""


def parse_outputs(value: Any) -> tuple[str, ...]:
    if type(value) is tuple and value == ("color",):
        return value
    try:
        names = chosen_words(value, tuple(OUTPUTS))
    except ValueError as error:
        raise Mistakes(mistakes_in(error, ("outputs",))) from None
    if not names:
        raise mistake("outputs", f"needs at least one of {', '.join(OUTPUTS)}")
    return names


def input_files(inputs: FrameInputs) -> Collection[Path]:
    """The models, their side files, the pictures and the shaders that a frame is drawn from."""
    flat, sky = inputs.posed.flat, inputs.lights.environment
    files = derived(flat, "files", lambda: _files_of(flat))
    around = inputs.backdrop, sky and sky.image
    others = [each.path for each in around if isinstance(each, Image) and each.path]
    if code := inputs.settings._user_code:
        others += [each.path for each in stages_of(code)]
    return (*files, *others) if others else files


def _files_of(flat: FlatScene) -> tuple[Path, ...]:
    maps = (sampling.image.path for each in flat.materials for _, sampling in each.key.maps)
    return tuple(
        {path for model in set(flat.models) for path in model.files}.union(filter(None, maps))
    )


class _Outputs:
    """The arrays that were asked for, by name."""

    _arrays: Mapping[str, Array]
    _part_names: Iterable[str]
    _input_files: Collection[Path]

    def _array(self, name: str) -> Array:
        if name not in self._arrays:
            wanted = (*self._arrays, name)
            raise MissingOutput(f"this frame has no {name}. Render it with outputs={wanted}.")
        return self._arrays[name]

    @property
    def color(self) -> NDArray[np.uint8]:
        """(H, W, 4) RGBA with straight alpha."""
        return self._array("color")

    @property
    def linear(self) -> NDArray[np.float32]:
        """(H, W, 4) RGBA before clamping and encoding, with straight alpha."""
        return self._array("linear")

    @property
    def depth(self) -> NDArray[np.float32]:
        """(H, W) distance along the view axis; 0 where nothing is."""
        return self._array("depth")

    @property
    def normal(self) -> NDArray[np.float32]:
        """(H, W, 3) unit shading normal in world space; 0 where nothing is."""
        return self._array("normal")

    @property
    def id(self) -> NDArray[np.int32]:
        """(H, W) 1 + the index in `scene.objects`; 0 where nothing is."""
        return self._array("id")

    @property
    def albedo(self) -> NDArray[np.float32]:
        """(H, W, 3) linear base colour, with textures and vertex colours but no light."""
        return self._array("albedo")

    @property
    def face(self) -> NDArray[np.int32]:
        """(H, W) the row of the mesh's faces, as the user or the file ordered them; else -1."""
        return self._array("face")

    @property
    def barycentric(self) -> NDArray[np.float32]:
        """(H, W, 3) the weights of a triangle's corners, in its own order."""
        return self._array("barycentric")

    @property
    def uv(self) -> NDArray[np.float32]:
        """(H, W, 2) texture coordinates."""
        return self._array("uv")

    @property
    def part(self) -> NDArray[np.int32]:
        """(H, W) 1 + the index in `parts`; 0 where nothing is."""
        return self._array("part")

    @property
    def parts(self) -> list[str]:
        """The names of every leaf object, instance and file node. It needs the output `part`."""
        self._array("part")
        return list(self._part_names)

    @property
    def label(self) -> NDArray[np.int32]:
        """(H, W) the object's `label`; else 0."""
        return self._array("label")

    @property
    def mask(self) -> NDArray[np.bool_]:
        """(H, W) whether any object is there."""
        return self._array("mask")

    @property
    def camera_normal(self) -> NDArray[np.float32]:
        """(H, W, 3) `normal` in OpenCV's camera axes: x right, y down and z forward."""
        return self._array("camera_normal")

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The picture, or else the first output that there is."""
        picture = self._arrays["color" if "color" in self._arrays else next(iter(self._arrays))]
        return np.array(picture, dtype) if copy else np.asarray(picture, dtype)


class Frame(_Outputs):
    """One picture: the outputs that `render` was asked for, as NumPy arrays, top row first.

    No later render changes them. `np.asarray(frame)` is the colour, and a notebook shows a frame.

    Example:
        >>> frame = renderer.render("vase", size=(64, 48), outputs=("color", "id"))
        >>> vase_pixels = frame.color[frame.id == 3]
    """

    def __init__(
        self,
        arrays: Mapping[str, Array],
        view: View,
        part_names: Iterable[str] = (),
        input_files: Collection[Path] = (),
    ) -> None:
        self._arrays = arrays
        self._part_names = part_names
        self._input_files = input_files
        self._view = view

    @property
    def camera(self) -> Calibration:
        """The camera that it was made with, however that was given."""
        return Calibration(self._view)

    @property
    def annotations(self) -> list["Annotation"]:
        """For each of `scene.objects`: its masks, its boxes, how much of it shows, and its pose."""
        return self._annotated.annotations

    @property
    def _annotated(self) -> "Annotated":
        return cast("Annotated", self._array("annotations"))

    def save(
        self,
        path: str | os.PathLike[str],
        output: Output | None = None,
        *,
        depth_scale: float = 1000,
    ) -> None:
        """Write one output to a file, whole or not at all, and never over one of its inputs.

        Args:
            path: The file. Its ending chooses the format, such as .png, .jpg, .npy or .exr.
            output: Which output. By default it is the first that the frame has.
            depth_scale: A PNG of depth holds 16-bit integers: the depth times this.

        Example:
            >>> frame = renderer.render("vase", size=64, outputs=("color", "depth"))
            >>> frame.save("depth.npy", "depth")
        """
        prefers_linear = Path(path).suffix.lower() == ".exr" and "linear" in self._arrays
        first = "linear" if prefers_linear else next(iter(self._arrays))
        name: str = output or first
        if os.path.lexists(path):
            check_outputs([Path(path)], self._input_files, given=Path(path))
        self._write(Path(path), name, depth_scale)

    def _write(self, path: Path, output: str, depth_scale: float) -> None:
        if output != "annotations":
            write_output(path, output, self._array(output), depth_scale)
            return
        check_output_path(path, output)
        entries = [each.to_dict() for each in self.annotations]
        write_bytes(path, json_with_mark({"annotations": entries}), marked=True)

    def _preview(self, output: str) -> Array:
        if output == "annotations":
            return preview("id", self._annotated.id)
        return preview(output, self._arrays[output])

    def _repr_png_(self) -> bytes:
        """Lets a notebook show it: each of its outputs as a picture, side by side."""
        shown = [name for name in self._arrays if name != "linear" or "color" not in self._arrays]
        pictures = list(map(self._preview, shown))
        across = min(len(pictures), 3)
        pictures += [np.zeros_like(pictures[0])] * (-len(pictures) % across)
        rows = [
            np.hstack(pictures[start : start + across]) for start in range(0, len(pictures), across)
        ]
        encode_picture(file := io.BytesIO(), np.vstack(rows), ".png")
        return file.getvalue()

    def __repr__(self) -> str:
        return "<Frame {}x{}: {}>".format(*self._view.size, ", ".join(self._arrays))


class FrameBatch(_Outputs, Sequence[Frame]):
    """The frames of `Renderer.render_batch`. Each output has them along a first axis.

    An index gives one `Frame`, and a slice a smaller batch.

    Example:
        >>> batch = renderer.Renderer().render_batch("vase", [{"azimuth": 0}, {"azimuth": 90}])
        >>> batch[1].save("side.png")
    """

    def __init__(
        self,
        arrays: Mapping[str, Array],
        views: Sequence[View],
        part_names: Sequence[Iterable[str]],
        input_files: Collection[Path] = (),
    ) -> None:
        """`part_names` has those of each frame, or of them all."""
        self._arrays = arrays
        self._part_names, self._part_names_of_each = part_names[0], part_names
        self._input_files = input_files
        self._views = views

    @property
    def cameras(self) -> list[Calibration]:
        """The camera of each frame."""
        return [Calibration(view) for view in self._views]

    @property
    def annotations(self) -> list[list["Annotation"]]:
        """Those of each frame."""
        return [each.annotations for each in self._array("annotations")]

    def __len__(self) -> int:
        return len(self._views)

    @overload
    def __getitem__(self, index: int) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> "FrameBatch": ...

    def __getitem__(self, index: int | slice) -> "Frame | FrameBatch":
        index = index if isinstance(index, slice) else operator.index(index)
        arrays = {name: array[index] for name, array in self._arrays.items()}
        names, are_shared = self._part_names_of_each, len(self._part_names_of_each) == 1
        if isinstance(index, slice):
            own = names if are_shared else names[index] or names[:1]
            return FrameBatch(arrays, self._views[index], own, self._input_files)
        return Frame(
            arrays, self._views[index], names[0 if are_shared else index], self._input_files
        )

    def __repr__(self) -> str:
        return f"<FrameBatch of {len(self)}: {', '.join(self._arrays)}>"
