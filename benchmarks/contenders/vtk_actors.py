"""An actor for each object, with static shared mappers and back faces culled."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import vtk
from vtk.util import numpy_support

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Triangles, Workload

Mover = Callable[[Array], None]


def poly_data(mesh: Triangles) -> Any:
    data, points, cells = vtk.vtkPolyData(), vtk.vtkPoints(), vtk.vtkCellArray()
    points.SetData(numpy_support.numpy_to_vtk(mesh.vertices.astype("f4"), deep=True))
    cells.SetData(
        3, numpy_support.numpy_to_vtkIdTypeArray(mesh.faces.astype("i8").ravel(), deep=True)
    )
    data.SetPoints(points)
    data.SetPolys(cells)
    data.GetPointData().SetNormals(numpy_support.numpy_to_vtk(mesh.normals.astype("f4"), deep=True))
    return data


def actor_of(mapper: Any) -> Any:
    actor = vtk.vtkActor(mapper=mapper)
    paint = actor.GetProperty()
    paint.SetColor(work.COLOR)
    paint.SetAmbient(work.AMBIENT)
    paint.SetSpecular(work.SPECULAR)
    paint.SetSpecularPower(work.SHININESS)
    paint.SetInterpolationToPhong()
    paint.BackfaceCullingOn()
    return actor


def frames_of(load: Workload, samples: int, actors: list[Any], move: Mover) -> Frames:
    os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkEGLRenderWindow"
    scene, window, (width, height) = vtk.vtkRenderer(), vtk.vtkRenderWindow(), load.size
    window.SetOffScreenRendering(True)
    window.SetSize(width, height)
    window.SetMultiSamples(samples if samples > 1 else 0)
    # Reading the back buffer spares a copy, and resolves the samples in the driver's fast way.
    window.SwapBuffersOff()
    window.AddRenderer(scene)
    for actor in actors:
        scene.AddActor(actor)
    for place in work.LIGHTS:
        scene.AddLight(
            vtk.vtkLight(
                positional=True, cone_angle=180, position=place, intensity=work.LIGHT_COLOR
            )
        )
    camera = scene.GetActiveCamera()
    camera.SetViewAngle(work.FOV)
    camera.SetClippingRange(work.NEAR, work.FAR)
    move(load.offsets)

    def frames(steps: range) -> Iterator[Array]:
        for step in steps:
            if load.moves:
                move(load.places(step))
            camera.SetPosition(work.eye(step))
            window.Render()
            pixels = vtk.vtkUnsignedCharArray()
            window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 0, pixels, 0)
            yield np.reshape(numpy_support.vtk_to_numpy(pixels), (height, width, 4))[::-1]

    return frames


def prepare(load: Workload, samples: int) -> Frames:
    mappers = [
        vtk.vtkPolyDataMapper(input_data=poly_data(mesh), static=True) for mesh in load.meshes
    ]
    actors = [actor_of(mappers[load.mesh_of(number)]) for number in range(len(load.offsets))]

    def move(places: Array) -> None:
        for actor, place in zip(actors, places.tolist(), strict=True):
            actor.SetPosition(place)

    return frames_of(load, samples, actors, move)
