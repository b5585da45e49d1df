"""Why a picture came out empty or unlit."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from renderer.arrays import Array, normalized
from renderer.engine import Rendering, rasterized
from renderer.finish.backdrop import backdrop_bytes
from renderer.geometry.transforms import transform_points
from renderer.gpu.device import Device
from renderer.methods.raster.method import Raster
from renderer.pitfalls import pitfalls
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.scene.color.colors import BLACK
from renderer.scene.lights import Light
from renderer.scene.scene import Scene
from renderer.shading.tone_map import as_bytes
from renderer.user_code.program import UserProgram
from renderer.user_code.uniforms import UserCode, stages_of

Redraw = Callable[[FrameInputs], Array]
"""The colour that the rasteriser gives, with no backdrop or overlay."""
_NO_LIGHTS = Lighting(())


class Diagnosis:
    """The warnings about a renderer's pictures. An ordinary one costs only a glance."""

    def __init__(self) -> None:
        self._checked: WeakKeyDictionary[FlatScene, tuple[object, ...]] = WeakKeyDictionary()

    def is_due(self, inputs: FrameInputs) -> bool:
        """Whether the checks that are made once for each edit are still to be made."""
        return self._checked.get(inputs.posed.flat) != _state(inputs)

    def warnings(
        self, scene: Scene, rendering: Rendering, arrays: Mapping[str, Array]
    ) -> list[str]:
        """A batch is diagnosed once: by its first empty picture, or else by its first."""
        whole, colors = rendering.inputs, arrays.get("color")
        colors = None if colors is None else _nearly_bare(colors, whole)
        empty = first_empty(colors, arrays, whole)
        inputs, is_new = whole.seen_in(whole.views[empty or 0]), self.is_due(whole)
        is_traced = not isinstance(rendering.method, Raster)
        if (code := inputs.settings._user_code) and colors is not None:
            may_have_nan = is_new or _has_black_of_its_own(colors[0], whole)
            if may_have_nan and (message := _nan_complaint(rendering.device, inputs, code)):
                self._checked[inputs.posed.flat] = _state(inputs)
                return [message]
        if empty is None and not (is_new or is_traced):
            return []

        def redraw(changed: FrameInputs) -> Array:
            return rasterized(rendering.device, _bare(changed), ["color"])["color"]

        def again(output: str) -> Array:
            """Without the backdrop and the overlays. A tracer has the picture still."""
            method = rendering.method if is_traced else Raster(rendering.device, inputs)
            bare = Rendering(rendering.device, method, _bare(inputs))
            return np.asarray(bare.arrays([output])[output][0])

        def complaint(color: Array) -> str | None:
            if is_traced:
                return _traced_complaint(inputs, color, redraw)
            if _is_empty(color, inputs):
                return f"the picture is empty: {_why_empty(inputs, redraw)}"
            is_unlit = _relies_on_lights(scene, inputs) and _is_unlit(inputs, color, redraw)
            return f"the picture is unlit: {_why_unlit(inputs)}" if is_unlit else None

        if colors is None:
            is_empty = empty is not None and not is_traced
            return [f"the picture is empty: {_why_empty(inputs, redraw)}"] if is_empty else []
        color, self._checked[inputs.posed.flat] = colors[empty or 0], _state(inputs)
        # A pitfall comes first: it is the likelier cause, and has a way out.
        if is_new and (found := list(pitfalls(inputs, color, partial(again, "linear")))):
            return found
        message = complaint(color)
        if message and _is_decorated(inputs):
            message = complaint(again("color"))
        is_clear = inputs.posed.flat.has_glass and _is_empty(color, inputs)
        if message and (is_clear or "outline" in inputs.settings.overlay):
            # Glass may vanish, and white on white is a line drawing.
            return [] if rasterized(rendering.device, inputs, ["id"])["id"].any() else [message]
        return [message] if message else []


def _is_decorated(inputs: FrameInputs) -> bool:
    return inputs.backdrop is not None or inputs.has_page_overlays


def _bare(inputs: FrameInputs) -> FrameInputs:
    settings = inputs.settings._with(overlay=inputs.settings._line_overlays)
    return replace(inputs, settings=settings, backdrop=None, texts=())


def _state(inputs: FrameInputs) -> tuple[object, ...]:
    settings = inputs.settings
    user = settings._user_code, repr(settings.uniforms)
    return inputs.lights, settings.method, settings.shadows, settings.exposure, *user


def _has_black_of_its_own(color: Array, inputs: FrameInputs) -> bool:
    """NaN is shown as black."""
    return bool(any(inputs.background or (1,)) and (color.view(np.uint32) == 0xFF000000).any())


def _nan_complaint(device: Device, inputs: FrameInputs, code: UserCode) -> str | None:
    """Where a user's code gives no number. The tracers and Gouraud shading would hide that."""
    settings = inputs.settings._with(antialias=1, shadows=False, overlay=())
    if not isinstance(code, UserProgram):
        settings = settings._with(shading="unlit" if settings.shading == "unlit" else "phong")
    plain = replace(
        inputs, settings=settings, backdrop=None, screen_shading=None, underlay=None, texts=()
    )
    linear = rasterized(device, plain, ["linear"])["linear"][..., :3]
    if not (is_bad := ~np.isfinite(linear).all(axis=2)).any():
        return None
    rows, columns = np.nonzero(is_bad)
    row, column = int(rows[len(rows) // 2]), int(columns[len(rows) // 2])
    number = int(rasterized(device, plain, ["id"])["id"][row, column]) - 1
    objects = [
        node
        for node, parent in zip(plain.posed.flat.nodes, plain.posed.flat.parents, strict=True)
        if parent < 0
    ]
    on = objects[number].name or f"objects[{number}]"
    what, causes = "infinity", "a division by 0"
    if np.isnan(linear).any():
        what, causes = (
            "NaN",
            "sqrt, pow or log of a negative number, normalize of a zero vector, or 0 / 0",
        )
    files = " or ".join(each.path.name for each in stages_of(code))
    return (
        f"{files} gives {what} at {len(rows):,} pixels, such as ({column}, {row}) on {on}. "
        f"Look for {causes}."
    )


def _nearly_bare(colors: Array, inputs: FrameInputs) -> Array:
    """The pictures with nothing where the backdrop shows, and without the overlays' columns.

    That is enough to clear a good picture without drawing it again.
    """
    if inputs.backdrop is not None:
        words = colors.view(np.uint32)
        is_backdrop = words == np.ascontiguousarray(backdrop_bytes(inputs)).view(np.uint32)
        colors = (words * ~is_backdrop).view(np.uint8)
    if inputs.has_page_overlays:
        from renderer.finish.overlays import clear_columns

        clear = colors[:, :, clear_columns(inputs)]
        return clear if clear.size else colors
    return colors


def first_empty(
    colors: Array | None, arrays: Mapping[str, Array], inputs: FrameInputs
) -> int | None:
    if colors is None:
        data = next(
            (arrays[name] for name in ("depth", "id", "mask") if name in arrays), np.ones((1, 1, 1))
        )
        suspects = np.flatnonzero(~data[:, ::8, ::8].any(axis=(1, 2)))
        return next((number for number in suspects.tolist() if not data[number].any()), None)
    words = colors.view(np.uint32)[..., 0]
    _, height, width = words.shape
    if (words[:, height // 2, width // 2] != words[:, 0, 0]).all():
        return None
    suspects = np.flatnonzero((words[:, ::8, ::8] == words[:, :1, :1]).all(axis=(1, 2)))
    errors = abs(colors[suspects, 0, 0] - background_bytes(inputs))
    suspects = suspects[errors.max(axis=1) <= 1]
    return next((n for n in suspects.tolist() if (words[n] == words[n, 0, 0]).all()), None)


def _is_empty(color: Array, inputs: FrameInputs) -> bool:
    return first_empty(color[None], {}, inputs) is not None


def _glance(picture: Array) -> Array:
    step = max(min(picture.shape[:2]) // 24, 1)
    return picture[::step, ::step]


def _relies_on_lights(scene: Scene, inputs: FrameInputs) -> bool:
    """The default rig reaches everything, and a scene may be lit by its ambient alone."""
    if scene.lights is None or inputs.shows_environment:
        return False
    return bool(scene.lights) or "ambient" not in scene.model_fields_set or not any(inputs.ambient)


def _traced_complaint(inputs: FrameInputs, color: Array, raster: Redraw) -> str | None:
    background = background_bytes(inputs)
    glance = color[:: 1 + len(color) // 64]
    if (glance[..., :3] > background[:3] + 1).any() or inputs.lights.environment:
        return None
    drawn = color[(np.abs(color - background) > 1).any(axis=2), :3]
    if inputs.posed.flat.has_ideal_surfaces:
        is_blank = all(f.mirror + f.transmission == 1 for f in inputs.posed.flat.materials)
        advice = (
            "mirrors and glass show only what is round them: add objects or an environment light"
        )
        return advice if is_blank else None
    if not len(drawn):
        return f"the picture is empty: {_why_empty(inputs, raster)}"
    # Edges blend black with the background.
    if (drawn <= background[:3]).all() and not np.median(drawn.max(axis=1)):
        return f"the picture is unlit: {_why_unlit(inputs)}" if _takes_light(inputs) else None
    return None


def background_bytes(inputs: FrameInputs) -> Array:
    background = (0.0, 0, 0, 0) if inputs.background is None else (*inputs.background, 1.0)
    return as_bytes(np.array(background), inputs.settings).astype(np.int16)


def _why_empty(inputs: FrameInputs, render: Redraw) -> str:
    posed, view = inputs.posed, inputs.view
    if not posed.batching.batches:
        return "the scene has no objects"
    backward, offset = view.view_from_world[2, :3], view.view_from_world[2, 3]
    nearest, farthest = -posed.support(backward) - offset, posed.support(-backward) - offset
    middle = np.round(posed.sphere[0], 6) + 0.0
    hint = f"Their middle is at {middle.tolist()}; leave out the camera's position to frame them."
    if farthest <= min(view.near, 0):
        return f"the objects are behind the camera. {hint}"
    span = f"the objects, from {max(nearest, 0):.4g} to {farthest:.4g} away, are clipped by the"
    if farthest < view.near:
        return f"{span} near plane at {view.near:g}. Leave out camera.near to fit it."
    if nearest > view.far:
        return f"{span} far plane at {view.far:g}. Leave out camera.far to fit it."
    if (cut_out := render(replace(inputs, background=None)))[..., 3].any():
        if _takes_light(inputs) and not cut_out[..., :3].any():
            return f"the objects are as black as the background: {_why_unlit(inputs)}"
        return "the objects have the colour of the background"

    center = transform_points(view.view_from_world, posed.sphere[0])
    left, right, bottom, top = np.multiply(view.window, 1 if view.orthographic else -center[2])
    if not (left < center[0] < right and bottom < center[1] < top):
        return f"the objects are outside the field of view. {hint}"
    if 2 * posed.sphere[1] < (top - bottom) / view.size[1]:
        return f"the objects are smaller than a pixel. {hint}"
    if any(batch.key.sides == "front" for batch in posed.batching.batches):
        return 'the camera may see only back faces, which "sides: front" does not draw'
    if nearest < view.near or farthest > view.far:
        return f"{span} planes at {view.near:g} and {view.far:g}, or the camera looks past them"
    return "the faces are seen edge-on or have no area, or the camera looks between them"


def _takes_light(inputs: FrameInputs) -> bool:
    """Whether lights are meant to make a difference."""
    settings, posed = inputs.settings, inputs.posed
    if (program := settings._program) and not program.declares("light_position"):
        return False
    are_lit = (resolve_shading(batch, inputs.choices).is_lit for batch in posed.batching.batches)
    reflects = "diffuse" in settings.terms and any(
        any(each.diffuse) for each in posed.flat.materials
    )
    return bool(reflects) and any(are_lit)


def _is_unlit(inputs: FrameInputs, color: Array, render: Redraw) -> bool:
    ambient, emission = (_term_colors(inputs, term) for term in ("ambient", "emission"))
    if not _takes_light(inputs) or (not inputs.lights.all and emission.any()):
        return False
    # Mostly the picture is plainly brighter than it could be without lights.
    brightest_unlit = as_bytes((ambient * inputs.ambient + emission).max(axis=0), inputs.settings)
    channels = _glance(color).reshape(-1, 4).T.copy()  # NumPy is slow along short rows.
    is_covered = (np.abs(channels - background_bytes(inputs)[:, None]) > 1).any(axis=0)
    is_lit = (channels[:3] > brightest_unlit[:, None] + 1.0).any(axis=0)
    if (is_covered & is_lit).sum() > 0.3 * is_covered.sum():
        return False
    with_lights = render(inputs) if _is_decorated(inputs) else color
    without_lights = render(replace(inputs, lights=_NO_LIGHTS)).astype(np.int16)
    return bool(np.abs(with_lights - without_lights).max() <= 1)


def _term_colors(inputs: FrameInputs, term: str) -> Array:
    """(materials, 3): each one's k for a term, or black if the settings leave the term out."""
    settings, materials = inputs.settings, inputs.posed.flat.materials
    colors = [getattr(each, term) if term in settings.terms else BLACK for each in materials]
    return np.array([each.working(settings.color_space) for each in colors])


def _why_unlit(inputs: FrameInputs) -> str:
    if not inputs.lights.all:
        return "the scene has no lights. Leave out `lights` for the default rig."
    reasons = [
        f"lights[{i}] {_light_trouble(inputs, light)}" for i, light in enumerate(inputs.lights.all)
    ]
    return f"no light reaches what the camera sees. {'; '.join(reasons[:4])}."


def _light_trouble(inputs: FrameInputs, light: Light) -> str:
    center, radius = inputs.posed.sphere
    low, high = inputs.posed.bounds
    brightest = light.intensity * max(light.diffuse or light.color)
    if brightest < 1e-3:
        return "is black or has no intensity"
    reflectances = np.array([each.diffuse for each in inputs.posed.flat.materials])
    if (reflectances * (light.diffuse or light.color)).max() < 1e-3 * max(
        light.diffuse or light.color
    ):
        return "has no colour that the materials reflect"
    for axis, name in enumerate("xyz"):
        span = getattr(light.flaps, name, None)
        if span and (span[0] > high[axis] or span[1] < low[axis]):
            return f"has flaps that shut out the objects in {name}"
    if light.type == "environment":
        return "has a black picture"
    if light.type == "area":
        return "may face away: an area light shines only along its direction"
    if light.type == "directional":
        return "may shine on the far side: direction is the way the light travels"
    if light.frame == "camera":
        center = transform_points(inputs.view.view_from_world, center)
    distance = math.dist(center, light.position)
    if light.type == "spot" and distance > radius:
        off_axis = math.acos(np.clip(normalized(center - light.position) @ light._axis(), -1, 1))
        if off_axis - math.asin(radius / distance) > math.radians(light.cutoff):
            return "is a spot that points away from the objects"
    if light.type == "spot" and light.cutoff < 2:
        return f"has a cutoff of only {light.cutoff:g} degrees"
    if light.type == "spot" and inputs.settings.shading in ("flat", "gouraud"):
        return (
            f"is a spot that may miss all the points that {inputs.settings.shading} shading lights"
        )
    gap = max(distance - radius, 0)
    if brightest < 4e-3 * np.dot(light.attenuation, (1, gap, gap * gap)):
        return f"is attenuated to nothing over a distance of {gap:.3g}"
    return "may be inside an object" if distance < radius else "may be behind the objects"
