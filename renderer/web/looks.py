"""The draws of each mode that a page offers, of its shadows and of its overlays."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from renderer.gpu.profile import Profile
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw import DrawOptions, Glass, SceneDraws
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.passes import overlays
from renderer.methods.raster.passes.background import sky_program
from renderer.methods.raster.passes.behind_glass import glass_canvas, most_layers
from renderer.methods.raster.passes.opaque import color_defines
from renderer.methods.raster.passes.shadow_maps import caster_options
from renderer.methods.raster.shot import Prepare, draw_options
from renderer.prepared.draw_shading import ShadingChoices, resolve_shading
from renderer.prepared.drawn_mode import drawn_mode, has_own_modes
from renderer.prepared.figures.labels import wording
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.settings import TERMS
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import light_table
from renderer.web.resources import Json, Resources, pose_attributes

BROWSER = Profile(largest_point=32, largest_target=2**30)
"""The player doubles sizes on a dense screen, and draws no tiles."""
_MOST_CORNERS = 150_000
"""A larger scene has a wireframe and normals only if it asks for them."""
_SHADINGS = ("phong", "gouraud", "flat", "unlit")
"""The first has shared vertices, whose values the others refer to."""
_REFLECTIONS = ("own", "phong", "blinn-phong")


def drawn_entry(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """All that depends on a user's code. `chosen` is for keys and buttons, where that differs."""
    batches = inputs.posed.batching.batches

    def packed() -> Json:
        forced = with_settings(inputs, {"force_shading": True})
        has_own = has_own_modes(batches, inputs.choices)
        return {
            "given": _every_look(resources, inputs, canvas),
            "chosen": _every_look(resources, forced, canvas) if has_own else None,
        }

    # Another moment that is drawn alike in one mode is so in all.
    like = _look(resources, with_settings(inputs, {"shading": _SHADINGS[0]}), canvas)
    return resources.once((inputs.posed.batching, inputs.choices, like), packed)


def with_settings(inputs: FrameInputs, keys: Mapping[str, Any]) -> FrameInputs:
    return replace(inputs, settings=inputs.settings._overridden(keys))


def _every_look(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """By shading, reflection and ambient term. The other terms and shadows are only defines."""
    looks = {}
    for shading, reflection, has_ambient in product(_SHADINGS, _REFLECTIONS, (True, False)):
        wanted = {"ambient": has_ambient, "emission": "emission" in inputs.settings.terms}
        mode = {"shading": shading, "terms": [each for each in TERMS if wanted.get(each, True)]}
        if reflection != "own":
            mode["reflection"] = reflection
        name = f"{shading} {reflection}" + " ambient" * has_ambient
        looks[name] = _look(resources, with_settings(inputs, mode), canvas)
    return looks


def _look(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> int:
    flat = inputs.posed.flat
    mode = drawn_mode(flat.batches, inputs.choices)
    look = {
        "picture": _color_pass(resources, inputs, canvas),
        "casters": _shadow_casters(resources, inputs),
        "texts": [wording(each, flat, inputs.choices) for each in inputs.texts],
        "mode": mode._asdict() | {"name": mode.name, "key": mode.key, "isClassic": mode.is_classic},
    }
    if flat.has_glass:
        behind = glass_canvas(inputs, math.inf)
        look["behindGlass"] = _color_pass(resources, inputs, behind, "hidden")
        if most_layers(inputs) > 1:
            look["glassAlone"] = _color_pass(resources, inputs, behind, "alone")
            find = draw_options(inputs, "data", BROWSER, behind, (), "alone")
            look["glassPeel"] = _draw_list(resources, inputs, find)[0]
    return resources.pack.add("looks", look)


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


def line_overlays(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """For each overlay that the page offers, its draws."""
    batches, entry = inputs.posed.batching.batches, dict[str, Json](lights=[])
    corners = sum(len(surface.mesh.corners) for surface in {batch.surface for batch in batches})
    options = overlays.overlay_options(inputs, BROWSER, canvas)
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

    # Many modes come to the same draws.
    batching = inputs.posed.batching
    shadings = tuple(resolve_shading(batch, options.choices) for batch in batching.batches)
    return resources.once((batching, options._replace(choices=ShadingChoices()), shadings), packed)
