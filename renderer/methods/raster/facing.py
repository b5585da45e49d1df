"""Which sides of a batch's triangles are drawn, and which wins where two lie in one place."""

from typing import NamedTuple

import moderngl

from renderer.geometry.mesh import TRIANGLE
from renderer.methods.raster.variants import DrawOptions
from renderer.prepared.objects.flat_scene import Batch


class Facing(NamedTuple):
    """Which side of a triangle is its front, which is culled, and how far it is pushed back."""

    culled: str | None
    front_face: str
    steps_back: float = 0
    is_surface: bool = True

    def apply(self, gl: moderngl.Context, steps_back: float, *, blends: bool) -> None:
        """`steps_back` is for every surface of the pass."""
        steps = steps_back * self.is_surface + self.steps_back
        flags = moderngl.CULL_FACE * bool(self.culled) | moderngl.BLEND * blends
        gl.enable_only(moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE | flags)
        gl.front_face, gl.cull_face = self.front_face, self.culled or "back"
        # A translucent face steps forward, so that it never ties with the floor that it lies on.
        gl.polygon_offset = steps - blends / 16, 4 * bool(steps) - 8 * blends


Facings = tuple[Facing, ...]
"""A draw is made once for each."""
UNCULLED = ((Facing(None, "cw", is_surface=False),),) * 2


def facings_of(
    batch: Batch, options: DrawOptions, is_closed: bool, is_clustered: bool
) -> tuple[Facings, Facings]:
    """For a camera that may be inside the mesh, and for one that is not."""
    # The picture is drawn upside down, which also turns the winding round.
    both = Facing(None, "ccw" if batch.mirrored else "cw")
    fronts, backs = both._replace(culled="back"), both._replace(culled="front")
    is_opaque = batch.key.alpha_mode != "blend"
    losing_backs = backs._replace(steps_back=1 / 64)
    if options.purpose != "shadow" and (hidden := batch.key.hidden_side):
        # Stepping back opens a gap where a wall meets a floor, so it needs a reason here.
        backs = losing_backs if options.has_coincident_objects and is_opaque else backs
        shown = (fronts,) if hidden == "back" else (backs,)
        return shown, shown
    backs = losing_backs if options.backs_lose_ties else backs
    is_split = is_opaque and batch.part[1] == TRIANGLE and options.purpose != "shadow"
    is_split &= options.backs_lose_ties or is_clustered
    shown_inside = (fronts, backs) if is_split else (both,)
    return shown_inside, (fronts,) if is_closed and batch.surface.is_solid else shown_inside
