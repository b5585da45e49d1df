"""Lights for many views of one model, which must look the same from all of them."""

from renderer.prepared.cache import posed_scene
from renderer.prepared.lights import rig_environment
from renderer.scene.lights import Light
from renderer.scene.scene import Scene

_DIRECTIONS_AND_INTENSITIES = (
    ((0.3, -0.8, -0.5), 0.72),
    ((-0.9, -0.1, -0.3), 0.2),
    ((0.1, -0.2, 1.0), 0.32),
    ((0.5, 0.8, -0.2), 0.22),
)
"""A key light from above and three more, roughly on a tetrahedron, so every side gets some."""


def world_lights(scene: Scene) -> list[Light]:
    """In place of the default lights, which follow the camera."""
    lights = [
        Light(type="directional", direction=direction, intensity=intensity)
        for direction, intensity in _DIRECTIONS_AND_INTENSITIES
    ]
    batches = posed_scene(scene, scene.render).flat.batches
    if any(batch.key.suits_ggx or batch.key.is_mirror for batch in batches):
        # A metal is black without something to mirror.
        lights.append(rig_environment().model_copy())
    return lights
