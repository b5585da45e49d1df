"""`--set camera.fov=30`: changes to a scene's keys before they are validated."""

import re
from functools import reduce
from operator import getitem
from typing import Any, NamedTuple

from renderer.errors import SceneError, suggestion, warn
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.scene.materials import PRESETS
from renderer.scene.model import model_named
from renderer.scene.records.mistakes import KeyPath, shown, spell_path
from renderer.scene.records.record import folded


class Override(NamedTuple):
    """One `--set KEY=VALUE`."""

    key: str
    value: Any
    label: str
    """What a message about it starts with."""


def texts_in(value: Any) -> list[str]:
    """All the text in a value, at any depth. Any of it may name a file."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [text for each in value for text in texts_in(each)]
    return [value] if isinstance(value, str) else []


def parse_override(text: str) -> Override:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise SceneError(f"--set takes KEY=VALUE, such as camera.fov=30, not {shown(text)}")
    return Override(key.strip(), parse_value(value, f"--set {key}"), f"--set {text}")


def parse_value(text: str, label: str) -> Any:
    """YAML, except that # starts a colour here, and that 1,2,3 needs no brackets."""
    text = re.sub(r"""(?<![^\s\[{,])(#[0-9a-fA-F]{3,8})\b""", r'"\1"', text.strip())
    if re.fullmatch(r"[-+.\deE\s]+(,[-+.\deE\s]+)+", text):
        text = f"[{text}]"
    value, _, complaints = parse_yaml(text, label)
    if complaints:
        raise SceneError("\n".join(complaints))
    return value


def apply_override(document: Any, override: Override) -> tuple[Any, KeyPath]:
    """A copy with the change, and the path that it took. What YAML aliases share is not touched."""
    steps = [step for step in re.split(r"[.\[\]]", override.key) if step]
    path: list[Any] = []

    def changed(node: Any, remaining: list[str]) -> Any:
        if not remaining:
            return override.value
        step, parent = remaining[0], folded(path[-1]) if path else ""
        if len(path) == 1 and parent == "animate":  # Its keys are paths themselves.
            step, remaining = ".".join(remaining), remaining[:1]
            node = node or {}
        if parent == "joints" and len(path) > 2 and folded(path[0]) == "objects":
            step, remaining = ".".join(remaining), remaining[:1]  # A name may have dots.
            node, step = _joints_for(node, step, reduce(getitem, path[:-1], document))
        if isinstance(node, list):
            index = _index(node, step, f"{override.label}: {spell_path(tuple(path))}")
            path.append(index)
            old = node[index] if index < len(node) else None
            return [*node[:index], changed(old, remaining[1:]), *node[index + 1 :]]
        if isinstance(node, str) and parent in ("material", "back"):
            node = _named_material(document, node, is_whole=parent == "material")
        elif isinstance(node, str) and parent.endswith("texture"):
            node = {"image": node}
        elif node is None and step.isdigit():
            return changed([], remaining)
        if node is not None and not isinstance(node, dict):
            where = spell_path(tuple(path)) or "the scene"
            raise SceneError(f"{override.label}: {where} is {shown(node)}, which has no keys")
        keys = node or {}
        key = step if step in keys else next((k for k in keys if folded(k) == folded(step)), step)
        if key not in keys and len(remaining) > 1:
            _check_new_key(keys, step, parent, override.label)
        path.append(key)
        held = keys.get(key)
        if held is None and folded(key) == "material" and len(remaining) > 1:
            held = {} if _came_with_look(keys) else {"preset": "plastic"}
        return keys | {key: changed(held, remaining[1:])}

    return changed(document, steps), tuple(path)


def _joints_for(joints: Any, step: str, thing: dict[Any, Any]) -> tuple[Any, str]:
    """A robot's joints by name, and the name of the one that `step` names or numbers."""
    model = model_named(next((v for k, v in thing.items() if folded(k) == "mesh"), None))
    names = model.robot.names if model and model.robot else ()
    listed = [joints] if isinstance(joints, int | float) else joints
    if isinstance(listed, list) and len(listed) == len(names):
        joints = dict(zip(names, listed, strict=True))
    by_number = {str(number): name for number, name in enumerate(names)}
    return joints or {}, step if step in names else by_number.get(step, step)


def _check_new_key(keys: dict[Any, Any], step: str, parent: str, label: str) -> None:
    """Going down through a key that is not there makes it, which may not be what was meant."""
    if parent == "materials" and (hint := suggestion(step, map(str, keys))).startswith("Did"):
        warn(f"{label} adds the material {shown(step)}. {hint}")


def _came_with_look(thing: Any) -> bool:
    """Whether a file or scalars give this object or a child a look, for a new key to change."""
    keys = {folded(key): each for key, each in thing.items()} if isinstance(thing, dict) else {}
    if isinstance(children := keys.get("children"), list):
        return any(map(_came_with_look, children))
    if isinstance(mesh := keys.get("mesh"), dict):
        return not {"scalars", "face_scalars"}.isdisjoint(map(folded, mesh))
    model = model_named(mesh)
    return bool(model and model.has_look)


def _index(items: list[Any], step: str, label: str) -> int:
    """A place by number, one past the end to add an entry, or an object's name."""
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if step in names:
        return names.index(step)
    if re.fullmatch(r"-?[0-9]{1,9}", step) and -len(items) <= int(step) <= len(items):
        return int(step) + (len(items) if int(step) < 0 else 0)
    choices = [f"0 to {len(items)}", *map(str, filter(None, names))]
    raise SceneError(f"{label} has no entry {shown(step)}. Choose from: {', '.join(choices[:20])}.")


def _named_material(document: dict[Any, Any], name: str, *, is_whole: bool) -> Any:
    """Its keys. To replace a file's materials whole, as the name did, they need a preset."""
    defined = next((v for k, v in document.items() if folded(k) == "materials"), None)
    material = defined.get(name, name) if isinstance(defined, dict) else name
    if is_whole and isinstance(material, dict) and "preset" not in map(folded, material):
        return {**material, "preset": "plain"}
    return {"preset": material} if str(material).lower() in PRESETS else material
