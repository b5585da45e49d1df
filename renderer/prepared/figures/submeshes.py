"""Copies of one surface: what instances, spheres, tubes, edges and cuts are all made of."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.editing import merged_copies
from renderer.geometry.normals import CREASE_ANGLE
from renderer.geometry.surface import Surface
from renderer.scene.color.colors import decode_rgba
from renderer.scene.edges import Edges
from renderer.scene.materials import Material

MOST_KEPT = 8
"""Of the cuts and edges of one surface."""


class Tints(NamedTuple):
    """A colour for each of some things."""

    rgba: Array
    """(N, 4), from 0 to 1."""
    are_srgb: bool

    def linear(self) -> Array:
        return decode_rgba(self.rgba) if self.are_srgb else self.rgba


class Submesh(NamedTuple):
    """A surface, and each place where one object draws it."""

    surface: Surface
    matrices: Array
    """(N, 4, 4), from the mesh's coordinates to the object's or, once it is baked, the world's."""
    parts: Array
    """For each copy, which of its object's parts it is."""
    tints: Tints | None = None
    """For each copy."""
    sphere_slot: int | None = None
    """For copies of the unit sphere, the material slot of the points that they stand for."""
    material: Material | str | None = None
    """In place of the object's."""
    edges: Edges | None = None
    """For the lines along another submesh's edges, how they are drawn."""

    def copies(self, rows: Array) -> "Submesh":
        tints = self.tints and self.tints._replace(rgba=self.tints.rgba[rows])
        return self._replace(matrices=self.matrices[rows], parts=self.parts[rows], tints=tints)


def as_surface(mesh: PolyMesh) -> Surface:
    """With the normals that the mesh has."""
    return Surface(mesh, "auto", CREASE_ANGLE)


def merged(mesh: PolyMesh, submesh: Submesh) -> PolyMesh:
    """One mesh for all the submesh's copies, which keeps their tints and their parts."""
    matrices, tints = submesh.matrices, submesh.tints
    whole = with_parts(merged_copies(mesh, matrices), submesh.parts.repeat(len(mesh.face_sizes)))
    if tints is None:
        return whole
    copies = np.arange(len(matrices)).repeat(len(mesh.corners))
    if whole.colors is None:
        return replace(whole, colors=Attribute(tints.rgba, copies), colors_are_srgb=tints.are_srgb)
    own = Tints(whole.colors.at(slice(None), missing=1), whole.colors_are_srgb)
    colors = Attribute(own.linear() * tints.linear()[copies], np.arange(len(copies)))
    return replace(whole, colors=colors, colors_are_srgb=False)


def with_parts(mesh: PolyMesh, added: Array) -> PolyMesh:
    """`added` has a number for each face."""
    return replace(mesh, face_parts=added if mesh.face_parts is None else mesh.face_parts + added)
