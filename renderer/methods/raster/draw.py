"""A draw as plain data, with no OpenGL in it. draw_list.py runs it, and so does the web player."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.surface import FlatAt
from renderer.gpu.buffers import Geometry, Part
from renderer.gpu.profile import Profile
from renderer.gpu.programs import ProgramSource
from renderer.gpu.textures import TextureData
from renderer.prepared.draw_shading import ShadingChoices
from renderer.scene.color.colors import ColorSpace
from renderer.scene.settings import TERMS, Term

POSE = np.dtype([("view_from_model", "f4", (4, 3)), ("normal_matrix", "f4", (3, 3))])
"""An instance's MV and normal matrix, column by column."""
NUMBERS = np.dtype([("numbers", "i4", 4)])
"""An instance's row in the table of materials, its own number, and its colour as 4 x 16 bits."""
MOST_ROUNDS = 8
"""Of peeling. Twice as many translucent layers are exact. Past that, far neighbours are merged."""
Defines = tuple[tuple[str, int], ...]
Purpose = Literal["color", "data", "shadow", "peel", "reach", "wireframe", "normals"]
Glass = Literal["shown", "hidden", "alone"]
"""Glass is drawn alone to find one layer of it, or to add that to the picture behind the next."""


class Facing(NamedTuple):
    """Which side of a triangle is its front, which is culled, and how far it is pushed back."""

    culled: str | None = None
    front_face: str = "cw"
    steps_back: float = 0
    is_surface: bool = False


Facings = tuple[Facing, ...]
"""A draw is made once for each."""


class Draw(NamedTuple):
    """One instanced draw call, with all that it sets first."""

    batch: int
    """Its number in `Batching.batches`, which says which instances it draws."""
    program: ProgramSource
    geometry: Geometry
    part: Part
    mode: int
    """OpenGL's POINTS, LINES or TRIANGLES."""
    uniforms: Mapping[str, Array]
    textures: Mapping[str, TextureData]
    facings: tuple[Facings, Facings] = ((Facing(),),) * 2
    """For a camera that may be inside the mesh, and for one that is not."""
    is_translucent: bool = False


class SceneDraws(NamedTuple):
    """The draws of one pass."""

    draws: list[Draw]
    numbers: Array
    """`NUMBERS` for each instance of the scene."""
    needs_environment: bool = False


class DrawOptions(NamedTuple):
    """All that decides a pass's draws, besides the scene's objects."""

    purpose: Purpose
    profile: Profile
    color_space: ColorSpace = "srgb"
    defines: Defines = ()
    """Those that all the draws share."""
    last_stages: tuple[str, ...] = ()
    """They follow each draw's own fragment stage."""
    choices: ShadingChoices = ShadingChoices()
    flat_at: FlatAt = "face"
    terms: tuple[Term, ...] = TERMS
    point_size: float = 1
    """In pixels of the target."""
    has_round_points: bool = False
    line_width: float = 1
    pixel_scale: float = 1
    """Multiplies the widths that objects give their own edges."""
    glass: Glass = "shown"
    is_occluded: bool = False
    shows_relief: bool = False
    normal_length: float = 0
    """Of that overlay, in the world's units; 0 leaves it to each picture."""
    normal_color: tuple[float, ...] = ()
    holds_out_surfaces: bool = False
    program_keeps_vertices: bool = False
    colors_are_light: bool = False
    has_coincident_objects: bool = False
    backs_lose_ties: bool = False
    """They step away by a hair: from a face on their other side, and from their own neighbours
    along a silhouette, where they would show as specks."""
