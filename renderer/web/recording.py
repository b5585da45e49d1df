"""A device with no OpenGL behind it, which keeps what the rasteriser would upload and compile."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, cast

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.contexts import Context
from renderer.gpu.device import Device
from renderer.gpu.programs import Program
from renderer.reflection_models import ReflectionModel

_CHANNEL_TYPES = {"f1": "u1", "f2": "f2", "f4": "f4", "u4": "u4"}


@dataclass(eq=False)
class RecordedBuffer:
    """A buffer's bytes. The one that is filled for each view, with the poses, has none."""

    data: bytes | None

    @property
    def size(self) -> int:
        return len(self.data or b"")

    def read(self, size: int = -1, offset: int = 0) -> bytes:
        return (self.data or b"")[offset : None if size < 0 else offset + size]


@dataclass(eq=False)
class RecordedTexture:
    """A texture's texels and its own sampling, which start as moderngl's do."""

    kind: str
    """2D, 2D_ARRAY or 3D."""
    texels: Array
    is_srgb: bool = False
    has_mipmaps: bool = False
    filter: tuple[int, int] = (moderngl.LINEAR, moderngl.LINEAR)
    repeat_x: bool = True
    repeat_y: bool = True
    repeat_z: bool = True

    def build_mipmaps(self) -> None:
        self.has_mipmaps = True
        self.filter = moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR


@dataclass(eq=False)
class RecordedSampler:
    """A texture, sampled another way."""

    texture: RecordedTexture
    filter: tuple[int, int]
    repeat_x: bool
    repeat_y: bool
    repeat_z: bool = True


class Feed(NamedTuple):
    """A buffer whose fields are attributes."""

    buffer: RecordedBuffer
    layout: np.dtype[Any]
    first_instance: int | None


@dataclass(eq=False)
class RecordedArray:
    """A vertex array."""

    indices: RecordedBuffer
    feeds: list[Feed] = field(default_factory=list)


@dataclass(eq=False)
class RecordedProgram:
    """What a `Program` would be compiled from."""

    vertex: str
    fragment: str
    defines: Mapping[str, int]
    models: tuple[ReflectionModel, ...]
    gl: None = None

    def feed(
        self,
        array: RecordedArray,
        buffer: RecordedBuffer,
        layout: np.dtype[Any],
        *,
        first_instance: int | None = None,
    ) -> None:
        array.feeds.append(Feed(buffer, layout, first_instance))

    def prepared_writes(self, values: Mapping[str, bytes]) -> tuple[tuple[str, bytes], ...]:
        """Each uniform's name stands for the call that would write it."""
        return tuple(values.items())


class _Recorder:
    """The part of moderngl's context that draw lists are prepared with, and a browser's limits."""

    max_samples = 4
    info: ClassVar[dict[str, Any]] = {
        "GL_RENDERER": "WebGL 2",
        "GL_MAX_COLOR_TEXTURE_SAMPLES": 4,
        "GL_MAX_RENDERBUFFER_SIZE": 4096,
        "GL_MAX_TEXTURE_SIZE": 8192,
        "GL_MAX_UNIFORM_BLOCK_SIZE": 65536,
    }
    sampler = RecordedSampler

    def clear_errors(self) -> None:
        """It makes none."""

    def buffer(self, data: Array | None = None, **_: object) -> RecordedBuffer:
        return RecordedBuffer(None if data is None else data.tobytes())

    def vertex_array(self, *_: object, index_buffer: RecordedBuffer) -> RecordedArray:
        return RecordedArray(index_buffer)

    def texture(
        self, *contents: Any, dtype: str = "f1", internal_format: int | None = None
    ) -> RecordedTexture:
        return RecordedTexture("2D", _texels(dtype, *contents), internal_format is not None)

    def texture_array(self, *contents: Any, dtype: str) -> RecordedTexture:
        return RecordedTexture("2D_ARRAY", _texels(dtype, *contents))

    def texture3d(self, *contents: Any, dtype: str) -> RecordedTexture:
        return RecordedTexture("3D", _texels(dtype, *contents))


def _texels(dtype: str, size: tuple[int, ...], channels: int, data: Array | bytes) -> Array:
    whole = data if isinstance(data, bytes) else np.ascontiguousarray(data).data
    return np.frombuffer(whole, _CHANNEL_TYPES[dtype]).reshape(*size[::-1], channels)


class _NoContext:
    """What a device asks of its context as it starts."""

    gl = _Recorder()
    bound = nullcontext


class RecordingDevice(Device):
    """A device on which draw lists can be made, but not run."""

    def __init__(self) -> None:
        super().__init__(cast(Context, _NoContext()))

    def program(
        self,
        vertex: str,
        fragment: str,
        defines: Mapping[str, int],
        models: tuple[ReflectionModel, ...] = (),
    ) -> Program:
        key = (vertex, fragment, models, *defines.items())
        made = self._programs.fetch(key, lambda: RecordedProgram(vertex, fragment, defines, models))
        return cast(Program, made)
