"""The window's title, and what it says of the picture where the settings alone would mislead."""

from contextlib import suppress

from renderer.errors import SceneError
from renderer.prepared.draw_shading import resolve_shading
from renderer.viewer.layout import in_words
from renderer.viewer.session import Session


def tonemap_in_use(session: Session) -> str:
    """Unless the user has chosen one, each material has its own default."""
    inputs = session.inputs()
    if "tonemap" in session.scene.render.model_fields_set:
        return inputs.settings.tonemap
    choices = inputs.choices if inputs.settings.method == "raster" else inputs.traced_choices
    batches = {batch.key: batch for batch in inputs.posed.flat.batches}.values()
    rolling = {resolve_shading(batch, choices).rolls_off for batch in batches}
    rolling |= {inputs.sky_rolls_off} if inputs.shows_environment else set()
    name = "by material" if len(rolling) > 1 else "neutral" if any(rolling) else "none"
    return f"default: {name}"


def title(session: Session) -> str:
    mode = session.scene.render.method
    words: str = "the four modes" if session.comparing else mode + session.refiner.status
    if mode == "raster" and not session.comparing:
        with suppress(SceneError):
            drawn = session.look.mode
            words = drawn.name if drawn.key in "34" else in_words(drawn)
    name = session.document.path.name + ("" if session.history.is_saved else "*")
    return f"{name} - {words}" + (" (error)" if session.error else "")


def toggle_compare(session: Session) -> None:
    session.comparing = not session.comparing
    session.changed()


def toggle_presenting(session: Session) -> None:
    session.is_presenting = not session.is_presenting
    session.showing_panel, session.selection = not session.is_presenting, None
    session.changed()
