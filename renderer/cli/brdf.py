"""`renderer brdf`: a polar plot of a material's lobes."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from renderer.arrays import Array
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.pictures.images import check_picture_path, write_picture
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.targets import TargetKind
from renderer.headless import Renderer
from renderer.prepared.draw_shading import DrawShading, resolve_key
from renderer.prepared.frame_inputs import frame_inputs, shading_choices
from renderer.prepared.materials.resolved import ResolvedMaterial, resolve_material
from renderer.scene.materials import PRESETS, Material, look_up
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.lights import user_value_rows
from renderer.shading.materials import (
    map_defines,
    material_defines,
    measured_texture,
    models_of,
    pack_materials,
)
from renderer.sheets.layout import labelled
from renderer.study.plots import polar_plot


def evaluate_brdf(
    device: Device, material: ResolvedMaterial, settings: Settings, l: Array, v: Array
) -> Array:
    """(2, H, W, 3): diffuse and specular in 1/sr, for (H, W, 3) directions about n = z."""
    shaded = _shading(material, settings)
    records = pack_materials([(material, shaded)], settings.color_space, settings.terms)
    defines = material_defines(records) | map_defines(())
    defines |= dict.fromkeys(("MATERIAL_PER_INSTANCE", "LIT_THROUGH", "INFINITE_VIEWER"), 0)
    models = models_of(records, shaded.replacement)
    terms = np.empty((2, *l.shape), np.float32)
    with device.current():
        size = l.shape[1], l.shape[0]
        target = device.target(TargetKind(size, "f4", channels=(4, 4)))
        target.clear((0, 0, 0, 0))
        # A user's shader may read the camera's block.
        device.write_block("Frame", np.vstack([np.zeros((13, 4), "f4"), user_value_rows(settings)]))
        program = device.program(FULLSCREEN, "study/reflection.frag", defines, models)
        for write, data in program.prepared_writes({"draw_material": records}):
            write(data)
        textures = {
            "light_directions": device.write_texture("l", l.astype("f4")),
            "viewer_directions": device.write_texture("v", v.astype("f4")),
            "albedo_table": device.texture(albedo_texture()),
        }
        if material.key.measured:
            textures["measured_table"] = device.texture(measured_texture(material.key.measured))
        program.offer(textures)
        device.cover(program)
        for attachment, term in enumerate(terms):
            target.read_into(term, attachment)
    return np.asarray(terms / (np.pi * l[..., 2:].astype(float)))


def _shading(material: ResolvedMaterial, settings: Settings) -> DrawShading:
    """Lit for each fragment, whatever the scene or the material says."""
    shading = "blinn-phong" if material.key.shading == "blinn-phong" else "phong"
    return resolve_key(material.with_key(shading=shading).key, shading_choices(settings))


def plot_lobes(
    device: Device,
    material: ResolvedMaterial,
    settings: Settings,
    incidences: Sequence[float],
    azimuth: float,
) -> Array:
    """A pane for each angle of incidence, in degrees from the normal."""
    outgoing, turn = np.linspace(-89.75, 89.75, 1437), np.radians(azimuth)
    l, v = (
        np.stack([np.sin(each) * np.cos(turn), np.sin(each) * np.sin(turn), np.cos(each)], -1)
        for each in np.radians(np.meshgrid(np.negative(incidences), outgoing, indexing="ij"))
    )
    diffuse, specular = evaluate_brdf(device, material, settings, l, v)
    model = _shading(material, settings).model.name
    lobes = diffuse * ("diffuse" in settings.terms) + specular * ("specular" in settings.terms)
    panes = []
    for angle, lobe in zip(incidences, lobes, strict=True):
        label = f"{model}, lit from {angle:g}°: peak {lobe.max():.3g} / sr"
        panes.append((label, polar_plot(angle, outgoing, lobe)))
    return labelled(panes, min(len(panes), 3 if len(panes) != 4 else 2))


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
    Flag("--object N", "The object whose material is plotted, counted from 0.", int, default=0),
    Flag("--angles A,B,...", "Incidence: degrees from the normal.", _angles, default="15,45,70"),
    Flag("--azimuth DEGREES", "Of the plotted plane, from the tangent.", _degrees, default=0),
    Flag("-o --output FILE", "The plot. Default: brdf.png.", Path),
    *options.SCENE,
    *(
        options.SETTINGS[key]
        for key in ("reflection", "terms", "color_space", "shader", "uniforms")
    ),
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> None:
    check_picture_path(output := arguments.output or Path("brdf.png"))
    scene, files = _scene(arguments)
    inputs = frame_inputs(scene, None, options.settings_from(arguments))
    flat = inputs.posed.flat
    if arguments.material:
        material = resolve_material(look_up(arguments.material, scene.materials))
    elif len(numbers := flat.instance_materials[flat.object_indices() == arguments.object]):
        material = flat.materials[numbers[0]]
    else:
        raise SceneError(f"--object counts from 0, and the scene has {len(scene.objects)} objects")
    options.check_written(arguments, [output], files)
    with Renderer(arguments.backend, arguments.device) as renderer:
        plot = plot_lobes(
            renderer._device, material, inputs.settings, arguments.angles, arguments.azimuth
        )
    write_picture(output, plot)
    options.report_written(output)


def _scene(arguments: argparse.Namespace) -> tuple[Scene, list[Path]]:
    """With the files that it is read from."""
    name = arguments.input
    is_table = name.lower().endswith(".binary")
    if not (is_table or name in PRESETS):
        file = options.scene_file_from(arguments)
        return file.read(), list(file.stamps)
    if arguments.set:
        raise SceneError("--set needs a scene or a model as the input")
    material = Material(measured=name) if is_table else name
    return Scene(objects=[{"shape": "plane", "material": material}]), [Path(name)]
