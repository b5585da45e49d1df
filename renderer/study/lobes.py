"""A material's BRDF, sampled from the shader that draws it, and plotted."""

from collections.abc import Sequence

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.targets import TargetKind
from renderer.prepared.draw_shading import DrawShading, resolve_key
from renderer.prepared.frame_inputs import shading_choices
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.scene.settings import Settings
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.materials import (
    map_defines,
    material_defines,
    measured_texture,
    models_of,
    pack_materials,
)
from renderer.study.plots import polar_plot, sheet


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
        device.write_block("Frame", np.zeros(64, np.float32))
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
    return sheet(panes, min(len(panes), 3 if len(panes) != 4 else 2))
