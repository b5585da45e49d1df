"""What all the data outputs together cost, beside depth alone."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import renderer
from benchmarks import workloads
from benchmarks.timing import interleaved, table
from benchmarks.work import Workload
from renderer.gpu.device import Device
from renderer.gpu.programs import Program
from renderer.gpu.targets import Target, TargetKind
from renderer.methods.raster import method as raster
from renderer.methods.raster.passes import draw_data
from renderer.outputs import OUTPUTS
from renderer.prepared.frame_inputs import FrameInputs

DATA = [name for name, kind in OUTPUTS.items() if kind.channels]


class StoringDevice(Device):
    """A device whose data pass stores 13 floats a pixel, as all the outputs need unpacked."""

    def program(self, vertex: str, fragment: str, *arguments: Any) -> Program:
        return super().program(
            vertex, str(Path(__file__).with_name("stores_only.frag")), *arguments
        )


def only_stores(
    device: Device, inputs: FrameInputs, wanted: list[str], _: object
) -> Iterator[raster._Drawn]:
    """In place of the data pass. It clears no more than depth alone does."""
    tile = (0, 0, *inputs.view.size)
    target = device.target(TargetKind(inputs.view.size, "f4", 1, True, (1, 4, 4, 4)))
    cleared = target.texture, target.framebuffer.depth_attachment
    device.owned(target, "cleared", lambda: device.gl.framebuffer(*cleared)).clear()
    target.use()
    draw_data(device, inputs, tile, wanted)
    yield raster._Drawn("depth", tile, target)


def row(
    gpu: renderer.Renderer, storing: renderer.Renderer, name: str, work: Workload
) -> list[object]:
    scene = workloads.scene_of(work)

    def frame(outputs: Sequence[str], step: int) -> None:
        gpu.render(scene, camera=workloads.camera(step), outputs=outputs)

    def floor(step: int) -> None:
        with mock.patch.object(raster, "_data", only_stores):
            storing.render(scene, camera=workloads.camera(step), outputs=["depth"])

    runs = {"depth": partial(frame, ["depth"]), "all": partial(frame, DATA)}
    whole = interleaved(runs, 30)
    with (
        mock.patch.object(Target, "read_into", lambda target, *_: target.framebuffer.ctx.finish()),
        mock.patch.object(raster, "data_outputs", lambda *_: {}),
    ):
        drawing = interleaved({**runs, "floor": floor}, 30)
    ratios = (f"{each['all'] / each['depth']:.2f}" for each in (drawing, whole))
    return [
        name,
        f"{1000 * drawing['depth']:.1f}",
        *ratios,
        f"{drawing['floor'] / drawing['depth']:.2f}",
    ]


def report() -> str:
    standard, everyday = workloads.standard(), workloads.everyday()
    works = {name: standard[name] for name in ("mid", "big", "many")}
    works |= {"scan": everyday["scan, with depth"], "textured": everyday["textured"]}
    storing = renderer.Renderer._using(StoringDevice.open("auto", None))
    with renderer.Renderer() as gpu, storing:
        return table(
            [
                "work",
                "depth alone, ms",
                "all nine / depth",
                "the same, with reading back",
                "storing alone / depth",
            ],
            (row(gpu, storing, *each) for each in works.items()),
        )
