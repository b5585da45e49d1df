"""Recorded programs, buffers, textures and draws, as entries of the pack for player/gpu.js."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from renderer.arrays import Array, label_rows
from renderer.gpu.glsl import ShaderText, assemble
from renderer.methods.raster.draw_list import Draw, DrawList
from renderer.web.essl import as_essl
from renderer.web.pack import Json, Pack
from renderer.web.recording import Feed, RecordedProgram, RecordedSampler, RecordedTexture

_ONLY_FOR_DATA_OUTPUTS = ("weights", "face")
_ROUNDED = ("normal", "tangent", "anchor")
"""They decide no edge and no depth, so a large mesh keeps 16 bits of each."""
_FEWEST_ROUNDED_ROWS = 4096
_LARGEST_HALF = 65504


class Resources:
    """Gives each thing its number in a table of the pack.

    What it is given has moderngl's types by name, and those of recording.py in fact.
    """

    def __init__(self, pack: Pack) -> None:
        self.pack = pack
        self.user_shaders: list[tuple[ShaderText, ShaderText]] = []
        """Both stages of each program that has a user's code in it."""
        self._known: dict[Hashable, Any] = {}
        self._first_values: dict[tuple[Hashable, str], Array] = {}

    def _once(self, key: Hashable, make: Callable[[], Json]) -> Json:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def program(self, program: Any) -> int:
        number: int = self._once(program, lambda: self._program(program))
        return number

    def _program(self, program: RecordedProgram) -> int:
        vertex, fragment = (
            assemble(name, program.defines, program.models)
            for name in (program.vertex, program.fragment)
        )
        if program.models and program.models[0].user_shader:
            self.user_shaders.append((vertex, fragment))
        stages = {
            stage: {"defines": shader.defines, "body": self.pack.add("bodies", shader.body)}
            for stage, shader in (("vertex", as_essl(vertex)), ("fragment", as_essl(fragment)))
        }
        return self.pack.add("programs", {**stages, "isLit": "surface" in program.fragment})

    def binding(self, sampled: Any, unit: int) -> Json:
        """Of a texture, or of a sampler with its texture."""
        texture = sampled.texture if isinstance(sampled, RecordedSampler) else sampled
        repeats = sampled.repeat_x, sampled.repeat_y, sampled.repeat_z
        return {
            "unit": unit,
            "texture": self._once(texture, lambda: self._texture(texture)),
            "sampler": self.pack.add("samplers", {"filter": sampled.filter, "repeats": repeats}),
        }

    def _texture(self, texture: RecordedTexture) -> int:
        texels = texture.texels
        entry = {"kind": texture.kind, "size": texels.shape[-2::-1], "mipmaps": texture.has_mipmaps}
        if texels.dtype == np.uint8:
            entry["format"] = "SRGB8_ALPHA8" if texture.is_srgb else "RGBA8"
            entry["image"] = self.pack.image(texels)
        elif texels.dtype == np.uint32:
            entry["format"] = "RGBA32UI"
            entry["texels"] = self.pack.array(texels)
        else:
            # Phones do not filter 32-bit floats.
            entry["format"] = "RGB16F" if texels.shape[-1] == 3 else "RGBA16F"
            entry["texels"] = self.pack.array(texels.clip(0, _LARGEST_HALF).astype(np.float16))
        return self.pack.add("textures", entry)

    def attributes(self, feed: Feed, mesh: Hashable = None) -> list[Json]:
        """Buffers of one `mesh` share the values that they have in common."""
        return [
            {
                "name": f"in_{name}",
                "shape": (1, *field.shape)[-2:],
                "isInteger": field.base.kind == "i",
                "firstInstance": feed.first_instance,
                **(
                    {"offset": offset, "stride": feed.layout.itemsize}
                    if feed.buffer.data is None
                    else {"column": self._column(feed, name, mesh)}
                ),
            }
            for name, (field, offset, *_) in (feed.layout.fields or {}).items()
            if name not in _ONLY_FOR_DATA_OUTPUTS
        ]

    def _column(self, feed: Feed, name: str, mesh: Hashable) -> Json:
        def stored() -> int:
            values = np.frombuffer(feed.buffer.data or b"", feed.layout)[name]
            if name in _ROUNDED and len(values) >= _FEWEST_ROUNDED_ROWS:
                values = np.rint(32767 * values.clip(-1, 1)).astype(np.int16)
            if mesh is None or feed.first_instance is not None:
                return self.pack.add("columns", {"values": self.pack.array(values)})
            distinct, rows = _indexed(values, self._first_values.get((mesh, name)))
            self._first_values.setdefault((mesh, name), distinct)
            entry = {"values": self.pack.array(distinct), "rows": self.pack.array(rows)}
            return self.pack.add("columns", entry)

        return self._once((feed.buffer, name), stored)

    def draw_list(self, draws: DrawList, meshes: list[Hashable]) -> int:
        """`meshes` has one for each batch."""
        opaque, translucent = (
            [self._draw(draw, batch, meshes[batch]) for batch, draw in draws.draws[blends].items()]
            for blends in (False, True)
        )
        return self.pack.add("lists", {"opaque": opaque, "translucent": translucent})

    def _draw(self, draw: Draw, batch: int, mesh: Hashable) -> int:
        array: Any = draw.array
        indices = self._once(
            array.indices, lambda: self.pack.array(np.frombuffer(array.indices.data, np.uint32))
        )
        attributes = [each for feed in array.feeds for each in self.attributes(feed, mesh)]
        facings = [
            [
                {
                    "culled": facing.culled,
                    "frontFace": facing.front_face,
                    "stepsBack": facing.steps_back,
                    "isSurface": facing.is_surface,
                }
                for facing in each
            ]
            for each in draw.facings
        ]
        uniforms = {name: np.frombuffer(data, np.uint32) for name, data in draw.uniforms}
        entry = {
            "batch": batch,
            "program": self.program(draw.program),
            "vertices": self.pack.add("vertices", {"attributes": attributes, "indices": indices}),
            "mode": draw.mode,
            "first": draw.first,
            "length": draw.length,
            "facings": self.pack.add("facings", facings),
            "uniforms": self.pack.add("uniforms", uniforms),
            "textures": [self.binding(*each) for each in draw.textures],
        }
        return self.pack.add("draws", entry)


def _indexed(values: Array, known: Array | None) -> tuple[Array, Array]:
    """Distinct rows, and for each value its number among them. They are `known`, if that has all.

    Flat shading and lines repeat the values of a mesh's shared vertices several times over.
    """
    if known is not None and (known.dtype, known.shape[1:]) == (values.dtype, values.shape[1:]):
        rows = _first_equal_rows(np.concatenate([known, values]))[len(known) :]
        if (rows < len(known)).all():
            return known, rows.astype(np.uint32)
    firsts = _first_equal_rows(values)
    is_first = firsts == np.arange(len(values))
    return values[is_first], (np.cumsum(is_first) - 1)[firsts].astype(np.uint32)


def _first_equal_rows(values: Array) -> Array:
    labels, firsts = label_rows(np.ascontiguousarray(values).view(f"i{values.itemsize}"))
    return np.asarray(firsts[labels])
