"""A node for each object, over shared meshes. pyrender always takes 4 samples and reads depth."""

import os
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Triangles, Workload


def import_pyrender() -> Any:
    """pyrender on EGL, without PyOpenGL's check for errors after every call."""
    os.environ["PYOPENGL_PLATFORM"] = "egl"
    os.environ["PYOPENGL_ERROR_CHECKING"] = "false"
    # With the check off, the PyOpenGL that pyrender pins forgets to define this name.
    vars(import_module("OpenGL.raw.EGL._errors"))["_error_checker"] = None
    vars(np)["infty"] = np.inf  # Its shadows use this name, which NumPy 2 dropped.
    return import_module("pyrender")


pyrender = import_pyrender()
PAINT = pyrender.MetallicRoughnessMaterial(
    baseColorFactor=(*work.COLOR, 1), metallicFactor=0, roughnessFactor=work.ROUGHNESS
)


def pose(place: Array) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = place
    return matrix


def facing_the_origin(eye: Array) -> Array:
    matrix = pose(eye)
    backward, right = (v / np.linalg.norm(v) for v in (eye, np.cross((0, 1, 0), eye)))
    matrix[:3, :3] = np.column_stack([right, np.cross(backward, right), backward])
    return matrix


def painted(mesh: Triangles, poses: Array | None = None) -> Any:
    primitive = pyrender.Primitive(
        mesh.vertices, mesh.normals, indices=mesh.faces, material=PAINT, poses=poses
    )
    return pyrender.Mesh([primitive])


def frames_of(load: Workload, nodes: list[Any], move: Callable[[Array], None]) -> Frames:
    move(load.offsets)
    scene = pyrender.Scene(nodes, bg_color=(0, 0, 0, 1), ambient_light=[work.AMBIENT] * 3)
    for place in work.LIGHTS:
        intensity = np.pi * work.LIGHT_COLOR
        if load.shadows:
            light = pyrender.DirectionalLight(intensity=intensity)
        else:
            light = pyrender.PointLight(intensity=intensity * np.dot(place, place))
        scene.add(light, pose=facing_the_origin(np.array(place)))
    flags = pyrender.RenderFlags.RGBA | load.shadows * pyrender.RenderFlags.SHADOWS_DIRECTIONAL
    flags |= (not load.reads_color) * pyrender.RenderFlags.DEPTH_ONLY
    flags |= load.is_open * pyrender.RenderFlags.SKIP_CULL_FACES
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(work.FOV), work.NEAR, work.FAR))
    gpu = pyrender.OffscreenRenderer(*load.size)

    def frames(steps: range) -> Iterator[Array]:
        poses = load.poses(steps) if load.tumbles else None
        for step in steps:
            if load.moves:
                move(load.places(step))
            elif load.changes:
                nodes[0].mesh = painted(load.mesh_at(step))
            elif poses is not None:
                for node, matrix in zip(nodes, poses[step - steps.start], strict=True):
                    node.matrix = matrix
            scene.set_pose(camera, facing_the_origin(np.array(work.eye(step))))
            drawn = gpu.render(scene, flags)
            yield drawn[0] if load.reads_color else drawn

    return frames


def prepare(load: Workload, samples: int) -> Frames:
    meshes = [painted(mesh) for mesh in load.meshes]
    nodes = [pyrender.Node(mesh=meshes[load.mesh_of(n)]) for n in range(len(load.offsets))]

    def move(places: Array) -> None:
        for node, place in zip(nodes, places, strict=True):
            node.translation = place

    return frames_of(load, nodes, move)
