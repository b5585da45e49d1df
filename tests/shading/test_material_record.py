"""The GPU's material record, and the room that programs have for attributes and maps."""

import re
from itertools import product

import moderngl
import numpy as np
import pytest
from support import brdfs
from support.environment import ROOT
from support.pictures import QUAD, assert_alike, wall

import renderer
from renderer.gpu import programs
from renderer.gpu.targets import TargetKind
from renderer.methods.raster import draws
from renderer.prepared.materials.maps import MAPS, MapKind
from renderer.resources import SHADERS
from renderer.shading import maps
from renderer.shading.materials import MATERIAL, MaterialFlag

RECORD = "".join(
    (SHADERS / name).read_text()
    for name in ("lib/material.glsl", "lib/material_record.glsl", "layers/record.glsl")
)
GLSL_TYPES = {"float": "f4", "int": "i4", "vec2": ("f4", 2), "vec3": ("f4", 3)}


def test_the_dtype_is_the_glsl_struct():
    body = "".join(re.findall(r"(?s)struct \w+Record \{(.*?)\};", RECORD))
    fields = [(name, GLSL_TYPES[kind]) for kind, name in re.findall(r"(\w+) (\w+);", body)]
    assert np.dtype(fields) == MATERIAL
    constants = {name: int(value) for name, value in re.findall(r"([A-Z_]+) = (\d+)[,;]", RECORD)}
    assert constants.pop("MATERIAL_TEXELS") * 16 == MATERIAL.itemsize
    assert constants == {flag.name: flag.value for flag in MaterialFlag}


def test_every_field_arrives_under_its_name(gpu, write):
    record, expected = np.zeros(1, MATERIAL), np.zeros((1, len(MATERIAL), 4), "f4")
    for number, name in enumerate(MATERIAL.names):
        values = 10 * number + 1 + np.arange(record[name].size)
        record[name] = expected[0, number, : len(values)] = values
    second = MATERIAL.names[MATERIAL.names.index("specular_color") :]
    halves = {name: "layers_record(0)" if name in second else "record" for name in MATERIAL.names}
    listed = ", ".join(f"padded({half}.{name})" for name, half in halves.items())
    text = (ROOT / "tests/shaders/material_record.frag").read_text()
    shader = write("fields.frag", text.replace("(FIELDS)", f"({listed})"))
    defines = dict.fromkeys([*re.findall(r"ANY_\w+", RECORD), "ANY_HIGH_EXPONENT"], 1)
    device, found = gpu._device, np.empty_like(expected)
    with device.current():
        program = device.program(
            "lib/fullscreen.vert", str(shader), defines | {"MATERIAL_PER_INSTANCE": 0}
        )
        for write_uniform, data in program.prepared_writes({"draw_material": record}):
            write_uniform(data)
        target = device.target(TargetKind((len(MATERIAL), 1), "f4"))
        target.use()
        device.cover(program)
        target.read_into(found)
    assert np.array_equal(found, expected)


def texture(seed, **keys):
    """Of floats, which a driver filters as precisely as it does the layers."""
    return {"image": np.random.default_rng(seed).uniform(0.4, 1, (4, 4, 4))} | keys


def heaviest_scene(table):
    """Every map, light, pass and vertex attribute at once, on instances that differ."""
    mesh = renderer.Mesh(**QUAD, colors=np.full((4, 4), 0.9))
    maps = {name: renderer.Texture(**texture(seed)) for seed, name in enumerate(MAPS)}
    kinds = [{"roughness": [0.3, 0.5], "mirror": 0.2}, {"measured": table}, {"reflection": "phong"}]
    objects = [
        {"mesh": mesh, "position": [x, 0, -z], "material": maps | kind | {"color": 0.5 + x / 9}}
        for (z, kind), x in product(enumerate(kinds), range(2))
    ]
    spots = [{"type": "spot", "position": [x, 0, 4], "intensity": 0.1} for x in range(9)]
    sky = {"type": "environment", "image": texture(9)["image"]}
    lights = [*spots, {"type": "area", "position": [0, 3, 3]}, sky]
    return renderer.Scene(
        objects=objects,
        lights=lights,
        render={"size": (8, 8), "shadows": True, "ambient_occlusion": True},
    )


@pytest.mark.filterwarnings("ignore::renderer.RendererWarning")
def test_every_program_fits_what_opengl_3_3_promises(write, monkeypatch):
    counts, link = [], programs.Program.__init__

    def counting(program, *arguments):
        link(program, *arguments)
        attributes = [each for name, each in program._members.items() if name.startswith("in_")]
        slots = sum(each.rows_length * each.array_length for each in attributes)
        counts.append((arguments[1].fragment[0], len(program.units), slots))

    monkeypatch.setattr(programs.Program, "__init__", counting)
    # Only a draw makes llvmpipe compile a program to machine code, which is slow for these.
    monkeypatch.setattr(moderngl.VertexArray, "render", lambda *_, **__: None)
    scene = heaviest_scene(write("grey.binary", brdfs.merl_table(lambda l, v: 0 * l + 0.1)))
    # A user's shader keeps every map, and this one reads every field that has one.
    shader = ROOT / "tests/release/every-name.glsl"
    with renderer.Renderer() as gpu:
        for shading in ("flat", "gouraud", "phong"):
            gpu.render(scene, shading=shading, outputs=["color", "normal"], overlay=["normals"])
        monkeypatch.setattr(maps, "OWN_SAMPLERS", 6)
        monkeypatch.setattr(draws, "OWN_SAMPLERS", 6)
        gpu.render(scene, shader=shader)
        for method in ("raytrace", "pathtrace", "radiosity", "photon"):
            gpu.render(scene, method=method, samples=1, patches=50, outputs=["color", "depth"])
    stages = {path.relative_to(SHADERS).as_posix() for path in SHADERS.glob("trace/*.frag")}
    assert {name for name, *_ in counts} >= stages | {"raster/phong.frag", "raster/shadow.frag"}
    assert [each for each in counts if each[1] > 16 or each[2] > 13] == []
    assert max(slots for *_, slots in counts) == 13


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_material_has_room_for_a_dozen_more_maps(method, monkeypatch):
    """Twelve new kinds come first, so all of today's maps go past the samplers of their own."""
    wraps = ["repeat", "clamp", "mirror"]
    maps = {
        name: texture(seed, wrap=wraps[seed % 3], scale=1.5, offset=0.1)
        for seed, name in enumerate(MAPS)
    }
    maps["emission_texture"]["filter"] = "nearest"
    scene = wall(maps | {"emission": 0.2, "alpha_mode": "blend"}, size=(48, 48))
    scene["lights"] = [{"position": [1, 1, 3]}]
    expected = renderer.render(scene, method=method, antialias=1).color

    kinds = {f"new_{number}_texture": MapKind() for number in range(12)} | MAPS
    monkeypatch.setattr(renderer.Material, "__getattr__", lambda self, name: self.texture)
    for name, kind in kinds.items():
        monkeypatch.delitem(MAPS, name, raising=False)
        monkeypatch.setitem(MAPS, name, kind)
    with renderer.Renderer() as gpu:
        assert_alike(gpu.render(scene, method=method, antialias=1).color, expected, within=2)
        program = max(gpu._device._programs.values(), key=lambda each: len(each.units))
    assert len(program.units) <= 16 and ("map_layers" in program.units) == (method == "raster")
