"""The opaque pass: upload the camera and the lights, and draw all that is not translucent."""

from renderer.finish.tiles import tile_of
from renderer.methods.raster import light_lists
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw import Defines
from renderer.methods.raster.shot import Shot, steps_behind
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.environment import environment_textures
from renderer.shading.lights import LightTable, frame_block, light_table


def draw(shot: Shot) -> None:
    device, inputs, shared, grid = shot.device, shot.inputs, shot.shared, shot.canvas.grid
    settings, lights = inputs.settings, light_table(inputs, device.profile)
    has_lists = len(lights.rows) >= light_lists.FEWEST_LIGHTS and light_lists.pay(lights, settings)
    defines = (
        *color_defines(inputs, lights, shot.canvas),
        ("LIGHT_LISTS", has_lists * light_lists.SQUARES),
        ("SHADOWS", "shadow_atlas" in shared),
        ("SINGLE_MAPS", shared.get("has_single_maps", False)),
        ("GLASS_TINTS_PHOTOGRAPH", inputs.has_glass_over_photograph),
    )
    shot.surfaces = draws = shot.draw_list(shot.options("color", defines))

    environment = inputs.environment if draws.needs_environment else None
    if environment:
        textures = environment_textures(environment, settings.color_space)
        shared |= {name: device.texture(data) for name, data in textures.items()}
    device.write_block("Frame", frame_block(inputs, shot.clip_from_view, environment))
    if inputs.lights.all:
        device.write_block("Lights", shot.tables.lights[shot.picture])
    if has_lists:
        lists = light_lists.light_lists(inputs, lights.cones(inputs.view), shot.clip_from_view)
        shared["light_lists"] = device.write_texture("light lists", lists[..., None])
        shared["squares_per_pixel"] = [light_lists.SQUARES / side for side in shot.target.kind.size]
    if inputs.screen_shading is not None:
        texels, step = tile_of(inputs.screen_shading, shot.tile)
        shared["screen_shading"] = device.write_texture("screen shading", texels)
        shared["pixels_per_fragment"] = 1 / (grid * step)

    steps_back = steps_behind(max(inputs.widest_edge, "wireframe" in settings.overlay), shot.canvas)
    shot.placed(draws).run(
        shared, steps_back=steps_back, own_steps=shot.own_steps(), nudges=shot.canvas.nudges
    )


def color_defines(inputs: FrameInputs, lights: LightTable, canvas: Canvas) -> Defines:
    """What all the programs of the colour pass share."""
    return (
        *lights.defines.items(),
        *canvas.defines,
        ("INFINITE_VIEWER", inputs.has_infinite_viewer),
        ("SCREEN_INTERPOLATION", inputs.settings.interpolation == "screen"),
        ("ENVIRONMENT", inputs.lights.environment is not None),
        ("VEILS", inputs.posed.flat.has_veils),
    )
