"""The gate for reading: which files another file may name, and the record of those that it does."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from support import collada
from support.models import image_bytes, model_of, read

import renderer
from renderer import SceneError
from renderer.cli.main import main
from renderer.formats.scenes.overrides import parse_override
from renderer.formats.scenes.scene_file import SceneFile

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they make links")
CASES = Path(__file__).parents[2] / "data/cases"
GREEN = image_bytes([[[0, 200, 0]]])
SQUARE = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n"
OBJ = "mtllib m.mtl\nusemtl m\n" + SQUARE
PLY = """ply\nformat ascii 1.0\ncomment TextureFile {}\nelement vertex 3
property float x\nproperty float y\nproperty float z\nproperty float u\nproperty float v
element face 1\nproperty list uchar int vertex_indices\nend_header
0 0 0 0 0\n1 0 0 1 0\n0 1 0 0 1\n3 0 1 2\n"""
FORMATS = ("obj", "ply", "gltf", "dae")


@pytest.fixture
def textured(write):
    """Writes a model of a format, whose texture has a name."""

    def write_model(kind, name, folder="set/job"):
        if kind == "obj":
            write(f"{folder}/m.mtl", f"newmtl m\nKd 1 1 1\nmap_Kd {name}\n")
        gltf = json.loads((CASES / "textured.gltf").read_text()) | {"images": [{"uri": str(name)}]}
        texts = {"obj": OBJ, "ply": PLY.format(name), "gltf": json.dumps(gltf)}
        texts["dae"] = collada.textured(f"<init_from>{name}</init_from>")
        return write(f"{folder}/a.{kind}", texts[kind])

    return write_model


def texel(path, **keys):
    scene, warnings = read(path, **keys)
    assert not warnings
    (material,) = scene.objects[0].mesh.materials.values()
    return material.texture.image.pixels[0, 0, :3].tolist()


@pytest.mark.parametrize("kind", FORMATS)
def test_a_texture_outside_is_refused_unless_the_root_holds_it(kind, textured, write, tmp_path):
    secret, job = write("set/private/secret.png", GREEN), write("set/job/_", "").parent
    (job / "link.png").symlink_to(secret)
    (job / "linked").symlink_to(secret.parent)
    (job.parent / "textures").symlink_to(secret.parent)
    for name in (
        "../private/secret.png",
        "..\\PRIVATE\\Secret.png",
        "%2E%2E/private/secret.png",
        "../textures/../private/secret.png",
        secret,
        secret.as_uri(),
        "link.png",
        "linked/secret.png",
        "../textures/secret.png",
        "secret.png",  # Only the search would find it.
    ):
        path = textured(kind, name)
        assert texel(path, root=tmp_path) == [0, 200, 0]
        held = renderer.load(path, root=tmp_path)  # It keeps the model in the cache.
        scene = write("scene.yaml", f"objects: [{{mesh: set/job/{path.name}}}]")
        for source, root in ((path, None), (path, job), (scene, None)):
            with pytest.raises(SceneError, match=r"outside .*--root") as caught:
                renderer.load(source, root=root)
            assert str(name) in str(caught.value) and path.name in str(caught.value)
        assert held.objects


@pytest.mark.parametrize("kind", FORMATS)
def test_the_usual_layouts_open(kind, textured, write):
    for n, place in enumerate(("images", "materials/textures", "Textures", "maps", "job/deep/er")):
        write(f"{n}/{place}/t.png", GREEN)
        assert texel(textured(kind, f"../{place}/t.png", f"{n}/job")) == [0, 200, 0]
    original = write("author/t.png", image_bytes([[[200, 0, 0]]]))
    write("set/job/t.png", GREEN)
    assert texel(textured(kind, original)) == [0, 200, 0]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_download_cache_opens_but_gives_no_other_file(kind, textured, write, tmp_path):
    def cached(name, revision):
        path = textured(kind, name, f"snapshots/{revision}/models")
        write(f"snapshots/{revision}/images/t.png", GREEN)
        for n, each in enumerate(list(path.parents[1].glob("*/*"))):
            each.symlink_to(each.rename(tmp_path / f"blobs/{revision}{n}"))
        return path

    write("blobs/other.png", GREEN)
    path = cached("../images/t.png", "a")
    assert texel(path) == [0, 200, 0]
    with pytest.raises(SceneError, match="--root"):
        renderer.load(cached("../../../blobs/other.png", "b"))


def test_a_model_in_a_linked_folder_opens(textured, write, tmp_path):
    write("store/materials/t.png", GREEN)
    (tmp_path / "here").symlink_to(textured("obj", "../materials/t.png", "store/meshes").parent)
    assert texel(tmp_path / "here/a.obj") == [0, 200, 0]


def test_an_outside_buffer_is_not_exported(write, tmp_path, capsys):
    write("private/blob.bin", bytes(range(144)))
    model = write("job/a.gltf", (CASES / "outside-buffer.gltf").read_bytes())
    assert main(["export", str(model), "-o", str(tmp_path / "page.html")]) == 2
    assert "../private/blob.bin" in (said := capsys.readouterr().err) and "--root" in said
    assert not (tmp_path / "page.html").exists()


def test_no_message_quotes_an_outside_file(write, tmp_path):
    secret = write("private/notes.txt", "newmtl m\nKd hunter2\n")
    (write("job/_", "").parent / "a.mtl").symlink_to(secret)
    for library in ("../private/notes.txt", "gone.mtl ../private/notes.txt", "renamed.mtl"):
        with pytest.raises(SceneError, match="--root") as caught:
            renderer.load(write("job/a.obj", f"mtllib {library}\nusemtl m\n{SQUARE}"))
        assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize(
    "keys",
    [
        "objects: [{mesh: ../private/a.obj}]",
        "objects: [{shape: box, material: {texture: ../private/t.png}}]",
        "objects: [{shape: box, material: {color: {spectrum: ../private/s.csv}}}]",
        "objects: [{shape: box}]\nlights: [{type: environment, image: ../private/t.png}]",
        "objects: [{shape: box}]\nbackground: ../private/t.png",
        "objects: [{shape: box}]\nrender: {shader: ../private/a.glsl}",
    ],
)
def test_a_scene_that_a_search_found_has_a_models_boundary(keys, write, tmp_path):
    write("private/a.obj", SQUARE)
    write("private/t.png", GREEN)
    write("private/s.csv", "380,0.5\n780,0.5\n")
    write("private/a.glsl", (CASES.parents[2] / "assets/toon.glsl").read_text())
    path = write("job/s.yaml", keys)
    assert SceneFile(path).read() and SceneFile(path, root=tmp_path, is_found=True).read()
    for file in (SceneFile(path, is_found=True), SceneFile(path, root=path.parent)):
        with pytest.raises(SceneError, match=r"private/.* outside .*--root"):
            file.read()


def test_a_keyframes_file_is_read_once_and_through_the_gate(write):
    outside = write("private/s.csv", "380,0.9\n780,0.9\n")
    write("job/s.csv", "380,0.25\n780,0.25\n")
    for name in ("s.csv", outside):
        keys = f"{{objects.0.material.color: {{0: {{spectrum: {name}}}, 1: red}}}}"
        path = write("job/s.yaml", f"objects: [{{shape: box, material: {{}}}}]\nanimate: {keys}")
        scene = SceneFile(path, is_found=True).read()
        frame = renderer.render(scene, size=(3, 3), time=0, shading="unlit", outputs=["linear"])
        assert frame.linear[1, 1, :3] == pytest.approx(0.25, abs=0.01)


def test_the_users_own_flags_may_name_any_file(write):
    flag = parse_override(f"objects.0.material={{texture: {write('private/t.png', GREEN)}}}")
    file = SceneFile(write("job/s.yaml", "objects: [{shape: box}]"), [flag], is_found=True)
    assert file.read().objects[0].material.texture.image.pixels[0, 0, 1] == 200


def test_a_camera_file_has_a_models_boundary(write, tmp_path):
    secret = write("private/t.png", image_bytes(np.zeros((3, 5, 3))))
    frame = {"file_path": "../private/t", "transform_matrix": np.eye(4).tolist()}
    nerf = write("job/transforms.json", json.dumps({"fl_x": 9, "frames": [frame]}))
    cameras = renderer.load_cameras(nerf, root=tmp_path)
    assert cameras["../private/t"].size == (5, 3)
    renderer.save_cameras(cameras, tmp_path / "sparse")
    listed = tmp_path / "sparse/images.txt"
    listed.symlink_to(listed.rename(secret.with_name("images.txt")))
    assert list(renderer.load_cameras(listed.parent, root=tmp_path)) == list(cameras)
    for path in (nerf, listed.parent):
        with pytest.raises(SceneError, match="--root"):
            renderer.load_cameras(path)


@pytest.mark.parametrize("kind", ["obj", "gltf", "dae"])
def test_the_inputs_include_unused_and_missing_files(kind, textured, write):
    path, unused = textured(kind, "gone.png"), write("set/job/unused.png", GREEN)
    write("set/job/m.mtl", "newmtl m\nKd 1\nmap_Kd gone.png\nnewmtl idle\ndisp -bm 2 unused.png\n")
    text = path.read_text().replace('"gone.png"}', '"gone.png"}, {"uri": "unused.png"}')
    more = '<image id="more"><init_from>unused.png</init_from></image></library_images>'
    path.write_text(text.replace("</library_images>", more))
    file = SceneFile(write("scene.yaml", f"objects: [{{mesh: set/job/{path.name}}}]"))
    with pytest.warns(renderer.RendererWarning, match="cannot find"):
        files = file.read().objects[0].mesh.files
    assert set(file.stamps) == {file.path, *files}
    assert file.stamps[path] and file.stamps[unused]
    assert file.stamps[path.with_name("gone.png")] is None
    assert file.stamps[path.parent / "textures/gone.png"] is None
    write("set/job/textures/gone.png", GREEN)
    assert path.parent / "textures/gone.png" in model_of(path).files


@pytest.mark.parametrize(("token", "tiles"), [("<UDIM>", "1001 1012"), ("<UVTILE>", "u1_v1 u2_v2")])
def test_every_tile_of_a_udim_set_is_an_input(textured, write, token, tiles):
    images = {write(f"set/job/maps/Skin.{each}.png", GREEN) for each in tiles.split()}
    other = write("set/job/maps/Skin.000.png", GREEN)
    files = set(model_of(textured("obj", f"skin.{token}.png")).files)
    assert images <= files and other not in files
