"""The table of reflection models. Each row has a file under shaders/models.

Scenes, draws and shaders all read this table, so it imports none of them.
"""

from typing import NamedTuple

from renderer.user_code.source import UserShader


class ReflectionModel(NamedTuple):
    """A BRDF, and what the host must know about it."""

    name: str
    file: str
    """Below shaders/. Its functions begin with the name, as in blinn_phong_reflection."""
    is_metallic_roughness: bool = False
    """It reads the base colour, metallic and roughness, where the others read k_s and shininess."""
    is_lambert_and_highlight: bool = False
    """With k_s = 0 it is Lambert's model, which then takes its place, being faster."""
    needs_table: bool = False
    """It comes with a material's `measured` table."""
    is_chosen_by_keys: bool = False
    """A material's keys bring it in. It cannot be chosen by name."""
    user_shader: UserShader | None = None

    @property
    def prefix(self) -> str:
        return self.name.replace("-", "_")


MODELS = {
    model.name: model
    for model in (
        ReflectionModel("lambert", "models/lambert.glsl"),
        ReflectionModel("phong", "models/phong.glsl", is_lambert_and_highlight=True),
        ReflectionModel("blinn-phong", "models/blinn_phong.glsl", is_lambert_and_highlight=True),
        ReflectionModel("ggx", "models/ggx.glsl", is_metallic_roughness=True),
        ReflectionModel(
            "measured", "models/measured.glsl", needs_table=True, is_chosen_by_keys=True
        ),
        ReflectionModel(
            "layered", "models/layered.glsl", is_metallic_roughness=True, is_chosen_by_keys=True
        ),
    )
}


def user_model(shader: UserShader) -> ReflectionModel:
    """The row of a user's shader. It goes before each material's own, and so may replace it."""
    return ReflectionModel("user", "models/user.glsl", user_shader=shader)


def model_number(model: ReflectionModel) -> int:
    """What `Material.model` holds in the shaders."""
    return list(MODELS).index(model.name)


def selectable_models() -> tuple[str, ...]:
    """The names that the key `reflection` takes."""
    return tuple(name for name, model in MODELS.items() if not model.is_chosen_by_keys)
