"""The ways of drawing that the window switches between, and their names."""

from contextlib import suppress

from renderer.errors import SceneError
from renderer.viewer import editing
from renderer.viewer.session import Session


def reflection_in_use(session: Session) -> str:
    """Unless the user has chosen one, materials that are made for ggx use it."""
    settings = session.scene.render
    with suppress(SceneError):
        if "reflection" not in settings.model_fields_set and editing.suits_ggx(session.scene):
            return "ggx"
    return settings.reflection


def _name(word: str) -> str:
    is_a_person = word in ("phong", "blinn-phong", "gouraud", "lambert")
    return word.title() if is_a_person else word.replace("ggx", "GGX")


def title(session: Session) -> str:
    settings, reflection = session.scene.render, reflection_in_use(session)
    mode = "unlit"
    if session.comparing:
        mode = "the four modes"
    elif settings.method != "raster":
        mode = settings.method + session.refiner.status
    elif settings.shading == "phong" and reflection in ("phong", "blinn-phong"):
        mode = _name(reflection)
    elif settings.shading != "unlit":
        mode = f"{_name(settings.shading)} shading, {_name(reflection)} reflection"
    name = session.document.path.name + ("" if session.history.is_saved else "*")
    return f"{name} - {mode}" + (" (error)" if session.error else "")


def toggle_compare(session: Session) -> None:
    session.comparing = not session.comparing
    session.changed()
