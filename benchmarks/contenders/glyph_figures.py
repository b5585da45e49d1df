"""One way to draw a figure of glyphs from new arrays, timed on request in a process of its own.

Each answer is the seconds from the arrays to the picture, and the blocks that it covers.
"""

import os
import pickle
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.work import Array

SIZE = (800, 600)
EYE = (2.4, 1.8, 3.6)
FOV = 40
RADIUS = 0.008
BLOCK = 5
"""Pictures are compared in squares of this side, since a glyph is only a few pixels wide."""
Draw = Callable[[Array, Array | None], Array]
"""From positions, and the directions if they are arrows, to a picture on black."""


def ours() -> Draw:
    import renderer

    gpu = renderer.Renderer()
    camera = renderer.Camera(position=EYE, target=(0, 0, 0), fov=FOV)

    def draw(positions: Array, directions: Array | None) -> Array:
        thing: dict[str, Any] = {"mesh": {"vertices": positions}, "point_radius": RADIUS}
        if directions is not None:
            instances = {"positions": positions, "directions": directions}
            thing = {"shape": "arrow", "instances": instances}
        scene = renderer.Scene(objects=[thing], camera=camera, background=0)
        return gpu.render(scene, size=SIZE, shadows=False, antialias=4).color

    return draw


def with_pyvista(way: str) -> Draw:
    """The window is kept between figures, as our renderer is."""
    os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkEGLRenderWindow")
    import pyvista
    import vtk

    pv: Any = pyvista
    plotter = pv.Plotter(off_screen=True, window_size=SIZE)
    plotter.set_background("black")
    plotter.enable_anti_aliasing("msaa", multi_samples=4)
    plotter.show(auto_close=False)
    arrow = pv.Arrow(
        tip_length=0.3, tip_radius=0.096, tip_resolution=12, shaft_radius=0.035, shaft_resolution=12
    )
    pixels_across = RADIUS * SIZE[1] / (np.linalg.norm(EYE) * np.tan(np.radians(FOV / 2)))

    def draw(positions: Array, directions: Array | None) -> Array:
        plotter.clear_actors()
        cloud = pv.PolyData(positions)
        if directions is not None:
            cloud.point_data.set_vectors(directions, "directions")
        if way == "points as spheres":
            plotter.add_mesh(
                cloud, render_points_as_spheres=True, point_size=pixels_across, render=False
            )
        elif way == "point Gaussians":
            actor = plotter.add_mesh(
                cloud, style="points_gaussian", render_points_as_spheres=True, render=False
            )
            actor.mapper.scale_factor = RADIUS
        elif way == "glyph filter":
            glyphs = cloud.glyph(orient="directions", scale="directions", geom=arrow)
            plotter.add_mesh(glyphs, color="white", render=False)
        else:
            mapper = vtk.vtkGlyph3DMapper(input_data=cloud, scalar_visibility=False)
            mapper.SetSourceData(arrow)
            mapper.SetOrientationArray("directions")
            mapper.SetScaleArray("directions")
            mapper.SetScaleModeToScaleByMagnitude()
            plotter.add_actor(vtk.vtkActor(mapper=mapper), render=False)
        plotter.camera_position = [EYE, (0, 0, 0), (0, 1, 0)]
        plotter.camera.view_angle = FOV
        plotter.renderer.ResetCameraClippingRange()
        plotter.render()
        return np.asarray(plotter.image)

    return draw


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    draw_figure = ours() if sys.argv[1] == "ours" else with_pyvista(sys.argv[1])
    while arrays := pickle.load(sys.stdin.buffer):
        start = time.perf_counter()
        picture = draw_figure(*arrays)
        seconds = time.perf_counter() - start
        blocks = picture[..., :3].reshape(SIZE[1] // BLOCK, BLOCK, -1, BLOCK * 3)
        pickle.dump((seconds, blocks.any(axis=(1, 3))), answers)
        answers.flush()
    os._exit(0)  # VTK may crash while Python tears it down.
