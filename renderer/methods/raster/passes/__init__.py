"""The passes that draw a tile, in their order. The web player reads that order too."""

from renderer.methods.raster.passes import (
    background,
    behind_glass,
    data,
    opaque,
    overlays,
    shadow_maps,
    translucent,
)
from renderer.methods.raster.shot import Pass, Shot


def _has_objects(shot: Shot) -> bool:
    return bool(shot.inputs.posed.batching.batches)


def _needs_shadow_maps(shot: Shot) -> bool:
    casts = shot.inputs.settings.shadows and shot.inputs.lights.all and _has_objects(shot)
    return bool(casts) and "shadow_atlas" not in shot.shared


def _needs_behind_glass(shot: Shot) -> bool:
    shows_glass = not (shot.hides_glass or shot.inputs.holds_out_surfaces)
    return shot.inputs.posed.flat.has_glass and shows_glass and "behind_glass" not in shot.shared


def _shows_background(shot: Shot) -> bool:
    return shot.hides_glass or not shot.inputs.is_cut_out


def _needs_sky(shot: Shot) -> bool:
    return shot.inputs.shows_environment and _shows_background(shot)


def _needs_underlay(shot: Shot) -> bool:
    return shot.inputs.underlay is not None and _shows_background(shot)


def _has_translucent(shot: Shot) -> bool:
    return bool(shot.surfaces and shot.surfaces.calls[True])


def _needs_overlays(shot: Shot) -> bool:
    return bool(shot.inputs.settings._line_overlays) and _has_objects(shot) and not shot.hides_glass


PASSES = (
    Pass("shadow_maps", shadow_maps.draw, _needs_shadow_maps),
    Pass("behind_glass", behind_glass.draw, _needs_behind_glass),
    Pass("sky", background.draw_sky, _needs_sky),
    Pass("underlay", background.draw_underlay, _needs_underlay),
    Pass("opaque", opaque.draw, _has_objects),
    Pass("translucent", translucent.draw, _has_translucent),
    Pass("overlays", overlays.draw, _needs_overlays),
)
DATA_PASSES = (Pass("data", data.draw, _has_objects),)
"""For the outputs besides `color` and `linear`."""
