"""`renderer brdf`: a polar plot of a material's lobes."""

import argparse
from contextlib import suppress
from pathlib import Path

from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.output import refuse_to_overwrite
from renderer.formats.pictures.images import write_picture
from renderer.headless import Renderer
from renderer.prepared.frame_inputs import frame_inputs
from renderer.prepared.materials.resolved import resolve_material
from renderer.scene.materials import PRESETS, Material, look_up
from renderer.scene.scene import Scene
from renderer.study.lobes import plot_lobes


def _degrees(text: str, least: float = -360, most: float = 360) -> float:
    with suppress(ValueError):
        if least <= float(text) <= most:
            return float(text)
    raise argparse.ArgumentTypeError(f'takes degrees from {least} to {most}, not "{text}"')


def _angles(text: str) -> list[float]:
    if text.count(",") >= 24:
        raise argparse.ArgumentTypeError("takes up to 24 angles")
    return [_degrees(each, 0, 89.9) for each in text.split(",")]


FLAGS = (
    Flag("INPUT", "A preset's name, a MERL table, a scene or a model."),
    Flag("--material NAME", "One of the scene's. Default: that of --object."),
    Flag("--object N", "Counted from 0.", int, default=0),
    Flag("--angles A,B,...", "Incidence: degrees from the normal.", _angles, default="15,45,70"),
    Flag("--azimuth DEGREES", "Of the plotted plane, from the tangent.", _degrees, default=0),
    Flag("-o --output FILE", "The plot.", Path, default="brdf.png"),
    *options.SCENE,
    *(options.SETTINGS[key] for key in ("reflection", "terms", "color_space", "shader")),
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> None:
    scene = _scene(arguments)
    inputs = frame_inputs(scene, None, options.settings_from(arguments))
    flat = inputs.posed.flat
    if arguments.material:
        material = resolve_material(look_up(arguments.material, scene.materials))
    elif len(numbers := flat.instance_materials[flat.object_indices() == arguments.object]):
        material = flat.materials[numbers[0]]
    else:
        raise SceneError(f"--object counts from 0, and the scene has {len(scene.objects)} objects")
    refuse_to_overwrite([arguments.output], [Path(arguments.input)])
    with Renderer(arguments.backend, arguments.device) as renderer:
        plot = plot_lobes(
            renderer._device, material, inputs.settings, arguments.angles, arguments.azimuth
        )
    write_picture(arguments.output, plot)
    options.report_written(arguments.output)


def _scene(arguments: argparse.Namespace) -> Scene:
    name = arguments.input
    is_table = name.lower().endswith(".binary")
    if not (is_table or name in PRESETS):
        return options.scene_file_from(arguments).read()
    if arguments.set:
        raise SceneError("--set needs a scene or a model as the input")
    material = Material(measured=name) if is_table else name
    return Scene(objects=[{"shape": "plane", "material": material}])
