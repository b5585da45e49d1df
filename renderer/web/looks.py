"""The draw lists of every shading mode that the page offers. player/picture.js runs them."""

from collections.abc import Hashable

from renderer.gpu.device import Device
from renderer.gpu.programs import TEXTURE_UNITS
from renderer.methods.raster.canvas import Canvas, OutputTransform
from renderer.methods.raster.draw_list import DrawList, draw_list_for
from renderer.methods.raster.passes import (
    draw_options,
    environment_of,
    surface_defines,
    transform_defines,
)
from renderer.methods.raster.variants import OFF, DrawOptions
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import light_table
from renderer.web.pack import Json
from renderer.web.resources import Resources

_PLAIN = OutputTransform(develops=False, encodes=False)


class Looks:
    """Records the passes of methods/raster/passes.py, for one posed scene on one canvas."""

    def __init__(self, device: Device, resources: Resources, canvas: Canvas) -> None:
        self._device = device
        self._resources = resources
        self._canvas = canvas
        self._recorded: dict[DrawOptions, tuple[int, bool, bool]] = {}
        self.grid = canvas.target.size[0] // canvas.tiles[0][2]
        """Pixels of the target along the side of one of the picture's."""

    def look(self, inputs: FrameInputs) -> Json:
        """One mode: the picture, and what its glass refracts."""
        canvas, behind = self._canvas, None
        picture = self._pass(inputs, canvas.transform, self.grid, canvas.target.samples)
        if inputs.posed.flat.has_glass:
            behind = self._pass(inputs, _PLAIN, glass_grid(inputs), 1, hides_glass=True)
        return {"picture": picture, "behindGlass": behind}

    def casters(self, inputs: FrameInputs) -> int | None:
        options = DrawOptions("shadow", color_space=inputs.settings.color_space)
        return self._record(inputs, options)[0] if inputs.posed.batching.batches else None

    def _pass(
        self,
        inputs: FrameInputs,
        transform: OutputTransform,
        grid: int,
        samples: int,
        *,
        hides_glass: bool = False,
    ) -> Json:
        entry = {"sky": self._sky(inputs, transform) if inputs.shows_environment else None}
        if not inputs.posed.batching.batches:
            return entry
        defines = surface_defines(inputs, light_table(self._device, inputs), transform, samples)
        options = draw_options(inputs, "surface", grid, defines, hides_glass=hides_glass)
        entry["surfaces"], has_translucent, needs_environment = self._record(inputs, options)
        entry["textures"] = self._environment(inputs) if needs_environment else []
        if has_translucent:
            peel = draw_options(inputs, "peel", grid, hides_glass=hides_glass)
            entry["peel"] = self._record(inputs, peel)[0]
        return entry

    def _record(self, inputs: FrameInputs, options: DrawOptions) -> tuple[int, bool, bool]:
        """The list's number, whether any of it is translucent, and whether it needs the sky."""
        if options not in self._recorded:
            draws: DrawList = draw_list_for(self._device, inputs.posed, options)
            meshes: list[Hashable] = [batch.surface for batch in inputs.posed.batching.batches]
            number = self._resources.draw_list(draws, meshes)
            self._recorded[options] = number, draws.has_translucent, draws.needs_environment
        return self._recorded[options]

    def _environment(self, inputs: FrameInputs) -> list[Json]:
        space = inputs.settings.color_space
        textures = environment_textures(self._device, environment_of(inputs), space)
        return [self._resources.binding(it, TEXTURE_UNITS[name]) for name, it in textures.items()]

    def _sky(self, inputs: FrameInputs, transform: OutputTransform) -> Json:
        device, settings = self._device, inputs.settings
        defines = OFF | dict(transform_defines(transform, settings))
        program = device.program("lib/fullscreen.vert", "raster/sky.frag", defines)
        texture = sharp_environment(device, environment_of(inputs), settings.color_space)
        return {
            "program": self._resources.program(program),
            "binding": self._resources.binding(texture, 0),
        }


def glass_grid(inputs: FrameInputs) -> int:
    """What glass refracts is drawn finer than the picture, in place of samples."""
    return 2 if inputs.settings.antialias > 1 else 1
