"""Starting the method that a scene asks for, and saying what that method leaves out."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.finish.backdrop import over
from renderer.finish.tiles import PICTURES, Flights, gathered
from renderer.geometry.mesh import TRIANGLE
from renderer.gpu.device import Device
from renderer.methods.raster import method as raster
from renderer.methods.raster.method import Raster
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.flat_scene import Batch
from renderer.user_code.uniforms import complaints_about

_NAMED_LAYERS = ("clearcoat", "sheen", "iridescence", "anisotropy")


class Method(Protocol):
    """One method at work on some inputs. A slow one advances in short steps."""

    inputs: FrameInputs

    @property
    def samples_done(self) -> int:
        """0 while `tiles` can give only a preview."""

    def steps(self) -> Iterator[float]:
        """Does the work, and yields the share that is done after each draw."""

    def tiles(self, sources: Collection[str]) -> Flights:
        """These pictures and channels in targets on the GPU, from the work that is done."""

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        """Those of the channels that it works out in NumPy, each (1, H, W, numbers)."""


def start_method(device: Device, inputs: FrameInputs) -> Method:
    """The rasteriser also draws a scene that has no surface to trace."""
    method, batches = inputs.settings.method, inputs.posed.flat.batches
    for omission in dict.fromkeys(omissions(inputs)):
        warn(omission)
    if method == "raster" or not any(batch.part[1] == TRIANGLE for batch in batches):
        return Raster(device, inputs)
    surfaces: Method
    if method == "radiosity":
        from renderer.methods.radiosity.method import Radiosity

        surfaces = Radiosity(device, inputs)
    else:
        from renderer.methods.tracing.method import Tracing

        surfaces = Tracing(device, inputs)
    has_only_surfaces = all(batch.part[1] == TRIANGLE for batch in batches)
    return surfaces if has_only_surfaces else WithPointsAndLines(device, surfaces)


def omissions(inputs: FrameInputs) -> Iterator[str]:
    """What the scene asks for and its method does not draw."""
    method, flat, batches = inputs.settings.method, inputs.posed.flat, inputs.posed.flat.batches
    if flat.has_ideal_surfaces and method == "radiosity":
        yield "radiosity leaves out mirror and transmission. The method raytrace draws them."
    if flat.has_layers or flat.has_ideal_surfaces:
        yield from _layer_omissions(inputs)
    if flat.has_media and method != "pathtrace":
        yield f"{method} draws subsurface as a plain surface. The method pathtrace scatters in it."
    if inputs.settings.denoise and method in ("raster", "radiosity"):
        yield f"{method} leaves out denoise, which is for traced pictures"
    if method != "raster" and (inputs.settings.vertex_shader or inputs.settings.fragment_shader):
        yield f"{method} leaves out vertex_shader and fragment_shader, which are for raster"
    if code := inputs.settings._user_code:
        yield from complaints_about(code, inputs.settings.uniforms or {})
    if method == "raster" or not batches:
        return
    has_faces = [batch.part[1] == TRIANGLE for batch in batches]
    if not any(has_faces):
        yield f"{method} needs surfaces, so raster draws these points and lines"
        return
    backs = (b for b in batches if b.key.sides == "back")
    materials = (flat.materials[n] for b in backs for n in set(flat.instance_materials[b.rows]))
    if method != "raytrace" and any(any(material.emission) for material in materials):
        yield f"under {method} only a front emits: a back material's emission is left out"
    if method == "radiosity" and any(_is_metal(inputs, batch) for batch in batches):
        yield "radiosity draws metals as matte. The method pathtrace shows what they mirror."
    maps = (name for batch in batches for name, _ in batch.key.maps)
    if method == "radiosity" and "normal_texture" in maps:
        yield "radiosity leaves out normal maps"
    if inputs.settings._line_overlays:
        yield f"{method} leaves out overlays"
    if {resolve_shading(batch, inputs.choices).shading for batch in batches} & {"flat", "gouraud"}:
        yield f"{method} has its own shading: flat and gouraud apply only to raster"


def _is_metal(inputs: FrameInputs, batch: Batch) -> bool:
    flat = inputs.posed.flat
    if not resolve_shading(batch, inputs.traced_choices).has_base_color:
        return False
    return any(flat.materials[n].metallic > 0.5 for n in set(flat.instance_materials[batch.rows]))


def _layer_omissions(inputs: FrameInputs) -> Iterator[str]:
    method, flat = inputs.settings.method, inputs.posed.flat
    choices = inputs.choices if method == "raster" else inputs.traced_choices
    for batch in flat.batches:
        key = batch.key
        if not (key.has_layers or key.is_glass or key.is_mirror):
            continue
        if choices.program:
            yield "a program of your own leaves out mirror, transmission and glTF's layers"
            continue
        shaded = resolve_shading(batch, choices)
        materials = [flat.materials[number] for number in set(flat.instance_materials[batch.rows])]
        if shaded.shading in ("flat", "gouraud") and (key.is_glass or key.is_mirror):
            yield f"{shaded.shading} shading leaves out mirror and transmission"
        leaves_out_layers = shaded.is_lit and (method == "radiosity" or not shaded.has_layers)
        if leaves_out_layers and (names := _layers_of(materials)):
            drawer = "radiosity" if method == "radiosity" else "this shading or reflection model"
            yield f"{drawer} leaves out {names}"
        is_rough = any(each.transmission and max(each.roughness) > 0.1 for each in materials)
        if method == "raytrace" and shaded.has_layers and is_rough:
            yield "raytrace draws rough glass as smooth. The method pathtrace blurs it."


def _layers_of(materials: list[ResolvedMaterial]) -> str:
    used = (n for n in _NAMED_LAYERS if any(np.any(getattr(m.layers, n)) for m in materials))
    return ", ".join(used)


class WithPointsAndLines:
    """Another method's surfaces, and the points and lines that those do not hide."""

    def __init__(self, device: Device, surfaces: Method) -> None:
        self._device, self._surfaces, self.inputs = device, surfaces, surfaces.inputs
        self._alone = replace(
            self.inputs,
            settings=self.inputs.settings._with(overlay=(), shadows=False),
            underlay=None,
            is_cut_out=True,
            holds_out_surfaces=True,
        )

    @property
    def samples_done(self) -> int:
        return self._surfaces.samples_done

    def steps(self) -> Iterator[float]:
        return self._surfaces.steps()

    def tiles(self, sources: Collection[str]) -> Flights:
        device = self._device
        yield from self._surfaces.tiles([name for name in sources if name not in PICTURES])
        for name in (name for name in sources if name in PICTURES):
            for flight in self._surfaces.tiles([name]):
                for drawn in flight:
                    # A copy, since the rasteriser may have drawn it, and is about to draw again.
                    back = gathered(device, [[drawn]], drawn.tile, "surfaces")[name].texture
                    own = raster.draw(device, self._alone, [name], drawn.tile)
                    front = gathered(device, own, drawn.tile, "points and lines")[name]
                    yield [over(device, front, back, self.inputs, is_encoded=name == "color")]

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        if set(sources).issubset(PICTURES):
            return {}
        if not (traced := self._surfaces.channels_on_host({*sources, "depth"})):
            return {}
        drawn = raster.channels(self._device, self._alone, traced)
        near, far = drawn["depth"], traced["depth"]
        shows = (near > 0) & ((far == 0) | (near < far))
        return {name: np.where(shows, drawn[name], traced[name]) for name in traced}
