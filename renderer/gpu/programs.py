"""Compiled shader programs, and vertex arrays that feed them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import moderngl
import numpy as np

from renderer.errors import ContextError, SceneError
from renderer.gpu.glsl import assemble
from renderer.reflection_models import ReflectionModel

Write = tuple[Callable[[bytes], None], bytes]
BLOCK_BINDINGS = {"Frame": 0, "Lights": 1, "Shadows": 2, "List": 3}
MAP_SAMPLERS = tuple(f"map_{number}" for number in range(7))
_OTHER_SAMPLERS = (
    "map_layers",
    "materials",
    "measured_table",
    "light_lists",
    "blurred_environment",
    "albedo_table",
    "shadow_atlas",
    "layers_left",
    "behind_glass",
    "screen_shading",
)
TEXTURE_UNITS = {name: unit for unit, name in enumerate([*MAP_SAMPLERS, *_OTHER_SAMPLERS])}
"""The texture unit of each of these samplers, in every program. Any other has unit 0 until set."""


class Program:
    """A linked vertex and fragment shader, whose uniforms are set by name."""

    def __init__(
        self,
        gl: moderngl.Context,
        vertex: str,
        fragment: str,
        defines: Mapping[str, int],
        models: Sequence[ReflectionModel],
    ) -> None:
        texts = {
            "vertex": assemble(vertex, defines, models),
            "fragment": assemble(fragment, defines, models),
        }
        try:
            self.gl = gl.program(texts["vertex"].code, texts["fragment"].code)
        except moderngl.Error as error:
            text = texts["vertex" if "vertex_shader" in str(error) else "fragment"]
            log = text.translated(str(error).rpartition("===\n")[2].strip())
            if models and (user := models[0].user_shader):
                raise SceneError(f"{user.path.name} does not compile:\n{log}") from None
            raise ContextError(f"the driver refused a shader:\n{log}") from None
        self._members: dict[str, Any] = {name: self.gl[name] for name in self.gl}
        code = "".join(text.code for text in texts.values())
        self._declared = set(
            re.findall(r"\w+", " ".join(re.findall(r"(?m)^(?:uniform|in) \w+ (.*?);", code)))
        )
        samplers = re.findall(r"\w+", " ".join(re.findall(r"uniform \w*sampler\w+ (.*?);", code)))
        self._samplers = sorted(self._members.keys() & samplers)
        self.set(**{name: unit for name, unit in TEXTURE_UNITS.items() if name in self._members})
        for block, binding in BLOCK_BINDINGS.items():
            if block in self._members:
                self._members[block].binding = binding

    def _member(self, name: str) -> Any:
        """None for one that the compiler dropped as unused. A misspelt one is an error."""
        if name not in self._declared:
            raise KeyError(f"no shader of this program declares {name}")
        return self._members.get(name)

    def set(self, **uniforms: Any) -> None:
        for name, value in uniforms.items():
            if (uniform := self._member(name)) is not None:
                uniform.value = value

    def offer(self, values: Mapping[str, Any]) -> None:
        """Sets the uniforms and the textures that it uses."""
        # A sampler that a driver keeps though nothing reads it still needs a unit of its own.
        units = {name: unit for unit, name in enumerate(self._samplers)}
        for name in units.keys() & values.keys():
            values[name].use(units[name])
        for name, value in {**values, **units}.items():
            if name in self._members:
                self._members[name].value = value

    def prepared_writes(self, values: Mapping[str, bytes]) -> tuple[Write, ...]:
        """Calls that set uniforms from their bytes, for loops that cannot afford `set`."""
        writes = []
        for name, data in values.items():
            if (uniform := self._member(name)) is not None:
                # A driver may shorten an array to the elements that are used.
                size = uniform.array_length * uniform.element_size
                writes.append((uniform.write, data[:size].ljust(size, b"\0")))
        return tuple(writes)

    def feed(
        self,
        array: moderngl.VertexArray,
        buffer: moderngl.Buffer,
        layout: np.dtype[Any],
        *,
        first_instance: int | None = None,
    ) -> None:
        """Bind each float32 or int32 field of `layout` to the attribute `in_<field>`.

        OpenGL 3.3 cannot start a draw at an instance, so the binding starts there instead.
        """
        for name, (field, offset, *_) in (layout.fields or {}).items():
            if (attribute := self._member(f"in_{name}")) is None:
                continue
            columns, rows = (1, *field.shape)[-2:]
            kind = field.base.kind
            for column in range(columns):
                array.bind(
                    attribute.location + column,
                    kind,
                    buffer,
                    f"{rows}{kind}",
                    offset=(first_instance or 0) * layout.itemsize + offset + 4 * rows * column,
                    stride=layout.itemsize,
                    divisor=int(first_instance is not None),
                )
