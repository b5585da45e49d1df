"""glTF, on small files with known answers."""

import math

import DracoPy
import numpy as np
import pytest
from support.gltf import QUARTER_TURN, SQUARE, UVS, saver, textured
from support.models import at_corners, front_view, mesh_of, model_of, read, summary_of

from benchmarks.model_writers import Gltf
from renderer import SceneError, load


@pytest.fixture
def file():
    return Gltf()


@pytest.fixture
def save(file, write):
    return saver(file, write)


def assert_bounds(path, bounds):
    assert np.allclose(summary_of(path)["bounds"], bounds, atol=1e-6)


def test_the_default_scene_and_its_tree(save):
    moved = np.eye(4)
    moved[3, :3] = 0, 0, 7
    nodes = [
        {"mesh": 0, "scale": [99, 99, 99]},
        {"children": [2], "rotation": QUARTER_TURN, "translation": [10, 0, 0]},
        {"children": [3], "scale": [2, 1, 1], "translation": [5, 0, 0]},
        {"mesh": 0, "matrix": moved.ravel().tolist()},
    ]
    path = save(nodes=nodes, scenes=[{"nodes": [0]}, {"nodes": [1]}], scene=1)
    assert_bounds(path, [[9, 3, 7], [11, 7, 7]])


def test_interleaved_quantised_and_normalised(file, save):
    rows = np.hstack([np.multiply(SQUARE, 32767), [[-32768, 0, 127, 0, 0]] * 4]).astype("<i2")
    view = file.view(rows.tobytes(), byteStride=16)
    positions = file.add(SQUARE, "i2", bufferView=view, normalized=True)
    normals = file.add(SQUARE, "i1", bufferView=view, byteOffset=8, normalized=True)
    colors = file.add([[255, 51, 0, 255]] * 4, "u1", normalized=True)
    attributes = {"POSITION": positions, "NORMAL": normals, "COLOR_0": colors}
    mesh = mesh_of(save(attributes, extensionsRequired=["KHR_mesh_quantization"]))
    assert mesh.positions.tolist() == SQUARE
    assert at_corners(mesh.normals)[0].tolist() == [0, 0, 1]
    assert at_corners(mesh.colors)[0].tolist() == [1, 0.2, 0, 1] and not mesh.colors_are_srgb


def test_sparse_morph_targets_at_their_default_weights(file, save):
    sparse = {
        "count": 1,
        "indices": {"bufferView": file.view(bytes([2])), "componentType": 5121},
        "values": {"bufferView": file.view(np.array([0, 0, 8], "<f4").tobytes())},
    }
    target = file.add(SQUARE, sparse=sparse)
    del file.accessors[target]["bufferView"]
    keys = {"primitive": {"targets": [{"POSITION": target}]}, "mesh": {"weights": [0.25]}}
    assert_bounds(save(**keys), [[-1, -1, 0], [1, 1, 2]])
    assert_bounds(save(**keys, nodes=[{"mesh": 0, "weights": [0.5]}]), [[-1, -1, 0], [1, 1, 4]])


def test_the_skin_pose_ignores_the_meshs_own_node(file, save):
    bind = np.eye(4)
    bind[3, 2] = -1
    skin = {"joints": [1, 2], "inverseBindMatrices": file.add([np.eye(4), bind])}
    weights = file.add([[1, 0, 0, 0]] * 3 + [[0.5, 0.5, 0, 0]])
    attributes = {"JOINTS_0": file.add([[0, 1, 0, 0]] * 4, "u1"), "WEIGHTS_0": weights}
    nodes = [
        {"mesh": 0, "skin": 0, "translation": [99, 0, 0]},
        {"children": [2], "translation": [0, 3, 0]},
        {"translation": [0, 0, 5]},
    ]
    assert_bounds(save(attributes, nodes=nodes, skins=[skin]), [[-1, 2, 0], [1, 4, 2]])


@pytest.mark.parametrize(
    ("mode", "kind", "count"),
    [
        (0, "points", 4),
        (1, "lines", 2),
        (2, "lines", 4),
        (3, "lines", 3),
        (4, "triangles", 1),
        (5, "triangles", 2),
        (6, "triangles", 2),
    ],
)
def test_primitive_modes(save, mode, kind, count):
    assert summary_of(save(primitive={"mode": mode}))[kind] == count


def test_gpu_instancing(file, save):
    lists = {
        "TRANSLATION": file.add([[0, 0, 0], [9, 0, 0]]),
        "SCALE": file.add([[1, 1, 1], [2, 1, 1]]),
    }
    lists["ROTATION"] = file.add([[0, 0, 0, 1], QUARTER_TURN])
    node = {
        "mesh": 0,
        "scale": [2, 2, 2],
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": lists}},
    }
    assert_bounds(save(nodes=[node]), [[-2, -4, 0], [20, 4, 0]])


def test_draco(file, save):
    data = DracoPy.encode(np.array(SQUARE, float), np.array([[0, 1, 2], [0, 2, 3]]))
    draco = {"bufferView": file.view(data), "attributes": {"POSITION": 0}}
    unused = file.add(np.zeros((4, 3)))
    primitive = {"mode": 4, "extensions": {"KHR_draco_mesh_compression": draco}}
    assert summary_of(save({"POSITION": unused}, primitive))["area"] == pytest.approx(4, rel=1e-3)


@pytest.mark.parametrize("wrap", [10497, 33071, 33648])
def test_texture_transforms_and_samplers_follow_the_specification(file, save, wrap):
    moved = {"offset": [0.31, -0.17], "rotation": 0.4, "scale": [1.3, 0.7]}
    use = {"index": 0, "extensions": {"KHR_texture_transform": moved}}
    material = {"pbrMetallicRoughness": {"baseColorTexture": use}}
    picture = front_view(textured(file, save, material, {"wrapS": wrap, "wrapT": wrap}), (32, 32))

    v, u = (np.mgrid[:32, :32] + 0.5) / 32 * np.reshape([0.7, 1.3], (2, 1, 1))
    cos, sin = math.cos(0.4), math.sin(0.4)
    texels = np.floor(4 * np.array([cos * u + sin * v + 0.31, cos * v - sin * u - 0.17]))
    wrapped = {
        10497: texels % 4,
        33071: texels.clip(0, 3),
        33648: np.minimum(texels % 8, 7 - texels % 8),
    }
    assert (picture[..., 0] == 10 * wrapped[wrap][0] + 40 * wrapped[wrap][1]).mean() > 0.995


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong", "unlit"])
def test_an_emissive_texture_on_the_second_uv_set(file, save, shading):
    material = {
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "baseColorFactor": [0, 0, 0, 1]},
        "emissiveTexture": {"index": 0, "texCoord": 1},
        "emissiveFactor": [0.5, 0, 0],
        "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 2}},
    }
    path = textured(file, save, material, TEXCOORD_1=file.add(np.flip(UVS, axis=1)))
    picture = front_view(path, (4, 4), shading=shading, terms=["emission", "diffuse"])
    assert picture[..., 0].tolist() == (np.arange(16).reshape(4, 4).T * 10).tolist()


def test_unlit_and_sidedness(save):
    material = {"pbrMetallicRoughness": {"baseColorFactor": [1, 0.5, 0, 1]}}
    material["extensions"] = {"KHR_materials_unlit": {}}
    path = save(primitive={"material": 0}, materials=[material])
    assert (front_view(path, shading="phong") == [255, 188, 0]).all()
    assert model_of(path).materials["material 0"].sides == "front"


def test_the_files_camera_and_lights_apply_when_it_is_opened_alone(save, write):
    lights = [
        {"type": "point", "intensity": math.pi},
        {"type": "spot", "spot": {"outerConeAngle": 0.5}},
    ]
    nodes = [
        {"mesh": 0},
        {"camera": 0, "translation": [0, 0, 4], "rotation": QUARTER_TURN},
        *(
            {"translation": [0, 0, 2], "extensions": {"KHR_lights_punctual": {"light": n}}}
            for n in (0, 1)
        ),
    ]
    cameras = [{"type": "perspective", "perspective": {"yfov": math.pi / 3, "znear": 0.1}}]
    scene = load(
        save(nodes=nodes, cameras=cameras, extensions={"KHR_lights_punctual": {"lights": lights}})
    )
    camera, (point, spot, _) = scene.camera, scene.lights
    assert np.allclose(
        [camera.position, camera.target, camera.up], [[0, 0, 4], [0, 0, 0], [-1, 0, 0]]
    )
    assert (camera.fov, spot.cutoff) == pytest.approx((60, math.degrees(0.5)))
    assert (point.intensity, point.attenuation, spot.direction) == (1, (0, 0, 1), (0, 0, -1))
    assert load(write("s.yaml", "objects: [{mesh: a.glb}]")).lights is None


def test_a_missing_image_warns_and_a_missing_buffer_fails(save, write, file):
    material = {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}
    tree = {
        "materials": [material],
        "textures": [{"source": 0}],
        "images": [{"uri": "lost%20one.png"}],
    }
    _, (warning,) = read(save(primitive={"material": 0}, **tree))
    assert "lost%20one.png" in warning
    outside = save(buffers=[{"uri": "My%20Data.BIN", "byteLength": 96}])
    with pytest.raises(SceneError, match="cannot find"):
        load(outside)
    write("my data.bin", file.data)
    assert summary_of(outside)["area"] == 4


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ({"extensionsRequired": ["KHR_techniques_webgl"]}, "requires KHR_techniques_webgl"),
        ({"asset": {"version": "1.0"}}, "only glTF 2"),
        ({"asset": {"version": "20.0"}}, "glTF 20 is not supported"),
        ({"asset": {"version": "2.1", "minVersion": "2.1"}}, "needs glTF 2.1"),
        ({"nodes": [{"mesh": 3}]}, "no mesh 3"),
        ({"nodes": [{"mesh": 0, "scale": [1, "a", 1]}]}, r"nodes\[0\].scale\[1\]"),
        ({"nodes": [{"children": [1]}, {"children": [0], "mesh": 0}]}, "cycle"),
        ({"nodes": [{"children": [1, 1]}, {"mesh": 0}]}, "two parents"),
        ({"nodes": [{"children": [n + 1]} for n in range(5000)] + [{"mesh": 0}]}, "nest past"),
        ({"nodes": [{}]}, "nothing to draw"),
        ({"buffers": [{"uri": "http://127.0.0.1:9/a.bin", "byteLength": 1}]}, "never opened"),
        *(
            (
                {"accessors": [{"componentType": 5126, "type": "VEC3", "count": count} | view]},
                message,
            )
            for count, view, message in [
                (10**8, {"bufferView": 0}, "claims 100,000,000 rows"),
                (10**8, {}, "has no data"),
                (10**12, {}, "past the limit"),
            ]
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors(save, tree, message):
    with pytest.raises(SceneError, match=message):
        load(save(**tree))


def test_a_bad_index_or_position_is_an_error(file, save):
    with pytest.raises(SceneError, match="no vertex 9"):
        load(save(primitive={"indices": file.add([0, 1, 9], "u1")}))
    with pytest.raises(SceneError, match="vertex 1 is not finite"):
        load(save({"POSITION": file.add([[0, 0, 0], [np.inf, 0, 0], [0, 1, 0]])}))


@pytest.mark.parametrize(
    ("material", "warned"),
    [
        (None, "material 0"),
        ({"pbrMetallicRoughness": {"baseColorTexture": {"index": 4, "texCoord": -1}}}, "texture 4"),
        ({"emissiveFactor": [-1e-9, 0, 0], "name": None}, None),
        (
            {"extensions": {"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [0, 0, 0]}}},
            None,
        ),
    ],
)
def test_a_faulty_or_old_material_still_gives_a_picture(save, material, warned):
    scene, warnings = read(
        save(primitive={"material": 0}, materials=[material] if material else [])
    )
    assert [warned in each for each in warnings] == [True] * bool(warned)
    assert front_view(scene).min() > 100


def test_a_node_hidden_by_a_scale_of_zero_is_not_framed(save):
    nodes = [{"mesh": 0}, {"mesh": 0, "scale": [0, 0, 0], "translation": [50, 0, 0]}]
    assert_bounds(save(nodes=nodes), [[-1, -1, 0], [1, 1, 0]])
