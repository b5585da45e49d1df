"""All that the player draws one moment of a scene from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from renderer.geometry.transforms import box_corners
from renderer.gpu.programs import FULLSCREEN, ProgramSource
from renderer.methods.raster.canvas import Canvas, canvas_for
from renderer.methods.raster.draw import MOST_ROUNDS
from renderer.methods.raster.marks import carried_widths
from renderer.methods.raster.passes.behind_glass import glass_canvas, most_layers
from renderer.methods.raster.passes.shadow_maps import choose_views
from renderer.methods.raster.shadow_views import caster_groups
from renderer.prepared.figures.colorbars import color_scales, lay_out_colorbars, text_size
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import area_axes
from renderer.scene.color.colormaps import srgb_bytes
from renderer.scene.scene import Scene
from renderer.scene.texts import Text
from renderer.scene.textures import Image
from renderer.shading.lights import frame_block, light_table, user_value_rows
from renderer.shading.tone_map import as_bytes
from renderer.web.framing import camera_entry
from renderer.web.ground import ground_entry
from renderer.web.looks import BROWSER, drawn_entry, line_overlays, with_settings
from renderer.web.resources import Json, Pack, Resources
from renderer.web.user_code import code_entry, with_room_to_move

_LARGE_PICTURE = (72_000, 36_000)
"""In which rounding to pixels does not matter."""


def moment_entry(
    scene: Scene,
    inputs: FrameInputs,
    resources: Resources,
    variants: Sequence[Mapping[str, Any]],
    *,
    is_still: bool,
) -> dict[str, int]:
    """The numbers of its parts, so that what another moment has too is stored once.

    It is drawn with each of the `variants` of its settings.
    """
    pack, view = resources.pack, inputs.view
    canvas = canvas_for(inputs, "color", (0, 0, *inputs.size), BROWSER)
    roomy = replace(inputs, posed=with_room_to_move(inputs))
    groups = _caster_groups(roomy, pack)  # First, since it may refuse the scene.
    lights = pack.add("parts", _lights(inputs))
    camera = view.view_from_world.tobytes(), view.window, view.focus, view.given_planes
    on_ground = inputs.ground and (inputs.posed, lights, inputs.lights_pose, *inputs.ground[1:])
    parts = {
        "variants": [drawn_entry(resources, with_settings(inputs, v), canvas) for v in variants],
        "overlays": line_overlays(resources, inputs, canvas),
        "code": code_entry(inputs),
        "texts": [_text(each) for each in inputs.texts],
        "colorbars": _colorbars(inputs),
        "canvas": _canvas(resources, inputs, canvas),
        "camera": resources.once(("camera", camera), lambda: camera_entry(scene, inputs)),
        "radius": inputs.posed.sphere[1],
        "instances": _instances(roomy, pack),
        "shadows": {"groups": groups, "hasVeils": inputs.posed.flat.has_veils},
        "ground": resources.once(
            ("ground", on_ground), lambda: ground_entry(inputs, resources, is_draft=not is_still)
        ),
        "scale": view.scale,
    }
    return {"lights": lights} | {name: pack.add("parts", part) for name, part in parts.items()}


def _canvas(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    return {
        "grid": canvas.grid,
        "glassGrid": glass_canvas(inputs, math.inf).grid,
        "samples": canvas.target.samples,
        "clear": canvas.background,
        "background": inputs.background,
        "isPlain": inputs.background is not None and not inputs.shows_environment,
        "pageColor": inputs.page_color,
        "glassLayers": most_layers(inputs) if inputs.posed.flat.has_glass else 0,
        "backdrop": resources.once("backdrop", lambda: _backdrop(inputs, resources.pack)),
        "widestEdge": inputs.widest_edge,
        "carriedWidths": {str(n): width for n, width in carried_widths(inputs).items()},
        "isScreenInterpolated": inputs.settings.interpolation == "screen",
        "mostRounds": MOST_ROUNDS,
        **_canvas_programs(resources, canvas),
    }


def _text(text: Text) -> Json:
    """Its wording is in each look."""
    color = None if text.color is None else srgb_bytes(text.color)[:3]
    return {"position": text.position, "size": text.size, "color": color}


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
            "colors": bar.scale.table,
            "ticks": list(zip(bar.ticks.places, bar.ticks.labels, strict=True)),
            "offset": bar.ticks.offset,
            "title": bar.scale.title,
        }
        for bar in lay_out_colorbars(color_scales(inputs.posed.flat), _LARGE_PICTURE)
    ]
