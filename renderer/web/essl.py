"""Our shaders as GLSL ES 3.00. They are written to be valid in both, so only the header differs."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from renderer.gpu.glsl import ShaderText, define_lines

_SAMPLERS = ("sampler2D", "sampler3D", "sampler2DArray", "sampler2DShadow", "usampler2D")
_NOPERSPECTIVE = "GL_NV_shader_noperspective_interpolation"
_PRELUDE = [
    f"#ifdef {_NOPERSPECTIVE}",
    f"#extension {_NOPERSPECTIVE} : enable",
    "#else",
    "#define noperspective smooth",
    "#endif",
    *(f"precision highp {name};" for name in ("float", "int", *_SAMPLERS)),
]
_DEFINE = re.compile(r"#define (\w+) (-?\d+)")


class EsShader(NamedTuple):
    """One stage. Many variants share a body, and the player changes a few defines."""

    defines: dict[str, int]
    body: str


def as_essl(text: ShaderText) -> EsShader:
    lines = text.code.splitlines()
    header_length = sum(number == 0 for _, number in text.origins)
    defines = _DEFINE.findall("\n".join(lines[:header_length]))
    body = "\n".join([*_PRELUDE, *lines[header_length:], ""])
    return EsShader({name: int(value) for name, value in defines}, body)


def source_of(defines: Mapping[str, int], body: str) -> str:
    """The whole text, as the player puts it together."""
    return "\n".join(["#version 300 es", *define_lines(defines), body])


def with_origins(text: ShaderText) -> ShaderText:
    """The whole text, and for a compiler's log, where each of its lines came from."""
    origins = text.origins[:1] * len(_PRELUDE) + text.origins
    return ShaderText(source_of(*as_essl(text)), origins)
