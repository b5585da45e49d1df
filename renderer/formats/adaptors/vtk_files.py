"""VTK's meshes and grids, through its own readers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from vtkmodules import vtkIOXML
from vtkmodules.util import pickle_support
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet, vtkPlane
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkCutter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.adaptors.source import Contents, Source
from renderer.formats.adaptors.vtk_cells import (
    color_name,
    extremes_of,
    face_tables,
    magnitudes,
    section_in_child,
)
from renderer.formats.levels import full_level
from renderer.formats.text import unmarked
from renderer.geometry.mesh import Attribute, Interior, PolyMesh
from renderer.geometry.nodes import ORIGIN

_SERIAL = ("PolyData", "UnstructuredGrid", "StructuredGrid", "RectilinearGrid", "ImageData")
_ARRAY_KINDS = ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields")
_GHOSTS = "vtkGhostType"
_messages = vtkStringOutputWindow()
vtkOutputWindow.SetInstance(_messages)


def read(source: Source) -> Contents:
    contents = Contents()
    for node, data in _data_sets(source, contents, source.path, ORIGIN, source.path.stem, 0):
        if not data.GetNumberOfPoints():
            continue
        surface = data
        if data.GetNumberOfCells() and not data.IsA("vtkPolyData"):
            surface = _run(vtkDataSetSurfaceFilter(), data)
        mesh = _mesh(surface)
        if data.GetNumberOfCells() and data.GetMaxSpatialDimension() == 3:
            mesh = replace(mesh, interior=_interior(source, data))
        contents.add(mesh, node)
    return contents


def section(source: Source, grid: dict[str, Any], plane: Array) -> PolyMesh | None:
    source.earn(len(grid["Serialized"]))
    normal, cutter, blade = plane[:3], vtkCutter(), vtkPlane()
    blade.SetNormal(*normal)
    blade.SetOrigin(*(-plane[3] * normal / (normal @ normal)))
    cutter.SetCutFunction(blade)
    cut = _run(cutter, pickle_support.unserialize_VTK_data_object(grid))
    return _mesh(cut) if cut.GetNumberOfPolys() else None


def _run(algorithm: Any, *inputs: Any) -> Any:
    """VTK raises nothing. It reports a fault, and goes on with whatever its arrays held."""
    for data in inputs:
        algorithm.AddInputDataObject(data)
    algorithm.Update()
    lines = [line for line in _messages.GetOutput().splitlines() if line.strip()]
    if any("error" in line.lower() or "unexpected e" in line.lower() for line in lines):
        cause = lines[min(1, len(lines) - 1)].rpartition("): ")[2]
        raise SceneError(f"it is cut short, damaged or of another format: {cause[:300]}")
    return algorithm.GetOutputDataObject(0)


def _data_sets(
    source: Source, contents: Contents, path: Path, parent: int, name: str, depth: int
) -> Iterator[tuple[int, Any]]:
    """Each with its node. VTK never opens a file that another names: that goes through the gate."""
    limits.require(depth, limits.NESTING, "levels of files")
    data, node = source.read(path), contents.node(name, parent)
    if (text := unmarked(data)).lstrip().lower().startswith(b"# vtk"):
        reader: Any = vtkGenericDataObjectReader()
        for kind in _ARRAY_KINDS:
            getattr(reader, f"ReadAll{kind}On")()
        reader.SetFileName(str(path))
        # VTK sees that text is cut short only at the end of a line.
        if text is not data or not text.endswith(b"\n"):
            reader.ReadFromInputStringOn()
            reader.SetBinaryInputString(text + b"\n", len(text) + 1)
        yield from _blocks(contents, _run(reader), node)
        return
    tester = vtkIOXML.vtkXMLFileReadTester()
    tester.SetFileName(str(path))
    if not (tester.TestReadFile() and (kind := tester.GetFileDataType())):
        raise SceneError(f"{path.name} is not a VTK file")
    if kind in _SERIAL:
        reader = getattr(vtkIOXML, f"vtkXML{kind}Reader")()
        reader.SetFileName(str(path))
        yield node, _run(reader)
        return

    def below(element: Any, above: int) -> Iterator[tuple[int, Any]]:
        steps = list(dict.fromkeys(each.get("timestep") for each in element))
        source.leave_out({"later time steps": max(len(steps) - 1, 0)})
        for number, child in enumerate(e for e in element if e.get("timestep") == steps[0]):
            label = child.get("name") or f"block {number}"
            if named := child.get("file") or child.get("Source"):
                piece = source.gate.find(named, path.parent, search=False)
                yield from _data_sets(source, contents, piece, above, label, depth + 1)
            elif len(child):
                yield from below(child, contents.node(label, above))

    if (top := ElementTree.fromstring(data).find(kind)) is None or "HyperTree" in kind:
        raise SceneError(f"VTK's {kind} is not read")
    if kind.removeprefix("P") not in _SERIAL:
        yield from below(top, node)
    elif pieces := [piece for _, piece in below(top, node)]:
        joiner = vtkAppendFilter()
        joiner.SetMergePoints(kind != "PPolyData")  # Or the walls between pieces would be drawn.
        yield node, _run(joiner, *pieces)


def _blocks(contents: Contents, data: Any, node: int) -> Iterator[tuple[int, Any]]:
    if data is None or not (data.IsA("vtkDataSet") or data.IsA("vtkCompositeDataSet")):
        raise SceneError("it holds no mesh or grid")
    if data.IsA("vtkDataSet"):
        yield node, data
        return
    blocks = data.NewIterator()
    blocks.InitTraversal()
    while not blocks.IsDoneWithTraversal():
        name = blocks.GetCurrentMetaData().Get(vtkCompositeDataSet.NAME())
        name = name or f"block {blocks.GetCurrentFlatIndex()}"
        yield from _blocks(contents, blocks.GetCurrentDataObject(), contents.node(name, node))
        blocks.GoToNextItem()


def _arrays(holder: Any) -> dict[str, Array]:
    """Those of numbers."""
    arrays = filter(None, map(holder.GetArray, range(holder.GetNumberOfArrays())))
    named = {_name(each): each for each in arrays if not each.IsA("vtkBitArray")}
    return {name: vtk_to_numpy(each) for name, each in named.items() if name != _GHOSTS}


def _name(array: Any) -> str:
    name = (array.GetName() or "unnamed") if array else ""
    return name.decode("latin-1") if isinstance(name, bytes) else name


def _measurements(data: Any) -> dict[str | None, tuple[bool, Array]]:
    """Whether each is of the cells, and its values. The active scalars are also under None."""
    found: dict[str | None, tuple[bool, Array]] = {}
    for is_of_cells, holder in enumerate((data.GetPointData(), data.GetCellData())):
        for name, values in _arrays(holder).items():
            entry = bool(is_of_cells), magnitudes(values)
            found[f"cell_{name}" if name in found else name] = entry
            if name == _name(holder.GetScalars()):
                found.setdefault(None, entry)
    return found


def _mesh(surface: Any) -> PolyMesh:
    positions = vtk_to_numpy(surface.GetPoints().GetData()).astype(np.float64)
    corners = np.arange(len(positions))
    sizes, cells = np.ones_like(corners), np.full_like(corners, -1)
    if surface.GetNumberOfCells() and (tables := list(face_tables(surface))):
        corners = np.concatenate([faces.ravel() for faces, _ in tables]).astype(np.int64)
        sizes = np.concatenate([np.full(*faces.shape) for faces, _ in tables])
        cells = np.concatenate([owners for _, owners in tables]).repeat(sizes)
    values = {
        name: Attribute(each, cells if is_of_cells else corners)
        for name, (is_of_cells, each) in _measurements(surface).items()
    }
    points, colors = surface.GetPointData(), None
    for holder, rows in ((surface.GetCellData(), cells), (points, corners)):
        if name := color_name(arrays := _arrays(holder), _name(holder.GetScalars())):
            levels = arrays[name].astype(float)
            full = 255 if arrays[name].dtype == np.uint8 else full_level(levels[:, :3])
            colors = Attribute(levels / full, rows)

    def by_point(array: Any, width: int) -> Attribute | None:
        rows = vtk_to_numpy(array) if array else np.empty(0)
        return Attribute(rows[:, :width].astype(float), corners) if rows.ndim == 2 else None

    return PolyMesh(
        positions,
        corners,
        sizes,
        normals=by_point(points.GetNormals(), 3),
        uvs=by_point(points.GetTCoords(), 2),
        colors=colors,
        colors_are_srgb=True,
        scalars=None if colors else values.get(None),
        scalars_name=_name(points.GetScalars() or surface.GetCellData().GetScalars()) or None,
        properties={name: each for name, each in values.items() if name},
    )


def _interior(source: Source, grid: Any) -> Interior:
    extremes = {name: extremes_of(values) for name, (_, values) in _measurements(grid).items()}
    if grid.IsA("vtkImageData") and not grid.GetDirectionMatrix().IsIdentity():
        from vtkmodules.vtkFiltersGeneral import vtkImageDataToPointSet

        grid = _run(vtkImageDataToPointSet(), grid)  # Pickling would lose its turn.
    packed = pickle_support.serialize_VTK_data_object(grid)[1][0]
    return Interior(partial(section_in_child, source.path, packed), extremes)
