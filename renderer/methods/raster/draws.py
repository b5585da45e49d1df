"""From a scene's batches to their draws: the shaders, the defines, the material and its maps.

The shading chooses the vertex stage, and the pass the fragment stage. Each kind of primitive then
adds what it needs, in surfaces.py, points.py, lines.py and spheres.py.
"""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.gpu.buffers import Geometry, VerticesAt, mesh_arrays
from renderer.gpu.programs import ProgramSource
from renderer.gpu.textures import TextureData, table_of
from renderer.methods.raster.draw import MOST_ROUNDS, NUMBERS, Draw, DrawOptions, SceneDraws
from renderer.methods.raster.lines import as_lines
from renderer.methods.raster.points import as_points
from renderer.methods.raster.spheres import as_spheres, suits_impostors
from renderer.methods.raster.surfaces import as_surface
from renderer.methods.raster.user_programs import with_user_program
from renderer.outputs import CHANNELS
from renderer.prepared.draw_shading import DrawShading, drawn_materials
from renderer.prepared.materials.maps import MAPS, Maps
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import Batching
from renderer.reflection_models import ReflectionModel
from renderer.shading import materials
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.lights import LightTable
from renderer.shading.maps import OWN_SAMPLERS, map_textures, map_uniforms

_PASS_DEFINES = dict.fromkeys(
    [
        *LightTable((), "raw").defines,
        *("LIGHT_LISTS", "SHADOWS", "SINGLE_MAPS", "ENVIRONMENT", "INFINITE_VIEWER"),
        *("SCREEN_INTERPOLATION", "MULTISAMPLED", "VEILS", "GLASS_TINTS_PHOTOGRAPH"),
        *(f"WRITES_{channel.upper()}" for channel in CHANNELS),
    ],
    0,
)
"""Each is off unless the pass turns it on."""


def scene_draws(batching: Batching, options: DrawOptions) -> SceneDraws:
    flat, order = batching.flat, batching.order
    of_rows = flat.instance_materials[order]
    drawn = drawn_materials(flat, batching.batches, of_rows, options.choices)
    records = materials.pack_materials(drawn.rows, options.color_space, options.terms)
    table, largest = None, options.profile.largest_texture
    if any(len(rows) > 1 for rows in drawn.of_batches):
        table = table_of(materials.as_texels(records), "the materials", largest)

    numbers = np.zeros((len(order), 4), np.int32)
    numbers[:, 0], numbers[:, 1] = drawn.of_instances, 1 + order
    if (colors := flat.working_instance_colors(options.color_space)) is not None:
        numbers[:, 2:] = np.rint(65535 * colors[order].clip(0, 1)).astype("<u2").view("<i4")
    shared = _PASS_DEFINES | dict(options.defines) | {"INSTANCE_COLORS": colors is not None}

    draws = []
    for number, batch in enumerate(batching.batches):
        if not _is_drawn(batch, shaded := drawn.shading_of(number), options):
            continue
        own_records = records[drawn.of_batches[number]]
        program = _program(batch, shaded, own_records, options, shared)
        draw = _draw(number, batch, shaded, program, own_records, table, options)
        if batch.part[1] == POINT:
            draws.append(as_points(draw, options))
        elif batch.part[1] == LINE:
            draws.append(as_lines(draw, batch, options))
        elif program.defines["SPHERES"]:
            draws.append(as_spheres(draw, batch, options))
        elif shaded.program:  # Moved vertices or a discard may show any back.
            is_open = (
                shaded.program.fragment.mentions("discard") or not options.program_keeps_vertices
            )
            sided = as_surface(
                draw, batch, options, bool(is_open) or batch.surface in batching.see_through
            )
            draws.append(with_user_program(sided, batch, shaded, options))
        else:
            draws.append(as_surface(draw, batch, options, batch.surface in batching.see_through))
    defines = [draw.program.defines for draw in draws]
    needs_environment = any(each["ENVIRONMENT"] or each["MIRROR_OR_GLASS"] for each in defines)
    return SceneDraws(draws, numbers.view(NUMBERS)[:, 0], needs_environment)


def _is_drawn(batch: Batch, shaded: DrawShading, options: DrawOptions) -> bool:
    key, is_surface = batch.key, batch.part[1] == TRIANGLE
    is_glass = key.is_glass and shaded.shading == "phong"
    if options.glass == "alone":
        return is_glass and is_surface and key.alpha_mode != "blend"
    if options.glass == "hidden" and is_glass:
        return False
    if options.holds_out_surfaces and is_surface:
        return options.purpose == "color" and key.alpha_mode != "blend" and not key.is_glass
    return {
        "shadow": is_surface,
        "reach": is_surface,
        "peel": key.alpha_mode == "blend",
        "data": not key.lies_on_surface,
    }.get(options.purpose, True)


def _draw(
    number: int,
    batch: Batch,
    shaded: DrawShading,
    program: ProgramSource,
    records: Array,
    table: TextureData | None,
    options: DrawOptions,
) -> Draw:
    """`records` are the distinct materials of the batch's instances, and `table` has everyone's."""
    uniforms, textures = dict[str, Array](), dict[str, TextureData]()
    if table and len(records) > 1:
        textures["materials"] = table
    else:
        uniforms["draw_material"] = records
    if batch.key.maps:
        _warn_of_maps_without_uvs(batch)
        maps = _maps(shaded, options)
        uniforms |= map_uniforms(maps)
        textures |= map_textures(maps, options.color_space, options.profile.largest_texture)
    if shaded.has_layers:
        textures["albedo_table"] = albedo_texture()
    if batch.key.measured and shaded.model.needs_table:
        textures["measured_table"] = materials.measured_texture(batch.key.measured)
    if program.defines["MIRROR_OR_GLASS"]:
        mesh = batch.surface.mesh
        least_extent = (mesh.bounds[1] - mesh.bounds[0]).min()
        uniforms["glass_lengths"] = np.array([1 / mesh.reach, least_extent / mesh.reach], "f4")

    vertices_at: VerticesAt = options.flat_at if shaded.shading == "flat" else None
    if not vertices_at and (
        program.defines["WRITES_FACE"] or program.defines["WRITES_BARYCENTRIC"]
    ):
        vertices_at = "corners"
    arguments = vertices_at, options.color_space, shaded.tangent_set
    geometry = Geometry(batch.surface, mesh_arrays, arguments)
    blends = batch.key.alpha_mode == "blend" and options.purpose in ("color", "peel")
    if options.purpose == "shadow":
        blends = bool(program.defines["ALPHA_BLEND"] or program.defines["MIRROR_OR_GLASS"])
    return Draw(
        number,
        program,
        geometry,
        batch.part,
        moderngl.TRIANGLES,
        uniforms,
        textures,
        is_translucent=blends,
    )


def _program(
    batch: Batch, shaded: DrawShading, records: Array, options: DrawOptions, shared: dict[str, int]
) -> ProgramSource:
    stage = "gouraud" if shaded.shading in ("flat", "gouraud") else "phong"
    fragment: str = options.purpose
    if options.holds_out_surfaces and batch.part[1] == TRIANGLE:
        fragment = "hold_out"
    elif options.purpose == "color":
        fragment = stage if shaded.is_lit else "unlit"
    elif options.glass == "alone":
        fragment = "glass_peel"
    of_material = materials.material_defines(records)
    defines = shared | of_material | _surface_defines(batch, shaded, options, shared)
    defines |= {
        "ANY_HIGH_EXPONENT": shared["ANY_HIGH_EXPONENT"] or of_material["ANY_HIGH_EXPONENT"],
        "ENVIRONMENT": shared["ENVIRONMENT"] or shaded.sees_rig_environment,
        "MATERIAL_PER_INSTANCE": len(records) > 1,
    }
    if shaded.rolls_off and shared.get("CLAMPS"):
        defines["TONEMAP_NEUTRAL"] = True
    fragment_stages = f"raster/{fragment}.frag", *options.last_stages
    vertex_stages = f"raster/{stage}.vert", *["raster/sides.vert"] * defines["SIDE_BY_NORMAL"]
    return ProgramSource(vertex_stages, fragment_stages, defines, _models(shaded, records))


def _surface_defines(
    batch: Batch, shaded: DrawShading, options: DrawOptions, shared: dict[str, int]
) -> dict[str, int]:
    key, kind, mesh = batch.key, batch.part[1], batch.surface.mesh
    maps = dict(_maps(shaded, options))
    is_impostor = batch.is_sphere and suits_impostors(batch, shaded)
    has_sides = kind == TRIANGLE and not is_impostor and key.sides != "through"
    is_sided_by_normal = kind != TRIANGLE and mesh.normals is not None and key.sides != "through"
    writes_uvs = bool(shared["WRITES_UV"] and mesh.uvs and not is_impostor)
    is_bare_cloud = kind == POINT and mesh.normals is None and key.shading != "unlit"
    takes_occlusion = shaded.is_lit and kind == TRIANGLE and key.alpha_mode != "blend"
    is_ideal = {"color": key.is_glass or key.is_mirror, "shadow": key.is_glass}.get(options.purpose)
    return {
        # The shading:
        "SHADING_FLAT": shaded.shading == "flat",
        "SHADING_UNLIT": not shaded.is_lit,
        "TERM_DIFFUSE": "diffuse" in options.terms,
        "TERM_SPECULAR": "specular" in options.terms,
        "OCCLUDED": options.is_occluded and takes_occlusion,
        "SHOWS_RELIEF": options.shows_relief and is_bare_cloud,
        # The material:
        "TWO_SIDED": (has_sides and key.hidden_side != "back") or is_sided_by_normal,
        "SIDE_BY_NORMAL": is_sided_by_normal,
        "LIT_THROUGH": key.sides == "through",
        "ALPHA_MASK": key.alpha_mode == "mask",
        "ALPHA_BLEND": key.alpha_mode == "blend",
        "MOST_ROUNDS": MOST_ROUNDS,
        "MIRROR_OR_GLASS": bool(is_ideal) and shaded.shading == "phong",
        # Its maps:
        **materials.map_defines(maps),
        "OWN_SAMPLERS": OWN_SAMPLERS,
        "TEXTURE_MODULATES": "texture" in maps and key.texture_mode == "modulate",
        # The mesh:
        "SPHERES": is_impostor,
        "MESH_COLORS": mesh.colors is not None and not is_impostor,
        "COLORS_ARE_LIGHT": options.colors_are_light and not shaded.is_lit,
        "TANGENTS": shaded.tangent_set is not None,
        "UV_SETS": max(
            [
                writes_uvs or shaded.shader_reads_uvs,
                *(1 + sampling.uv_set for sampling in maps.values()),
            ]
        ),
        "HAS_OWN_UVS": writes_uvs,
    }


def _maps(shaded: DrawShading, options: DrawOptions) -> Maps:
    """The maps that this pass reads."""
    if options.purpose == "color":
        return shaded.maps
    is_peel = options.purpose in ("peel", "reach")
    return tuple(each for each in shaded.maps if MAPS[each[0]].shapes_surface and not is_peel)


def _models(shaded: DrawShading, records: Array) -> tuple[ReflectionModel, ...]:
    """One model for the whole draw. Lambert's stands in only if it does so for every instance."""
    models = materials.models_of(records, None)
    if shaded.replacement:
        return shaded.replacement, shaded.model
    return (shaded.model if len(models) > 1 else models[0],)


def _warn_of_maps_without_uvs(batch: Batch) -> None:
    mesh = batch.surface.mesh
    for _, sampling in batch.key.maps:
        if batch.part[1] == TRIANGLE and not (mesh.uvs, mesh.second_uvs)[sampling.uv_set]:
            path = sampling.image.path
            warn(f"{path.name if path else 'a texture'} is not shown: its mesh has no uvs")
