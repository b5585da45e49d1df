"""Every variant through Khronos's reference compiler, since Mesa forgives what others refuse.

The lighting defines only change the bodies of functions in shaders/lib, and the pipeline's only
change the shaders that call them. So each group is tried in full, beside changing choices from the
other.
"""

import re
import subprocess
from functools import cache
from itertools import cycle, islice, product

import pytest
from support.environment import tool

from renderer import ContextError
from renderer.gpu import glsl
from renderer.outputs import CHANNELS
from renderer.prepared.materials.maps import MAPS
from renderer.reflection_models import MODELS as TABLE
from renderer.reflection_models import UserShader, user_model
from renderer.resources import ASSETS, SHADERS
from renderer.shading.materials import map_defines

TOON = UserShader(ASSETS / "toon.glsl", (ASSETS / "toon.glsl").read_text())


def one_of(*names):
    """At most one is on; None stands for none."""
    return [{name: name == chosen for name in names if name} for chosen in names]


def switches(*names):
    return [one_of(name, None) for name in names]


def combinations(*axes):
    return [{k: v for part in parts for k, v in part.items()} for parts in product(*axes)]


MODELS = [
    *({"models": (model,)} for model in TABLE.values()),
    {"models": (user_model(TOON), TABLE["ggx"])},
]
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
        map_defines(["texture"] * (level > 0) + ["emission_texture"] * glows)
        | {"TEXTURE_MODULATES": level > 1, "UV_SETS": min(level + glows, 2), "OWN_SAMPLERS": 7}
        for level, glows in product(range(3), range(2))
    ],
    one_of("TWO_SIDED", "DRAWS_POINTS", None),
    one_of("SHADOWS", "ALPHA_MASK", "ALPHA_BLEND", None),
    *switches("VERTEX_COLORS", "MATERIAL_PER_INSTANCE", "SCREEN_INTERPOLATION", "MULTISAMPLED"),
)
EVERY_MAP = map_defines(MAPS) | {"UV_SETS": 2, "OWN_SAMPLERS": 3}
TANGENTS = [{}, {"TANGENTS": 1}, {"WRITES_DATA": 1}, {}, EVERY_MAP | {"TANGENTS": 1}]
SURFACE = [
    CONSTANTS
    | {"TANGENTS": 0, "WRITES_DATA": 0, "MOST_ROUNDS": 8, "BALLS_AS_POINTS": 0}
    | {
        "OCCLUDED": lighting["ANY_FLAPS"] and pipeline["TWO_SIDED"],
        "WIDE_LINES": lighting["LIT_THROUGH"],
        "PACKED_SAMPLES": pipeline["MULTISAMPLED"] and not pipeline["ALPHA_BLEND"],
        "LATE_DEPTH_TEST": pipeline["MULTISAMPLED"] and lighting["ANY_ATTENUATION"],
        "WHOLE_EXPONENTS": not lighting["ANY_HIGH_EXPONENT"],
    }
    | {"CARRIES_UNIFORMS": pipeline["SHADING_PHONG"] and lighting["LIGHT_COUNT"] == 3}
    | {"DRAWS_BALLS": pipeline["SHADING_PHONG"] and lighting["INFINITE_VIEWER"]}
    | {"MIRROR_OR_GLASS": pipeline["SHADING_PHONG"] and lighting["ANY_SPOT"]}
    | pipeline
    | lighting
    | tangents
    | ({"TANGENTS": 0} if pipeline["SHADING_FLAT"] else {})
    for pipeline, lighting, tangents in zip(PIPELINE, cycle(LIGHTING), cycle(TANGENTS))
]
assert len(SURFACE) >= len(LIGHTING)
UNLIT_PASS = [each for each in SURFACE if each["SHADING_PHONG"] and not each["SHADOWS"]]
GEOMETRY = [
    {
        "LISTED_TRIANGLES": listed,
        "LISTED_SPHERES": listed // 9,
        "LISTED_PARALLELOGRAMS": listed // 6,
        "LISTED_BOXES": listed // 18,
        "MESH_DEPTH": mesh,
        "INSTANCE_DEPTH": top,
        "SOFTPIPE": top > 0,
        "HOLDS_LIST": listed > 0,
        "DISTORTS": mesh > 0,
    }
    for listed, mesh, top in ((36, 0, 0), (0, 32, 0), (2, 16, 16))
]
TRACED = [
    SURFACE[0] | EVERY_MAP | model | geometry | lights
    for model, geometry in product([*MODELS, {"models": tuple(TABLE.values())}], GEOMETRY)
    for lights in (
        dict.fromkeys(LIGHTING[0].keys() - MODELS[0].keys() | {"ANY_AREA"}, on) | {"LIGHT_LISTS": 0}
        for on in (0, 1)
    )
]
WRITES = [f"WRITES_{channel.upper()}" for channel in CHANNELS]
WANTED = combinations(*switches(*WRITES))[:-1]
SURFACE = [dict.fromkeys(WRITES, 0) | each for each in SURFACE]
SURFACE += [SURFACE[0] | WANTED[0]]
UNLIT_PASS = [dict.fromkeys(WRITES, 0) | each for each in UNLIT_PASS]
FOUND_BALLS = [
    each | {"BALLS_AS_POINTS": 1, "CARRIES_UNIFORMS": 0}
    for each in SURFACE
    if each["DRAWS_BALLS"]
    and not any(each[name] for name in ("UV_SETS", "TANGENTS", "OCCLUDED", "MIRROR_OR_GLASS"))
]
assert FOUND_BALLS
VARIANTS = {
    "raster/nearest_ball.vert": [SURFACE[0] | each for each in one_of("ORTHOGRAPHIC", None)],
    "raster/nearest_ball.frag": one_of("ORTHOGRAPHIC", None),
    **{f"trace/{path.name}": TRACED for path in SHADERS.glob("trace/*.frag")},
    "raster/surface.vert": SURFACE,
    "raster/surface.frag": SURFACE + FOUND_BALLS,
    "raster/data.frag": [
        each | {"WRITES_DATA": 1} | wanted for each, wanted in zip(UNLIT_PASS, cycle(WANTED))
    ],
    "radiosity/iterate.frag": [{"INSTANCE_COLORS": 0}],
    "raster/layer.frag": one_of("IS_PREMULTIPLIED", None),
    "raster/shadow.frag": UNLIT_PASS,
    "raster/peel.frag": [each for each in UNLIT_PASS if each["ALPHA_BLEND"]],
    "raster/sky.frag": SURFACE[:2],
    "raster/overlay.vert": [SURFACE[0] | each for each in one_of("ON_TOP", None)],
    "raster/overlay.frag": one_of("ENCODE_SRGB", "PACKED_SAMPLES", None),
    "raster/resolve.frag": combinations(
        [{"SAMPLES": count} for count in (1, 4, 8)],
        [{"SUPERSAMPLING": count} for count in (1, 2)],
        *switches("TRANSPARENT_BACKGROUND", "ENCODE_SRGB", "PACKED_SAMPLES"),
    ),
    "study/reflection.frag": [SURFACE[0] | {"MATERIAL_PER_INSTANCE": 0} | each for each in MODELS],
}
STAGES = sorted(
    path.relative_to(SHADERS).as_posix()
    for path in SHADERS.rglob("*")
    if path.suffix in (".vert", ".frag")
)


@cache
def assembled(name, models):
    """The version line, and the rest. Thousands of variants differ only in defines between them."""
    return glsl.assemble(name, {}, models).code.split("\n", 1)


def code_of(name, variant):
    version, rest = assembled(name, variant.get("models", ()))
    defines = {key: value for key, value in variant.items() if key != "models"}
    return "\n".join([version, *glsl.define_lines(defines), rest])


@pytest.mark.parametrize("name", STAGES)
def test_every_variant_compiles(name, tmp_path):
    variants = iter(VARIANTS.get(name, [{}]))
    while some := list(islice(variants, 1000)):
        paths = [tmp_path / f"{number}{name[-5:]}" for number in range(len(some))]
        for path, defines in zip(paths, some, strict=True):
            path.write_text(code_of(name, defines))
        result = subprocess.run([tool("glslangValidator"), *paths], capture_output=True, text=True)
        assert result.returncode == 0, re.findall(".*\nERROR.*", result.stdout)[:3]


@pytest.mark.parametrize("name", STAGES)
def test_no_define_is_left_out_above(name):
    code = code_of(name, VARIANTS.get(name, [{}])[0])
    tested = re.findall(r"[A-Z][A-Z_]+", " ".join(re.findall(r"(?m)^#(?:el)?if (.*)", code)))
    assert set(tested) <= set(re.findall(r"#define (\w+)", code))


def test_a_compile_error_names_the_included_file_and_line(gpu, write, tmp_path, monkeypatch):
    write("broken.vert", '#include "part.glsl"\nvoid main() { gl_Position = f(); }')
    write("broken.frag", "void main() {}")
    write("part.glsl", "// one\n// two\nvec4 f() { return nonsense; }")
    monkeypatch.setattr(glsl, "SHADERS", tmp_path)
    with pytest.raises(ContextError, match=r"part\.glsl:3.*nonsense"), gpu._device.current():
        gpu._device.program("broken.vert", "broken.frag", {"UNUSED": 1})
