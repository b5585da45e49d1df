"""`--set camera.fov=30`: changes to a scene's keys before they are validated."""

import re
from typing import Any, NamedTuple

from renderer.errors import SceneError, suggestion, warn
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.scene.materials import PRESETS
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
        if isinstance(node, list):
            index = _index(node, step, f"{override.label}: {spell_path(tuple(path))}")
            path.append(index)
            old = node[index] if index < len(node) else None
            return [*node[:index], changed(old, remaining[1:]), *node[index + 1 :]]
        if isinstance(node, str) and parent in ("material", "back"):
            node = _named_material(document, node)
        elif node is None and parent == "material":
            node = {"preset": "plastic"}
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
        return keys | {key: changed(keys.get(key), remaining[1:])}

    return changed(document, steps), tuple(path)


def _check_new_key(keys: dict[Any, Any], step: str, parent: str, label: str) -> None:
    """Going down through a key that is not there makes it, which may not be what was meant."""
    if parent == "materials" and (hint := suggestion(step, map(str, keys))).startswith("Did"):
        warn(f"{label} adds the material {shown(step)}. {hint}")
    if folded(step) == "material" and (names := getattr(keys.get("mesh"), "materials", None)):
        warn(f"{label} replaces all of the file's materials: {', '.join(list(names)[:8])}")


def _index(items: list[Any], step: str, label: str) -> int:
    """A place by number, one past the end to add an entry, or an object's name."""
    names = [item.get("name") if isinstance(item, dict) else None for item in items]
    if step in names:
        return names.index(step)
    if re.fullmatch(r"-?[0-9]{1,9}", step) and -len(items) <= int(step) <= len(items):
        return int(step) + (len(items) if int(step) < 0 else 0)
    choices = [f"0 to {len(items)}", *map(str, filter(None, names))]
    raise SceneError(f"{label} has no entry {shown(step)}. Choose from: {', '.join(choices[:20])}.")


def _named_material(document: dict[Any, Any], name: str) -> Any:
    defined = next((v for k, v in document.items() if folded(k) == "materials"), None)
    material = defined.get(name, name) if isinstance(defined, dict) else name
    return {"preset": material} if str(material).lower() in PRESETS else material
