"""Every variant through Khronos's reference compiler, since Mesa forgives what others refuse.

The lighting switches only change the bodies of functions in shaders/lib, and the pipeline's only
change the shaders that call them. So each group is tried in full, beside changing choices from the
other.
"""

import re
import subprocess
from itertools import cycle, islice, product

import pytest
from support.environment import tool

from renderer import ContextError
from renderer.gpu import glsl
from renderer.resources import ASSETS, SHADERS
from renderer.scene.settings import UserShader

TOON = UserShader(ASSETS / "toon.glsl", (ASSETS / "toon.glsl").read_text())


def one_of(*names):
    """At most one is on; None stands for none."""
    return [{name: name == chosen for name in names if name} for chosen in names]


def switches(*names):
    return [one_of(name, None) for name in names]


def combinations(*axes):
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]


MODELS = one_of(
    *(f"REFLECTION_{name}" for name in ("LAMBERT", "PHONG", "BLINN_PHONG", "GGX", "MEASURED")),
    "USER_REFLECTION",
)
LIGHTING = combinations(
    MODELS,
    [{"LIGHT_COUNT": count, "LIGHT_LISTS": lists} for count, lists in ((0, 0), (3, 0), (128, 32))],
    *switches("ANY_ATTENUATION", "ANY_SPOT", "ANY_FLAPS", "ANY_POSITIONAL", "ANY_HIGH_EXPONENT"),
    *switches("INFINITE_VIEWER", "LIT_THROUGH"),
)
# These are constants in ordinary expressions, so one value compiles the same text as the other.
CONSTANTS = {
    name: 1
    for path in SHADERS.rglob("*")
    if path.is_file()
    for name in re.findall(r"([A-Z_0-9]{4,}) [!=]= 0\b", path.read_text())
}
PIPELINE = combinations(
    one_of("SHADING_FLAT", "SHADING_GOURAUD", "SHADING_PHONG", "SHADING_UNLIT"),
    [
        {"HAS_TEXTURE": level > 0, "TEXTURE_MODULATES": level > 1}
        | {"HAS_EMISSION_TEXTURE": glows, "UV_SETS": min(level + glows, 2)}
        for level, glows in product(range(3), range(2))
    ],
    one_of("TWO_SIDED", "DRAWS_POINTS", None),
    one_of("SHADOWS", "ALPHA_MASK", "ALPHA_BLEND", None),
    *switches("VERTEX_COLORS", "MATERIAL_PER_INSTANCE", "SCREEN_INTERPOLATION", "MULTISAMPLED"),
)
TANGENTS = [{"TANGENTS": level > 0, "HAS_NORMAL_TEXTURE": level > 1} for level in (0, 1, 2, 0, 2)]
SURFACE = [
    CONSTANTS | pipeline | lighting | tangents
    for pipeline, lighting, tangents in zip(PIPELINE, cycle(LIGHTING), cycle(TANGENTS))
]
assert len(SURFACE) >= len(LIGHTING)
UNLIT_PASS = [each for each in SURFACE if each["SHADING_PHONG"] and not each["SHADOWS"]]
GEOMETRY = [
    {
        "LISTED_TRIANGLES": listed,
        "LISTED_SPHERES": listed // 9,
        "MESH_DEPTH": mesh,
        "INSTANCE_DEPTH": top,
        "SOFTPIPE": top > 0,
    }
    for listed, mesh, top in ((36, 0, 0), (0, 32, 0), (2, 16, 16))
]
TRACED = [
    SURFACE[0] | model | geometry | lights
    for model, geometry in product(MODELS, GEOMETRY)
    for lights in (
        dict.fromkeys(LIGHTING[0].keys() - MODELS[0].keys() | {"ANY_AREA"}, on) | {"LIGHT_LISTS": 0}
        for on in (0, 1)
    )
]
VARIANTS = {
    **{f"trace/{path.name}": TRACED for path in SHADERS.glob("trace/*.frag")},
    "raster/surface.vert": SURFACE,
    "raster/surface.frag": SURFACE,
    "raster/data.frag": UNLIT_PASS,
    "raster/shadow.frag": UNLIT_PASS,
    "raster/peel.frag": [each for each in UNLIT_PASS if each["ALPHA_BLEND"]],
    "raster/sky.frag": SURFACE[:1],
    "raster/overlay.vert": [SURFACE[0] | each for each in one_of("ON_TOP", None)],
    "raster/overlay.frag": one_of("ENCODE_SRGB", None),
    "raster/resolve.frag": combinations(
        [{"SAMPLES": count} for count in (1, 4, 8)],
        [{"SUPERSAMPLING": count} for count in (1, 2)],
        *switches("TRANSPARENT_BACKGROUND", "ENCODE_SRGB"),
    ),
    "study/reflection.frag": [SURFACE[0] | each for each in MODELS],
}
STAGES = sorted(
    path.relative_to(SHADERS).as_posix()
    for path in SHADERS.rglob("*")
    if path.suffix in (".vert", ".frag")
)


@pytest.mark.parametrize("name", STAGES)
def test_every_variant_compiles(name, tmp_path):
    variants = iter(VARIANTS.get(name, [{}]))
    while some := list(islice(variants, 1000)):
        paths = [tmp_path / f"{number}{name[-5:]}" for number in range(len(some))]
        for path, defines in zip(paths, some, strict=True):
            path.write_text(glsl.assemble(name, defines, TOON).code)
        result = subprocess.run([tool("glslangValidator"), *paths], capture_output=True, text=True)
        assert result.returncode == 0, re.findall(".*\nERROR.*", result.stdout)[:3]


@pytest.mark.parametrize("name", STAGES)
def test_no_switch_is_left_out_above(name):
    code = glsl.assemble(name, VARIANTS.get(name, [{}])[0]).code
    tested = re.findall(r"[A-Z][A-Z_]+", " ".join(re.findall(r"(?m)^#(?:el)?if (.*)", code)))
    assert set(tested) <= set(re.findall(r"#define (\w+)", code))


def test_a_compile_error_names_the_included_file_and_line(gpu, write, tmp_path, monkeypatch):
    write("broken.vert", '#include "part.glsl"\nvoid main() { gl_Position = f(); }')
    write("broken.frag", "void main() {}")
    write("part.glsl", "// one\n// two\nvec4 f() { return nonsense; }")
    monkeypatch.setattr(glsl, "SHADERS", tmp_path)
    with pytest.raises(ContextError, match=r"part\.glsl:3.*nonsense"), gpu._device.current():
        gpu._device.program("broken.vert", "broken.frag", {"UNUSED": 1})
