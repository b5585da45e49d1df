"""Why a pixel has its colour."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from renderer.arrays import Array, normalized
from renderer.engine import Rendering
from renderer.errors import SceneError
from renderer.finish.backdrop import backdrop_bytes
from renderer.geometry.mesh import TRIANGLE
from renderer.headless import Renderer, SceneLike, as_scene, kept_renderer
from renderer.prepared.frame_inputs import CameraLike, FrameInputs, frame_inputs
from renderer.scene.color.colors import decode_srgb, encode_srgb
from renderer.scene.records.mistakes import shown
from renderer.scene.records.values import is_number
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords
from renderer.shading.tone_map import tone_mapped
from renderer.study import equation
from renderer.study.picking import Hit, RayCaster, pick, pixel_ray
from renderer.study.ray_tree import MOST_RAYS, RayTree
from renderer.study.report import as_table
from renderer.study.surface_point import SurfacePoint

_MOST_SAMPLES, _QUICK_SAMPLES = 256, 8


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
    gpu = renderer or kept_renderer("auto", None)
    inputs = gpu._after_crop(scene, frame_inputs(scene, camera, settings))
    x, y = _checked(pixel, inputs.view.size)
    if _is_traced(inputs):
        found = _traced(gpu, scene, inputs, x, y)
    else:
        caster, samples = RayCaster(inputs), inputs.settings.antialias
        found = _rasterised(inputs, x, y, pick(inputs, x, y, caster), caster)
        drawn = {n: _drawn(gpu, scene, inputs, antialias=n)[y, x] for n in {1, samples}}
        found |= {"gpu": drawn[1], "gpu_antialiased": drawn[samples]}
    found = {"pixel": [x, y], "color_space": inputs.settings.color_space} | found
    return Explanation(_plain(_finished(inputs, found)))


def explain_on_host(
    inputs: FrameInputs, pixel: Sequence[float], hit: Hit | None, caster: RayCaster
) -> Explanation:
    """The same with nothing drawn, and so with no `gpu`. The pixel need not be a whole one.

    In raster, a `hit` on its ray is explained even if another surface hides it.
    """
    x, y = pixel
    column, row = (
        min(max(round(n), 0), side - 1) for n, side in zip(pixel, inputs.size, strict=True)
    )
    if _is_traced(inputs):
        found = _followed(inputs, column, row, _QUICK_SAMPLES if _is_noisy(inputs) else 1)
    else:
        is_opaque = hit and SurfacePoint(inputs, hit).opacity == 1
        hits = [] if is_opaque else pick(inputs, x, y, caster)
        if hit:
            hits = [hit, *(each for each in hits if each.depth > hit.depth * (1 + 1e-6))]
        found = _rasterised(inputs, x, y, hits, caster)
    found = {"pixel": [column, row], "color_space": inputs.settings.color_space} | found
    return Explanation(_plain(_finished(inputs, found)))


def _is_traced(inputs: FrameInputs) -> bool:
    """Whether it takes a tree of rays. What cannot be explained at all is an error."""
    if inputs.settings._user_code:
        raise SceneError("explain knows the built-in reflection models, not a user's shader")
    if (method := inputs.settings.method) not in ("raster", "raytrace"):
        raise SceneError(f"explain follows the methods raster and raytrace, not {method}")
    # With no surface to trace, the rasteriser draws.
    return method == "raytrace" and any(b.part[1] == TRIANGLE for b in inputs.posed.flat.batches)


def _is_noisy(inputs: FrameInputs) -> bool:
    has_area_light = any(each.type == "area" for each in inputs.lights.all)
    return bool(inputs.settings.ambient_occlusion or has_area_light)


def _drawn(gpu: Renderer, scene: Scene, inputs: FrameInputs, **changes: Any) -> Array:
    """The GPU's picture, without overlays and with other settings."""
    bare = replace(inputs, settings=inputs.settings._with(overlay=(), **changes), texts=())
    return gpu._frame(scene, bare, ("color",)).color


def _rasterised(
    inputs: FrameInputs, x: float, y: float, hits: list[Hit], caster: RayCaster
) -> dict[str, Any]:
    layers = []
    for hit in hits:
        layers += [point] if (point := SurfacePoint(inputs, hit, (x, y), caster)).opacity else []
        if point.opacity == 1:
            break
    shaded = [layer.explained() for layer in layers]
    if not layers or layers[-1].opacity < 1:
        shaded.append(_background(inputs, x, y))
    rolling = [layer.shaded.rolls_off for layer in layers]
    rolling += [inputs.sky_rolls_off] * inputs.shows_environment
    for each, rolls_off in zip(shaded, rolling, strict=False):
        if rolls_off or inputs.settings.exposure or inputs.settings.tonemap != "none":
            each["developed"] = tone_mapped(each["linear"], inputs.settings, rolls_off=rolls_off)
    found = {**shaded[0], "behind": shaded[1:], "notes": list(_notes(inputs, layers, x, y))}
    found["clamped"], found["alpha"] = _blended(shaded)
    return found


def _followed(inputs: FrameInputs, x: int, y: int, samples: int) -> dict[str, Any]:
    """The tree of rays. `clamped` is None where the host cannot work it out."""
    tree = RayTree(inputs, (x, y), samples)
    notes = [f"There is no total: {reason}." for reason in _unknowns(inputs, tree)]
    found = {**tree.first_surface, "rays": tree.rays, "behind": [], "notes": notes}
    return found | ({"linear": None, "clamped": None} if notes else tree.colors())


def _traced(gpu: Renderer, scene: Scene, inputs: FrameInputs, x: int, y: int) -> dict[str, Any]:
    from renderer.methods.tracing.method import Tracing

    settings, device = inputs.settings._with(overlay=(), denoise=False), gpu._device
    with device.current():
        samples = Tracing(device, replace(inputs, settings=settings)).samples
    is_noisy = _is_noisy(inputs)
    followed = min(samples, _MOST_SAMPLES) if is_noisy else 1
    found = _followed(inputs, x, y, followed)
    notes = found["notes"]
    if settings.antialias > 1:
        averaged = f"Anti-aliasing averages {samples} such trees."
        notes += [f"This tree is of the pixel's centre. {averaged}"]
    if is_noisy:
        first = f"first {followed} of the tracer's" if followed < samples else "tracer's own"
        notes += [f"Area lights and occlusion are sampled, with the {first} {samples} random rays."]
    if inputs.settings.denoise:
        notes += ["The denoiser is left out here."]

    def gpu_pixel(**changes: Any) -> Array:
        """It is traced alone, unless it depends on a pass over the whole picture."""
        has_only_surfaces = all(batch.part[1] == TRIANGLE for batch in inputs.posed.flat.batches)
        if inputs.ground or changes["denoise"] or not has_only_surfaces:
            return np.asarray(_drawn(gpu, scene, inputs, **changes)[y, x])
        with device.current():
            changed = replace(inputs, settings=settings._with(**changes))
            tracing = Tracing(device, changed, (x, y, 1, 1))
            list(tracing.steps())
            return np.asarray(Rendering(device, tracing).arrays(["color"])["color"][0, y, x])

    found["gpu"] = gpu_pixel(samples=followed, denoise=False, antialias=1)
    found["gpu_antialiased"] = gpu_pixel(samples=samples, denoise=inputs.settings.denoise)
    return found


def _unknowns(inputs: FrameInputs, tree: RayTree) -> Iterator[str]:
    if tree.missing_formulas:
        yield f"explain has no formula for {', '.join(tree.missing_formulas)}"
    if not tree.is_complete:
        yield f"explain stops after {MOST_RAYS:,} rays. Try fewer bounces"
    if (ground := inputs.ground) and tree.sees_past_objects:
        origin, direction = tree.rays[0]["origin"], tree.rays[0]["direction"]
        if (ground.height - origin @ ground.world_normal) * (direction @ ground.world_normal) > 0:
            yield "this pixel shows the ground, whose shadows are left out here"


def _finished(inputs: FrameInputs, found: dict[str, Any]) -> dict[str, Any]:
    """What both methods do with the clamped colour, and what they leave out."""
    (x, y), view = found["pixel"], inputs.view
    origin, direction = pixel_ray(view, x, y)
    found["camera_ray"] = {"origin": origin, "direction": normalized(direction)}
    if any(batch.part[1] != TRIANGLE for batch in inputs.posed.batching.batches):
        found["notes"].append("Points and lines are not examined; one may cover this pixel.")
    if found["clamped"] is None:
        return found | {"alpha": None, "encoded": None, "total": None}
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
    return found


def _background(inputs: FrameInputs, x: float, y: float) -> dict[str, Any]:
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


def _notes(inputs: FrameInputs, layers: list[SurfacePoint], x: float, y: float) -> Iterator[str]:
    for layer in layers[:1]:
        for name, stride in layer.minified(x, y).items():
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
    are_inside = (is_number(n) and n in range(side) for n, side in zip(pair, size, strict=True))
    if len(pair) != 2 or not all(are_inside):
        limits = f"from 0,0 at the top left to {size[0] - 1},{size[1] - 1}"
        raise SceneError(f"the pixel must be X,Y {limits}, not {shown(pixel)}")
    return int(pair[0]), int(pair[1])


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
