"""What all the data outputs together cost, beside depth alone."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from unittest import mock

import renderer
from benchmarks import workloads
from benchmarks.timing import interleaved, table
from benchmarks.work import Workload
from renderer import engine
from renderer.gpu.targets import Target

DATA = ["depth", "normal", "id", "albedo", "face", "barycentric", "uv", "part", "label"]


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


def annotations_row(gpu: renderer.Renderer, size: tuple[int, int], count: int) -> list[object]:
    work = replace(workloads.worlds()["ten objects, new poses"], size=size)
    scene = workloads.scene_of(work)

    def batch(last: str, step: int) -> None:
        poses = work.poses(range(step * count, (step + 1) * count)).swapaxes(0, 1)
        vary = {f"objects.{number}.matrix": each for number, each in enumerate(poses)}
        outputs = ["color", "depth", last]
        drawn = gpu.render_batch(scene, workloads.camera(step), vary=vary, outputs=outputs)
        assert last == "depth" or len(drawn.annotations) == count

    times = interleaved({last: partial(batch, last) for last in ("depth", "annotations")}, 15)
    plain, ratio = 1000 * times["depth"] / count, times["annotations"] / times["depth"]
    return ["{}x{}".format(*size), count, f"{plain:.1f}", f"{ratio:.2f}"]


def report() -> str:
    standard, everyday = workloads.standard(), workloads.everyday()
    works = {name: standard[name] for name in ("mid", "big", "many")}
    works |= {"scan": everyday["scan, with depth"], "textured": everyday["textured"]}
    heads = ["work", "depth alone, ms", "all nine / depth", "the same, with reading back"]
    with renderer.Renderer() as gpu:
        outputs = table(heads, (row(gpu, *each) for each in works.items()))
        heads = ["ten objects", "pictures at once", "colour and depth, ms", "with annotations"]
        batches = ((640, 480), 1), ((256, 256), 16), ((64, 64), 128)
        return f"{outputs}\n{table(heads, (annotations_row(gpu, *each) for each in batches))}"
