"""Why a pixel has its colour."""

from collections.abc import Iterator, Mapping
from typing import Any, Unpack

import numpy as np

from renderer.arrays import Array, normalized
from renderer.engine import Renderer, SceneLike, as_scene, kept_renderer
from renderer.errors import SceneError
from renderer.finish.backdrop import backdrop_bytes
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.frame_inputs import CameraLike, FrameInputs, frame_inputs
from renderer.scene.color.colors import decode_srgb, encode_srgb
from renderer.scene.records.mistakes import shown
from renderer.scene.records.values import is_number
from renderer.scene.settings import SettingKeywords
from renderer.shading.tone_map import tone_mapped
from renderer.study import equation
from renderer.study.picking import pick, pixel_ray
from renderer.study.report import as_table
from renderer.study.surface_point import SurfacePoint


class Explanation(dict[str, Any]):
    """Plain data, as `renderer explain --json` prints it. `str` gives the table."""

    def __str__(self) -> str:
        return as_table(self)


def explain(
    scene: SceneLike,
    pixel: tuple[int, int],
    *,
    camera: CameraLike | None = None,
    renderer: Renderer | None = None,
    **settings: Unpack[SettingKeywords],
) -> Explanation:
    """Show why one pixel has its colour, term by term.

    The pixel is worked out on the host in float64, with no code of the shaders, and the GPU's
    result is given beside it. It works for the methods raster and raytrace.

    Args:
        scene: Anything that `render` takes: a `Scene`, a mapping of its keys, a mesh, a file's
            path or the name of a bundled scene.
        pixel: Its column and row, from (0, 0) at the top left.
        camera: A camera to use in place of the scene's.
        renderer: The `Renderer` that draws the pixel. By default, the one that `render` uses.
        **settings: Any of the scene's `render` keys, such as `size`, `shading` or `method`.

    Returns:
        A dict of plain data, which prints as a table. `object` is what the pixel shows, and
        `samples` has the vectors and each light's terms. `total` is the host's RGB, from 0 to
        255, and `gpu` is the GPU's RGBA. Under raytrace, `rays` is the tree of rays, depth first.

    Example:
        >>> found = renderer.explain("vase", (370, 260), shading="gouraud")
        >>> len(found["samples"])  # Gouraud shading lights the triangle's corners.
        3
        >>> table = str(found)
    """
    scene = as_scene(scene)
    inputs = frame_inputs(scene, camera, settings)
    x, y = _checked(pixel, inputs.view.size)
    if inputs.settings.shader:
        raise SceneError("explain knows the built-in reflection models, not a user's shader")
    if (method := inputs.settings.method) not in ("raster", "raytrace"):
        raise SceneError(f"explain follows the methods raster and raytrace, not {method}")
    gpu = renderer or kept_renderer("auto", None)
    found: dict[str, Any] = {"pixel": [x, y], "color_space": inputs.settings.color_space}
    # With no surface to trace, the rasteriser draws.
    if method == "raytrace" and any(b.part[1] == TRIANGLE for b in inputs.posed.flat.batches):
        from renderer.study.traced_pixel import explain_traced

        return _finished(inputs, found | explain_traced(gpu, scene, inputs, (x, y)))
    found |= _rasterised(inputs, x, y)
    drawn = {}
    for samples in {1, inputs.settings.antialias}:
        keys: dict[str, Any] = {**settings, "antialias": samples, "overlay": ()}
        drawn[samples] = gpu.render(scene, camera=camera, **keys).color[y, x]
    found |= {"gpu": drawn[1], "gpu_antialiased": drawn[inputs.settings.antialias]}
    return _finished(inputs, found)


def _rasterised(inputs: FrameInputs, x: int, y: int) -> dict[str, Any]:
    layers = []
    for hit in pick(inputs, x, y):
        layers += [point] if (point := SurfacePoint(inputs, hit, (x, y))).opacity else []
        if point.opacity == 1:
            break
    shaded = [layer.explained() for layer in layers]
    is_covered = bool(layers) and layers[-1].opacity == 1
    if not is_covered:
        shaded.append(_background(inputs, x, y))
    if inputs.settings.exposure or inputs.settings.tonemap != "none":
        for each in shaded if inputs.shows_environment else shaded[: len(layers)]:
            each["developed"] = tone_mapped(each["linear"], inputs.settings)
    found = {**shaded[0], "behind": shaded[1:], "notes": list(_notes(inputs, layers))}
    found["clamped"], found["alpha"] = _blended(shaded)
    return found


def _finished(inputs: FrameInputs, found: dict[str, Any]) -> Explanation:
    """What both methods do with the clamped colour, and what they leave out."""
    (x, y), view = found["pixel"], inputs.view
    origin, direction = pixel_ray(view, x, y)
    found["camera_ray"] = {"origin": origin, "direction": normalized(direction)}
    if any(batch.part[1] != TRIANGLE for batch in inputs.posed.batching.batches):
        found["notes"].append("Points and lines are not examined; one may cover this pixel.")
    if found["clamped"] is None:
        return Explanation(_plain(found | {"alpha": None, "encoded": None, "total": None}))
    if inputs.backdrop is not None and found["alpha"] < 1:
        behind = backdrop_bytes(inputs)
        behind = behind[min(y, len(behind) - 1), min(x, behind.shape[1] - 1)] / 255
        if inputs.settings.color_space == "srgb":
            behind[:3] = decode_srgb(behind[:3])
        # It goes behind the finished picture, whose alpha is a byte.
        alpha = round(255 * found["alpha"]) / 255
        found["backdrop"], found["alpha"] = behind, alpha + (1 - alpha) * behind[3]
        share = alpha and alpha / found["alpha"]
        found["clamped"] = share * found["clamped"] + (1 - share) * behind[:3]
    is_srgb = inputs.settings.color_space == "srgb"
    found["encoded"] = encode_srgb(found["clamped"]) if is_srgb else found["clamped"]
    found["total"] = np.rint(255 * found["encoded"]).astype(int)
    return Explanation(_plain(found))


def _background(inputs: FrameInputs, x: int, y: int) -> dict[str, Any]:
    linear = np.array(inputs.background or (0.0, 0, 0))
    if inputs.shows_environment:
        linear = equation.sky(inputs, normalized(pixel_ray(inputs.view, x, y)[1]))
    opacity = float(inputs.background is not None)
    return {"object": None, "linear": linear, "opacity": opacity}


def _blended(layers: list[dict[str, Any]]) -> tuple[Array, float]:
    """Front to back, each layer clamped first: a colour that is not premultiplied, and alpha."""
    color, showing = np.zeros(3), 1.0
    for layer in layers:
        color += showing * layer["opacity"] * layer.get("developed", layer["linear"]).clip(0, 1)
        showing *= 1 - layer["opacity"]
    return color / ((1 - showing) or 1), 1 - showing


def _notes(inputs: FrameInputs, layers: list[SurfacePoint]) -> Iterator[str]:
    for layer in layers[:1]:
        for name, stride in layer.minified().items():
            yield f"The {name} is minified, {stride:.3g} texels a pixel: the GPU blends mipmaps."
        if layer.shading == "phong" and (layer.material.mirror or layer.material.transmission):
            yield "The mirror or the glass is left out here, though the GPU draws it."
        if inputs.settings.shadows:
            yield "Shadows here are exact rays. The GPU's maps blur their edges."
        if any(light.type == "area" for light in inputs.lights.all):
            yield "An area light is summed here in full. The GPU estimates its highlight."
    if inputs.settings.ambient_occlusion or inputs.ground:
        yield "Ambient occlusion and the ground's shadows are left out here."
    if inputs.view.distortion:
        yield "The GPU resamples a pinhole picture, up to 0.4 pixels from this ray."


def _checked(pixel: Any, size: tuple[int, int]) -> tuple[int, int]:
    pair = list(pixel) if isinstance(pixel, list | tuple | np.ndarray) else []
    if len(pair) != 2 or not all(
        is_number(n) and n in range(s) for n, s in zip(pair, size, strict=True)
    ):
        limits = f"from 0,0 at the top left to {size[0] - 1},{size[1] - 1}"
        raise SceneError(f"the pixel must be X,Y {limits}, not {shown(pixel)}")
    return int(pair[0]), int(pair[1])


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
