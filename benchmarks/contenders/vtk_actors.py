"""An actor for each object, with static shared mappers, and back faces culled where none shows."""

import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import vtk
from vtk.util import numpy_support

from benchmarks import work
from benchmarks.contenders import Frames
from benchmarks.work import Array, Triangles, Workload

Update = Callable[[int], None]
"""Brings the scene to a step."""


def _floats(rows: Array) -> Any:
    return numpy_support.numpy_to_vtk(rows.astype("f4"), deep=True)


def _cells(corners: Array, size: int) -> Any:
    cells = vtk.vtkCellArray()
    cells.SetData(size, numpy_support.numpy_to_vtkIdTypeArray(corners.astype("i8"), deep=True))
    return cells


def poly_data(mesh: Triangles) -> Any:
    data = vtk.vtkPolyData(points=vtk.vtkPoints(data=_floats(mesh.vertices)))
    if mesh.faces is None:
        data.SetVerts(_cells(np.arange(len(mesh.vertices)), len(mesh.vertices)))
    else:
        data.SetPolys(_cells(mesh.faces.ravel(), 3))
    if mesh.normals is not None:
        data.GetPointData().SetNormals(_floats(mesh.normals))
    if mesh.uvs is not None:
        data.GetPointData().SetTCoords(_floats(mesh.uvs))
    return data


def _texture(pixels: Array) -> Any:
    image = vtk.vtkImageData(dimensions=(*pixels.shape[1::-1], 1))
    rows = numpy_support.numpy_to_vtk(pixels[::-1].reshape(-1, 3), deep=True)
    image.GetPointData().SetScalars(rows)
    return vtk.vtkTexture(input_data=image, interpolate=True, mipmap=True)


def actor_of(mapper: Any, load: Workload) -> Any:
    actor = vtk.vtkActor(mapper=mapper)
    paint = actor.GetProperty()
    paint.SetColor(work.COLOR)
    paint.SetAmbient(work.AMBIENT)
    paint.SetSpecular(work.SPECULAR)
    paint.SetSpecularPower(work.SHININESS)
    paint.SetInterpolationToPhong()
    paint.SetBackfaceCulling(not load.is_open)
    paint.SetOpacity(load.opacity)
    paint.SetLighting(load.meshes[0].faces is not None)
    if load.texture is not None:
        actor.SetTexture(_texture(load.texture))
    return actor


def frames_of(load: Workload, samples: int, actors: list[Any], update: Update) -> Frames:
    os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkEGLRenderWindow"
    scene, window, (width, height) = vtk.vtkRenderer(), vtk.vtkRenderWindow(), load.size
    # It peels only without multisampling, so then its samples are the pixels of a larger picture.
    grid = round(samples**0.5) if load.opacity < 1 else 1
    width, height, samples = grid * width, grid * height, samples // grid**2
    if load.opacity < 1:
        window.SetAlphaBitPlanes(True)
        scene.SetUseDepthPeeling(True)
        scene.SetMaximumNumberOfPeels(100)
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
    update(0)

    def frames(steps: range) -> Iterator[Array]:
        for step in steps:
            if load.moves or load.changes:
                update(step)
            camera.SetPosition(work.eye(step))
            window.Render()
            pixels = vtk.vtkUnsignedCharArray()
            window.GetRGBACharPixelData(0, 0, width - 1, height - 1, 0, pixels, 0)
            if load.reads_depth:
                window.GetZbufferData(0, 0, width - 1, height - 1, vtk.vtkFloatArray())
            picture = np.reshape(numpy_support.vtk_to_numpy(pixels), (height, width, 4))
            yield picture[::-grid, ::grid]

    return frames


def _changing(load: Workload, samples: int) -> Frames:
    # The fastest of its filters for normals. It takes only triangles, and splits no crease.
    data = poly_data(load.meshes[0])
    normals = vtk.vtkTriangleMeshPointNormals(input_data=data)
    mapper = vtk.vtkPolyDataMapper(input_connection=normals.GetOutputPort())

    def update(step: int) -> None:
        if load.changes == "mesh":
            normals.SetInputData(poly_data(load.mesh_at(step)))
        else:
            data.GetPoints().SetData(_floats(load.mesh_at(step).vertices))

    return frames_of(load, samples, [actor_of(mapper, load)], update)


def prepare(load: Workload, samples: int) -> Frames:
    if load.changes:
        return _changing(load, samples)
    mappers = [
        vtk.vtkPolyDataMapper(input_data=poly_data(mesh), static=True) for mesh in load.meshes
    ]
    actors = [actor_of(mappers[load.mesh_of(number)], load) for number in range(len(load.offsets))]

    def update(step: int) -> None:
        for actor, place in zip(actors, load.places(step).tolist(), strict=True):
            actor.SetPosition(place)

    return frames_of(load, samples, actors, update)
