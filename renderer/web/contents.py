"""All that the player is told about a scene."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from renderer.geometry.transforms import box_corners
from renderer.gpu.profile import Profile
from renderer.gpu.programs import BLOCK_BINDINGS, FULLSCREEN, ProgramSource
from renderer.methods.raster.canvas import Canvas, canvas_for
from renderer.methods.raster.draw import MOST_ROUNDS, DrawOptions, Glass, SceneDraws
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.marks import carried_widths
from renderer.methods.raster.passes import PASSES, overlays
from renderer.methods.raster.passes.background import sky_program
from renderer.methods.raster.passes.behind_glass import glass_canvas, most_layers
from renderer.methods.raster.passes.opaque import color_defines
from renderer.methods.raster.passes.shadow_maps import caster_options, choose_views
from renderer.methods.raster.shadow_views import caster_groups
from renderer.methods.raster.shot import Prepare, draw_options
from renderer.prepared.figures.colorbars import color_scales, lay_out_colorbars, text_size
from renderer.prepared.figures.labels import wording
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.markers import area_axes
from renderer.scene.color.colormaps import color_table, srgb_bytes
from renderer.scene.scene import Scene
from renderer.scene.settings import TERMS
from renderer.scene.texts import Text
from renderer.scene.textures import Image
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import frame_block, light_table, user_value_rows
from renderer.shading.tone_map import as_bytes
from renderer.web.editor import editor_entry, stand_ins
from renderer.web.framing import camera_entry
from renderer.web.resources import Json, Pack, Resources, pose_attributes
from renderer.web.user_code import code_entry, with_room_to_move

BROWSER = Profile(largest_point=32, largest_target=2**30)
"""The player doubles sizes on a dense screen, and draws no tiles."""
_MOST_CORNERS = 150_000
"""A larger scene has a wireframe and normals only if it asks for them."""

_LARGE_PICTURE = (72_000, 36_000)
"""In which rounding to pixels does not matter."""
_SHADINGS = ("phong", "gouraud", "flat", "unlit")
"""The first has shared vertices, whose values the others refer to."""
_REFLECTIONS = ("own", "phong", "blinn-phong")


def page_inputs(scene: Scene, keys: Mapping[str, Any]) -> FrameInputs:
    return frame_inputs(scene, None, {**keys, "method": "raster"})


def contents(
    scene: Scene, keys: Mapping[str, Any], resources: Resources, *, has_editor: bool = False
) -> Json:
    inputs, pack = page_inputs(scene, keys), resources.pack
    settings, canvas = inputs.settings, canvas_for(inputs, "color", (0, 0, *inputs.size), BROWSER)
    roomy = replace(inputs, posed=with_room_to_move(inputs))
    groups = _caster_groups(roomy, pack)  # First, since it may refuse the scene.
    editor = None
    if has_editor and (code := settings._user_code):
        variants = [_drawn(scene, {**keys, **each}, resources, canvas) for each in stand_ins(code)]
        editor = editor_entry(code, variants, resources)
    return {
        "start": {
            "shading": settings.shading,
            "reflection": _own_reflection(inputs),
            "terms": settings.terms,
            "overlays": settings._line_overlays,
            "shadows": settings.shadows,
        },
        "drawn": None if editor else _drawn(scene, keys, resources, canvas),
        "editor": editor,
        "code": code_entry(inputs),
        "time": settings.time,
        "texts": [_text(each) for each in inputs.texts],
        "overlays": _line_overlays(resources, inputs, canvas),
        "colorbars": _colorbars(inputs),
        "canvas": {
            "grid": canvas.grid,
            "glassGrid": glass_canvas(inputs, math.inf).grid,
            "samples": canvas.target.samples,
            "clear": canvas.background,
            "background": inputs.background,
            "pageColor": inputs.page_color,
            "glassLayers": most_layers(inputs) if inputs.posed.flat.has_glass else 0,
            "backdrop": _backdrop(inputs, pack),
            "widestEdge": inputs.widest_edge,
            "carriedWidths": {str(n): width for n, width in carried_widths(inputs).items()},
            "isScreenInterpolated": settings.interpolation == "screen",
            "mostRounds": MOST_ROUNDS,
            **_canvas_programs(resources, canvas),
        },
        "camera": camera_entry(scene, inputs),
        "instances": _instances(roomy, pack),
        "lights": _lights(inputs),
        "shadows": {
            "groups": groups,
            "hasVeils": inputs.posed.flat.has_veils,
        },
        "scale": inputs.view.scale,
        "passes": [each.name for each in PASSES],
        "blocks": BLOCK_BINDINGS,
    }


def _drawn(scene: Scene, keys: Mapping[str, Any], resources: Resources, canvas: Canvas) -> Json:
    """All that depends on a user's code. The editor tries new code in the program `probe`."""
    inputs, known = page_inputs(scene, keys), len(resources.user_shaders)
    return {
        "looks": _every_look(scene, keys, inputs, resources, canvas),
        "casters": _shadow_casters(resources, inputs),
        "probe": next((number for number, _ in resources.user_shaders[known:]), None),
    }


def _text(text: Text) -> Json:
    """Its wording is in each look."""
    color = None if text.color is None else srgb_bytes(text.color)[:3]
    return {"position": text.position, "size": text.size, "color": color}


def _every_look(
    scene: Scene, keys: Mapping[str, Any], inputs: FrameInputs, resources: Resources, canvas: Canvas
) -> Json:
    """By shading, reflection and ambient term. The other terms and shadows are only defines."""
    entries = {}
    for shading, reflection, has_ambient in product(_SHADINGS, _REFLECTIONS, (True, False)):
        wanted = {"ambient": has_ambient, "emission": "emission" in inputs.settings.terms}
        mode = {"shading": shading, "terms": [each for each in TERMS if wanted.get(each, True)]}
        if reflection != "own":
            mode["reflection"] = reflection
        in_mode = replace(inputs, settings=page_inputs(scene, {**keys, **mode}).settings)
        look = {"picture": _color_pass(resources, in_mode, canvas), "behindGlass": None}
        look["texts"] = [wording(each, inputs.posed.flat, in_mode.choices) for each in inputs.texts]
        if in_mode.posed.flat.has_glass:
            behind = glass_canvas(in_mode, math.inf)
            look["behindGlass"] = _color_pass(resources, in_mode, behind, "hidden")
            if most_layers(in_mode) > 1:
                look["glassAlone"] = _color_pass(resources, in_mode, behind, "alone")
                find = draw_options(in_mode, "data", BROWSER, behind, (), "alone")
                look["glassPeel"] = _draw_list(resources, in_mode, find)[0]
        entries[f"{shading} {reflection}" + " ambient" * has_ambient] = look
    return entries


def _own_reflection(inputs: FrameInputs) -> str:
    suits_ggx = any(batch.key.suits_ggx for batch in inputs.posed.batching.batches)
    return inputs.choices.reflection or ("ggx" if suits_ggx else "phong")


def _canvas_programs(resources: Resources, canvas: Canvas) -> Json:
    def covering(name: str, defines: Mapping[str, int]) -> Json:
        return resources.program(ProgramSource(FULLSCREEN, (name,), defines))

    copy = {"SUPERSAMPLING": 1, "TRANSPARENT_BACKGROUND": 0, "ENCODE_SRGB": 0}
    # WebGL cannot read samples, so a blit has averaged those of each pixel already.
    resolve = dict(canvas.resolve.defines if canvas.resolve else copy) | {"SAMPLES": 1}
    return {
        "resolve": covering("finish/resolve.frag", resolve),
        "mostLayers": covering("raster/most_layers.frag", {}),
        "layer": covering("raster/layer.frag", {"IS_PREMULTIPLIED": 0}),
        "premultipliedLayer": covering("raster/layer.frag", {"IS_PREMULTIPLIED": 1}),
    }


def _backdrop(inputs: FrameInputs, pack: Pack) -> int | None:
    """An image that covers the window, behind the picture."""
    if (backdrop := inputs.backdrop) is None:
        return None
    pixels = backdrop.pixels if isinstance(backdrop, Image) else np.array([[backdrop]])
    return pack.image(as_bytes(pixels, inputs.settings))


def _instances(inputs: FrameInputs, pack: Pack) -> Json:
    """Lengths are from the scene's centre and in the view's scale, which float32 holds well."""
    posed, scale = inputs.posed, inputs.view.scale
    center, radius = posed.sphere
    columns = posed.world_columns.reshape(-1, 7, 4)[..., :3].copy()
    columns[:, 3] -= center
    columns[:, :4] /= scale
    sizes = np.column_stack([posed.world_half_sizes, posed.world_radii]) / scale
    blends = any(batch.key.alpha_mode == "blend" for batch in posed.batching.batches)
    box = box_corners(*posed.box_around(posed.batching.translucent_rows)) if blends else None
    return {
        "translucentBox": box,
        "center": center,
        "radius": radius,
        "columns": pack.array(columns.reshape(-1, 21).astype(np.float32)),
        "sizes": pack.array(sizes.astype(np.float32)),
        "batches": [(batch.rows.start, batch.rows.stop) for batch in posed.batching.batches],
    }


def _lights(inputs: FrameInputs) -> Json:
    """The uniform blocks, less the camera's pose; and where each light's shadows start."""
    unturned = inputs.seen_in(replace(inputs.view, view_from_world=np.eye(4)))
    table, sky = light_table(inputs, BROWSER), inputs.environment
    rows, frame = table.scaled_to(inputs.view.scale), frame_block(unturned, np.eye(4), sky)
    user_rows = len(user_value_rows(inputs.settings)) if inputs.settings._user_code else 0
    return {
        "frame": frame[: len(frame) - user_rows],
        "environmentFollowsCamera": sky.frame == "camera",
        "fixed": rows.fixed,
        "inWorld": rows.in_world,
        "sources": [
            {
                "type": light.type,
                "followsCamera": light.frame == "camera",
                "position": light.position,
                "axis": light._axis(),
                "cutoff": light.cutoff,
                "halfSides": area_axes(light, unturned) if light.type == "area" else None,
            }
            for light in inputs.lights.all
        ],
    }


def _caster_groups(inputs: FrameInputs, pack: Pack) -> list[Json]:
    groups = caster_groups(inputs)
    if inputs.settings.shadows:
        choose_views(inputs, groups)  # It refuses too many maps.
    return [
        {"members": pack.array(members.astype(np.uint8)), "sphere": spheres[-1]._asdict()}
        for members, spheres in groups
    ]


def _colorbars(inputs: FrameInputs) -> list[Json]:
    """Lengths are in ems, and `left` is from the picture's right edge."""
    if "colorbar" not in inputs.settings.overlay:
        return []
    em, (width, height) = text_size(_LARGE_PICTURE), _LARGE_PICTURE
    return [
        {
            "left": (width - bar.left) / em,
            "titleIndent": (bar.title_left - bar.left) / em,
            "middle": (bar.top + bar.height / 2) / height,
            "share": bar.cell_height / height,
            "colors": np.asarray(color_table(bar.scale.colormap)),
            "ticks": list(zip(bar.ticks.places, bar.ticks.labels, strict=True)),
            "offset": bar.ticks.offset,
            "title": bar.scale.title,
        }
        for bar in lay_out_colorbars(color_scales(inputs.posed.flat), _LARGE_PICTURE)
    ]


def _color_pass(
    resources: Resources, inputs: FrameInputs, canvas: Canvas, glass: Glass = "shown"
) -> Json:
    space, entry = inputs.settings.color_space, {}
    if inputs.shows_environment:
        sky = sharp_environment(inputs.environment, space, BROWSER.largest_texture)
        entry["sky"] = resources.program(sky_program(inputs, canvas))
        entry["skyTextures"] = resources.textures({"environment": sky})
    if not inputs.posed.batching.batches:
        return entry
    defines = color_defines(inputs, light_table(inputs, BROWSER), canvas)
    options = draw_options(inputs, "color", BROWSER, canvas, defines, glass)
    entry["surfaces"], plain = _draw_list(resources, inputs, options)
    if plain.needs_environment:
        entry["textures"] = resources.textures(environment_textures(inputs.environment, space))
    if any(draw.is_translucent for draw in plain.draws):
        peel = draw_options(inputs, "peel", BROWSER, canvas, (), glass)
        entry["peel"] = _draw_list(resources, inputs, peel)[0]
    return entry


def _shadow_casters(resources: Resources, inputs: FrameInputs) -> Json:
    options = caster_options(inputs, BROWSER)
    return _draw_list(resources, inputs, options)[0] if inputs.posed.batching.batches else None


def _line_overlays(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """For each overlay that the page offers, its draws."""
    batches, entry = inputs.posed.batching.batches, dict[str, Json](lights=[])
    corners = sum(len(surface.mesh.corners) for surface in {batch.surface for batch in batches})
    options = DrawOptions("wireframe", BROWSER, defines=canvas.defines)
    for each in options, options._replace(purpose="normals"):
        if corners <= _MOST_CORNERS or each.purpose in inputs.settings.overlay:
            entry[each.purpose] = _draw_list(resources, inputs, each, overlays.overlay_draws)[0]
    for frame in ("world", "camera") if batches else ():
        lights = replace(
            inputs.lights, all=tuple(each for each in inputs.lights.all if each.frame == frame)
        )
        if len(markers := overlays.light_markers(replace(inputs, lights=lights))):
            attributes = resources.attributes(markers) + pose_attributes(0)
            entry["lights"].append(
                {
                    "program": resources.program(overlays.overlay_program(options, on_top=True)),
                    "vertices": resources.pack.add("vertices", {"attributes": attributes}),
                    "length": len(markers),
                    "followsCamera": frame == "camera",
                }
            )
    return entry


def _draw_list(
    resources: Resources, inputs: FrameInputs, options: DrawOptions, prepare: Prepare = scene_draws
) -> tuple[int, SceneDraws]:
    """Its number in the pack, and its draws."""

    def packed() -> tuple[int, SceneDraws]:
        plain = prepare(inputs.posed.batching, options)
        return resources.draw_list(plain, inputs.posed.batching), plain

    return resources.once(options, packed)
