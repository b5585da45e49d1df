"""meshopt's buffer views and KTX2 textures. The two textures were encoded by ktx2-encoder."""

import struct
import sys

import numpy as np
import pytest
from support.environment import ROOT
from support.gltf import SQUARE, UVS, saver
from support.models import at_corners, front_view, image_bytes, mesh_of, read, summary_of

from benchmarks.model_writers import Gltf
from renderer import SceneError, load

DATA = ROOT / "tests/data"
QUARTERS = [[[255, 0, 0, 255], [0, 255, 0, 255]], [[0, 0, 255, 255], [128, 128, 128, 64]]]
INDICES = np.array([0, 1, 2, 0, 2, 3], np.uint16)
EXT, KHR = "EXT_meshopt_compression", "KHR_meshopt_compression"


@pytest.fixture
def file():
    return Gltf()


@pytest.fixture
def meshopt():
    return pytest.importorskip("meshopt")


def pack(file, accessor, data, extension=EXT, **keys):
    """Gives an accessor's view packed bytes as well as its plain ones."""
    view, count = (file.accessors[accessor][name] for name in ("bufferView", "count"))
    sizes = {"count": count, "byteStride": file.views[view]["byteLength"] // count}
    packed = file.views[file.view(data)] | sizes | {"mode": "ATTRIBUTES"} | keys
    file.views[view]["extensions"] = {extension: packed}
    return accessor


@pytest.mark.parametrize(("extension", "version"), [(EXT, 0), (KHR, 1)])
@pytest.mark.parametrize("mode", ["TRIANGLES", "INDICES"])
def test_meshopts_modes_and_filters(file, write, meshopt, extension, version, mode):
    def filtered(name, rows, blank, **keys):
        data = meshopt.encode_gltf_buffer(rows, "ATTRIBUTES", version)
        return pack(file, file.add(*blank, **keys), data, extension, filter=name)

    normal, color, shorts = [0.6, 0, 0.8, 1], [1, 0.5, 0.25, 1], np.zeros((4, 4))
    attributes = {
        "POSITION": filtered(
            "EXPONENTIAL", meshopt.encode_filter_exp(np.array(SQUARE), 12), (np.zeros((4, 3)),)
        ),
        "NORMAL": filtered(
            "OCTAHEDRAL",
            meshopt.encode_filter_oct([normal] * 4, 8, 14),
            (shorts, "i2"),
            normalized=True,
            type="VEC3",
        ),
        "COLOR_0": filtered(
            "COLOR",
            meshopt.encode_filter_color([color] * 4, 8, 14),
            (shorts, "u2"),
            normalized=True,
        ),
    }
    file.views[file.accessors[attributes["NORMAL"]]["bufferView"]]["byteStride"] = 8
    turn = meshopt.encode_filter_quat([[0, 0.5**0.5, 0, 0.5**0.5]], 8, 16)
    turns = {"ROTATION": filtered("QUATERNION", turn, (shorts[:1], "i2"), normalized=True)}
    data = meshopt.encode_gltf_buffer(INDICES, mode)
    indices = pack(file, file.add([0] * 6, "u2"), data, extension, mode=mode)
    node = {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": turns}}}
    path = saver(file, write)(
        attributes, {"mode": 4, "indices": indices}, nodes=[node], extensionsRequired=[extension]
    )
    mesh, summary = mesh_of(path), summary_of(path)
    assert np.allclose(at_corners(mesh.normals), normal[:3], atol=1e-3)
    assert np.allclose(at_corners(mesh.colors), color, atol=1e-3)
    assert np.allclose(summary["bounds"], [[0, -1, -1], [0, 1, 1]], atol=1e-3)
    assert summary["area"] == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "damaged"),
        ({"byteStride": 0}, "damaged"),
        ({"filter": "QUATERNION"}, "damaged"),
        ({"count": 10**6}, "cannot hold"),
        ({"count": 10**12}, "past the limit"),
        ({"byteLength": 10**6}, "cut short"),
    ],
)
def test_damaged_meshopt(file, write, meshopt, keys, message):
    positions = pack(file, file.add(SQUARE), bytes(64), **keys)
    with pytest.raises(SceneError, match=message):
        load(saver(file, write)({"POSITION": positions}))


def textured(file, write, ktx2, has_fallback=False):
    basisu = {"extensions": {"KHR_texture_basisu": {"source": 0}}}
    images = [ktx2, image_bytes([[[255, 255, 0]]])]
    return saver(file, write)(
        {"TEXCOORD_0": file.add(UVS)},
        {"material": 0},
        materials=[{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        textures=[basisu | ({"source": 1} if has_fallback else {})],
        images=[{"bufferView": file.view(each)} for each in images],
        extensionsRequired=[] if has_fallback else ["KHR_texture_basisu"],
    )


@pytest.mark.parametrize("codec", ["etc1s", "uastc"])
def test_ktx2(file, write, codec):
    pytest.importorskip("opengl_basisu")
    path = textured(file, write, (DATA / f"quarters-{codec}.ktx2").read_bytes(), has_fallback=True)
    pixels = load(path).objects[0].mesh.materials["material 0"].texture.image.pixels
    assert np.abs(pixels[2::4, 2::4] - np.array(QUARTERS)).max() <= 8  # ETC1S has 5 bits.


@pytest.mark.parametrize(
    ("start", "patch", "message"),
    [
        (20, struct.pack("<II", 2**20, 2**20), "past the limit"),
        (96, b"\xff" * 5, "claims"),
        (12, b"\x25", "cannot read"),
    ],
)
def test_damaged_ktx2(file, write, start, patch, message):
    pytest.importorskip("opengl_basisu")
    data = bytearray((DATA / "quarters-uastc.ktx2").read_bytes())
    data[start : start + len(patch)] = patch
    _, (warning,) = read(textured(file, write, bytes(data)))
    assert message in warning


def test_without_the_extras_a_fallback_is_read_or_the_extra_named(file, write, monkeypatch):
    for module in ("meshopt", "opengl_basisu"):
        monkeypatch.setitem(sys.modules, module, None)
    ktx2 = (DATA / "quarters-uastc.ktx2").read_bytes()
    assert (front_view(textured(file, write, ktx2, has_fallback=True)) == [255, 255, 0]).all()
    with pytest.raises(SceneError, match=r"\[ktx2\]"):
        load(textured(file, write, ktx2))

    attributes, save = {"POSITION": pack(file, file.add(SQUARE), bytes(64))}, saver(file, write)
    assert summary_of(save(attributes))["area"] == 4
    with pytest.raises(SceneError, match=r"\[meshopt\]"):
        load(save(attributes, extensionsRequired=[EXT]))
