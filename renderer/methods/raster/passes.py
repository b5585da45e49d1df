"""What is drawn into one target: the sky, the objects, their translucent layers, and overlays."""

import math
from collections.abc import Collection
from functools import partial

import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import crop
from renderer.gpu.device import Device
from renderer.gpu.programs import BLOCK_BINDINGS, TEXTURE_UNITS
from renderer.gpu.targets import Target
from renderer.methods.raster import light_lists
from renderer.methods.raster.ball_points import balls_suit_points
from renderer.methods.raster.canvas import IN_PLACE, Canvas, Nudges, OutputTransform
from renderer.methods.raster.culling import touched_part
from renderer.methods.raster.density import carrying_uniforms_is_cheaper, late_depth_test_suits
from renderer.methods.raster.draw_list import DrawList, draw_list_for
from renderer.methods.raster.glass import aim_at_picture
from renderer.methods.raster.overlays import draw_overlays
from renderer.methods.raster.screen_images import bind_screen_image, draw_underlay
from renderer.methods.raster.shadows import Shadows
from renderer.methods.raster.translucency import draw_layers
from renderer.methods.raster.variants import OFF, Defines, DrawOptions, Purpose
from renderer.methods.tiles import Rectangle
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import rig_environment
from renderer.scene.lights import Light
from renderer.scene.settings import TERMS, Settings
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import LightTable, frame_block, light_table


def transform_defines(transform: OutputTransform, settings: Settings) -> Defines:
    return (
        ("ENCODE_SRGB", transform.encodes),
        ("PACKED_SAMPLES", transform.packs),
        ("CLAMPS", transform.develops),
        ("EXPOSES", transform.develops and settings.exposure != 0),
        ("TONEMAP_NEUTRAL", transform.develops and settings.tonemap == "neutral"),
        ("TONEMAP_REINHARD", transform.develops and settings.tonemap == "reinhard"),
    )


def surface_defines(
    inputs: FrameInputs, lights: LightTable, transform: OutputTransform, samples: int
) -> Defines:
    return (
        *lights.defines.items(),
        *transform_defines(transform, inputs.settings),
        ("INFINITE_VIEWER", inputs.has_infinite_viewer),
        ("SCREEN_INTERPOLATION", inputs.settings.interpolation == "screen"),
        ("MULTISAMPLED", samples > 1),
        ("ENVIRONMENT", inputs.lights.environment is not None),
    )


def draw_options(
    inputs: FrameInputs,
    purpose: Purpose,
    grid: float = 1,
    defines: Defines = (),
    *,
    hides_glass: bool = False,
) -> DrawOptions:
    settings, choices, is_lit = inputs.settings, inputs.choices, purpose == "surface"
    return DrawOptions(
        purpose,
        choices if is_lit else choices._replace(shader=None, has_rig=False),
        settings.flat_at,
        settings.color_space,
        settings.terms if is_lit else TERMS,
        settings.point_size * grid,
        defines,
        hides_glass=hides_glass,
        line_width=settings.line_width,
        pixel_scale=inputs.pixel_scale,
        # At one sample, a point of 3 pixels has no corner to lose.
        has_round_points=settings.antialias > 1 or settings.point_size > 3,
        is_occluded=is_lit and inputs.traces_area_shadows,
        shows_relief=is_lit and inputs.screen_shading is not None,
        has_coincident_objects=inputs.posed.has_coincident_instances,
        # At one sample, ties go as in fixed-function OpenGL, unless two objects coincide.
        backs_lose_ties=settings.antialias > 1 or inputs.posed.has_coincident_instances,
        holds_out_surfaces=inputs.holds_out_surfaces,
    )


def _place(draws: DrawList, inputs: FrameInputs, tile: Rectangle, clip_from_view: Array) -> None:
    draws.place(inputs.posed, inputs.view, clip_from_view)
    for program in draws.sprite_programs:
        program.set(clip_per_pixel=(2 / tile[2], 2 / tile[3]))


def _clip_from_view(inputs: FrameInputs, tile: Rectangle) -> Array:
    view = inputs.view
    # Here and in what else runs for every frame, `dot` costs a fraction of `@`.
    return np.asarray(crop(view.size, tile).dot(view.clip_from_view(view.scale)))


def draw_data(
    device: Device, inputs: FrameInputs, tile: Rectangle, wanted: Collection[str]
) -> None:
    if inputs.posed.batching.batches:
        clip_from_view = _clip_from_view(inputs, tile)
        device.write_block(BLOCK_BINDINGS["Frame"], frame_block(inputs, clip_from_view))
        defines = tuple((f"WRITES_{name.upper()}", 1) for name in wanted)
        draws = draw_list_for(device, inputs.posed, draw_options(inputs, "data", 1, defines))
        _place(draws, inputs, tile, clip_from_view)
        draws.run()


def draw_scene(
    device: Device, inputs: FrameInputs, target: Target, tile: Rectangle, canvas: Canvas
) -> None:
    """Glass needs `draw_all_but_glass` first."""
    _draw_surfaces(device, inputs, target, tile, canvas.transform, canvas.nudges, hides_glass=False)
    if inputs.settings._line_overlays and inputs.posed.batching.batches:
        draw_overlays(device, inputs, canvas)


def draw_all_but_glass(device: Device, inputs: FrameInputs, target: Target) -> None:
    whole, plain = (0, 0, *inputs.view.size), OutputTransform(develops=False, encodes=False)
    _draw_surfaces(device, inputs, target, whole, plain, IN_PLACE, hides_glass=True)


def _draw_surfaces(
    device: Device,
    inputs: FrameInputs,
    target: Target,
    tile: Rectangle,
    transform: OutputTransform,
    nudges: Nudges,
    *,
    hides_glass: bool,
) -> None:
    posed, view, settings = inputs.posed, inputs.view, inputs.settings
    clip_from_view, grid = _clip_from_view(inputs, tile), target.kind.size[0] / tile[2]
    if inputs.shows_environment:
        _draw_sky(device, inputs, target, clip_from_view, transform)
    if inputs.underlay is not None:
        draw_underlay(device, inputs.underlay, tile, target)
    if not posed.batching.batches:
        return
    lights, shadows = light_table(device, inputs), None
    if settings.shadows and inputs.lights.all:
        shadows = device.shared("shadows", Shadows)
        shadows.bind(device, inputs)
        target.framebuffer.use()
    is_selective = lights.defines["ANY_SPOT"] or lights.defines["ANY_FLAPS"]
    # With screen interpolation, the point that is lit does not lie under its own pixel.
    is_selective = is_selective and settings.interpolation != "screen"
    has_lists = is_selective and len(lights.rows) >= light_lists.FEWEST_LIGHTS
    defines = (
        *surface_defines(inputs, lights, transform, target.kind.samples),
        ("LIGHT_LISTS", has_lists * light_lists.SQUARES),
        ("SHADOWS", shadows is not None),
    )
    options = draw_options(inputs, "surface", grid, defines, hides_glass=hides_glass)
    options = options._replace(
        has_small_balls=balls_suit_points(device, inputs, grid),
        carries_uniforms=carrying_uniforms_is_cheaper(device, inputs),
        tests_depth_late=late_depth_test_suits(device, inputs, target.kind.samples),
        has_slow_powers=device.is_llvmpipe,
    )
    draws = draw_list_for(device, posed, options)
    if draws.glass_programs:
        aim_at_picture(
            draws.glass_programs, _clip_from_view(inputs, (0, 0, *view.size)), view.scale
        )

    environment = environment_of(inputs) if draws.needs_environment else None
    if environment:
        for name, each in environment_textures(device, environment, settings.color_space).items():
            each.use(TEXTURE_UNITS[name])
    device.write_block(BLOCK_BINDINGS["Frame"], frame_block(inputs, clip_from_view, environment))
    if inputs.lights.all:
        device.write_block(
            BLOCK_BINDINGS["Lights"], lights.block(view, shadows.runs if shadows else None)
        )
    if has_lists:
        lists = light_lists.light_lists(inputs, lights.cones(view), clip_from_view)
        device.write_table(TEXTURE_UNITS["light_lists"], lists)
        draws.set(squares_per_pixel=[light_lists.SQUARES / side for side in target.kind.size])

    if inputs.screen_shading is not None:
        unit = TEXTURE_UNITS["screen_shading"]
        draws.set(
            pixels_per_fragment=bind_screen_image(device, inputs.screen_shading, tile, target, unit)
        )

    for balls in draws.ball_points:
        balls.draw(device, target, posed, view)
    _place(draws, inputs, tile, clip_from_view)
    # Surfaces step back by their slope over half the width of the lines that lie on them.
    widest = max(inputs.widest_edge, "wireframe" in settings.overlay)
    draws.run(steps_back=grid * (widest + 1) / 2 if widest else 0, nudges=nudges)
    if draws.has_translucent:
        peel = draw_list_for(
            device, posed, draw_options(inputs, "peel", grid, hides_glass=hides_glass)
        )
        _place(peel, inputs, tile, clip_from_view)
        find, shade = (partial(each.run, translucent=True) for each in (peel, draws))
        part = touched_part(inputs, tile, posed.batching.translucent_rows) or (0, 0, *tile[2:])
        left, top, width, height = (math.ceil(grid * each) for each in part)
        draw_layers(device, target, (left, top, width, height), find, shade)


def environment_of(inputs: FrameInputs) -> Light:
    return inputs.lights.environment or rig_environment()


def _draw_sky(
    device: Device,
    inputs: FrameInputs,
    target: Target,
    clip_from_view: Array,
    transform: OutputTransform,
) -> None:
    light, (width, height) = environment_of(inputs), target.kind.size
    device.write_block(BLOCK_BINDINGS["Frame"], frame_block(inputs, clip_from_view, light))
    sharp_environment(device, light, inputs.settings.color_space).use(0)
    # An orthographic camera sees one direction everywhere.
    ray_from_pixel = np.diag([0.0, 0, -1])
    if not inputs.view.orthographic:
        clip_from_pixel = np.array([[2 / width, 0, -1], [0, 2 / height, -1], [0, 0, 1]])
        ray_from_pixel = np.linalg.solve(clip_from_view[[0, 1, 3], :3], clip_from_pixel)
    program = device.program(
        "lib/fullscreen.vert",
        "raster/sky.frag",
        OFF | dict(transform_defines(transform, inputs.settings)),
    )
    program.set(ray_from_pixel=ray_from_pixel.T.ravel().tolist())
    device.cover(program)
