"""One context and everything that is cached in it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import moderngl

from renderer.arrays import Array
from renderer.errors import ContextError
from renderer.geometry.surface import Surface
from renderer.gpu.backends import open_context
from renderer.gpu.buffers import MeshBuffers, VerticesAt, upload_image
from renderer.gpu.contexts import Context, refuse_forked_child
from renderer.gpu.programs import Program
from renderer.gpu.targets import Target, TargetKind
from renderer.prepared.materials.maps import Sampling
from renderer.reflection_models import ReflectionModel
from renderer.scene.color.colors import ColorSpace
from renderer.scene.textures import MeasuredTable

T = TypeVar("T")
_ABSENT: Any = object()
_FILTERS = {
    "mipmap": moderngl.LINEAR_MIPMAP_LINEAR,
    "linear": moderngl.LINEAR,
    "nearest": moderngl.NEAREST,
}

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
        self._targets = Recent(9)
        self._shared = Recent(256)
        self._owned: WeakKeyDictionary[Any, Recent] = WeakKeyDictionary()
        with context.bound():
            self._adopt(context.gl)

    def _adopt(self, gl: moderngl.Context) -> None:
        gl.gc_mode = "context_gc"
        self.gl = gl
        self.name: str = gl.info["GL_RENDERER"]
        self.is_llvmpipe = self.name.startswith("llvmpipe")
        """Its cost follows the primitives that it sets up. Some work is arranged for that."""
        self.most_samples: int = min(gl.max_samples, gl.info["GL_MAX_COLOR_TEXTURE_SAMPLES"])
        self.largest_target: int = gl.info["GL_MAX_RENDERBUFFER_SIZE"]
        # moderngl has asked for limits that a plain 3.3 driver lacks. No frame is to blame.
        gl.clear_errors()

    @classmethod
    def open(cls, backend: str, device: int | None) -> "Device":
        refuse_forked_child()
        while abandoned:
            abandoned.pop()._release()
        return cls(open_context(backend, device))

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
        vertex: str,
        fragment: str,
        defines: Mapping[str, int],
        models: tuple[ReflectionModel, ...] = (),
    ) -> Program:
        key = (vertex, fragment, models, *defines.items())
        return self._programs.fetch(
            key, lambda: Program(self.gl, vertex, fragment, defines, models)
        )

    def target(self, kind: TargetKind) -> Target:
        return self._targets.fetch(kind, lambda: Target(self.gl, kind))

    def mesh(
        self, surface: Surface, vertices_at: VerticesAt, space: ColorSpace, tangent_set: int | None
    ) -> MeshBuffers:
        key = vertices_at, surface.mesh.colors_are_srgb and space, tangent_set
        upload = partial(MeshBuffers, self.gl, surface, vertices_at, space, tangent_set)
        return self.owned(surface, key, lambda: upload(clusters=self.is_llvmpipe))

    def measured(self, table: MeasuredTable) -> moderngl.Texture3D:
        def upload() -> moderngl.Texture3D:
            texture = self.gl.texture3d((180, 90, 90), 3, table.values, dtype="f4")
            texture.repeat_y = texture.repeat_z = False
            return texture

        return self.owned(table, None, upload)

    def sampler(self, sampling: Sampling, space: ColorSpace) -> moderngl.Sampler:
        """Binds the image too, when it is used."""
        image, (wrap_u, wrap_v), magnify, *_ = sampling
        return self.owned(
            image,
            (space, sampling.wrap, magnify, sampling.min_filter),
            lambda: self.gl.sampler(
                texture=self.owned(image, space, lambda: upload_image(self.gl, image, space)),
                repeat_x=wrap_u == "repeat",
                repeat_y=wrap_v == "repeat",
                filter=(_FILTERS[sampling.min_filter], _FILTERS[magnify]),
            ),
        )

    def write_block(self, binding: int, data: Any) -> None:
        """Fill the uniform block at this binding from an array."""
        buffer = self.shared(
            ("block", binding, data.nbytes),
            lambda: self.gl.buffer(reserve=data.nbytes, dynamic=True),
        )
        buffer.write(data)
        buffer.bind_to_uniform_block(binding)

    def write_table(self, unit: int, table: Array) -> None:
        """Put rows of int16 in a texture at this unit."""
        size = table.shape[1], table.shape[0]
        texture = self.shared(("table", unit, size), lambda: self.gl.texture(size, 1, dtype="i2"))
        texture.filter = moderngl.NEAREST, moderngl.NEAREST
        texture.write(table)
        texture.use(unit)

    def cover(self, program: Program, *, blend: bool = False) -> None:
        """Run a fragment shader over the viewport. Its vertex shader is lib/fullscreen.vert."""
        self.gl.enable_only(moderngl.BLEND if blend else moderngl.NOTHING)
        self.without_attributes(program).render(moderngl.TRIANGLES, vertices=3)

    def without_attributes(self, program: Program) -> moderngl.VertexArray:
        """The vertex array for a vertex shader that needs only gl_VertexID."""
        return self.shared(program, lambda: self.gl.vertex_array(program.gl, []))


def function_address(gl: moderngl.Context, name: str) -> int:
    """The address of an OpenGL function, for a call through ctypes that moderngl does not offer."""
    return int(gl.mglo._context.load_opengl_function(name))
