"""Default settings, through the call that suits the work."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import renderer
from benchmarks.contenders import Frames
from benchmarks.work import Array, Workload, eye
from benchmarks.workloads import camera, scene_of


def prepare(load: Workload, samples: int) -> Frames:
    gpu, scene = renderer.Renderer(), scene_of(load)
    scene.render.antialias = samples
    outputs = ["color"] * load.reads_color + ["depth"] * load.reads_depth
    render = partial(gpu.render, scene, outputs=outputs)
    shown = outputs[0]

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
            yield getattr(render(camera=camera(step)), shown)

    def varied(steps: range) -> Iterator[Array]:
        vary = {"camera.position": np.array([eye(step) for step in steps])}
        if load.changes:
            vary["objects.0.mesh.vertices"] = np.array([load.mesh_at(n).vertices for n in steps])
        elif load.robot:
            vary["objects.0.joints"] = load.robot.joints.take(steps, axis=0, mode="wrap")
        else:
            poses = load.poses(steps).swapaxes(0, 1)
            vary |= {f"objects.{number}.matrix": each for number, each in enumerate(poses)}
        yield from getattr(gpu.render_batch(scene, camera(0), vary=vary, outputs=outputs), shown)

    def tumbling(steps: range) -> Iterator[Array]:
        for step, poses in zip(steps, load.poses(steps), strict=True):
            for each, pose in zip(scene.objects, poses, strict=True):
                each.matrix = pose
            yield render(camera=camera(step)).color

    def bending(steps: range) -> Iterator[Array]:
        assert load.robot
        for step in steps:
            scene.objects[0].joints = load.robot.joints[step % len(load.robot.joints)]
            yield render(camera=camera(step)).color

    if load.are_views_at_once and (load.changes or load.tumbles):
        return varied
    if load.robot:
        return bending
    if load.changes or load.tumbles:
        return changing if load.changes else tumbling
    return moving if load.moves else at_once if load.are_views_at_once else still
