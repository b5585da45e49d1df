"""Lights and the camera, packed for the uniform blocks of shaders/lib."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.geometry.transforms import axis_rotation, look_along
from renderer.gpu.profile import Profile
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.meshes import derived
from renderer.prepared.view import View
from renderer.prepared.view_table import ViewTable
from renderer.scene.color.colors import BLACK, Color, ColorSpace
from renderer.scene.lights import Light
from renderer.scene.settings import Settings
from renderer.scene.world import Axis
from renderer.shading.materials import HIGH_EXPONENT
from renderer.user_code.uniforms import MOST_UNIFORMS, values_for

# The eight vec4s of `struct Light`.
_POSITION, _AXIS, _AMBIENT, _DIFFUSE, _SPECULAR, _ATTENUATION, _FLAPS_LOW, _FLAPS_HIGH = range(8)
_LIGHT_BYTES = 128
_HUGE = 1e30
VARIED_KEYS = {
    "position",
    "direction",
    "target",
    "intensity",
    "color",
    "ambient",
    "diffuse",
    "specular",
}
_XYZ = np.array([1.0, 1, 1, 0])


class Cones(NamedTuple):
    """Where each light can reach, in the world."""

    apexes: Array
    axes: Array
    slopes: Array
    """The tangent of a narrow spot's cutoff; 0 for any other light."""
    flaps_low: Array
    flaps_high: Array


class _ScaledRows(NamedTuple):
    """The rows with their lengths divided by a view's scale,
    split so that one product takes them to a view."""

    scale: float
    fixed: Array
    in_world: Array
    """Homogeneous vectors, and zeros elsewhere."""


class LightTable:
    """The GPU's light records, each in its own frame.

    Only the move to view space is left for each picture.
    """

    def __init__(
        self, lights: Sequence[Light], space: ColorSpace, copies: int = 1, rows: Array | None = None
    ) -> None:
        """With several `copies`, it has the lights of so many pictures, one after the other."""
        if rows is None:
            rows = np.array([_row(light, space) for light in lights])
        self.rows = rows = rows.reshape(-1, 8, 4)
        repeats = len(rows) // max(len(lights), 1)
        self._in_world = np.array([light.frame == "world" for light in lights] * repeats, bool)[
            :, None, None
        ]
        self._placed = rows[:, : _AXIS + 1] * ((1, 1, 1, 1), (1, 1, 1, 0))
        self._clamped = np.array([light.clamp_attenuation for light in lights] * repeats, bool)
        self._areas = rows[:, _DIFFUSE, 3] > 0
        self._scaled: _ScaledRows | None = None
        self.defines = {
            "LIGHT_COUNT": len(rows) // copies,
            "ANY_DIRECTIONAL": bool((rows[:, _POSITION, 3] == 0).any()),
            "ANY_POSITIONAL": bool(rows[:, _POSITION, 3].any()),
            "ANY_AREA": bool(self._areas.any()),
            "ANY_LIGHT_AMBIENT": bool(rows[:, _AMBIENT, :3].any()),
            "ANY_SEPARATE_SPECULAR": bool((rows[:, _SPECULAR, :3] != rows[:, _DIFFUSE, :3]).any()),
            "ANY_COLORED_LIGHT": bool(np.ptp(rows[:, _DIFFUSE, :3], axis=1).any()),
            "ANY_HIGH_EXPONENT": any(light.exponent > HIGH_EXPONENT for light in lights),
            "ANY_ATTENUATION": bool((rows[~self._areas, _ATTENUATION, :3] != (1, 0, 0)).any()),
            "ANY_SPOT": any(light.type == "spot" for light in lights),
            "ANY_SOFT_SPOT": bool(rows[:, _FLAPS_LOW, 3].any()),
            "ANY_RANGE": bool(rows[:, _FLAPS_HIGH, 3].any()),
            "ANY_FLAPS": any(light.flaps for light in lights),
        }

    def cones(self, view: View) -> Cones:
        from_camera = self._placed @ np.linalg.inv(view.view_from_world).T
        apexes, axes = np.where(self._in_world, self._placed, from_camera)[..., :3].swapaxes(0, 1)
        cosines = self.rows[:, _AXIS, 3] - 1e-6  # The shader's float32 may let a little more in.
        slopes = np.where(cosines > 0.2, np.tan(np.arccos(cosines.clip(0.2, 1))), 0)
        flaps = self.rows[:, _FLAPS_LOW:, :3]
        return Cones(apexes, axes, slopes, flaps[:, 0], flaps[:, 1])

    def blocks(self, views: Sequence[View]) -> Array:
        """(views, lights, 8, 4): the uniform block for each view, with no shadow maps in it."""
        blocks = np.empty((len(views), *self.rows.shape), np.float32)
        for row, view in enumerate(views):
            scaled = self._scaled  # Another thread may replace it.
            if scaled is None or scaled.scale != view.scale:
                scaled = self._scaled = self.scaled_to(view.scale)
            _, fixed, in_world = scaled
            turned = in_world.dot(view.view_from_world.T)
            turned[:, 3] = 0
            blocks[row] = (fixed + turned).reshape(-1, 8, 4)
            if self.defines["ANY_FLAPS"]:
                flaps = self.rows[:, _FLAPS_LOW:, :3]
                blocks[row, :, _FLAPS_LOW:, :3] = _from_eye(flaps, view.eye, view.scale)
        return blocks

    def table_of_blocks(self, views: ViewTable) -> Array:
        """(views, 8 * lights, 4): the same for the pictures of an atlas, all at once."""
        _, fixed, in_world = self.scaled_to(views.scale)
        shape = -1 if len(self.rows) else 1, 8 * self.defines["LIGHT_COUNT"], 4
        turned = in_world.reshape(shape) @ views.view_from_world.swapaxes(1, 2)
        turned[..., 3] = 0
        blocks = fixed.reshape(shape) + turned
        if self.defines["ANY_FLAPS"]:
            eyes = np.linalg.inv(views.view_from_world)[:, None, None, :3, 3]
            flaps = self.rows.reshape(-1, shape[1] // 8, 8, 4)[:, :, _FLAPS_LOW:, :3]
            blocks.reshape(len(views), -1, 8, 4)[:, :, _FLAPS_LOW:, :3] = _from_eye(
                flaps, eyes, views.scale
            )
        return np.asarray(blocks, np.float32)

    def scaled_to(self, scale: float) -> _ScaledRows:
        rows, vectors = self.rows.copy(), np.zeros_like(self.rows)
        if self.defines["ANY_ATTENUATION"]:
            terms = rows[:, _ATTENUATION, :3]
            terms *= (1, scale, scale**2)
            rows[:, _ATTENUATION, 3] = np.where(self._clamped, 1, 1e-12 * terms.sum(axis=1))
        rows[:, _DIFFUSE, 3] /= scale
        rows[:, _FLAPS_HIGH, 3] *= scale
        # Only what has w = 1, a position, is a length. So is an area light's half width.
        vectors[:, : _AXIS + 1] = self._placed * scale ** -self._placed[..., 3:]
        vectors[self._areas, _ATTENUATION, :3] = self.rows[self._areas, _ATTENUATION, :3] / scale
        rows[:, : _AXIS + 1, :3] = rows[self._areas, _ATTENUATION, :3] = 0
        fixed, in_world = rows + vectors * _XYZ * ~self._in_world, vectors * self._in_world
        # Within float32's range, with room for the turn into view space.
        fixed, in_world = (each.reshape(-1, 4).clip(-_HUGE, _HUGE) for each in (fixed, in_world))
        return _ScaledRows(scale, fixed, in_world)


def _from_eye(flaps: Array, eye: Array, scale: float) -> Array:
    """The margin lights a surface that lies exactly on a flap, instead of speckling it."""
    return np.asarray(((flaps - eye) / scale + np.array([[-2e-6], [2e-6]])).clip(-_HUGE, _HUGE))


def varied_rows(light: Light, values: Mapping[str, Array], space: ColorSpace, up: Axis) -> Array:
    """(pictures, 8, 4): `_row`, with some of `VARIED_KEYS` given for each picture."""
    count = len(next(iter(values.values())))
    given = {name: each.reshape(count, -1) for name, each in values.items()}
    rows = np.repeat([_row(light, space)], count, axis=0)
    position = given.get("position", np.array(light.position))
    aim = given.get("target", np.array(light.target or (0, 0, 0))) - position
    aim = np.array(given.get("direction", light.direction or aim))
    ahead = Light()._axis(up)
    rows[:, _AXIS, :3] = axes = np.where(aim.any(axis=-1, keepdims=True), normalized(aim), ahead)
    rows[:, _POSITION, :3] = -axes if light.type == "directional" else position
    for row, name in ((_AMBIENT, "ambient"), (_DIFFUSE, "diffuse"), (_SPECULAR, "specular")):
        name = name if name in given or getattr(light, name) else "color"
        color = given.get(name, np.array(getattr(light, name).working(space)))
        rows[:, row, :3] = color * given.get("intensity", light.intensity)
    return rows


def carried_rows(
    light: Light, values: Mapping[str, Array], space: ColorSpace, up: Axis, frames: Array
) -> Array:
    """The same for a light on a parent, whose world matrix in each picture is in `frames`."""
    still = {"position": np.broadcast_to(light.position, (len(frames), 3))}
    rows = varied_rows(light, still | dict(values), space, up)
    rows[:, _AXIS, :3] = axes = normalized((frames[:, :3, :3] @ rows[:, _AXIS, :3, None])[..., 0])
    positions = (frames[:, :3] @ rows[:, _POSITION, :, None])[..., 0]
    rows[:, _POSITION, :3] = -axes if light.type == "directional" else positions
    return rows


def light_table(inputs: FrameInputs, profile: Profile) -> LightTable:
    lights, space = inputs.lights, inputs.settings.color_space
    if len(lights.all) > (most := min(profile.largest_block // _LIGHT_BYTES, 512)):
        raise SceneError(f"{len(lights.all)} lights is past this driver's limit of {most}")
    return derived(lights, space, lambda: LightTable(lights.all, space))


def set_shadow_runs(block: Array, runs: Array) -> None:
    """`runs` has each light's first map, its maps for each point, and its points."""
    block[:, _SPECULAR, 3] = runs @ (1, 1 << 8, 1 << 16)


def strength(light: Light, color: Color | None, space: ColorSpace) -> list[float]:
    return [channel * light.intensity for channel in (color or light.color).working(space)]


def _row(light: Light, space: ColorSpace) -> list[Sequence[float]]:
    """The environment keeps its place among the lights, for its ambient term alone."""
    axis, kind = light._axis(), light.type
    flaps = [getattr(light.flaps, name, None) for name in "xyz"]
    low, high = zip(*(span or (-math.inf, math.inf) for span in flaps), strict=True)
    is_narrow, is_distant = (
        kind == "spot" and light.cutoff < 180,
        kind in ("directional", "environment"),
    )
    diffuse, specular = (BLACK, BLACK) if kind == "environment" else (light.diffuse, light.specular)
    attenuation: Sequence[float] = (1, 0, 0) if is_distant else light.attenuation
    if kind == "area":
        attenuation = (look_along((0, 0, 0), axis, light.up)[0, :3] * light.size[0] / 2).tolist()
    return [
        (-axis[0], -axis[1], -axis[2], 0) if is_distant else (*light.position, 1),
        (*axis, math.cos(math.radians(light.cutoff)) if is_narrow else -2),
        (*strength(light, light.ambient, space), light.exponent if kind == "spot" else 0),
        (*strength(light, diffuse, space), light.size[1] / 2 if kind == "area" else 0),
        (*strength(light, specular, space), 0),
        (*attenuation, 0),
        (*low, light._cone_sharpness()),
        (*high, 1 / light.range if light.range and kind in ("point", "spot") else 0),
    ]


def frame_block(
    inputs: FrameInputs, clip_from_view: Array, environment: Light | None = None
) -> Array:
    """std140 stores a matrix column by column, each padded to a vec4."""
    block, turn = np.zeros((13, 4), np.float32), inputs.view.view_from_world[:3, :3]
    block[:4] = clip_from_view.T
    block[4:7, :3] = turn
    block[7] = (*inputs.ambient, 2.0**inputs.settings.exposure)
    if environment:
        view_from_environment = turn @ inputs.lights.environment_from_world.T
        block[8:11, :3] = view_from_environment if environment.frame == "world" else np.eye(3)
        if environment.rotation:
            block[8:11, :3] = (
                block[8:11, :3] @ axis_rotation((0, 1, 0), environment.rotation)[:3, :3]
            )
        colors = environment.diffuse, environment.specular
        block[11:, :3] = [
            strength(environment, each, inputs.settings.color_space) for each in colors
        ]
    if inputs.settings._user_code is None:
        return block
    return np.vstack([block, _user_rows(inputs.settings, inputs.view, clip_from_view)])


def _user_rows(settings: Settings, view: View, clip_from_view: Array) -> Array:
    """The end of the block, which only a user's code reads."""
    rows, whole = user_value_rows(settings), view.clip_from_view(view.scale)
    scales = clip_from_view.diagonal()[:2] / whole.diagonal()[:2]
    rows[0] = *view.eye, view.scale
    rows[1] = *scales, *(clip_from_view[:2] - scales[:, None] * whole[:2]) @ whole[3]
    rows[2, :2] = view.size
    return rows


def user_value_rows(settings: Settings) -> Array:
    """The same with only the time and the uniforms in it."""
    rows, code = np.zeros((3 + MOST_UNIFORMS, 4), np.float32), settings._user_code
    rows[2, 2] = settings.time or 0
    for row, numbers in enumerate(values_for(code, settings.uniforms or {}) if code else ()):
        if numbers:
            rows[2, 3] += 2**row
            rows[3 + row, : len(numbers)] = numbers
    return rows
