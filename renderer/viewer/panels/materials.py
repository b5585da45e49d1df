"""The panel's tab of materials. Which keys it has, and their limits and help, are `Material`'s."""

from collections.abc import Callable
from fnmatch import fnmatch
from functools import cache
from typing import Any

from slimgui import imgui

from renderer.prepared.materials.resolved import resolve_material
from renderer.scene.color.colors import grey
from renderer.scene.materials import Material, look_up
from renderer.viewer import editing
from renderer.viewer.panels import objects, widgets
from renderer.viewer.panels.record_editor import RecordEditor
from renderer.viewer.selection import Selection, material_names
from renderer.viewer.session import Session

_ALWAYS_SHOWN = (
    *("preset", "color", "ambient", "diffuse", "specular", "emission", "shininess"),
    *("metallic", "roughness", "opacity", "mirror", "transmission", "ior"),
)
_SECTIONS = {
    "Glass": ("transmission_*", "thickness*", "attenuation_*"),
    "Clearcoat": ("clearcoat*",),
    "Sheen": ("sheen*",),
    "Iridescence": ("iridescence*",),
    "Anisotropy": ("anisotropy*",),
    "Specular": ("specular_strength*", "specular_color*"),
    "Textures": ("*texture*", "*_strength"),
    "Scalars": ("colormap", "range", "log", "bands", "nan_color", "colorbar_title"),
    "Other": ("*",),
}
"""Each key goes to the first that matches it."""


def build(session: Session) -> None:
    place, branch = objects.chooser(session)
    if not branch:
        return
    thing, holder = branch[-1], editing.material_holder(branch)
    if thing.children is not None and not holder:
        imgui.text_wrapped("This group has no material. Click one of its objects.")
        return
    name = None
    if names := material_names(thing):
        wanted = session.selection.material_name if session.selection else None
        name = wanted if wanted in names else names[0]
        if chosen := widgets.word("material", name or "", names):
            session.selection = Selection(place, chosen)
    elif holder and isinstance(holder.material, str) and holder.material in session.scene.materials:
        imgui.text_disabled(f'All that use "{holder.material}" change.')
    if names and holder and name not in (thing.materials or {}):
        imgui.text_disabled("An edit changes all of the file's materials.")
    shown = editing.material_of(session.scene, branch, name)
    _material(session, shown, lambda: editing.own_material(session, branch, name))


def _material(session: Session, material: Material, owner: Callable[[], Material]) -> None:
    editor = RecordEditor(session, material, owner, _defaults(material))
    edited = [key for key in _ALWAYS_SHOWN if editor.row(key)]
    if "color" in edited:  # These would hide it.
        editor.assign("ambient", None)
        editor.assign("diffuse", None)
    if "opacity" in edited and material.alpha_mode == "opaque":
        editor.assign("alpha_mode", "blend")
    for title in _SECTIONS:
        keys = [key for key in Material.model_fields if _section_of(key) == title]
        is_used = not material.model_fields_set.isdisjoint(keys)
        if imgui.collapsing_header(f"{title}{' (in use)' * is_used}###{title}")[0]:
            for key in keys:
                editor.row(key, key.removeprefix(f"{title.lower()}_"))
    if material.back is not None and imgui.tree_node("The back's keys"):

        def own_back() -> Material:
            editor.own_inner("back")
            front = owner()
            if isinstance(front.back, str) and front.back not in session.scene.materials:
                session.assign(front, "back", {"preset": front.back})
            assert front.back is not None
            return look_up(front.back, session.scene.materials)

        with session.surviving():
            _material(session, look_up(material.back, session.scene.materials), own_back)
        imgui.tree_pop()


@cache
def _section_of(key: str) -> str | None:
    titles = (title for title, globs in _SECTIONS.items() if any(fnmatch(key, g) for g in globs))
    return None if key in _ALWAYS_SHOWN else next(titles)


def _defaults(material: Material) -> dict[str, Any]:
    """What the keys that are left out come to."""
    resolved = resolve_material(material)
    values = resolved._asdict() | resolved.layers._asdict()
    return values | {
        "color": resolved.diffuse,
        "roughness": resolved.roughness[: len(set(resolved.roughness))],
        "thickness": 0,
        "nan_color": grey(0.5),
    }
