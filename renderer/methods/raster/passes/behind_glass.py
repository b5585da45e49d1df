"""The picture that glass refracts and blurs: the scene less its nearest glass, as plain radiance.

All else is drawn first. Then come the layers of glass that other glass hides, from the back, each
over the picture so far.
"""

from dataclasses import replace

import numpy as np

from renderer.arrays import Array, normalized
from renderer.finish.backdrop import photograph_texture
from renderer.geometry.transforms import transform_points
from renderer.gpu.targets import Target, TargetKind
from renderer.gpu.textures import MIPMAPPED, Texture
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.passes import opaque
from renderer.methods.raster.shot import Shot
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.tone_map import tone_map_defines

_LARGEST_SIDE = 2048
_MOST_LAYERS = 8
_MOST_COMPARED = 256
_UV_FROM_CLIP = np.array([[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 1, 0], [0, 0, 0, 1]])


def glass_canvas(inputs: FrameInputs, largest_side: float = _LARGEST_SIDE) -> Canvas:
    """It is finer than the picture, in place of samples."""
    scale = min(2 if inputs.settings.antialias > 1 else 1, largest_side / max(inputs.size))
    width, height = (max(round(scale * side), 1) for side in inputs.size)
    return Canvas(
        ((0, 0, *inputs.size),),
        TargetKind((width, height), "f4", depth=True, copy="behind glass"),
        (0, 0, 0, 0),
        (*tone_map_defines(None), ("ENCODE_SRGB", 0), ("MULTISAMPLED", 0)),
    )


def glass_rows(inputs: FrameInputs) -> Array:
    batches = inputs.posed.batching.batches
    return np.concatenate([np.r_[batch.rows] for batch in batches if batch.key.is_glass])


def most_layers(inputs: FrameInputs) -> int:
    """Of glass at a pixel, from any view."""
    return min(len(glass_rows(inputs)), _MOST_LAYERS)


def draw(shot: Shot) -> None:
    device, inputs, shared = shot.device, shot.inputs, shot.shared
    canvas = glass_canvas(inputs)
    target = device.target(canvas.target)
    behind = replace(shot, tile=canvas.tiles[0], target=target, canvas=canvas, glass="hidden")
    behind.draw()
    shared |= {
        "behind_from_view": (_UV_FROM_CLIP @ behind.clip_from_view).T.ravel().tolist(),
        "view_scale": inputs.view.scale,
        "page": (*inputs.page_color, 0),
    }
    if inputs.has_glass_over_photograph:
        shared["photograph"] = device.texture(photograph_texture(inputs))

    alone = replace(behind, glass="alone")
    for layer in reversed(_layers(alone)[1:]):
        so_far = device.target(canvas.target._replace(depth=False))
        so_far.use()
        device.shade("finish/copy.frag", {}, picture=target.texture, corner=(0, 0))
        shared |= {"behind_glass": _blurrable(so_far), "glass_layer": layer.texture}
        target.use()
        opaque.draw(alone)
    shared["behind_glass"] = _blurrable(target)
    shared["page"] = *inputs.page_color, inputs.background is not None
    shot.target.use()


def _blurrable(target: Target) -> Texture:
    target.texture.build_mipmaps()
    target.texture.filter = MIPMAPPED
    target.texture.repeat_x = target.texture.repeat_y = False
    return target.texture


def _layers(shot: Shot) -> list[Target]:
    """From the front, as shaders/raster/glass_peel.frag writes them. None if no glass overlaps."""
    if not _may_overlap(shot.inputs):
        return []
    device, kind = shot.device, shot.target.kind._replace(channels=(2,))
    draws = shot.placed(shot.draw_list(shot.options("data")))
    query = device.shared("fragments of glass", lambda: device.gl.query(samples=True))

    def cleared(number: int) -> Target:
        own = kind._replace(copy=f"glass layer {number}")
        layer = device.latest(device, str(own.copy), own, lambda: Target(device.gl, own))
        # Where a layer has nothing, nor has the next. Before the first, all is still to come.
        layer.clear((2 if number else -1, 0, 0, 0))
        return layer

    layers = [cleared(0)]
    for number in range(1, 1 + most_layers(shot.inputs)):
        layer = cleared(number)
        with query:
            draws.run(shot.shared | {"glass_layer": layers[-1].texture})
        if not query.samples:
            break
        layers.append(layer)
    return layers[1:]


def _may_overlap(inputs: FrameInputs) -> bool:
    """Whether the bounding spheres of two instances of glass do, in the picture."""
    rows, posed, view = glass_rows(inputs), inputs.posed, inputs.view
    if not 1 < len(rows) <= _MOST_COMPARED:
        return len(rows) > 1
    centers = transform_points(view.view_from_world, posed.centers[rows])
    radii = posed.world_radii[rows]
    if view.orthographic:
        gaps = np.linalg.norm(centers[:, None, :2] - centers[:, :2], axis=2)
    else:
        distances = np.linalg.norm(centers, axis=1)
        if (distances <= radii).any():
            return True
        directions, radii = normalized(centers), np.arcsin(radii / distances)
        gaps = np.arccos((directions @ directions.T).clip(-1, 1))
    return bool(np.triu(gaps < radii[:, None] + radii, 1).any())
