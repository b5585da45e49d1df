"""The variants that the host asks for, through Khronos's reference compiler.

Mesa forgives what other drivers refuse. The rasteriser's draws are plain data, so its variants are
listed without drawing; the other programs are noted as small pictures are made.
"""

import re
import subprocess
from itertools import cycle, product

import numpy as np
import pytest
from support import brdfs
from support.environment import tool
from support.pictures import QUAD

import renderer
from renderer import ContextError
from renderer.gpu import glsl, programs
from renderer.gpu.profile import Profile
from renderer.methods.raster.canvas import canvas_for
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.passes.opaque import color_defines
from renderer.methods.raster.shot import draw_options
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.outputs import CHANNELS
from renderer.prepared.frame_inputs import frame_inputs
from renderer.prepared.materials.maps import MAPS
from renderer.resources import ASSETS, SHADERS
from renderer.shading.lights import light_table

pytestmark = pytest.mark.filterwarnings("ignore::renderer.RendererWarning")
IMAGE = np.full((2, 2, 4), 200, np.uint8)
CLOUD = {"vertices": np.eye(3), "normals": np.eye(3), "colors": np.eye(3)}
SPOT = {"type": "spot", "position": [0, 0, 4], "exponent": 900, "attenuation": [1, 0, 1]}
LIGHTS = [
    None,
    [],
    [{"position": [1, 2, 3], "flaps": {"x": [0, 1]}}, {"type": "area"}, {"type": "environment"}],
    [SPOT] * 9,
]
SETTINGS = [
    {},
    {"antialias": 1, "viewer": "infinite", "point_size": 2, "line_width": 3, "shadows": True},
    {"interpolation": "screen", "tonemap": "neutral", "exposure": 1, "reflection": "lambert"},
    {"shader": ASSETS / "toon.glsl", "antialias": 16, "point_size": 32, "shadows": True},
    {"reflection": "blinn-phong", "ambient_occlusion": True},
]


@pytest.fixture(scope="module")
def objects(tmp_path_factory):
    """One of each kind of primitive, and of material."""
    table = tmp_path_factory.mktemp("tables") / "grey.binary"
    table.write_bytes(brdfs.merl_table(lambda l, v: 0 * l + 0.1))
    materials = [
        {"specular": 1, "sides": "front"},
        {"texture": IMAGE, "emission_texture": IMAGE, "alpha_mode": "mask", "sides": "through"},
        {"texture": IMAGE, "texture_mode": "modulate", "opacity": 0.5, "roughness": [0.2, 0.4]},
        dict.fromkeys(MAPS, IMAGE) | {"clearcoat": 1, "sheen": 1, "transmission": 0.5},
        {"measured": table, "mirror": 0.5},
    ]
    colored = QUAD | {"colors": np.ones((4, 3))}
    return [
        *({"mesh": QUAD, "material": material} for material in materials),
        *({"mesh": colored, "material": {"color": gray, "specular": 1}} for gray in (0.2, 0.4)),
        {"mesh": CLOUD},
        {"mesh": CLOUD | {"faces": [[0, 1], [1, 2]]}, "material": {"opacity": 0.5}},
        {"mesh": CLOUD, "point_radius": 0.1},
        {"mesh": CLOUD, "point_radius": 0.1, "material": {"mirror": 0.5}},
    ]


def rasterizer_programs(objects):
    shadings, channels = ("flat", "gouraud", "phong", "unlit"), cycle([CHANNELS, ["uv"], ["depth"]])
    for (keys, shading), lights in zip(product(SETTINGS, shadings), cycle([*LIGHTS, None])):
        scene = renderer.Scene(objects=objects, lights=lights)
        inputs = frame_inputs(scene, None, keys | {"shading": shading})
        canvas = canvas_for(inputs, "color", (0, 0, 8, 8), Profile())
        lit = (
            *color_defines(inputs, light_table(inputs, Profile()), canvas),
            ("LIGHT_LISTS", 32 * (lights is LIGHTS[-1])),
            ("SHADOWS", inputs.settings.shadows and bool(inputs.lights.all)),
            ("MULTISAMPLED", inputs.settings.antialias == 4),
        )
        data = tuple((f"WRITES_{name.upper()}", 1) for name in next(channels))
        passes = {"color": lit} | ({} if keys else {"data": data, "shadow": (), "peel": ()})
        for purpose, defines in passes.items():
            options = draw_options(inputs, purpose, Profile(), canvas, defines)
            options = options._replace(is_occluded=inputs.settings.ambient_occlusion)
            yield from (draw.program for draw in scene_draws(inputs.posed.batching, options).draws)


def tracer_programs(gpu, objects):
    """With shapes that are listed, with meshes, and with many instances of them."""
    tori = [{"shape": "torus", "position": [x, 0, 0]} for x in range(40)]
    scenes = [[{"shape": "box"}, {"shape": "sphere"}], objects[:7] + tori[:1], tori]
    for shapes, lights, keys in zip(scenes, LIGHTS[1:], SETTINGS[1:], strict=False):
        camera = {"distortion": [0.1, 0]} if shapes is tori else None
        scene = renderer.Scene(objects=shapes, lights=lights)
        for method, shader in {"raytrace": "raytrace", "pathtrace": "pathtrace"}.items():
            with gpu._device.current():
                traced = TraceScene(
                    gpu._device, frame_inputs(scene, camera, keys | {"method": method})
                )
            defines, models = traced.defines | {"HOLDS_LIST": 0}, traced.geometry.materials.models
            for name in (shader, "data"):
                stage = (f"trace/{name}.frag",)
                yield programs.ProgramSource(programs.FULLSCREEN, stage, defines, models)


def programs_of_small_pictures(monkeypatch, folder):
    noted, link = [], programs.Program.__init__
    monkeypatch.setattr(programs.Program, "__init__", lambda *a: noted.append(a[2]) or link(*a))
    box, veil = {"shape": "box"}, {"shape": "plane", "material": {"opacity": 0.5}}
    spheres = {
        "mesh": {"vertices": np.random.default_rng(0).random((1000, 3))},
        "point_radius": 0.01,
    }
    with renderer.Renderer() as gpu:
        for method in ("radiosity", "photon"):
            scene = renderer.Scene(objects=[box, {"mesh": CLOUD}], ground=True)
            gpu.render(scene, size=8, method=method, samples=1, patches=20)
        sky = renderer.Scene(objects=[veil], background="environment")
        gpu.render(sky, size=8, camera={"distortion": [0.1, 0]}, overlay=["wireframe", "axes"])
        gpu.render([spheres], size=8, background="#ff000080")
        gpu.render([box], size=8, ambient_occlusion=True)
        panes = [box | {"material": "glass", "position": [0, 0, z]} for z in (0, 1.5)]
        gpu.render(
            {"objects": panes, "ground": True}, size=8, background="transparent", shadows=True
        )
        gpu.render("flat-program", size=8)
        lit = renderer.Scene(objects=[box, {"mesh": CLOUD}], lights=LIGHTS[2])
        gpu.render_batch(lit, vary={"lights.0.position.0": [1, 2]}, size=8, outputs=["color", "id"])
        whole = (SHADERS.parent / "assets/phong-program.frag").read_text()
        holes = whole.replace("    frag_color", "if (p.x > 0.0) discard; frag_color")
        (folder / "holes.frag").write_text(holes)
        gpu.render("phong-program", size=8, shadows=True, fragment_shader=folder / "holes.frag")
    return noted


def test_the_variants_that_the_host_asks_for_compile(gpu, objects, monkeypatch, tmp_path):
    sources = [
        *rasterizer_programs(objects),
        *tracer_programs(gpu, objects),
        *programs_of_small_pictures(monkeypatch, tmp_path),
    ]
    stages = {path.relative_to(SHADERS).as_posix() for path in SHADERS.rglob("*.[vf][er][ra][tg]")}
    asked_for = {name for source in sources for name in source.vertex + source.fragment}
    rest = {name for name in stages - asked_for if not name.startswith("software/")}
    assert {name.partition("/")[0] for name in rest} == {"study", "viewer", "web"}
    study = next(each for each in sources if each.fragment == ("raster/phong.frag",))
    texts = {
        (glsl.assemble([(name,)], study.defines, study.models)[0].code, name[-4:]) for name in rest
    }
    for source in {source.key: source for source in sources}.values():
        texts |= set(zip((text.code for text in source.texts()), ("vert", "frag"), strict=True))

    paths = []
    for number, (code, stage) in enumerate(texts):
        # GLSL ES, which a page needs, refuses a condition on a name that is not defined.
        conditions = " ".join(
            re.findall(r"(?m)^#(?:el)?if (.*)", re.sub(r"defined\(\w+\)", "", code))
        )
        assert set(re.findall(r"[A-Z][A-Z_0-9]+", conditions)) <= set(
            re.findall(r"#define (\w+)", code)
        )
        paths.append(tmp_path / f"{number}.{stage}")
        paths[-1].write_text(code)
    result = subprocess.run([tool("glslangValidator"), *paths], capture_output=True, text=True)
    assert result.returncode == 0, re.findall(".*\nERROR.*", result.stdout)[:3]


def test_a_compile_error_names_the_included_file_and_line(gpu, write, tmp_path, monkeypatch):
    write("broken.vert", '#include "part.glsl"\nvoid main() { gl_Position = f(); }')
    write("broken.frag", "void main() {}")
    write("part.glsl", "// one\n// two\nvec4 f() { return nonsense; }")
    monkeypatch.setattr(glsl, "SHADERS", tmp_path)
    with pytest.raises(ContextError, match=r"part\.glsl:3.*nonsense"), gpu._device.current():
        gpu._device.program("broken.vert", "broken.frag", {"UNUSED": 1})


@pytest.mark.parametrize("name", ["gouraud.vert", "gouraud.frag", "phong.vert", "phong.frag"])
def test_a_classic_shader_fits_on_one_screen(name):
    text = (SHADERS / "raster" / name).read_text()
    assert len(text.splitlines()) <= 80
    assert len(re.findall(r"#if|#elif|\bif \(|\?", text)) <= 8
    assert not re.search(r"(?i)llvmpipe|mesa|driver|software", text)
