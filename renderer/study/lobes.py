"""A material's BRDF, sampled from the shader that draws it, and plotted."""

from collections.abc import Sequence

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.programs import BLOCK_BINDINGS, TEXTURE_UNITS
from renderer.gpu.targets import TargetKind
from renderer.prepared.draw_shading import DrawShading, resolve_key
from renderer.prepared.frame_inputs import shading_choices
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.scene.settings import Settings
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.materials import map_defines, material_defines, models_of, pack_materials
from renderer.study.sheet import sheet

_SIZE, _FINER = (480, 290), 3
_PAPER, _GRID, _INK, _RAY = "#14161c", "#343945", "#aab0bd", "#ffd166"
_CHANNELS = ("#ff6b6b", "#5fd38d", "#5aa9ff")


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
        program = device.program("lib/fullscreen.vert", "study/reflection.frag", defines, models)
        for write, data in program.prepared_writes({"draw_material": records.tobytes()}):
            write(data)
        program.set(light_directions=0, viewer_directions=1)
        # A user's shader may read the camera's block.
        device.write_block(BLOCK_BINDINGS["Frame"], np.zeros(64, np.float32))
        size = l.shape[1], l.shape[0]
        inputs = [device.gl.texture(size, 3, d.astype("f4").tobytes(), dtype="f4") for d in (l, v)]
        for unit, texture in enumerate(inputs):
            texture.use(unit)
        albedo_texture(device).use(TEXTURE_UNITS["albedo_table"])
        if material.key.measured:
            device.measured(material.key.measured).use(TEXTURE_UNITS["measured_table"])
        target = device.target(TargetKind(size, "f4", channels=(4, 4)))
        target.clear((0, 0, 0, 0))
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
    panes = [
        (f"{model}, lit from {angle:g}°: peak {lobe.max():.3g} / sr", _pane(angle, outgoing, lobe))
        for angle, lobe in zip(incidences, lobes, strict=True)
    ]
    return sheet(panes, min(len(panes), 3 if len(panes) != 4 else 2))


def _pane(incidence: float, outgoing: Array, lobe: Array) -> Array:
    """The radius is the square root of the BRDF, so that a tall lobe leaves the rest in sight."""
    from PIL import Image, ImageDraw, ImageFont

    width, height = (side * _FINER for side in _SIZE)
    page = Image.new("RGBA", (width, height), _PAPER)
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(12 * _FINER)
    peak = lobe.max() or 1

    def points(degrees: Array | float, radii: Array | float) -> list[float]:
        angles, lengths = np.radians(degrees), np.multiply(radii, 0.44 * width)
        x, y = width / 2 + lengths * np.sin(angles), 0.88 * height - lengths * np.cos(angles)
        return list(np.stack([x, y], -1).ravel().tolist())

    for radius in (0.25, 0.5, 0.75, 1):
        pen.line(points(outgoing, radius), _GRID, _FINER)
        x, y = points(90, radius)
        pen.text((x, y + 5 * _FINER), f"{peak * radius**2:.3g}", _INK, font, anchor="mt")
    for degrees in range(-60, 61, 30):
        pen.line(points(degrees, np.arange(2)), _GRID, _FINER)
        x, y = points(degrees, 1.07)
        pen.text((x, y), f"{abs(degrees)}°", _INK, font, anchor="mm")
    pen.line(points(90, np.array([-1, 1])), _GRID, _FINER)
    pen.line(points(-incidence, np.arange(2)), _RAY, 2 * _FINER)
    is_grey = np.allclose(lobe, lobe[:, :1], rtol=1e-3)
    for values, color in zip(lobe.T, ("white",) if is_grey else _CHANNELS, strict=False):
        pen.line(points(outgoing, np.sqrt(values.clip(0) / peak)), color, 2 * _FINER, "curve")
    return np.asarray(page.reduce(_FINER))
