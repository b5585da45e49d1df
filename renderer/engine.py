"""The one path from a scene to pixels: resolve, draw, finish.

`frame_inputs` resolves the scene. A method then draws tiles into targets on the GPU, and finishing
turns each tile into pixels, still on the GPU. `render` reads those back; the window shows them.
"""

from collections.abc import Collection, Iterator
from functools import partial

from renderer.arrays import Array
from renderer.finish.backdrop import over_backdrop
from renderer.finish.read_back import as_outputs, chosen, read_back, sources_of
from renderer.finish.tiles import PICTURES, Drawn, copy_into, filtered, resolved
from renderer.gpu.device import Device
from renderer.gpu.targets import Target
from renderer.methods.raster.method import Raster
from renderer.methods.screen_shading import with_screen_shading
from renderer.methods.start import Method, start_method
from renderer.prepared.frame_inputs import FrameInputs


class Rendering:
    """Pictures that are under way. The device must be current for each call, and for each step."""

    def __init__(self, device: Device, method: Method, inputs: FrameInputs | None = None) -> None:
        """`inputs` say how the method's tiles are finished. By default they are its own."""
        self.device, self.method, self.inputs = device, method, inputs or method.inputs

    @classmethod
    def start(cls, device: Device, inputs: FrameInputs, outputs: Collection[str]) -> "Rendering":
        """By the method that the settings name. `inputs` are one of those that `apart` gives."""
        if inputs.needs_screen_shading and not set(outputs).isdisjoint(PICTURES):
            inputs = with_screen_shading(device, inputs)
        return cls(device, start_method(device, inputs))

    def finished(self, sources: Collection[str]) -> Iterator[Drawn]:
        """The tiles of these pictures and channels, from the work that is done so far."""
        device, inputs = self.device, self.inputs
        drawings, drawn_for, is_srgb = [], None, inputs.settings.color_space == "srgb"
        for flight in self.method.tiles(sources):
            for drawn in flight:
                drawn = resolved(device, drawn)
                if drawn.output in PICTURES and inputs.backdrop is not None:
                    drawn = over_backdrop(device, drawn, inputs)
                if drawn.output == "color" and inputs.has_shadow_in_alpha and is_srgb:
                    drawn = filtered(device, drawn, "finish/for_paper.frag", {})
                if drawn.output == "color" and inputs.has_page_overlays:
                    from renderer.finish import overlays  # It imports Pillow's fonts.

                    if drawn.picture != drawn_for:
                        picture = inputs.seen_in(inputs.views[drawn_for := drawn.picture])
                        drawings = overlays.drawings_for(picture, partial(rasterized, device))
                    for drawing in drawings:
                        drawn = overlays.under_drawing(device, drawn, drawing)
                yield drawn

    def arrays(self, outputs: Collection[str]) -> dict[str, Array]:
        """These outputs, read back, with a first axis for the pictures."""
        sources = sources_of(outputs, self.inputs.posed.flat)
        found = self.method.channels_on_host(sources)
        tiles = self.finished([name for name in sources if name not in found])
        found |= read_back(self.device, self.inputs, tiles)
        found = as_outputs(found, self.inputs.posed.flat, self.inputs.views, outputs)
        if "annotations" in outputs:
            from renderer.annotations import annotated_views

            found["annotations"] = annotated_views(self.device, self.inputs, found)
        return chosen(found, outputs)

    def show(self, target: Target, corner: tuple[int, int] = (0, 0)) -> None:
        """Put the picture at this place in a target. Nothing is read back."""
        for drawn in self.finished(["color"]):
            left, top, _, _ = drawn.tile
            copy_into(self.device, drawn, target, (corner[0] + left, corner[1] + top))


def apart(inputs: FrameInputs) -> list[FrameInputs]:
    """The pictures in as few groups as can be drawn together."""
    is_plain = inputs.settings.method == "raster" and not inputs.needs_screen_shading
    if is_plain and not any(view.distortion for view in inputs.views):
        return [inputs]
    return [inputs.seen_in(view) for view in inputs.views]


def rasterized(device: Device, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    """The outputs of one picture as the rasteriser draws it, whatever the settings' method."""
    arrays = Rendering(device, Raster(device, inputs)).arrays(outputs)
    return {name: array[0] for name, array in arrays.items()}
