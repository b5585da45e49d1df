"""MuJoCo's renderer without its physics: the geoms of its scene are posed directly.

One pass gives colour and depth, where `mujoco.Renderer` would draw twice.
"""

import os
from collections.abc import Iterator
from importlib import import_module

import numpy as np

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Workload

os.environ["MUJOCO_GL"] = "egl"
mujoco = import_module("mujoco")


def model_of(load: Workload, samples: int) -> object:
    spec = mujoco.MjSpec()
    spec.visual.global_.offwidth, spec.visual.global_.offheight = load.size
    spec.visual.global_.fovy, spec.visual.quality.offsamples = work.FOV, samples
    spec.visual.quality.shadowsize, spec.visual.headlight.active = 0, False
    spec.stat.extent, spec.visual.map.znear, spec.visual.map.zfar = 1, work.NEAR, work.FAR
    spec.add_material(name="paint", rgba=(*work.COLOR, 1), specular=work.SPECULAR)
    for place in work.LIGHTS:
        color, ambient = [work.LIGHT_COLOR] * 3, [work.AMBIENT / 3] * 3
        keys = {"diffuse": color, "specular": color, "ambient": ambient, "castshadow": False}
        spec.worldbody.add_light(pos=place, dir=-np.array(place), cutoff=90, exponent=0, **keys)
    for number, (vertices, normals, faces, _) in enumerate(load.meshes):
        assert normals is not None and faces is not None
        arrays = {"uservert": vertices, "usernormal": normals, "userface": faces}
        spec.add_mesh(name=f"mesh{number}", **{name: a.ravel() for name, a in arrays.items()})
    for number in range(len(load.offsets)):
        mesh, kind = f"mesh{load.mesh_of(number)}", mujoco.mjtGeom.mjGEOM_MESH
        spec.worldbody.add_geom(type=kind, meshname=mesh, material="paint")
    return spec.compile()


def prepare(load: Workload, samples: int) -> Frames:
    model, (width, height) = model_of(load, samples), load.size
    data, gpu = mujoco.MjData(model), mujoco.Renderer(model, height, width)
    mujoco.mj_forward(model, data)
    gpu.update_scene(data)
    scene, viewport = gpu.scene, mujoco.MjrRect(0, 0, width, height)
    for flag in ("SHADOW", "REFLECTION", "SKYBOX", "HAZE"):
        scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{flag}")] = False
    geoms = scene.geoms[: scene.ngeom]
    # MuJoCo moves each mesh to its centre and axes of inertia.
    mesh_from_geoms = np.array([each.mat for each in geoms]).reshape(-1, 3, 3)
    centers = np.array([(*each.pos, 1) for each in geoms])[..., None]
    color, depth = np.empty((height, width, 3), np.uint8), np.empty((height, width), np.float32)

    def frames(steps: range) -> Iterator[Array]:
        poses = load.poses(steps)
        turns = poses[..., :3, :3] @ mesh_from_geoms
        places = (poses @ centers)[..., :3, 0]
        for number, step in enumerate(steps):
            for geom, place, turn in zip(geoms, places[number], turns[number], strict=True):
                geom.pos, geom.mat = place, turn
            eye = np.array(work.eye(step))
            forward = -eye / np.linalg.norm(eye)
            for camera in scene.camera:
                camera.pos, camera.forward, camera.up = eye, forward, (0, 1, 0)
            mujoco.mjr_render(viewport, scene, gpu._mjr_context)
            mujoco.mjr_readPixels(color, depth, viewport, gpu._mjr_context)
            yield color[::-1].copy()

    return frames
