"""Which variant of shaders/raster/surface.vert and its fragment shaders draws a batch."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from renderer.arrays import Array
from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.geometry.surface import FlatAt
from renderer.methods.raster import textures, translucency
from renderer.prepared.draws import DrawShading, ShadingChoices
from renderer.prepared.flat_scene import Batch
from renderer.prepared.maps import MAPS, Maps
from renderer.scene.colors import ColorSpace
from renderer.scene.settings import TERMS, Term
from renderer.shading.materials import map_defines, material_defines

Purpose = Literal["surface", "data", "shadow", "peel"]
"""The name of the fragment shader."""
Defines = tuple[tuple[str, int], ...]
_LIGHTS = "DIRECTIONAL POSITIONAL AREA SPOT SOFT_SPOT RANGE ATTENUATION FLAPS HIGH_EXPONENT"
_COLORS = "LIGHT_AMBIENT SEPARATE_SPECULAR COLORED_LIGHT"
_PASS = "LIGHT_COUNT LIGHT_LISTS SHADOWS ENVIRONMENT INFINITE_VIEWER SCREEN_INTERPOLATION"
_OUTPUT = "MULTISAMPLED ENCODE_SRGB CLAMPS EXPOSES TONEMAP_NEUTRAL TONEMAP_REINHARD"
OFF = {f"ANY_{name}": 0 for name in f"{_LIGHTS} {_COLORS}".split()}
OFF |= dict.fromkeys(f"{_PASS} {_OUTPUT}".split(), 0)
"""The defines that all batches share, for a pass that lights nothing."""


class DrawOptions(NamedTuple):
    """All that decides how a scene is drawn, besides the camera's pose and the lights' values."""

    purpose: Purpose
    choices: ShadingChoices = ShadingChoices()
    flat_at: FlatAt = "face"
    color_space: ColorSpace = "srgb"
    terms: tuple[Term, ...] = TERMS
    point_size: float = 1
    defines: Defines = ()
    hides_glass: bool = False


def maps_for(shaded: DrawShading, purpose: Purpose) -> Maps:
    """The maps that this pass reads."""
    if purpose == "surface":
        return shaded.maps
    return tuple(each for each in shaded.maps if MAPS[each[0]].shapes_surface and purpose != "peel")


def shows_mirror_or_glass(batch: Batch, shaded: DrawShading) -> bool:
    """They need a normal for each fragment."""
    return shaded.shading == "phong" and (batch.key.is_glass or batch.key.is_mirror)


def defines_for(
    batch: Batch, shaded: DrawShading, options: DrawOptions, records: Array
) -> dict[str, int]:
    """`records` are the distinct materials of the batch's instances."""
    key, kind, maps = batch.key, batch.part[1], dict(maps_for(shaded, options.purpose))
    shading = shaded.shading if options.purpose == "surface" else "phong"
    shared, own = OFF | dict(options.defines), material_defines(records)
    return {
        **shared,
        **own,
        **map_defines(maps),
        **_one_of("SHADING", ("flat", "gouraud", "phong", "unlit"), shading),
        **_one_of("ALPHA", ("mask", "blend"), key.alpha_mode),
        **{f"TERM_{term.upper()}": term in options.terms for term in ("diffuse", "specular")},
        "MOST_ROUNDS": translucency.MOST_ROUNDS,
        "OWN_SAMPLERS": textures.OWN_SAMPLERS,
        "ANY_HIGH_EXPONENT": shared["ANY_HIGH_EXPONENT"] or own["ANY_HIGH_EXPONENT"],
        "ENVIRONMENT": shared["ENVIRONMENT"] or shaded.sees_rig_environment,
        "TWO_SIDED": key.sides != "through" and key.hidden_side != "back" and kind == TRIANGLE,
        "LIT_THROUGH": key.sides == "through",
        "UV_SETS": max((1 + sampling.uv_set for sampling in maps.values()), default=0),
        "TEXTURE_MODULATES": "texture" in maps and key.texture_mode == "modulate",
        "VERTEX_COLORS": batch.surface.mesh.colors is not None,
        "TANGENTS": shaded.tangent_set is not None,
        "MIRROR_OR_GLASS": options.purpose == "surface" and shows_mirror_or_glass(batch, shaded),
        "MATERIAL_PER_INSTANCE": len(records) > 1,
        "WRITES_DATA": options.purpose == "data",
        "DRAWS_POINTS": kind == POINT,
        "DRAWS_LINES": kind == LINE,
    }


def _one_of(prefix: str, choices: Sequence[str], chosen: str) -> dict[str, int]:
    return {f"{prefix}_{each.upper()}": each == chosen for each in choices}
