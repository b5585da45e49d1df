"""Plays a glTF file at the times on standard input, with one light and no anti-aliasing."""

import os
import pickle
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks.work import Array

Player = Callable[[float], Array]
SIZE, EYE, FOV = (800, 600), (0, 0, 5), 45


def ours(path: str) -> Player:
    import renderer

    scene, gpu = renderer.load(path), renderer.Renderer()
    scene.camera = {"position": EYE, "target": (0, 0, 0), "fov": FOV}
    scene.lights = [{"type": "directional", "direction": (0, 0, -1), "intensity": 0.8}]
    scene.background = "black"
    return lambda moment: gpu.render(scene, time=moment, size=SIZE, antialias=1).color


def with_f3d(path: str) -> Player:
    """It draws into a context of ours, because its own `render_to_image` draws twice."""
    import f3d
    import moderngl

    gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
    target = gl.simple_framebuffer(SIZE)
    target.use()
    f3d.Log.set_verbose_level(f3d.Log.WARN)
    engine = f3d.Engine.create_external_egl()
    engine.options.update({"render.background.color": (0.0, 0.0, 0.0)})
    engine.window.size = SIZE
    engine.scene.add(path)
    engine.scene.remove_all_lights()
    engine.scene.add_light(f3d.LightState(type=f3d.LightType.HEADLIGHT, intensity=2.5))
    engine.window.camera.state = f3d.CameraState(EYE, (0, 0, 0), (0, 1, 0), FOV)

    def play(moment: float) -> Array:
        engine.scene.animation.load_time(moment)
        target.use()
        engine.window.render()
        return np.frombuffer(target.read(components=4), np.uint8).reshape(*SIZE[::-1], 4)[::-1]

    return play


def with_vtk(path: str) -> Player:
    os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkEGLRenderWindow"
    import vtk
    from vtk.util import numpy_support

    window, view = vtk.vtkRenderWindow(), vtk.vtkRenderer()
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(*SIZE)
    window.AddRenderer(view)
    importer = vtk.vtkGLTFImporter()
    importer.SetFileName(path)
    importer.SetRenderWindow(window)
    importer.Update()
    importer.EnableAnimation(0)
    view.SetBackground(0, 0, 0)
    camera, pixels = view.GetActiveCamera(), vtk.vtkUnsignedCharArray()
    camera.SetPosition(EYE)
    camera.SetFocalPoint(0, 0, 0)
    camera.SetViewAngle(FOV)
    camera.SetClippingRange(1, 10)

    def play(moment: float) -> Array:
        importer.UpdateAtTimeValue(moment)
        window.Render()
        window.GetRGBACharPixelData(0, 0, SIZE[0] - 1, SIZE[1] - 1, 1, pixels)
        return np.asarray(numpy_support.vtk_to_numpy(pixels).reshape(*SIZE[::-1], 4)[::-1])

    return play


def main(name: str, path: str) -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # The peers print.
    play = {"ours": ours, "F3D": with_f3d, "VTK": with_vtk}[name](path)
    while True:  # Until the benchmark ends the process.
        moments = pickle.load(sys.stdin.buffer)
        wall, cpu = time.perf_counter(), time.process_time()
        for moment in moments:
            picture = play(moment)
        seconds = time.perf_counter() - wall, time.process_time() - cpu
        covered = picture[..., :3].any(axis=2)
        pickle.dump(([each / len(moments) for each in seconds], covered), answers)
        answers.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
