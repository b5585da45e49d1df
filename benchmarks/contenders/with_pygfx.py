"""Instanced where the mesh repeats. pygfx anti-aliases by drawing twice as large each way."""

from collections.abc import Iterator

import numpy as np
import pygfx
import wgpu

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Workload


def prepare(load: Workload, samples: int) -> Frames:
    target = pygfx.Texture(
        dim=2,
        size=(*load.size, 1),
        format=wgpu.TextureFormat.rgba8unorm_srgb,
        colorspace="tex-srgb",
        usage=wgpu.TextureUsage.COPY_SRC,
    )
    gpu = pygfx.WgpuRenderer(
        target,
        pixel_ratio=samples**0.5,
        pixel_filter="linear" if samples > 1 else "nearest",
        ppaa="none",
        sort_objects=False,
        enable_events=False,
    )
    # The default alpha mode blends every fragment.
    paint = pygfx.MeshPhongMaterial(
        color=work.COLOR, shininess=work.SHININESS, side="front", alpha_mode="solid"
    )
    vertices, normals, faces, _ = load.meshes[0]
    assert normals is not None and faces is not None
    shape = pygfx.Geometry(
        positions=vertices.astype("f4"), normals=normals.astype("f4"), indices=faces.astype("i4")
    )

    def move(places: Array) -> None:
        mesh.instance_buffer.data["matrix"][:, 3, :3] = places
        mesh.instance_buffer.update_full()

    if len(load.offsets) > 1:
        mesh = pygfx.InstancedMesh(shape, paint, len(load.offsets))
        move(load.offsets)
    else:
        mesh = pygfx.Mesh(shape, paint)
        mesh.local.position = load.offsets[0]
    scene = pygfx.Scene().add(mesh, pygfx.AmbientLight(intensity=work.AMBIENT))
    for place in work.LIGHTS:
        scene.add(light := pygfx.PointLight(intensity=1.5))
        light.local.position = place
    # Its field of view is that of the mean of the width and the height.
    aspect = load.size[0] / load.size[1]
    fov = 2 * np.degrees(np.arctan(np.tan(np.radians(work.FOV / 2)) * (1 + aspect) / 2))
    camera = pygfx.PerspectiveCamera(fov, aspect, depth_range=(work.NEAR, work.FAR))

    def frames(steps: range) -> Iterator[Array]:
        for step in steps:
            if load.moves:
                move(load.places(step))
            camera.local.position = work.eye(step)
            camera.look_at((0, 0, 0))
            gpu.render(scene, camera)
            source = {"texture": target._wgpu_object, "mip_level": 0, "origin": (0, 0, 0)}
            layout = {"offset": 0, "bytes_per_row": 4 * load.size[0]}
            data = gpu.device.queue.read_texture(source, layout, (*load.size, 1))
            yield np.frombuffer(data, np.uint8).reshape(*load.size[::-1], 4)

    return frames
