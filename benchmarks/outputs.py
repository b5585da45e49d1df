"""What all the data outputs together cost, beside depth alone."""

from collections.abc import Sequence
from functools import partial
from unittest import mock

import renderer
from benchmarks import workloads
from benchmarks.timing import interleaved, table
from benchmarks.work import Workload
from renderer import engine
from renderer.gpu.targets import Target
from renderer.outputs import OUTPUTS

DATA = [name for name, kind in OUTPUTS.items() if kind.channels]


def row(gpu: renderer.Renderer, name: str, work: Workload) -> list[object]:
    scene = workloads.scene_of(work)

    def frame(outputs: Sequence[str], step: int) -> None:
        gpu.render(scene, camera=workloads.camera(step), outputs=outputs)

    runs = {"depth": partial(frame, ["depth"]), "all": partial(frame, DATA)}
    whole = interleaved(runs, 30)
    with (
        mock.patch.object(Target, "read_into", lambda target, *_: target.framebuffer.ctx.finish()),
        mock.patch.object(engine, "as_outputs", lambda *_: {}),
    ):
        drawing = interleaved(runs, 30)
    ratios = (f"{each['all'] / each['depth']:.2f}" for each in (drawing, whole))
    return [name, f"{1000 * drawing['depth']:.1f}", *ratios]


def report() -> str:
    standard, everyday = workloads.standard(), workloads.everyday()
    works = {name: standard[name] for name in ("mid", "big", "many")}
    works |= {"scan": everyday["scan, with depth"], "textured": everyday["textured"]}
    heads = ["work", "depth alone, ms", "all nine / depth", "the same, with reading back"]
    with renderer.Renderer() as gpu:
        return table(heads, (row(gpu, *each) for each in works.items()))
