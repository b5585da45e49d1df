"""The mode that a picture is really drawn in, for the buttons and captions that name it."""

from collections.abc import Sequence
from typing import NamedTuple

from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.draw_shading import ShadingChoices, resolve_shading
from renderer.prepared.objects.flat_scene import Batch

OWN_LOOK = "Scene's own"
YOUR_PROGRAM, YOUR_SHADER, MIXED = "Your program", "Your shader", "Mixed"
_MODELS = {"ggx": "GGX", "layered": "GGX"}


class DrawnMode(NamedTuple):
    """The names of a shading and of a reflection model."""

    shading: str
    """Flat, Gouraud, Phong, Unlit, YOUR_PROGRAM or MIXED."""
    reflection: str
    """A model's, YOUR_SHADER or MIXED. Empty if nothing is lit by one."""

    @property
    def name(self) -> str:
        """Both, as briefly as is usual."""
        if self.shading == MIXED or (self.shading, self.reflection) == ("Phong", MIXED):
            return OWN_LOOK
        if self.shading == "Phong":
            return self.reflection
        return self.shading + ("" if self.reflection in ("", "Phong") else f", {self.reflection}")

    @property
    def key(self) -> str:
        """The digit whose button is lit. 5 is for all that the others cannot choose."""
        if self.shading == "Phong":
            return {"Phong": "3", YOUR_SHADER: "3", "Blinn-Phong": "4"}.get(self.reflection, "5")
        return {"Flat": "1", "Gouraud": "2", "Unlit": "0"}.get(self.shading, "5")

    @property
    def is_classic(self) -> bool:
        """Whether keys other than 5 lead back to it."""
        return self.key != "5" and self.reflection in ("", "Phong", "Blinn-Phong", YOUR_SHADER)


def drawn_mode(batches: Sequence[Batch], choices: ShadingChoices) -> DrawnMode:
    """That of the surfaces, or without any, of the points and lines."""
    surfaces = [batch for batch in batches if batch.part[1] == TRIANGLE]
    modes = {_mode_of(batch, choices) for batch in surfaces or batches}
    shadings = {each.shading for each in modes} or {"Unlit"}
    reflections = {each.reflection for each in modes if each.reflection} or {""}
    return DrawnMode(
        *(MIXED if len(names) > 1 else min(names) for names in (shadings, reflections))
    )


def has_own_modes(batches: Sequence[Batch], choices: ShadingChoices) -> bool:
    """Whether a mode that is chosen needs `force_shading` to be drawn."""
    return bool(choices.program) or any(each.key.shading or each.key.reflection for each in batches)


def _mode_of(batch: Batch, choices: ShadingChoices) -> DrawnMode:
    shaded = resolve_shading(batch, choices)
    if shaded.program or not shaded.is_lit:
        return DrawnMode(YOUR_PROGRAM if shaded.program else "Unlit", "")
    model = _MODELS.get(shaded.model.name, shaded.model.name.title())
    is_replaced = choices.shader and choices.shader.has_reflection
    return DrawnMode(shaded.shading.title(), YOUR_SHADER if is_replaced else model)
