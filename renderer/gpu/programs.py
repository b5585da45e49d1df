"""Compiled shader programs, and vertex arrays that feed them."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import ContextError, SceneError
from renderer.gpu.glsl import ShaderText, Stage, assemble
from renderer.reflection_models import ReflectionModel
from renderer.user_code.program import UserProgram
from renderer.user_code.source import VERSION, UserShader
from renderer.user_code.uniforms import stages_of

Write = tuple[Callable[[bytes], None], bytes]
BLOCK_BINDINGS = {"Frame": 0, "Lights": 1, "Shadows": 2, "List": 3}
FULLSCREEN = ("lib/fullscreen.vert",)


class ProgramSource(NamedTuple):
    """What a program is compiled from."""

    vertex: Stage
    fragment: Stage
    defines: Mapping[str, int]
    models: tuple[ReflectionModel, ...] = ()
    user_program: UserProgram | None = None

    @property
    def user_files(self) -> tuple[UserShader, ...]:
        code = self.user_program or (self.models[0].user_shader if self.models else None)
        return stages_of(code) if code else ()

    @property
    def key(self) -> tuple[object, ...]:
        return self.vertex, self.fragment, self.models, self.user_program, *self.defines.items()

    def texts(self) -> tuple[ShaderText, ShaderText]:
        vertex, fragment = assemble(self[:2], self.defines, self.models, self.user_program)
        return vertex, fragment


def compiled(
    gl: moderngl.Context, texts: Sequence[ShaderText], user_files: Sequence[UserShader]
) -> moderngl.Program:
    """The driver's complaint becomes an error with the real file and line."""
    vertex, fragment = texts
    try:
        return gl.program(vertex.code, fragment.code)
    except moderngl.Error as error:
        text = vertex if "vertex_shader" in str(error) else fragment
        log = str(error).rpartition("===\n")[2].strip()
    if not user_files:
        raise ContextError(f"the driver refused a shader:\n{text.translated(log)}")
    names = [each.path.name for each in user_files]
    first = text.first_error(log, user_files)
    blamed = [name for name in names if first.startswith(f"{name}:")][:1] or names
    verb = "does not compile" if len(blamed) == 1 else "do not link"
    raise SceneError(f"{' and '.join(blamed)} {verb}:\n{first}")


def check_as_written(gl: moderngl.Context, program: UserProgram) -> bool:
    """Among our code its inputs are plain variables, which would let it assign to them."""
    texts = []
    for stage in program:
        lines = re.sub(r"[^\t\n -~]", "?", VERSION.sub("", stage.bare)).split("\n")
        origins = [(str(stage.path), number) for number in range(len(lines) + 1)]
        texts.append(ShaderText("\n".join(["#version 330 core", *lines]), origins))
    compiled(gl, texts, program)
    return True


class Program:
    """A linked vertex and fragment shader, whose uniforms and textures are set by name."""

    def __init__(self, gl: moderngl.Context, source: ProgramSource) -> None:
        vertex, fragment = source.texts()
        self.gl = compiled(gl, (vertex, fragment), source.user_files)
        self._members: dict[str, Any] = {name: self.gl[name] for name in self.gl}
        code = vertex.code + fragment.code
        self._declared = _names(r"(?m)^(?:uniform|in) \w+ (.*?);", code)
        samplers = _names(r"uniform \w*sampler\w+ (.*?);", code) & self._members.keys()
        self.units = {name: unit for unit, name in enumerate(sorted(samplers))}
        """The texture unit of each sampler. Every program gives out its own, from 0."""
        for name, unit in self.units.items():
            self._members[name].value = unit
        for block, binding in BLOCK_BINDINGS.items():
            if block in self._members:
                self._members[block].binding = binding

    def _member(self, name: str) -> Any:
        """None for one that the compiler dropped as unused. A misspelt one is an error."""
        if name not in self._declared:
            raise KeyError(f"no shader of this program declares {name}")
        return self._members.get(name)

    def set(self, **values: Any) -> None:
        """Set uniforms and bind textures, as `offer` does. Each must be declared."""
        self.offer({name: value for name, value in values.items() if self._member(name)})

    def offer(self, values: Mapping[str, Any]) -> None:
        """Set those of the uniforms, and bind those of the textures, that it uses.

        Call it just before drawing: other programs share the units, and an upload takes the last.
        """
        for name, value in values.items():
            if name in self.units:
                value.use(self.units[name])
            elif name in self._members:
                self._members[name].value = value

    def prepared_writes(self, values: Mapping[str, Array]) -> tuple[Write, ...]:
        """Calls that set uniforms from their bytes, for loops that cannot afford `set`."""
        writes = []
        for name, value in values.items():
            if (uniform := self._members.get(name)) is not None:
                # A driver may shorten an array to the elements that are used.
                size = uniform.array_length * uniform.element_size
                writes.append((uniform.write, value.tobytes()[:size].ljust(size, b"\0")))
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
            if (attribute := self._members.get(f"in_{name}")) is None:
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


def _names(declaration: str, code: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(re.findall(declaration, code))))
