"""Triangles: which of their sides are drawn, and which wins where two lie in one place."""

from renderer.methods.raster.draw import Draw, DrawOptions, Facing, Facings
from renderer.prepared.objects.flat_scene import Batch

_A_HAIR = 1 / 64


def as_surface(draw: Draw, batch: Batch, options: DrawOptions, is_see_through: bool) -> Draw:
    """`is_see_through` is of the whole mesh, whose other parts are in other batches."""
    # The picture is drawn upside down, which also turns the winding round.
    both = Facing(None, "ccw" if batch.mirrored else "cw", is_surface=True)
    fronts, backs = both._replace(culled="back"), both._replace(culled="front")
    is_opaque, is_seen = batch.key.alpha_mode != "blend", options.purpose != "shadow"
    if (is_seen or batch.key.has_twin) and (hidden := batch.key.hidden_side):
        # Stepping back opens a gap where a wall meets a floor, so it needs a reason here.
        if options.has_coincident_objects and is_opaque:
            backs = backs._replace(steps_back=_A_HAIR)
        shown = (fronts if hidden == "back" else backs,)
        return draw._replace(facings=(shown, shown))
    from_inside: Facings = (both,)
    if is_seen and is_opaque and options.backs_lose_ties:
        from_inside = fronts, backs._replace(steps_back=_A_HAIR)
    hides_its_backs = not (is_see_through or draw.is_translucent) and batch.surface.is_solid
    return draw._replace(facings=(from_inside, (fronts,) if hides_its_backs else from_inside))
