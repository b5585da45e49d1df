"""The draws of every mode and overlay that the page offers. player/picture.js runs them."""

import math
from dataclasses import replace

from renderer.gpu.profile import Profile
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw import DrawOptions, SceneDraws
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.passes import overlays
from renderer.methods.raster.passes.background import sky_program
from renderer.methods.raster.passes.behind_glass import glass_canvas
from renderer.methods.raster.passes.opaque import color_defines
from renderer.methods.raster.shot import Prepare, draw_options
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import light_table
from renderer.web.pack import Json
from renderer.web.resources import Resources, pose_attributes

BROWSER = Profile(largest_point=21, largest_target=2**30)
"""A screen may have three pixels for each of the page's. The player draws no tiles."""
_MOST_CORNERS = 150_000
"""A larger scene has a wireframe and normals only if it asks for them."""


def look(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """One mode: the picture, and what its glass refracts."""
    behind = None
    if inputs.posed.flat.has_glass:
        behind = _color_pass(resources, inputs, glass_canvas(inputs, math.inf), hides_glass=True)
    return {"picture": _color_pass(resources, inputs, canvas), "behindGlass": behind}


def _color_pass(
    resources: Resources, inputs: FrameInputs, canvas: Canvas, *, hides_glass: bool = False
) -> Json:
    space, entry = inputs.settings.color_space, {}
    if inputs.shows_environment:
        sky = sharp_environment(inputs.environment, space, BROWSER.largest_texture)
        entry["sky"] = resources.program(sky_program(canvas))
        entry["skyTextures"] = resources.textures({"environment": sky})
    if not inputs.posed.batching.batches:
        return entry
    defines = color_defines(inputs, light_table(inputs, BROWSER), canvas)
    options = draw_options(inputs, "color", BROWSER, canvas, defines, hides_glass)
    entry["surfaces"], plain = _draw_list(resources, inputs, options)
    if plain.needs_environment:
        entry["textures"] = resources.textures(environment_textures(inputs.environment, space))
    if any(draw.is_translucent for draw in plain.draws):
        peel = draw_options(inputs, "peel", BROWSER, canvas, (), hides_glass)
        entry["peel"] = _draw_list(resources, inputs, peel)[0]
    return entry


def shadow_casters(resources: Resources, inputs: FrameInputs) -> Json:
    options = DrawOptions("shadow", BROWSER, inputs.settings.color_space)
    return _draw_list(resources, inputs, options)[0] if inputs.posed.batching.batches else None


def line_overlays(resources: Resources, inputs: FrameInputs, canvas: Canvas) -> Json:
    """For each overlay that the page offers, its draws."""
    batches, entry = inputs.posed.batching.batches, dict[str, Json](lights=[])
    corners = sum(len(surface.mesh.corners) for surface in {batch.surface for batch in batches})
    options = DrawOptions("wireframe", BROWSER, defines=canvas.defines)
    for each in options, options._replace(purpose="normals"):
        if corners <= _MOST_CORNERS or each.purpose in inputs.settings.overlay:
            entry[each.purpose] = _draw_list(resources, inputs, each, overlays.overlay_draws)[0]
    for frame in ("world", "camera") if batches else ():
        lights = Lighting(tuple(each for each in inputs.lights.all if each.frame == frame))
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

    number, plain = resources.once(options, packed)
    return number, plain
