"""Which variant of shaders/raster/surface.vert and its fragment shaders draws a batch."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from renderer.arrays import Array
from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.geometry.surface import FlatAt
from renderer.methods.raster import textures, translucency
from renderer.outputs import CHANNELS
from renderer.prepared.draw_shading import DrawShading, ShadingChoices
from renderer.prepared.materials.maps import MAPS, Maps
from renderer.prepared.objects.flat_scene import Batch
from renderer.scene.color.colors import ColorSpace
from renderer.scene.settings import TERMS, Term
from renderer.shading.materials import map_defines, material_defines

Purpose = Literal["surface", "data", "shadow", "peel"]
"""The name of the fragment shader."""
Defines = tuple[tuple[str, int], ...]
_LIGHTS = "DIRECTIONAL POSITIONAL AREA SPOT SOFT_SPOT RANGE ATTENUATION FLAPS HIGH_EXPONENT"
_COLORS = "LIGHT_AMBIENT SEPARATE_SPECULAR COLORED_LIGHT"
_PASS = "LIGHT_COUNT LIGHT_LISTS SHADOWS ENVIRONMENT INFINITE_VIEWER SCREEN_INTERPOLATION"
_OUTPUT = "MULTISAMPLED PACKED_SAMPLES ENCODE_SRGB CLAMPS EXPOSES TONEMAP_NEUTRAL TONEMAP_REINHARD"
OFF = {f"ANY_{name}": 0 for name in f"{_LIGHTS} {_COLORS}".split()}
OFF |= {f"WRITES_{channel.upper()}": 0 for channel in CHANNELS}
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
    """In pixels of the target."""
    defines: Defines = ()
    hides_glass: bool = False
    line_width: float = 1
    pixel_scale: float = 1
    """Multiplies the widths that objects give their own edges."""
    has_round_points: bool = False
    has_small_balls: bool = False
    carries_uniforms: bool = False
    """See shaders/raster/carried_uniforms.glsl."""
    tests_depth_late: bool = False
    """See shaders/raster/late_depth_test.glsl."""
    has_slow_powers: bool = False
    """See shaders/raster/whole_exponents.glsl."""
    is_occluded: bool = False
    shows_relief: bool = False
    holds_out_surfaces: bool = False
    has_instance_colors: bool = False
    has_coincident_objects: bool = False
    backs_lose_ties: bool = False
    """They step away by a hair: from a face on their other side, and from their own neighbours
    along a silhouette, where they would show as specks."""


def is_drawn(batch: Batch, shaded: DrawShading, options: DrawOptions) -> bool:
    key, is_surface = batch.key, batch.part[1] == TRIANGLE
    if key.is_glass and options.hides_glass and shows_mirror_or_glass(batch, shaded):
        return False
    if options.holds_out_surfaces and is_surface:
        return options.purpose == "surface" and key.alpha_mode != "blend" and not key.is_glass
    return {
        "shadow": is_surface and key.sides != "back",
        "peel": key.alpha_mode == "blend",
        "data": not key.lies_on_surface,
    }.get(options.purpose, True)


def maps_for(shaded: DrawShading, purpose: Purpose) -> Maps:
    """The maps that this pass reads."""
    if purpose == "surface":
        return shaded.maps
    return tuple(each for each in shaded.maps if MAPS[each[0]].shapes_surface and purpose != "peel")


def shows_mirror_or_glass(batch: Batch, shaded: DrawShading) -> bool:
    """They need a normal for each fragment."""
    return shaded.shading == "phong" and (batch.key.is_glass or batch.key.is_mirror)


def wide_line_width(batch: Batch, options: DrawOptions) -> float | None:
    """None for all but lines that are drawn as triangles. OpenGL's own are one pixel wide."""
    width = (batch.key.line_width or 0) * options.pixel_scale or options.line_width
    return width if batch.part[1] == LINE and (width != 1 or batch.key.lies_on_surface) else None


def draws_balls(batch: Batch, shaded: DrawShading) -> bool:
    """As squares, in which each fragment finds its own point of the sphere."""
    is_plain = batch.key.alpha_mode == "opaque" and not shaded.maps and shaded.tangent_set is None
    return batch.is_sphere and is_plain and shaded.shading in ("phong", "unlit")


def defines_for(
    batch: Batch, shaded: DrawShading, options: DrawOptions, records: Array
) -> dict[str, int]:
    """`records` are the distinct materials of the batch's instances."""
    key, kind, maps = batch.key, batch.part[1], dict(maps_for(shaded, options.purpose))
    shading = shaded.shading if options.purpose == "surface" else "phong"
    shared, own = OFF | dict(options.defines), material_defines(records)
    is_sphere, is_lit = draws_balls(batch, shaded), options.purpose == "surface" and shaded.is_lit
    writes_uvs = bool(shared["WRITES_UV"] and batch.surface.mesh.uvs and not is_sphere)
    has_colors = batch.surface.mesh.colors is not None and not is_sphere
    is_bare_cloud = kind == POINT and batch.surface.mesh.normals is None and key.shading != "unlit"
    is_mirror_or_glass = options.purpose == "surface" and shows_mirror_or_glass(batch, shaded)
    is_occluded = options.is_occluded and is_lit and kind == TRIANGLE and key.alpha_mode != "blend"
    # Glass needs the ball's scale, and occlusion the slope of its depth.
    needs_varyings = is_mirror_or_glass or is_occluded
    lights_triangles = is_lit and shading == "phong" and kind == TRIANGLE and not is_sphere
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
        "TWO_SIDED": key.sides != "through"
        and key.hidden_side != "back"
        and kind == TRIANGLE
        and not is_sphere,
        "LIT_THROUGH": key.sides == "through",
        "UV_SETS": max([writes_uvs, *(1 + sampling.uv_set for sampling in maps.values())]),
        "HAS_OWN_UVS": writes_uvs,
        "TEXTURE_MODULATES": "texture" in maps and key.texture_mode == "modulate",
        "MESH_COLORS": has_colors,
        "INSTANCE_COLORS": options.has_instance_colors,
        "VERTEX_COLORS": has_colors or options.has_instance_colors,
        "OCCLUDED": is_occluded,
        "SHOWS_RELIEF": options.shows_relief and is_bare_cloud,
        "HELD_OUT": options.holds_out_surfaces and kind == TRIANGLE,
        "DRAWS_BALLS": is_sphere,
        "BALLS_AS_POINTS": is_sphere and options.has_small_balls and not needs_varyings,
        "CARRIES_UNIFORMS": options.carries_uniforms and lights_triangles,
        "LATE_DEPTH_TEST": options.tests_depth_late,
        "WHOLE_EXPONENTS": options.has_slow_powers and _has_whole_exponents(records),
        "WIDE_LINES": wide_line_width(batch, options) is not None,
        "ROUND_POINTS": kind == POINT and options.has_round_points,
        "TANGENTS": shaded.tangent_set is not None,
        "MIRROR_OR_GLASS": is_mirror_or_glass,
        "MATERIAL_PER_INSTANCE": len(records) > 1,
        "WRITES_DATA": options.purpose == "data",
        "DRAWS_POINTS": kind == POINT,
        "DRAWS_LINES": kind == LINE,
    }


def _has_whole_exponents(records: Array) -> bool:
    return all(each.is_integer() and each < 256 for each in records["shininess"].tolist())


def _one_of(prefix: str, choices: Sequence[str], chosen: str) -> dict[str, int]:
    return {f"{prefix}_{each.upper()}": each == chosen for each in choices}
