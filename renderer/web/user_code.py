"""A user's shader on a page: its sliders, and the room that it gets to move vertices."""

from renderer.errors import SceneError
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.user_code.program import MOST_LIGHTS
from renderer.user_code.uniforms import MOST_UNIFORMS, reads_time, uniforms_of, values_for
from renderer.web.resources import Json

_REACH = 0.5
"""Of the scene's radius. The rasteriser measures how far vertices move, which a page cannot."""


def code_entry(inputs: FrameInputs) -> Json:
    """What player/uniforms.js needs."""
    settings, code = inputs.settings, inputs.settings._user_code
    if code is None:
        return None
    program, count = settings._program, len(inputs.lights.all)
    if program and count > MOST_LIGHTS and program.declares("light_count"):
        raise SceneError(f"a program of your own is given up to {MOST_LIGHTS} lights, not {count}")
    uniforms, given = uniforms_of(code), settings.uniforms or {}
    values = zip(uniforms, values_for(code, given), strict=True)
    return {
        "uniforms": [each._asdict() for each in uniforms],
        "values": {each.name: numbers for each, numbers in values if each.name in given},
        "mostUniforms": MOST_UNIFORMS,
        "readsTime": reads_time(code),
    }


def with_room_to_move(inputs: FrameInputs) -> PosedScene:
    """The scene, with bounds that a program's vertices are likely to stay in."""
    posed = inputs.posed
    return posed.padded(_REACH * posed.sphere[1]) if inputs.settings._program else posed
