"""What the window and the widget offer for a user's shader: sliders, and the passing of time."""

from contextlib import suppress
from typing import Any, NamedTuple

from renderer.errors import SceneError
from renderer.scene.settings import Settings
from renderer.user_code.uniforms import Uniform, Value, reads_time, uniforms_of, values_for


class Slider(NamedTuple):
    """One number of one of the shader's own uniforms."""

    uniform: Uniform
    numbers: tuple[float, ...]
    axis: int

    @property
    def label(self) -> str:
        name = self.uniform.name
        return f"{name}.{'xyzw'[self.axis]}" if self.uniform.size > 1 else name

    @property
    def value(self) -> float:
        return self.numbers[self.axis]

    def moved_to(self, value: float) -> dict[str, Any]:
        """The change to the settings."""
        numbers = [*self.numbers[: self.axis], value, *self.numbers[self.axis + 1 :]]
        if self.uniform.is_bool or self.uniform.is_whole:
            numbers = list(map(bool if self.uniform.is_bool else round, numbers))
        return {"uniforms": {self.uniform.name: numbers if numbers[1:] else numbers[0]}}


def sliders_of(settings: Settings) -> list[Slider]:
    """None for code that has an error, which drawing reports."""
    with suppress(SceneError):
        if code := settings._user_code:
            values = values_for(code, settings.uniforms or {})
            return [
                Slider(uniform, numbers or (0,) * uniform.size, axis)
                for uniform, numbers in zip(uniforms_of(code), values, strict=True)
                for axis in range(uniform.size)
            ]
    return []


def shader_reads_time(settings: Settings) -> bool:
    return any(map(reads_time, settings._glsl_files.values()))


def still_declared(
    values: dict[str, Value] | None, before: Settings, after: Settings
) -> dict[str, Value]:
    """A slider's value ends when its uniform is removed, or gets another type or default."""
    ended = {name for name, *_ in _declarations(before) - _declarations(after)}
    return {name: value for name, value in (values or {}).items() if name not in ended}


def _declarations(settings: Settings) -> set[tuple[str, str, object]]:
    uniforms = (each for file in settings._glsl_files.values() for each in uniforms_of(file))
    return {(each.name, each.type, each.default) for each in uniforms}
