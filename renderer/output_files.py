"""Which files a frame becomes, for `render` and `batch`."""

from collections.abc import Iterable, Sequence
from contextvars import copy_context
from pathlib import Path
from typing import Any, NamedTuple

from renderer.formats.marks import json_with_mark
from renderer.formats.output import together, write_bytes
from renderer.formats.pictures.data_files import check_output_path
from renderer.formats.termination import unwinding_on_termination
from renderer.frame import Frame
from renderer.outputs import OUTPUTS


class OutputFiles(NamedTuple):
    """The outputs to write, and their formats."""

    outputs: tuple[str, ...] = ("color",)
    data_format: str = "npy"
    depth_scale: float = 1000

    def paths(self, main: Path, *, with_camera: bool = False) -> dict[str, Path]:
        """The picture, or a lone output, goes to `main`, and the rest beside it."""
        paths = {}
        for name in self.outputs:
            is_main = name == "color" or len(self.outputs) == 1
            paths[name] = main if is_main else main.with_suffix(f".{name}{self._data_suffix(name)}")
            check_output_path(paths[name], name)
        if with_camera or self.outputs != ("color",):
            paths["camera"] = main.with_suffix(".camera.json")
        return paths

    def main_suffix(self, picture_suffix: str) -> str:
        if "color" in self.outputs or len(self.outputs) > 1:
            return picture_suffix
        return self._data_suffix(self.outputs[0])

    def _data_suffix(self, output: str) -> str:
        """`data_format`, if that can hold the output."""
        suffix = f".{self.data_format}"
        return suffix if suffix in OUTPUTS[output].suffixes else OUTPUTS[output].suffixes[0]

    def write(self, frame: Frame, paths: dict[str, Path]) -> None:
        with together():
            for name in self.outputs:
                frame._write(paths[name], name, self.depth_scale)
            if "camera" in paths:
                text = json_with_mark(self._camera_facts(frame, paths))
                write_bytes(paths["camera"], text, marked=True)

    def _camera_facts(self, frame: Frame, paths: dict[str, Path]) -> dict[str, Any]:
        facts = frame.camera.to_dict()
        if "depth" in paths and paths["depth"].suffix.lower() == ".png":
            facts["depth_scale"] = self.depth_scale
        if "part" in paths:
            facts["parts"] = frame.parts
        return facts

    def write_all(self, frames: Iterable[Frame], files: Sequence[dict[str, Path]]) -> None:
        """Each frame is written while the next is drawn."""
        if len(files) == 1:
            (frame,) = frames
            self.write(frame, files[0])
            return
        from concurrent.futures import ThreadPoolExecutor

        with unwinding_on_termination(), ThreadPoolExecutor(1) as writer:
            writing = writer.submit(lambda: None)
            for frame, paths in zip(frames, files, strict=True):
                writing.result()
                # The context tells that thread of a `together` block around this call.
                writing = writer.submit(copy_context().run, self.write, frame, paths)
            writing.result()


def numbered(path: Path, number: int, count: int) -> Path:
    return path.with_suffix(f".{number:0{max(len(str(count - 1)), 3)}}{path.suffix}")
