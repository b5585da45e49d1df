"""The checks' pictures, drawn by the rasteriser with as few compiled programs as possible."""

from collections.abc import Mapping
from typing import Any

from renderer.arrays import Array
from renderer.engine import rasterized
from renderer.gpu.device import Device
from renderer.gpu.glsl import Stage
from renderer.gpu.programs import Program
from renderer.grading.checks import CHECKS
from renderer.prepared.frame_inputs import frame_inputs
from renderer.reflection_models import MODELS, ReflectionModel
from renderer.user_code.program import UserProgram

Pictures = dict[str, Array]
"""Linear RGBA, by the words that say which of a check's scenes it shows."""
_FEATURES = dict.fromkeys(
    [
        *("ANY_DIRECTIONAL", "ANY_POSITIONAL", "ANY_ATTENUATION", "ANY_SPOT"),
        *("ANY_LIGHT_AMBIENT", "ANY_COLORED_LIGHT", "ANY_SEPARATE_SPECULAR"),
        *("ANY_SEPARATE_AMBIENT", "ANY_COLORED_SPECULAR", "ANY_EMISSION"),
    ],
    1,
)


class GradingDevice(Device):
    """A device whose programs keep the features that a scene could do without.

    Leaving them out saves time for each pixel. Here the pixels are few, and the time goes into
    compiling.
    """

    _model = MODELS["phong"]

    def pictures(self, check: str, settings: Mapping[str, Any]) -> Pictures:
        self._model = MODELS["blinn-phong" if settings["shading"] == "blinn-phong" else "phong"]
        with self.current():
            return {
                words: rasterized(self, frame_inputs(scene, None, settings), ["linear"])["linear"]
                for words, scene in CHECKS[check].scenes()
            }

    def program(
        self,
        vertex: Stage | str,
        fragment: Stage | str,
        defines: Mapping[str, int],
        models: tuple[ReflectionModel, ...] = (),
        user_program: UserProgram | None = None,
    ) -> Program:
        if models:  # Lambert's model stands in wherever k_s is 0.
            defines, models = {**defines, **_FEATURES}, (self._model,)
        return super().program(vertex, fragment, defines, models, user_program)
