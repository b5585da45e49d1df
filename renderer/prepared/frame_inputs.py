"""Everything that one picture depends on, worked out from a scene."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from renderer.arrays import Array, normalized
from renderer.errors import SceneError, warn
from renderer.geometry.transforms import axis_direction
from renderer.prepared import styles
from renderer.prepared.cache import framed_scene, lighting_of, posed_scene, scene_at, settings_of
from renderer.prepared.calibration import Calibration
from renderer.prepared.draw_shading import DefaultToneMap, ShadingChoices
from renderer.prepared.figures.colorbars import colorbar_margin
from renderer.prepared.figures.labels import Label, labels_in
from renderer.prepared.lights import Lighting, rig_environment
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.parents import attached_camera, attached_lights
from renderer.prepared.view import FILL, View, view_of, widened
from renderer.scene.background import BackgroundLike, Ground, Photograph, parse_background
from renderer.scene.camera import Camera
from renderer.scene.color.colors import BLACK, Color, decode_srgb
from renderer.scene.lights import Light
from renderer.scene.records.mistakes import Mistakes, mistakes_in
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings
from renderer.scene.texts import Text
from renderer.scene.textures import Image

CameraLike = Camera | Calibration | Mapping[str, Any]
T = TypeVar("T")
_POSE_KEYS = {"position", "target", "azimuth", "elevation", "distance", "extrinsics", "pose"}


class GroundPlane(NamedTuple):
    """The points whose dot product with `world_normal` is `height`."""

    world_normal: Array
    height: float
    opacity: float
    fades: bool
    """Its shadows end before the picture does, so that a page shows no frame."""


def ground_plane(given: Ground | bool | None, posed: PosedScene, *, has_style: bool) -> GroundPlane:
    ground = given if isinstance(given, Ground) else Ground()
    up = ground.up if "up" in ground.model_fields_set else axis_direction(posed.flat.world.up)
    normal = normalized(np.array(up))
    height = -posed.support(-normal) if ground.height is None else ground.height
    return GroundPlane(normal, height, ground.opacity, fades=has_style)


@dataclass(frozen=True)
class FrameInputs:
    """All that a picture depends on, or a batch of them. Every method starts from this."""

    posed: PosedScene
    lights: Lighting
    views: tuple[View, ...]
    """One for each picture. They have one size, and share all else that is here."""
    settings: Settings
    ambient: tuple[float, ...]
    background: tuple[float, ...] | None
    """None is transparent. Both colours are in the settings' colour space."""
    shows_environment: bool
    backdrop: tuple[float, ...] | Image | None = None
    """A photograph, or RGBA that is not opaque. It goes behind the finished picture."""
    ground: GroundPlane | None = None
    calibrated_size: tuple[float, float] | None = None
    """That for which the intrinsics were given. A photograph covers it, and is scaled with it."""
    underlay: Array | None = None
    """(H, W, 4) linear and premultiplied. It lies over the background, and behind the objects."""
    screen_shading: Array | None = None
    """(H, W, 4), as shaders/raster/screen_shading.glsl reads it."""
    holds_out_surfaces: bool = False
    """The rasteriser's surfaces then only hide points and lines."""
    is_cut_out: bool = False
    """The rasteriser then draws the objects over nothing. Only glass sees what is behind them."""
    texts: tuple[Text, ...] = ()
    colors_are_light: bool = False
    """The vertex colours are radiosity's solution, which a user's `material` must not replace."""
    program_keeps_vertices: bool = False
    """A user's program has been found to leave every vertex in its place."""
    pixel_scale: float = 1
    """Pixels of this picture along one of the final picture's. `settings` allows for it already."""

    @property
    def view(self) -> View:
        """Of a single picture."""
        (view,) = self.views
        return view

    @property
    def size(self) -> tuple[int, int]:
        return self.views[0].size

    def seen_in(self, view: View) -> "FrameInputs":
        """The single picture that has this view."""
        is_same = len(self.views) == 1 and self.views[0] is view
        return self if is_same else replace(self, views=(view,))

    def finer(self, view: View, factor: float) -> "FrameInputs":
        """For a view with so many times the pixels along a side. Points and lines grow with it."""
        settings = self.settings._with(
            size=view.size,
            point_size=self.settings.point_size * factor,
            line_width=self.settings.line_width * factor,
        )
        pixel_scale = self.pixel_scale * factor
        return replace(self, views=(view,), settings=settings, pixel_scale=pixel_scale)

    @property
    def environment(self) -> Light:
        """The scene's environment light, or else the one that mirrors and metals fall back on."""
        return self.lights.environment or rig_environment()

    @property
    def lights_pose(self) -> bytes | None:
        """For cache keys: the camera's pose, if any light is attached to it."""
        follows = any(light.frame == "camera" for light in self.lights.all)
        return self.view.view_from_world.tobytes() if follows else None

    @property
    def seen_background(self) -> tuple[float, ...]:
        """What a mirror shows where nothing is. Of a photograph, that is its mean."""
        if not isinstance(self.backdrop, Image):
            return self.background or (0, 0, 0)
        is_encoded = self.backdrop.pixels.dtype == np.uint8 and self.settings.color_space == "srgb"
        mean = self.backdrop.mean[:3]
        return tuple((decode_srgb(mean) if is_encoded else mean).tolist())

    @property
    def page_color(self) -> tuple[float, ...]:
        """What coloured glass tints. A transparent picture mostly ends up on white."""
        if self.background is None and not isinstance(self.backdrop, Image):
            red, green, blue, alpha = self.backdrop or (1, 1, 1, 1)
            return tuple(1 + alpha * (each - 1) for each in (red, green, blue))
        return self.seen_background

    @property
    def has_glass_over_photograph(self) -> bool:
        return self.posed.flat.has_glass and isinstance(self.backdrop, Image)

    @property
    def has_shadow_in_alpha(self) -> bool:
        return self.ground is not None and self.background is None and self.backdrop is None

    @property
    def widest_edge(self) -> float:
        """In pixels; 0 without edges."""
        widths = self.posed.flat.edge_widths
        return max(
            ((each or 0) * self.pixel_scale or self.settings.line_width for each in widths),
            default=0,
        )

    @property
    def overhang(self) -> float:
        """How many pixels a point or a line may reach beyond its object's bounds."""
        return max(self.settings.point_size, self.settings.line_width, self.widest_edge) / 2 + 1

    @property
    def shades_clouds(self) -> bool:
        """A cloud without normals gets relief, unless its scene has only lights of its own."""
        settings = self.settings
        has_our_lights = (
            self.lights.is_rig or settings.style != "none" or settings.ambient_occlusion
        )
        return self.posed.flat.has_bare_points and has_our_lights and settings.shading != "unlit"

    @property
    def needs_screen_shading(self) -> bool:
        is_occluded = self.settings.ambient_occlusion and self.settings.method == "raster"
        return bool(is_occluded or self.ground or self.shades_clouds)

    @property
    def has_page_overlays(self) -> bool:
        """Those that go on the finished picture."""
        is_asked_for = not {"outline", "colorbar", "axes"}.isdisjoint(self.settings.overlay)
        return is_asked_for or bool(self.texts)

    @property
    def labels(self) -> list[Label]:
        choices = self.choices if self.settings.method == "raster" else self.traced_choices
        return list(labels_in(self.texts, self.posed.flat, choices, self.view))

    @property
    def traces_area_shadows(self) -> bool:
        return self.settings.ambient_occlusion and self.screen_shading is not None

    @property
    def has_infinite_viewer(self) -> bool:
        return self.view.orthographic or self.settings.viewer == "infinite"

    @property
    def choices(self) -> ShadingChoices:
        """For `resolve_shading` in the rasteriser."""
        return shading_choices(self.settings, self.lights)

    @property
    def sky_rolls_off(self) -> bool:
        """Whether the environment, where it shows, takes the tone map `neutral` by default."""
        return self.choices.default_tone_map is not None

    @property
    def traced_choices(self) -> ShadingChoices:
        """The same in the other methods."""
        return self.choices._replace(can_light_vertices=False)


def shading_choices(settings: Settings, lighting: Lighting | None = None) -> ShadingChoices:
    chosen = settings.reflection if "reflection" in settings.model_fields_set else None
    program = settings._program
    shader = None if program else settings.shader
    return ShadingChoices(
        settings.shading,
        chosen,
        shader,
        has_rig=bool(lighting and lighting.is_rig),
        program=program,
        default_tone_map=_default_tone_map(settings, lighting) if lighting else None,
        has_style_lights=bool(lighting and lighting.is_style),
        is_forced=settings.force_shading,
    )


def frame_inputs(
    scene: Scene,
    camera: CameraLike | None,
    keys: Mapping[str, Any],
    background: BackgroundLike | None = None,
) -> FrameInputs:
    """The inputs of one frame, in which `camera`, `keys` and `background` beat the scene's own.

    Only what was edited is worked out again.
    """
    # Its own may be animated, and gives way to its `render.size`.
    given = None if camera is None or camera is scene.camera else parse_camera(camera)
    settings = settings_of(scene, keys)
    written = scene
    if settings.time is not None:
        scene = scene_at(written, settings)
        settings = settings_of(scene, keys)
    behind: Color | Photograph | str = scene.background
    if background is not None:
        behind = _parsed("background", parse_background, background)
    if keys.get("size") is None:
        size = (given and given.size) or scene._size_with(behind)
        settings = settings if size == settings.size else settings_of(scene, {**keys, "size": size})
    chosen = given or scene.camera
    calibrated_size = chosen.size if chosen.intrinsics else None
    chosen = chosen._resized(settings.size)
    posed = posed_scene(scene, settings)
    lighting, ambient = attached_lights(lighting_of(scene), posed), scene.ambient
    chosen = attached_camera(chosen, posed)
    lens: dict[str, float] = {}
    if has_style := settings.style != "none":
        settings, lens = styles.styled_settings(settings), styles.styled_lens(chosen)
        if background is None and "background" not in scene.model_fields_set:
            behind = styles.BACKGROUNDS[settings.style]
        if lighting.are_defaults:
            lighting = styles.style_lighting(scene.up)
            ambient = ambient if "ambient" in scene.model_fields_set else BLACK
    if behind == "environment" and not (lighting.environment or lighting.is_rig):
        raise SceneError('"background: environment" needs a light of "type: environment"')
    if chosen.intrinsics and _frames_camera_coordinates(chosen, posed, settings.size):
        warn(
            "the camera has intrinsics but no pose, so it frames the objects from outside. "
            "If they are in camera coordinates already, give it extrinsics=np.eye(4)."
        )
    across = down = styles.FILL if has_style else FILL
    if "colorbar" in settings.overlay:
        margin = colorbar_margin(posed.flat, settings) / settings.size[0]
        across = min(down, max(0.98 - 2 * margin, 0.3))
    space = settings.color_space
    fill = Color.linear((0, 0, 0)) if behind == "environment" else behind
    opaque = None
    backdrop: tuple[float, ...] | Image | None = None
    if isinstance(fill, Photograph):
        backdrop = fill._picture
    elif isinstance(fill, Color) and fill.alpha < 1:
        backdrop = (*fill.working(space), fill.alpha)
    elif isinstance(fill, Color):
        opaque = fill.working(space)
    # The camera and the ground hold still through an animation.
    framed = posed
    if scene is not written and (follows_objects(chosen) or has_style or scene.ground):
        framed = framed_scene(written, settings)
    has_ground = has_style if scene.ground is None else scene.ground is not False
    seen = framed if framed is not posed and follows_objects(chosen) else posed
    view = view_of(chosen, seen, settings.size, lens, (across, down))
    return FrameInputs(
        posed,
        lighting,
        (view if seen is posed else widened(view, posed),),
        settings,
        ambient.working(space),
        opaque,
        behind == "environment",
        backdrop,
        ground_plane(scene.ground, framed, has_style=has_style) if has_ground else None,
        calibrated_size,
        texts=tuple(map(copy.copy, scene.texts)),
    )


def parse_camera(camera: CameraLike) -> Camera:
    keys = camera.to_dict() if isinstance(camera, Calibration) else camera
    return _parsed("camera", Camera._parse, keys)


def follows_objects(camera: Camera) -> bool:
    """Whether its pose or its window depends on the objects."""
    is_placed = camera._has_matrix or bool(camera.position and camera.target)
    has_window = camera.projection == "perspective" or bool(camera.height or camera.intrinsics)
    return not (is_placed and has_window)


def _default_tone_map(settings: Settings, lighting: Lighting) -> DefaultToneMap:
    """Under the default environment, which nobody has exposed for, ggx's highlights would clip."""
    chosen = settings.model_fields_set
    if "tonemap" in chosen:
        return None
    if settings.style != "none":
        return "lit"
    suits_ggx = (
        lighting.are_defaults
        and ("reflection" not in chosen or settings.reflection == "ggx")
        and (settings.shading, settings.color_space, settings._user_code) == ("phong", "srgb", None)
    )
    return "ggx" if suits_ggx else None


def _parsed(name: str, parse: Callable[[Any], T], value: Any) -> T:
    try:
        return parse(value)
    except ValueError as error:
        raise Mistakes(mistakes_in(error, (name,))) from None


def _frames_camera_coordinates(camera: Camera, posed: PosedScene, size: tuple[int, int]) -> bool:
    """Whether a camera with no pose would see the objects from the origin, in OpenCV's axes."""
    k = camera.intrinsics
    if k is None or camera.projection != "perspective" or camera.model_fields_set & _POSE_KEYS:
        return False
    (left, top, nearest), (right, bottom, farthest) = posed.bounds
    if nearest <= 0:
        return False
    depth = (nearest + farthest) / 2
    # The picture may not have been given the size that K was made for.
    return all(
        focal * high / depth + center > 0 and focal * low / depth + center < max(side, 2 * center)
        for low, high, focal, center, side in (
            (left, right, k.fx, k.cx, size[0]),
            (top, bottom, k.fy, k.cy, size[1]),
        )
    )
