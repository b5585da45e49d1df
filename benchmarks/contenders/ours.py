"""Default settings, through the call that suits the work."""

from collections.abc import Iterator
from functools import partial

import renderer
from benchmarks.contenders import Frames
from benchmarks.work import Array, Workload
from benchmarks.workloads import camera, scene_of


def prepare(load: Workload, samples: int) -> Frames:
    gpu, scene = renderer.Renderer(), scene_of(load)
    scene.render.antialias = samples
    outputs = ("color", "depth") if load.reads_depth else ("color",)
    render = partial(gpu.render, scene, outputs=outputs)

    def still(steps: range) -> Iterator[Array]:
        views = gpu.render_views(scene, map(camera, steps), outputs=outputs)
        return (frame.color for frame in views)

    def at_once(steps: range) -> Iterator[Array]:
        return iter(gpu.render_batch(scene, map(camera, steps), outputs=outputs).color)

    def moving(steps: range) -> Iterator[Array]:
        for step in steps:
            for each, place in zip(scene.objects, load.places(step).tolist(), strict=True):
                each.position = place
            yield render(camera=camera(step)).color

    def changing(steps: range) -> Iterator[Array]:
        for step in steps:
            vertices, _, faces, _ = load.mesh_at(step)
            if load.changes == "mesh":
                scene.objects[0].mesh = renderer.Mesh(vertices=vertices, faces=faces)
            else:
                mesh = scene.objects[0].mesh
                assert isinstance(mesh, renderer.Mesh)
                mesh.vertices = vertices
            yield render(camera=camera(step)).color

    if load.changes:
        return changing
    return moving if load.moves else at_once if load.are_views_at_once else still
