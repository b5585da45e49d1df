"""USD's stage, through usd-core."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from pxr import Usd, UsdGeom, UsdShade

from renderer import limits
from renderer.arrays import Array, normalized, run_starts
from renderer.errors import SceneError
from renderer.formats.adaptors.source import Contents, Shape, Source
from renderer.formats.adaptors.usd_layers import open_stage
from renderer.formats.adaptors.usd_materials import Surface
from renderer.geometry import shapes
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.editing import with_faces
from renderer.geometry.nodes import ORIGIN
from renderer.geometry.transforms import upright_from_axis

_UV_NAMES = ("st", "st0", "st_0", "UVMap", "uv")
_SHOWN = Usd.TraverseInstanceProxies()
_AROUND = 48


def read(source: Source) -> Contents:
    stage = open_stage(source)
    reader = _StageReader(source, stage)
    for prim in stage.GetPseudoRoot().GetFilteredChildren(_SHOWN):
        reader.visit(prim, np.array([ORIGIN]), 1)
    source.warnings += [" ".join(str(each).split()) for each in stage.GetCompositionErrors()]
    source.leave_out(reader.left_out)
    up, unit = UsdGeom.GetStageUpAxis(stage).lower(), UsdGeom.GetStageMetersPerUnit(stage)
    reader.contents.model_keys = {"up": up, "unit": unit}
    return reader.contents


class _StageReader:
    """The stage at its first moment."""

    def __init__(self, source: Source, stage: Any) -> None:
        self.source, self.contents = source, Contents()
        self.left_out: Counter[str] = Counter()
        has_range = stage.HasAuthoredTimeCodeRange()
        self._time = stage.GetStartTimeCode() if has_range else Usd.TimeCode.EarliestTime()
        self._transforms = UsdGeom.XformCache(self._time)
        self._surfaces: dict[str, Surface] = {}
        self._shapes: dict[tuple[Any, ...], Shape] = {}
        self._count = 0

    def visit(self, prim: Any, parents: Array, depth: int) -> None:
        """It becomes one node under each of the parents."""
        if prim.IsA(UsdShade.Material) or prim.IsA(UsdGeom.Subset):
            return
        if self._get(prim, "visibility") == "invisible":
            return
        if self._get(prim, "purpose") in ("guide", "proxy"):
            return
        limits.require(depth, limits.NODE_DEPTH // 2, "levels of prims")
        matrix, is_absolute = self._transforms.GetLocalTransformation(prim)
        parents = np.full_like(parents, ORIGIN) if is_absolute else parents
        nodes = self._nodes(prim.GetName(), parents, np.array(matrix).T)
        if any(each.ValueMightBeTimeVarying() for each in prim.GetAuthoredAttributes()):
            self.left_out["animation"] += 1
        kind = prim.GetTypeName()
        if kind == "PointInstancer":
            self._scatter(prim, nodes, depth)
            return
        if kind in ("Mesh", "Points", "Cube", "Sphere", "Cylinder", "Cone", "Capsule", "Plane"):
            self._place(prim, nodes)
        elif prim.IsA(UsdGeom.Gprim) or kind in ("Camera", "Skeleton") or "Light" in kind:
            self.left_out[kind] += 1
        for child in prim.GetFilteredChildren(_SHOWN):
            self.visit(child, nodes, depth + 1)

    def _nodes(self, name: str, parents: Array, matrices: Array) -> Array:
        self._count += len(parents)
        limits.require(self._count, 2 * limits.INSTANCES, "prims")
        return self.contents.tree.add(name, parents, matrices)

    def _get(self, prim: Any, name: str) -> Any:
        attribute = prim.GetAttribute(name)
        return attribute.Get(self._time) if attribute else None

    def _array(self, prim: Any, name: str, dtype: type = np.int64) -> Array:
        value = self._get(prim, name)
        return np.array(() if value is None else value, dtype, ndmin=1)

    def _scatter(self, prim: Any, nodes: Array, depth: int) -> None:
        instancer = UsdGeom.PointInstancer(prim)
        matrices = instancer.ComputeInstanceTransformsAtTime(
            self._time, self._time, instancer.ExcludeProtoXform
        )
        chosen = self._array(prim, "protoIndices")
        if mask := instancer.ComputeMaskAtTime(self._time):
            chosen = chosen[np.array(mask)]
        own = np.array(matrices).reshape(-1, 4, 4).swapaxes(1, 2)
        for number, target in enumerate(instancer.GetPrototypesRel().GetTargets()):
            prototype, copies = prim.GetStage().GetPrimAtPath(target), own[chosen == number]
            limits.require(len(nodes) * len(copies), limits.INSTANCES, "instances")
            if prototype and len(copies):
                parents, copies = nodes.repeat(len(copies)), np.tile(copies, (len(nodes), 1, 1))
                self.visit(prototype, self._nodes("copy", parents, copies), depth + 2)

    def _material(self, prim: Any) -> str | None:
        material = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial("preview")[0]
        material = material or UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial("full")[0]
        if not material:
            return None
        if (key := str(_original(material.GetPrim()).GetPath())) not in self._surfaces:
            self._surfaces[key] = Surface(self.source, material)
        if keys := self._surfaces[key].keys:
            self.contents.materials[key] = keys
        return key if keys else None

    def _place(self, prim: Any, nodes: Array) -> None:
        subsets = UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets()
        subsets = [each.GetPrim() for each in subsets]
        materials = tuple(self._material(each) for each in (prim, *subsets))
        # Copies of an instance may each inherit another colour.
        tint = UsdGeom.PrimvarsAPI(prim).FindPrimvarWithInheritance("displayColor")
        tint_path = _original(tint.GetAttr().GetPrim()).GetPath() if tint else None
        if (key := (_original(prim).GetPath(), materials, tint_path)) not in self._shapes:
            surfaces = [self._surfaces[each] for each in materials if each]
            self._shapes[key] = Shape(self._mesh(prim, subsets, surfaces), materials, [], [])
            self.contents.shapes.append(self._shapes[key])
        self._shapes[key].nodes.extend(nodes.tolist())
        self._shapes[key].node_from_mesh.extend([np.eye(4)] * len(nodes))

    def _mesh(self, prim: Any, subsets: list[Any], surfaces: list[Surface]) -> PolyMesh:
        mesh = self._geometry(prim)
        order = np.arange(len(mesh.corners))
        if mesh.face_sizes.sum() != len(order) or (mesh.face_sizes < 0).any():
            raise SceneError(f"the faces of {prim.GetPath()} do not match their corners")
        if self._get(prim, "orientation") == "leftHanded":
            ends = 2 * run_starts(mesh.face_sizes) + mesh.face_sizes - 1
            order = ends.repeat(mesh.face_sizes) - order
        rows = {
            "constant": 0 * order,
            "uniform": mesh.corner_faces,
            "faceVarying": order,
            "vertex": mesh.corners[order],
            "varying": mesh.corners[order],
        }

        def primvar(*names: str | None) -> Attribute | None:
            for name in filter(None, names):
                found = UsdGeom.PrimvarsAPI(prim).FindPrimvarWithInheritance(name)
                if found and (values := found.ComputeFlattened(self._time)):
                    return Attribute(np.array(values, float), rows[found.GetInterpolation()])
            return None

        normals = primvar("normals") or mesh.normals
        if not normals and (values := self._array(prim, "normals", float)).ndim == 2:
            normals = Attribute(values, rows[UsdGeom.PointBased(prim).GetNormalsInterpolation()])
        colors = primvar(*([each.color_name for each in surfaces] or ["displayColor"]))
        if colors and not surfaces and (alpha := primvar("displayOpacity")):
            rgba = np.column_stack([colors.at(slice(None)), alpha.at(slice(None))])
            colors = Attribute(rgba, np.arange(len(rgba)))
        uvs = primvar(*(each.uv_name for each in surfaces), *_UV_NAMES) or mesh.uvs
        if not uvs and any(each.keys.get("texture") and not each.uv_name for each in surfaces):
            uvs = Attribute(np.zeros((1, 2)), rows["constant"])  # Such a texture is a swatch.
        slots = np.zeros(len(mesh.face_sizes), int)
        for slot, subset in enumerate(subsets, 1):
            slots[np.isin(np.arange(len(slots)), self._array(subset, "indices"))] = slot
        # A subdivision surface is drawn as its cage, smoothed. Any other is faceted.
        is_smooth = self._get(prim, "subdivisionScheme") not in ("none", "bilinear")
        mesh = replace(
            mesh,
            corners=rows["vertex"],
            normals=normals,
            uvs=uvs,
            colors=colors,
            face_slots=slots,
            smoothing_groups=None if is_smooth or normals else 0 * slots,
        )
        if len(holes := self._array(prim, "holeIndices")):
            return with_faces(mesh, np.setdiff1d(np.arange(len(slots)), holes))
        return mesh

    def _geometry(self, prim: Any) -> PolyMesh:
        kind, points = prim.GetTypeName(), self._array(prim, "points", float).reshape(-1, 3)
        if kind == "Mesh":
            sizes = self._array(prim, "faceVertexCounts")
            return PolyMesh(points, self._array(prim, "faceVertexIndices"), sizes)
        if kind == "Points":
            return PolyMesh(points, np.arange(len(points)), np.ones(len(points), int))
        return self._solid(prim, kind)

    def _solid(self, prim: Any, kind: str) -> PolyMesh:
        size, radius, height, width, length = (
            self._get(prim, each) or 0 for each in ("size", "radius", "height", "width", "length")
        )
        axis = (self._get(prim, "axis") or "y").lower()
        scale: Any = radius, height / 2, radius
        match kind:
            case "Cube":
                mesh, scale = shapes.box(), size
            case "Sphere":
                mesh, scale = shapes.sphere(_AROUND, _AROUND // 2), radius
            case "Capsule":
                mesh, scale = shapes.capsule(radius, height, _AROUND), 1
            case "Plane":
                mesh = shapes.plane(1, 1)
                scale = (length, 1, width) if axis == "x" else (width, 1, length)
            case _:
                mesh = shapes.cone(_AROUND) if kind == "Cone" else shapes.cylinder(_AROUND)
        turn = upright_from_axis(axis)[:3, :3]
        assert mesh.normals
        normals = mesh.normals._replace(values=normalized(mesh.normals.values / scale) @ turn)
        return replace(mesh, positions=mesh.positions * scale @ turn, normals=normals)


def _original(prim: Any) -> Any:
    """What all copies of an instance share."""
    return prim.GetPrimInPrototype() if prim.IsInstanceProxy() else prim
