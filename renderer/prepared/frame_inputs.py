"""Everything that one picture depends on, worked out from a scene."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from renderer.errors import SceneError
from renderer.prepared.cache import lighting_of, posed_scene, settings_of
from renderer.prepared.calibration import Calibration
from renderer.prepared.draws import ShadingChoices
from renderer.prepared.lights import Lighting
from renderer.prepared.posed_scene import PosedScene
from renderer.prepared.view import View, view_of
from renderer.scene.camera import Camera
from renderer.scene.colors import Color
from renderer.scene.mistakes import Mistakes, mistakes_in
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings

CameraLike = Camera | Calibration | Mapping[str, Any]


@dataclass(frozen=True)
class FrameInputs:
    """All that one picture depends on. Every method starts from this."""

    posed: PosedScene
    lights: Lighting
    view: View
    settings: Settings
    ambient: tuple[float, ...]
    background: tuple[float, ...] | None
    """None is transparent. Both colours are in the settings' colour space."""
    shows_environment: bool

    @property
    def lights_pose(self) -> bytes | None:
        """For cache keys: the camera's pose, if any light is attached to it."""
        follows = any(light.frame == "camera" for light in self.lights.all)
        return self.view.view_from_world.tobytes() if follows else None

    @property
    def has_infinite_viewer(self) -> bool:
        return self.view.orthographic or self.settings.viewer == "infinite"

    @property
    def choices(self) -> ShadingChoices:
        """For `resolve_shading` in the rasteriser."""
        return shading_choices(self.settings, has_rig=self.lights.is_rig)

    @property
    def traced_choices(self) -> ShadingChoices:
        """The same in the other methods."""
        return self.choices._replace(can_light_vertices=False)


def shading_choices(settings: Settings, *, has_rig: bool = False) -> ShadingChoices:
    chosen = settings.reflection if "reflection" in settings.model_fields_set else None
    return ShadingChoices(settings.shading, chosen, settings.shader, has_rig)


def frame_inputs(scene: Scene, camera: CameraLike | None, keys: Mapping[str, Any]) -> FrameInputs:
    """The inputs of one frame, in which `camera` and `keys` beat the scene's own.

    Only what was edited is worked out again.
    """
    settings = settings_of(scene, keys)
    try:
        given = camera.to_dict() if isinstance(camera, Calibration) else camera
        chosen = scene.camera if given is None else Camera._parse(given)
    except ValueError as error:
        raise Mistakes(mistakes_in(error, ("camera",))) from None
    posed = posed_scene(scene)
    lighting = lighting_of(scene)
    space, background = settings.color_space, scene.background
    if background == "environment" and not (lighting.environment or lighting.is_rig):
        raise SceneError('"background: environment" needs a light of "type: environment"')
    fill = Color.linear((0, 0, 0)) if background == "environment" else background
    return FrameInputs(
        posed,
        lighting,
        view_of(chosen, posed, settings.size),
        settings,
        scene.ambient.working(space),
        None if isinstance(fill, str) else fill.working(space),
        background == "environment",
    )
