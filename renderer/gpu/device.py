"""One context and everything that is cached in it."""

import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import ContextError
from renderer.gpu.backends import open_context
from renderer.gpu.buffers import Geometry, MeshBuffers, SpareBuffers
from renderer.gpu.contexts import Context, refuse_forked_child
from renderer.gpu.glsl import Stage
from renderer.gpu.profile import TEXTURE_UNITS, profile_of
from renderer.gpu.programs import BLOCK_BINDINGS, FULLSCREEN, Program, ProgramSource
from renderer.gpu.targets import Target, TargetKind
from renderer.gpu.textures import NEAREST, Texture, TextureData, upload_texture
from renderer.reflection_models import ReflectionModel
from renderer.user_code.program import UserProgram

T = TypeVar("T")
_ABSENT: Any = object()

abandoned: list["Device"] = []
"""Devices whose owner was collected, perhaps in the middle of another's frame. They are closed
when the next one is opened."""


class Recent(OrderedDict[Hashable, Any]):
    """A cache that keeps the entries used last."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity

    def fetch(self, key: Hashable, make: Callable[[], T]) -> T:
        value: T = self.get(key, _ABSENT)
        if value is _ABSENT:
            value = self[key] = make()
            if len(self) > self._capacity:
                self.popitem(last=False)
        self.move_to_end(key)
        return value


class Device:
    """A context, and the programs, buffers, textures and targets that are kept in it.

    An OpenGL object lives while Python refers to it, and is released in the next frame after.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self.closed = False
        self._thread = threading.current_thread()
        self._programs = Recent(256)
        self._targets = Recent(12)
        self._shared = Recent(256)
        self._owned: WeakKeyDictionary[Any, Recent] = WeakKeyDictionary()
        self._spare_buffers: SpareBuffers = defaultdict(list)
        with context.bound():
            self._adopt(context.gl)

    def _adopt(self, gl: moderngl.Context) -> None:
        gl.gc_mode = "context_gc"
        self.gl = gl
        self.name: str = gl.info["GL_RENDERER"]
        self.profile = profile_of(gl)
        # moderngl uploads through the last unit. With the same one everywhere, tests see what
        # macOS would.
        gl.default_texture_unit = TEXTURE_UNITS - 1
        # moderngl has asked for limits that a plain 3.3 driver lacks. No frame is to blame.
        gl.clear_errors()

    @classmethod
    def open(cls, backend: str, device: int | None) -> Self:
        refuse_forked_child()
        while abandoned:
            abandoned.pop()._release()
        context = open_context(backend, device)
        try:
            return cls(context)
        except ContextError:
            context.release()
            raise

    @property
    def backend(self) -> str:
        return self._context.backend

    @contextmanager
    def current(self) -> Iterator[None]:
        """All OpenGL calls happen within this, so that contexts can take turns in a thread."""
        self._check_caller()
        if self.closed:
            raise ContextError("this Renderer is closed. Make a new one.")
        with self._context.bound():
            if self._context.gl is not self.gl:
                self.forget()
                self._adopt(self._context.gl)
            self._spare_buffers.clear()
            self.gl.gc()
            try:
                yield
            except moderngl.Error as error:
                raise ContextError(f"OpenGL failed on {self.name}: {error}") from error
            # Running out of memory, for one, would otherwise give a wrong picture in silence.
            if (code := self.gl.error) != "GL_NO_ERROR":
                self.forget()
                raise ContextError(f"OpenGL reported {code} on {self.name}")

    def _check_caller(self) -> None:
        refuse_forked_child()
        if threading.current_thread() is not self._thread:
            raise ContextError(
                f'this Renderer belongs to the thread "{self._thread.name}". '
                "Make one Renderer in each thread that renders."
            )

    def close(self) -> None:
        if not self.closed:
            self._check_caller()
            self._release()

    def _release(self) -> None:
        self.closed = True
        self.forget()
        self._context.release()

    def forget(self) -> None:
        """Empty every cache."""
        for cache in (self._programs, self._targets, self._shared, self._owned):
            cache.clear()
        self._spare_buffers.clear()

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        return self._shared.fetch(key, make)

    def owned(self, owner: object, key: Hashable, make: Callable[[], T]) -> T:
        """Cached for as long as `owner` lives. The result must not refer to it."""
        cache = self._owned.get(owner)
        if cache is None:
            cache = self._owned[owner] = Recent(16)
        return cache.fetch(key, make)

    def latest(self, owner: object, name: str, made_from: object, make: Callable[[], T]) -> T:
        """The same for something large, of which only the last one is kept."""
        kept: list[Any] = self.owned(owner, name, list)
        if not kept or kept[0] != made_from:
            kept.clear()
            kept += made_from, make()
        value: T = kept[1]
        return value

    def program(
        self,
        vertex: Stage | str,
        fragment: Stage | str,
        defines: Mapping[str, int],
        models: tuple[ReflectionModel, ...] = (),
        user_program: UserProgram | None = None,
    ) -> Program:
        vertex, fragment = (
            (stage,) if isinstance(stage, str) else stage for stage in (vertex, fragment)
        )
        source = ProgramSource(vertex, fragment, defines, models, user_program)
        return self._programs.fetch(source.key, lambda: Program(self.gl, source))

    def target(self, kind: TargetKind) -> Target:
        return self._targets.fetch(kind, lambda: Target(self.gl, kind))

    def mesh(self, geometry: Geometry) -> MeshBuffers:
        upload = partial(MeshBuffers, self.gl, geometry, self._spare_buffers)
        return self.owned(geometry.surface, geometry[1:], upload)

    def texture(self, data: TextureData) -> Texture:
        return self.owned(data, None, lambda: upload_texture(self.gl, data))

    def write_texture(self, name: str, texels: Array) -> Texture:
        """(H, W, channels), in a texture that is rewritten each time that this name is given."""
        data = TextureData(np.ascontiguousarray(texels), filter=NEAREST)
        kept: dict[object, Texture] = self.shared(("texture", name), dict)
        if texture := kept.get(form := (texels.shape, texels.dtype)):
            texture.write(data.texels)
            return texture
        kept.clear()
        return kept.setdefault(form, upload_texture(self.gl, data))

    def write_block(self, name: str, data: Array) -> None:
        """Fill the uniform block of this name, for every program."""
        buffer = self.shared(
            ("block", name, data.nbytes), lambda: self.gl.buffer(reserve=data.nbytes, dynamic=True)
        )
        buffer.write(data)
        buffer.bind_to_uniform_block(BLOCK_BINDINGS[name])

    def cover(self, program: Program, *, blend: bool = False) -> None:
        """Run a fragment shader over the target in use. Its vertex shader is `FULLSCREEN`."""
        self.gl.enable_only(moderngl.BLEND if blend else moderngl.NOTHING)
        self.without_attributes(program).render(moderngl.TRIANGLES, vertices=3)

    def shade(
        self, fragment: str, defines: Mapping[str, int], /, *, blend: bool = False, **uniforms: Any
    ) -> None:
        """The same for the shader of this name, with these uniforms and textures."""
        program = self.program(FULLSCREEN, fragment, defines)
        program.set(**uniforms)
        self.cover(program, blend=blend)

    def without_attributes(self, program: Program) -> moderngl.VertexArray:
        """The vertex array for a vertex shader that needs only gl_VertexID."""
        return self.shared(program, lambda: self.gl.vertex_array(program.gl, []))


def function_address(gl: moderngl.Context, name: str) -> int:
    """The address of an OpenGL function, for a call through ctypes that moderngl does not offer."""
    return int(gl.mglo._context.load_opengl_function(name))
