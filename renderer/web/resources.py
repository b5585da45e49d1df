"""Plain draws, and their programs, buffers and textures, packed for player/gpu.js."""

import hashlib
import io
import json
import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from renderer.arrays import Array, label_rows
from renderer.gpu.buffers import Geometry
from renderer.gpu.glsl import ShaderText, define_lines
from renderer.gpu.programs import ProgramSource
from renderer.gpu.textures import TextureData
from renderer.methods.raster.draw import POSE, Draw, SceneDraws
from renderer.prepared.objects.posed_scene import Batching
from renderer.user_code.source import COMMENT, UserShader
from renderer.user_code.splice import global_names

T = TypeVar("T")
Json = Any
_FEWEST_JPEG_TEXELS = 512**2
_JPEG_MEAN_ERROR, _JPEG_RARE_ERROR, _RARE = 0.8, 8, 0.002
"""In levels of 255. A photograph stays within them, and noise does not."""

_SAMPLERS = ("sampler2D", "sampler3D", "sampler2DArray", "sampler2DShadow", "usampler2D")
_NOPERSPECTIVE = "GL_NV_shader_noperspective_interpolation"
PRELUDE = [
    f"#ifdef {_NOPERSPECTIVE}",
    f"#extension {_NOPERSPECTIVE} : enable",
    "#else",
    "#define noperspective smooth",
    "#endif",
    *(f"precision highp {name};" for name in ("float", "int", *_SAMPLERS)),
]
HOLE = "#include USER_CODE"
"""The name of a stand-in for the editor's code, and the line that takes its place."""
_DEFINE = re.compile(r"#define (\w+) (-?\d+)")

_ONLY_FOR_DATA_OUTPUTS = ("weights", "face")
_ROUNDED = ("normal", "tangent", "anchor")
"""They decide no edge and no depth, so a large mesh keeps 16 bits of each."""
_FEWEST_ROUNDED_ROWS = 4096
_LARGEST_HALF = 65504


class Pack:
    """Numbered entries in named tables. Equal entries get one number."""

    def __init__(self) -> None:
        self._tables: dict[str, dict[str, int]] = defaultdict(dict)
        self._offsets: dict[bytes, int] = {}
        self._chunks: list[bytes] = []
        self.length = 0
        """Of its arrays and images, in bytes."""

    def add(self, table: str, entry: Json) -> int:
        numbers = self._tables[table]
        return numbers.setdefault(_as_json(entry), len(numbers))

    def count(self, table: str) -> int:
        return len(self._tables.get(table, ()))

    def array(self, values: Array) -> int:
        """Each row is stored less the one before it, and byte by byte, which deflates far better.

        Both steps work on the bits, so nothing is lost.
        """
        width = values.shape[-1] if values.ndim > 1 else 1
        bits = np.ascontiguousarray(values).view(f"<u{values.itemsize}").reshape(-1, width)
        steps = bits.copy()
        steps[1:] -= bits[:-1]
        planes = steps.view(np.uint8).reshape(len(bits), width * values.itemsize).T
        entry = {"type": values.dtype.name, "width": width, **self._stored(planes.tobytes())}
        return self.add("arrays", entry)

    def image(self, pixels: Array) -> int:
        """(H, W, 4) uint8, as a file that a browser decodes."""
        kind, data = _encoded(pixels)
        return self.add("images", {"type": f"image/{kind}", **self._stored(data)})

    def _stored(self, data: bytes) -> Json:
        digest = hashlib.sha256(data).digest()
        if digest not in self._offsets:
            self._offsets[digest] = self.length
            self._chunks.append(data)
            self.length += len(data)
        return {"offset": self._offsets[digest], "bytes": len(data)}

    def deflated(self, scene: Json) -> bytes:
        """The length of the JSON, the JSON, and then the bytes that it points into."""
        tables = {name: list(map(json.loads, entries)) for name, entries in self._tables.items()}
        text = _as_json({"scene": scene, "tables": tables}).encode()
        stream = zlib.compressobj(5)
        chunks = [len(text).to_bytes(4, "little"), text, *self._chunks]
        return b"".join([*map(stream.compress, chunks), stream.flush()])


def _as_json(value: Json) -> str:
    return json.dumps(
        value, separators=(",", ":"), allow_nan=False, default=lambda array: array.tolist()
    )


def _encoded(pixels: Array) -> tuple[str, bytes]:
    from PIL import Image

    is_opaque = pixels[..., 3].min() == 255
    image = Image.fromarray(pixels[..., :3] if is_opaque else pixels)
    if is_opaque and _FEWEST_JPEG_TEXELS <= image.width * image.height <= 8192**2:
        image.save(jpeg := io.BytesIO(), "JPEG", quality=96, subsampling=0)
        errors = np.abs(np.asarray(Image.open(jpeg), np.int16) - pixels[..., :3])
        if errors.mean() <= _JPEG_MEAN_ERROR and (errors > _JPEG_RARE_ERROR).mean() <= _RARE:
            return "jpeg", jpeg.getvalue()
    image.save(png := io.BytesIO(), "PNG", compress_level=4)
    return "png", png.getvalue()


class Resources:
    """Gives each thing its number in a table of the pack."""

    def __init__(self) -> None:
        self.pack = Pack()
        self.user_shaders: list[tuple[ShaderText, ShaderText]] = []
        """Both stages of each program that has a user's code in it."""
        self.first_programs: dict[tuple[UserShader, ...], int] = {}
        """The number of the first such, by its user's files."""
        self._known: dict[Hashable, Any] = {}
        self._first_values: dict[tuple[Hashable, str], Array] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        return cast(T, self._known[key])

    def program(self, source: ProgramSource) -> Json:
        return self.once(source.key, lambda: self._program(source))

    def _program(self, source: ProgramSource) -> int:
        vertex, fragment = source.texts()
        texts = _with_hole(vertex), _with_hole(fragment)
        stages = {
            stage: {"defines": shader.defines, "body": self.pack.add("bodies", shader.body)}
            for stage, shader in zip(("vertex", "fragment"), map(as_essl, texts), strict=True)
        }
        number = self.pack.add("programs", stages)
        users = {str(each.path) for each in source.user_files}
        if any(path in users for text in texts for path, _ in text.origins):
            self.user_shaders.append(texts)
            self.first_programs.setdefault(source.user_files, number)
        return number

    def our_names(self) -> set[str]:
        """Those that the code around a user's declares."""
        shaders = [as_essl(text) for texts in self.user_shaders for text in texts]
        bodies = {each.body.removeprefix("\n".join(PRELUDE)) for each in shaders}
        declared = [global_names(COMMENT.sub("", body)) for body in bodies]
        return set().union(*declared, *(each.defines for each in shaders))

    def textures(self, by_sampler: Mapping[str, TextureData]) -> Json:
        return {
            name: self.once(data, partial(self._texture, data)) for name, data in by_sampler.items()
        }

    def _texture(self, data: TextureData) -> int:
        texels, entry = data.texels, dict[str, Any](kind=data.kind, size=data.texels.shape[-2::-1])
        if texels.dtype == np.uint8:
            entry["format"] = "SRGB8_ALPHA8" if data.is_srgb else "RGBA8"
            entry["image"] = self.pack.image(texels)
        elif texels.dtype == np.uint32:
            entry["format"] = "RGBA32UI"
            entry["texels"] = self.pack.array(texels)
        else:
            # Phones do not filter 32-bit floats.
            entry["format"] = "RGB16F" if texels.shape[-1] == 3 else "RGBA16F"
            entry["texels"] = self.pack.array(texels.clip(0, _LARGEST_HALF).astype(np.float16))
        return self.pack.add("textures", {**entry, "filter": data.filter, "repeats": data.repeats})

    def draw_list(self, plain: SceneDraws, batching: Batching) -> int:
        numbers = self.pack.add("columns", {"values": self.pack.array(plain.numbers["numbers"])})
        of_instances = {"name": "in_numbers", "shape": (1, 4), "isInteger": True, "column": numbers}
        entry: dict[str, list[int]] = {"opaque": [], "translucent": []}
        for draw in plain.draws:
            first = batching.batches[draw.batch].rows.start
            instanced = [*pose_attributes(first), {**of_instances, "firstInstance": first}]
            entry["translucent" if draw.is_translucent else "opaque"].append(
                self._draw(draw, instanced)
            )
        return self.pack.add("lists", entry)

    def _draw(self, draw: Draw, instanced: list[Json]) -> int:
        attributes, indices, ranges = self.once(draw.geometry, lambda: self._mesh(draw.geometry))
        facings = [
            [
                {"culled": culled, "frontFace": front, "stepsBack": steps, "isSurface": is_surface}
                for culled, front, steps, is_surface in each
            ]
            for each in draw.facings
        ]
        uniforms = {
            name: np.frombuffer(value.tobytes(), np.uint32) for name, value in draw.uniforms.items()
        }
        vertices = {"attributes": attributes + instanced, "indices": indices}
        entry = {
            "batch": draw.batch,
            "program": self.program(draw.program),
            "vertices": self.pack.add("vertices", vertices),
            "mode": draw.mode,
            "first": ranges[draw.part].start,
            "length": len(ranges[draw.part]),
            "facings": self.pack.add("facings", facings),
            "uniforms": self.pack.add("uniforms", uniforms),
            "textures": self.textures(draw.textures),
        }
        return self.pack.add("draws", entry)

    def _mesh(self, geometry: Geometry) -> Json:
        arrays = geometry.arrays()
        attributes = self.attributes(arrays.vertices, geometry.surface)
        return attributes, self.pack.array(arrays.joined_indices), arrays.ranges

    def attributes(self, vertices: Array, mesh: Hashable = None) -> list[Json]:
        """The vertex arrays of one `mesh` share the values that they have in common."""
        return [
            {
                "name": f"in_{name}",
                "shape": (1, vertices[name].shape[1]),
                "column": self._column(vertices[name], name, mesh),
            }
            for name in vertices.dtype.names or ()
            if name not in _ONLY_FOR_DATA_OUTPUTS
        ]

    def _column(self, values: Array, name: str, mesh: Hashable) -> int:
        if name in _ROUNDED and len(values) >= _FEWEST_ROUNDED_ROWS:
            values = np.rint(32767 * values.clip(-1, 1)).astype(np.int16)
        distinct, rows = _indexed(values, self._first_values.get((mesh, name)))
        self._first_values.setdefault((mesh, name), distinct)
        entry = {"values": self.pack.array(distinct), "rows": self.pack.array(rows)}
        return self.pack.add("columns", entry)


def pose_attributes(first_instance: int) -> list[Json]:
    """They have no column: the player fills their buffer for each view."""
    return [
        {
            "name": f"in_{name}",
            "shape": field.shape,
            "firstInstance": first_instance,
            "offset": offset,
            "stride": POSE.itemsize,
        }
        for name, (field, offset, *_) in (POSE.fields or {}).items()
    ]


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


def _with_hole(text: ShaderText) -> ShaderText:
    lines, origins = [], []
    pairs = zip(text.code.splitlines(), text.origins, strict=False)
    for is_stand_in, run in groupby(pairs, lambda pair: pair[1][0] == HOLE):
        for line, origin in [(HOLE, (HOLE, 1))] if is_stand_in else run:
            lines.append(line)
            origins.append(origin)
    return ShaderText("\n".join([*lines, ""]), origins)


class EsShader(NamedTuple):
    """One stage. Many variants share a body, and the player changes a few defines."""

    defines: dict[str, int]
    body: str


def as_essl(text: ShaderText) -> EsShader:
    lines = text.code.splitlines()
    header_length = sum(number == 0 for _, number in text.origins)
    defines = _DEFINE.findall("\n".join(lines[:header_length]))
    body = "\n".join([*PRELUDE, *lines[header_length:], ""])
    return EsShader({name: int(value) for name, value in defines}, body)


def source_of(defines: Mapping[str, int], body: str) -> str:
    """The whole text, as the player puts it together."""
    return "\n".join(["#version 300 es", *define_lines(defines), body])


def with_origins(text: ShaderText) -> ShaderText:
    """The whole text, and for a compiler's log, where each of its lines came from."""
    origins = text.origins[:1] * len(PRELUDE) + text.origins
    return ShaderText(source_of(*as_essl(text)), origins)
