"""One tile of one picture while it is being drawn: what every pass is handed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from renderer.geometry.transforms import crop
from renderer.gpu.device import Device
from renderer.gpu.profile import Profile
from renderer.gpu.targets import Rectangle, Target
from renderer.methods.raster import software
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw import Defines, DrawOptions, Glass, Purpose, SceneDraws
from renderer.methods.raster.draw_list import DrawList, SceneLists
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.marks import carried_widths
from renderer.methods.raster.tables import Tables
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import Batching
from renderer.scene.settings import TERMS

Prepare = Callable[[Batching, DrawOptions], SceneDraws]


class Pass(NamedTuple):
    """One step of drawing a tile."""

    name: str
    draw: Callable[["Shot"], None]
    is_needed: Callable[["Shot"], object]


@dataclass
class Shot:
    """A tile, its target, and what the passes so far have made for the later ones."""

    device: Device
    inputs: FrameInputs
    """Of this picture alone."""
    tables: Tables
    picture: int
    """Its row in the tables."""
    tile: Rectangle
    target: Target
    canvas: Canvas
    shared: dict[str, Any]
    """Uniforms and textures for every draw, by name. All the tiles of a picture share it."""
    passes: Sequence[Pass] = ()
    glass: Glass = "shown"
    surfaces: DrawList | None = None
    """The colour pass's draws, once the opaque ones are drawn."""

    def __post_init__(self) -> None:
        view = self.inputs.view
        # Here and in what else runs for every frame, `dot` costs a fraction of `@`.
        self.clip_from_view = crop(view.size, self.tile).dot(view.clip_from_view(view.scale))

    @property
    def hides_glass(self) -> bool:
        return self.glass == "hidden"

    def draw(self) -> None:
        self.target.clear(self.canvas.background)
        for each in self.passes:
            if each.is_needed(self):
                each.draw(self)

    def own_steps(self) -> dict[int, float]:
        widths = carried_widths(self.inputs)
        return {number: steps_behind(width, self.canvas) for number, width in widths.items()}

    def options(self, purpose: Purpose, defines: Defines = ()) -> DrawOptions:
        profile, canvas = self.device.profile, self.canvas
        return draw_options(self.inputs, purpose, profile, canvas, defines, self.glass)

    def draw_list(self, options: DrawOptions, prepare: Prepare = scene_draws) -> DrawList:
        device, batching, kind = self.device, self.inputs.posed.batching, DrawList
        if device.profile.is_software and prepare is scene_draws:
            kind = software.draw_list_kind(self.inputs, options, self.canvas.grid)
        lists = device.owned(batching.flat.lineage, "draw lists", SceneLists)
        return lists.fetch(device, batching, options, prepare, kind)

    def placed(self, draws: DrawList) -> DrawList:
        """The list, with this picture's poses in it."""
        draws.place(self.tables, self.picture, self.clip_from_view)
        self.shared["target_size"] = self.target.kind.size
        self.shared["clip_per_pixel"] = 2 / self.tile[2], 2 / self.tile[3]
        return draws


def steps_behind(width: float, canvas: Canvas) -> float:
    """A surface steps back by its slope over half the width of the lines that lie on it."""
    return canvas.grid * (width + 1) / 2 if width else 0


def draw_options(
    inputs: FrameInputs,
    purpose: Purpose,
    profile: Profile,
    canvas: Canvas,
    defines: Defines = (),
    glass: Glass = "shown",
) -> DrawOptions:
    settings, choices, is_lit = inputs.settings, inputs.choices, purpose == "color"
    shader = choices.shader if ("WRITES_ALBEDO", 1) in defines else None
    has_coincident_objects = inputs.posed.has_coincident_instances
    last_stages = canvas.last_stages if is_lit else ()
    if glass == "alone":
        defines = *defines, ("WRITES_INSTANCE", 1)
        last_stages += ("raster/glass_layer.frag",) * is_lit
    return DrawOptions(
        purpose,
        profile,
        settings.color_space,
        defines,
        last_stages,
        choices if is_lit else choices._replace(shader=shader, has_rig=False),
        settings.flat_at,
        settings.terms if is_lit else TERMS,
        settings.point_size * canvas.grid,
        # At one sample, a point of 3 pixels has no corner to lose.
        has_round_points=settings.antialias > 1 or settings.point_size > 3,
        line_width=settings.line_width,
        pixel_scale=inputs.pixel_scale,
        glass=glass,
        is_occluded=is_lit and inputs.traces_area_shadows,
        shows_relief=is_lit and inputs.screen_shading is not None,
        holds_out_surfaces=inputs.holds_out_surfaces,
        program_keeps_vertices=inputs.program_keeps_vertices,
        colors_are_light=inputs.colors_are_light,
        has_coincident_objects=has_coincident_objects,
        # At one sample, ties go as in fixed-function OpenGL, unless two objects coincide.
        backs_lose_ties=settings.antialias > 1 or has_coincident_objects,
    )
