"""Why a pixel of the method raytrace has its colour."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.engine import Renderer
from renderer.geometry.mesh import TRIANGLE
from renderer.methods.tracing.method import Tracing
from renderer.pipeline import Rendering
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.scene import Scene
from renderer.shading.tone_map import tone_mapped
from renderer.study.ray_tree import MOST_RAYS, RayTree

_MOST_SAMPLES = 256


def explain_traced(
    gpu: Renderer, scene: Scene, inputs: FrameInputs, pixel: tuple[int, int]
) -> dict[str, Any]:
    """The explanation as far as `clamped`, which is None where the host cannot work it out."""
    settings = inputs.settings._with(overlay=(), denoise=False)
    with gpu._device.current():
        samples = Tracing(gpu._device, replace(inputs, settings=settings)).samples
    is_noisy = settings.ambient_occlusion or any(each.type == "area" for each in inputs.lights.all)
    followed = min(samples, _MOST_SAMPLES) if is_noisy else 1
    tree = RayTree(inputs, pixel, followed)
    unknowns = list(_unknowns(inputs, tree))
    found = {**tree.first_surface, "rays": tree.rays, "behind": []}
    found |= {"linear": None, "clamped": None} if unknowns else _colors(inputs, tree)
    found["notes"] = [*unknowns, *_notes(inputs, samples, followed, is_noisy=is_noisy)]
    for name, chosen in (
        ("gpu", settings._with(antialias=1, samples=followed)),
        ("gpu_antialiased", settings._with(denoise=inputs.settings.denoise, samples=samples)),
    ):
        found[name] = _gpu_pixel(gpu, scene, replace(inputs, settings=chosen), pixel)
    return found


def _colors(inputs: FrameInputs, tree: RayTree) -> dict[str, Any]:
    """The objects' light is tone mapped and clamped by itself, then goes over the background."""
    alpha = float(np.clip(max(1 - tree.uncovered, tree.radiance.max()), 0, 1))
    own = tone_mapped(tree.radiance / max(alpha, 1e-6), inputs.settings)
    found = {"linear": sum(ray["contribution"] for ray in tree.rays)}
    if alpha and (inputs.settings.exposure or inputs.settings.tonemap != "none"):
        found["developed"] = own
    if inputs.background is None:
        return found | {"clamped": own.clip(0, 1), "alpha": alpha}
    blended = alpha * own.clip(0, 1) + (1 - alpha) * np.clip(inputs.background, 0, None)
    return found | {"clamped": blended.clip(0, 1), "alpha": 1.0}


def _unknowns(inputs: FrameInputs, tree: RayTree) -> Iterator[str]:
    if tree.missing_formulas:
        yield f"There is no total: explain has no formula for {', '.join(tree.missing_formulas)}."
    if not tree.is_complete:
        yield f"There is no total: explain stops after {MOST_RAYS:,} rays. Try fewer bounces."
    if (ground := inputs.ground) and tree.sees_past_objects:
        origin, direction = tree.rays[0]["origin"], tree.rays[0]["direction"]
        if (ground.height - origin @ ground.world_normal) * (direction @ ground.world_normal) > 0:
            yield "There is no total: this pixel shows the ground, whose shadows are left out here."


def _notes(inputs: FrameInputs, samples: int, followed: int, *, is_noisy: bool) -> Iterator[str]:
    if inputs.settings.antialias > 1:
        yield f"This tree is of the pixel's centre. Anti-aliasing averages {samples} such trees."
    if is_noisy:
        first = f"first {followed} of the tracer's" if followed < samples else "tracer's own"
        yield f"Area lights and occlusion are sampled, with the {first} {samples} random rays."
    if inputs.settings.denoise:
        yield "The denoiser is left out here."


def _gpu_pixel(gpu: Renderer, scene: Scene, inputs: FrameInputs, pixel: tuple[int, int]) -> Array:
    """The pixel is traced alone, unless it depends on a pass over the whole picture."""
    (x, y), settings, device = pixel, inputs.settings, gpu._device
    has_only_surfaces = all(batch.part[1] == TRIANGLE for batch in inputs.posed.flat.batches)
    if inputs.ground or settings.denoise or not has_only_surfaces:
        return np.asarray(gpu._frame(scene, inputs, ("color",)).color[y, x])
    with device.current():
        bare = replace(inputs, settings=settings._with(overlay=()))
        rendering = Rendering(device, Tracing(device, bare, (x, y, 1, 1)))
        for _ in rendering.method.steps():
            pass
        return np.asarray(rendering.arrays(["color"])["color"][0, y, x])
