"""A control for any key of a record, chosen by the key's definition and by what it holds."""

import json
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

from pydantic.fields import FieldInfo
from slimgui import imgui

from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material, Subsurface
from renderer.scene.plain import plain
from renderer.scene.records.keys import choices_of
from renderer.scene.records.record import Record
from renderer.scene.textures import Texture
from renderer.viewer.dialogs import Browser
from renderer.viewer.panels import widgets
from renderer.viewer.session import Session

_LEFT_OUT = "(default)"
_8_BIT_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".bmp", ".tga")
_LIMITS = {"roughness": (0, 1), "iridescence_thickness": (0, 1e6), "radius": (1e-12, 1e30)}
"""Of the keys whose own parser holds them."""
_SWITCHES: dict[str, Callable[[], Record]] = {"subsurface": Subsurface, "back": Material}
"""The records that a checkbox adds."""
_LABEL_WIDTH = 92


@dataclass
class RecordEditor:
    """The rows for one record's keys."""

    session: Session
    record: Record
    owner: Callable[[], Record]
    """Gives what an edit goes to. It may first copy `record` into the scene."""
    defaults: Mapping[str, Any]

    def assign(self, key: str, value: Any, shown: Any = None) -> None:
        with self.session.surviving(), self.session.noting_warnings():
            self.session.assign(self.owner(), key, value, shown)

    def own_inner(self, key: str) -> Any:
        """The record under a key, to be edited. One that shows through from a file is copied."""
        if getattr(owner := self.owner(), key) is None:
            self.session.assign(owner, key, getattr(self.record, key).model_copy(deep=True))
        return getattr(owner, key)

    def row(self, key: str, label: str | None = None) -> bool:
        """Whether it was given a value. The name of a key that is left out is dim."""
        field = type(self.record).model_fields[key]
        is_given = key in self.record.model_fields_set
        imgui.begin_group()
        imgui.set_next_item_width(-_LABEL_WIDTH * self.session.density)
        value = None
        with self.session.surviving():
            value = self._control(key, field)
        imgui.same_line()
        imgui.push_text_wrap_pos(0)
        (imgui.text if is_given else imgui.text_disabled)((label or key).replace("_", " "))
        imgui.pop_text_wrap_pos()
        meaning = textwrap.fill(f"{key}: {field.description}", 45)
        imgui.set_item_tooltip(meaning + "\nA right click resets it." * is_given)
        imgui.end_group()
        if value is _LEFT_OUT or (is_given and imgui.is_item_clicked(imgui.MouseButton.RIGHT)):
            self.assign(key, None)
        elif value is not None:
            self.assign(key, value, self._shown(key))
        self._inner_rows(key)
        return value is not None and value is not _LEFT_OUT

    def _shown(self, key: str) -> Any:
        held = getattr(self.record, key)
        return self.defaults.get(key) if held is None else held

    def _control(self, key: str, field: FieldInfo) -> Any:
        label, held = f"##{key}", getattr(self.record, key)
        shown = self._shown(key)
        if choices := choices_of(field):
            words = {_LEFT_OUT: _LEFT_OUT} | {str(each): each for each in choices}
            word = widgets.word(label, _LEFT_OUT if held is None else str(held), list(words))
            return words.get(word or "")
        if key in _SWITCHES:
            edited, is_on = imgui.checkbox(label, held is not None)
            return (_SWITCHES[key]() if is_on else _LEFT_OUT) if edited else None
        if key.endswith("texture") or key == "measured":
            self._file_button(key, held)
            return None
        if isinstance(shown, bool):
            return not shown if imgui.checkbox(label, shown)[0] else None
        if isinstance(shown, Color):
            return widgets.color(label, shown, self.session.scene.render.color_space)
        numbers = shown if isinstance(shown, tuple) else (shown,)
        if key not in ("colormap", "bands") and all(
            isinstance(each, int | float) for each in numbers
        ):
            return _numbers(key, numbers, _LIMITS.get(key) or _limits(field))
        return _typed(key, held)

    def _file_button(self, key: str, held: Any) -> None:
        def choose(path: object) -> None:
            """A texture keeps its placement."""
            self.assign(key, held._given() | {"image": path} if isinstance(held, Texture) else path)

        loaded = held.image if isinstance(held, Texture) else held
        name = "choose..." if held is None else loaded.path.name if loaded.path else "embedded"
        if imgui.button(f"{name}###{key}", (imgui.calc_item_width(), 0)):
            suffixes = (".binary",) if key == "measured" else (*_8_BIT_SUFFIXES, ".hdr", ".exr")
            folder = self.session.document.folder
            self.session.dialog = Browser(f"Choose the {key}", folder, suffixes, choose)

    def _inner_rows(self, key: str) -> None:
        inner = getattr(self.record, key)
        if isinstance(inner, Texture | Subsurface) and imgui.tree_node(f"its keys##{key}"):
            editor = RecordEditor(self.session, inner, partial(self.own_inner, key), {})
            for name in type(inner).model_fields:
                if name != "image":
                    editor.row(name)
            imgui.tree_pop()


def _numbers(key: str, values: tuple[float, ...], limits: tuple[float, float]) -> Any:
    label, (least, most) = f"##{key}", limits
    speed = 0.5 if key.endswith("rotation") else 0.005 * (max(map(abs, values)) or 1)
    if len(values) > 1:
        return widgets.vector(label, values, speed, least, most)
    if key == "shininess":
        return widgets.slider(label, values[0], 1, 10_000, "%.0f", imgui.SliderFlags.LOGARITHMIC)
    if limits == (0, 1):
        return widgets.slider(label, values[0], 0, 1, "%.2f")
    return widgets.number(label, values[0], speed, least, most)


def _typed(key: str, held: Any) -> Any:
    """As it would be written in a scene file."""
    spelled = "" if held is None else plain(held, str)
    text = spelled if isinstance(spelled, str) else json.dumps(spelled)
    flags = imgui.InputTextFlags.ENTER_RETURNS_TRUE | imgui.InputTextFlags.AUTO_SELECT_ALL
    entered, text = imgui.input_text_with_hint(f"##{key}", "", text, flags)
    if not entered:
        return None
    return parse_yaml(text, key)[0] if text.startswith("[") else text or _LEFT_OUT


def _limits(part: Any) -> tuple[float, float]:
    """Of a key, or a part of its annotation. In `Fraction | None`, they lie two levels down."""
    inner = (part.annotation, *part.metadata) if isinstance(part, FieldInfo) else get_args(part)
    own = getattr(part, "ge", getattr(part, "gt", -1e30) + 1e-6), getattr(part, "le", 1e30)
    lows, highs = zip(own, *map(_limits, inner), strict=True)
    return max(lows), min(highs)
