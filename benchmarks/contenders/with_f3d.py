"""One mesh. F3D has no multisampling, so it runs only without anti-aliasing.

It draws into a context of ours, because its own `render_to_image` draws each picture twice.
"""

from collections.abc import Iterator

import f3d
import moderngl
import numpy as np

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Workload


def prepare(load: Workload, samples: int) -> Frames:
    gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    target = gl.simple_framebuffer(load.size)
    target.use()
    f3d.Log.set_verbose_level(f3d.Log.WARN)
    engine = f3d.Engine.create_external_egl()
    engine.options.update(
        {
            "render.background.color": (0.0, 0.0, 0.0),
            "render.backface_type": "hidden",
            "model.color.rgb": work.COLOR,
            "model.material.roughness": work.ROUGHNESS,
        }
    )
    engine.window.size = load.size
    vertices, normals, faces, _ = load.meshes[0]
    assert normals is not None and faces is not None
    engine.scene.add(
        f3d.Mesh(
            points=vertices.ravel().tolist(),
            normals=normals.ravel().tolist(),
            face_sides=[3] * len(faces),
            face_indices=faces.ravel().tolist(),
        )
    )
    engine.scene.remove_all_lights()  # It starts with five.
    for place in work.LIGHTS:
        # Its positional lights are spots, whose cones take in all of the scene from here.
        light = f3d.LightState(
            type=f3d.LightType.SCENE_LIGHT,
            position=place,
            direction=[-each for each in place],
            positional_light=True,
            intensity=np.pi * work.LIGHT_COLOR,
        )
        engine.scene.add_light(light)

    def frames(steps: range) -> Iterator[Array]:
        for step in steps:
            engine.window.camera.state = f3d.CameraState(
                work.eye(step), (0, 0, 0), (0, 1, 0), work.FOV
            )
            target.use()
            engine.window.render()
            pixels = np.frombuffer(target.read(components=4), np.uint8)
            yield pixels.reshape(*load.size[::-1], 4)[::-1]

    return frames
