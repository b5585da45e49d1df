"""VTK's instancing: one actor, whose copies are rows of an array and not objects of their own."""

import vtk
from vtk.util import numpy_support

from benchmarks.contenders import Frames
from benchmarks.contenders.vtk_actors import actor_of, frames_of, poly_data
from benchmarks.work import Workload


def prepare(load: Workload, samples: int) -> Frames:
    points = vtk.vtkPoints()
    mapper = vtk.vtkGlyph3DMapper(
        input_data=vtk.vtkPolyData(points=points), scaling=False, orient=False
    )
    mapper.SetSourceData(poly_data(load.meshes[0]))

    def update(step: int) -> None:
        points.SetData(numpy_support.numpy_to_vtk(load.places(step).astype("f4"), deep=True))
        points.Modified()

    return frames_of(load, samples, [actor_of(mapper, load)], update)
