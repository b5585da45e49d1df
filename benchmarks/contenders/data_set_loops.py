"""The script that someone would write for a data set, with pyrender or with F3D.

`python -m benchmarks.contenders.data_set_loops PEER FOLDER POSES.npy MODEL...`
"""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIDE, FOV, NEAR, FAR = 256, 45, 0.5, 5.0
Views = Callable[[Path], Iterator[tuple[NDArray[Any], NDArray[Any] | None]]]
"""The colour and the depth of each view of a model, which lies in the unit cube already."""


def with_pyrender(poses: NDArray[Any]) -> Views:
    import trimesh

    from benchmarks.contenders.pyrender_nodes import PAINT, facing_the_origin, pyrender

    gpu = pyrender.OffscreenRenderer(SIDE, SIDE)
    scene = pyrender.Scene(bg_color=(0, 0, 0, 1), ambient_light=[0.1] * 3)
    for place in ((-3, 8, 5), (9, 1, 3), (-1, 2, -10), (-5, -8, 2)):
        scene.add(pyrender.DirectionalLight(intensity=1.5), pose=facing_the_origin(np.array(place)))
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(FOV), NEAR, FAR))

    def views(path: Path) -> Iterator[tuple[NDArray[Any], NDArray[Any] | None]]:
        node = scene.add(pyrender.Mesh.from_trimesh(trimesh.load_mesh(path, process=False), PAINT))
        for pose in poses:
            scene.set_pose(camera, pose)
            yield gpu.render(scene)
        scene.remove_node(node)

    return views


def with_f3d(poses: NDArray[Any]) -> Views:
    """It draws once into a context of ours. It leaves no depth there, so it is spared that."""
    import f3d
    import moderngl

    gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    size = SIDE, SIDE
    target = gl.simple_framebuffer(size)
    target.use()
    f3d.Log.set_verbose_level(f3d.Log.WARN)
    f3d.Engine.autoload_plugins()
    engine = f3d.Engine.create_external_egl()
    engine.options["render.background.color"] = (0.0, 0.0, 0.0)
    engine.window.size = size

    def views(path: Path) -> Iterator[tuple[NDArray[Any], NDArray[Any] | None]]:
        engine.scene.clear()
        engine.scene.add(path)
        for pose in poses:
            engine.window.camera.state = f3d.CameraState(pose[:3, 3], (0, 0, 0), (0, 1, 0), FOV)
            target.use()
            engine.window.render()
            color = np.frombuffer(target.read(), np.uint8).reshape(*size, 3)
            yield color[::-1], None

    return views


def write_png(path: Path, color: NDArray[Any]) -> None:
    """Both peers' environments have Pillow, and this is its fastest level that compresses."""
    from PIL import Image

    Image.fromarray(color).save(path, compress_level=1)


if __name__ == "__main__":
    peer, folder, poses_path, *models = sys.argv[1:]
    views_of = {"pyrender": with_pyrender, "F3D": with_f3d}[peer](np.load(poses_path))
    for model in map(Path, models):
        for number, (color, depth) in enumerate(views_of(model)):
            write_png(Path(folder, f"{model.stem}.{number:03}.png"), color)
            if depth is not None:
                np.save(Path(folder, f"{model.stem}.{number:03}.depth.npy"), depth)
