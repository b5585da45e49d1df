"""Which files an output may replace, and the marks by which we know our own."""

import json
import os
from pathlib import Path

import av
import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image
from support.in_process import in_process, tree
from support.models import image_bytes

import renderer
from renderer.cli.main import main
from renderer.formats.marks import has_mark

__all__ = ["in_process"]
pytestmark = pytest.mark.usefixtures("in_process")
QUAD = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n"
MINE = image_bytes([[[200, 0, 0]]])


def run(text):
    is_sized = not text.startswith(("brdf", "diff", "examples")) and "--cameras" not in text
    return main([*text.split(), *(["--size", "16x12"] if is_sized else [])])


def refused(text, capsys, cause):
    """Before any drawing, and with nothing changed."""
    before = tree(Path())
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(renderer.Renderer, "_drawn")
        patch.delattr(renderer.Renderer, "_drawer")
        status = run(text)
    assert (status, tree(Path())) == (2, before) and cause in capsys.readouterr().err


@pytest.fixture
def quad(write):
    write("a.png", MINE)
    write("quad.obj", QUAD)
    renderer.save_cameras({"train/r_0.png": renderer.calibrate("quad.obj", size=8)}, "cameras.json")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("render quad.obj", "quad.png"),
        ("render quad.obj --turntable 2", "quad.gif"),
        ("render quad.obj --outputs depth", "quad.npy"),
        ("render quad.obj -o x.png --outputs color,depth", "x.depth.npy"),
        ("render quad.obj -o x.png --outputs color,depth", "x.camera.json"),
        ("render quad.obj -o x.png --outputs color,id --data-format png", "x.id.png"),
        ("render quad.obj -o x.png --outputs color,depth --data-format exr", "x.depth.exr"),
        ("render quad.obj -o x.jpg --turntable 2", "x.001.jpg"),
        ("render quad.obj --cameras cameras.json -o out", "out/train/r_0.png"),
        ("export quad.obj", "quad.html"),
        ("compare quad.obj --vary camera.fov=20,30", "quad-compare.png"),
        ("brdf quad.obj --angles 20", "brdf.png"),
        ("diff a.png a.png", "diff.png"),
        ("examples vase", "vase.yaml"),
    ],
)
def test_a_name_that_we_chose_replaces_only_our_own(quad, write, capsys, text, name):
    assert (run(text), run(text)) == (0, 0)
    write(name, MINE)
    refused(text, capsys, f"{Path(name)} would be lost")


@pytest.mark.parametrize(
    "text", ["render quad.obj", "brdf quad.obj --angles 20", "explain quad.obj --pixel 8,6"]
)
def test_a_name_that_the_user_gave_is_replaced(quad, text):
    assert run(f"{text} -o a.png") == 0 and Path("a.png").read_bytes() != MINE


@pytest.fixture
def textured(write):
    """Its pictures are our own, so only their being inputs protects them."""
    write("m/quad.mtl", "newmtl a\nKd 1 1 1\nmap_Kd quad.png\nnewmtl unused\nmap_Kd spare.png\n")
    write("m/quad.obj", "mtllib quad.mtl\nusemtl a\n" + QUAD)
    for name in ("quad", "spare"):
        renderer.render({"objects": [{"shape": "box"}]}, size=4).save(f"m/{name}.png")
    Path("soft.png").symlink_to("m/quad.png")
    Path("hard.png").hardlink_to("m/quad.png")


@pytest.mark.parametrize("name", ["m/../m/quad.png", "m/spare.png", "soft.png", "hard.png"])
@pytest.mark.parametrize("text", ["render", "compare", "brdf", "explain --pixel 1,1"])
def test_no_name_replaces_an_input(textured, capsys, text, name):
    refused(f"{text} m/quad.obj -o {name}", capsys, "is one of the inputs")


@pytest.mark.parametrize(
    "keys",
    [
        {"objects": [{"mesh": "m/quad.obj"}]},
        {"objects": [{"shape": "box", "material": {"texture": "m/spare.png"}}]},
        {"objects": [{"shape": "box"}], "background": "m/spare.png"},
        {
            "objects": [{"shape": "box"}],
            "lights": [{"type": "environment", "image": "m/spare.png"}],
        },
    ],
    ids=["unused map", "texture", "background", "environment"],
)
def test_a_frame_is_not_saved_over_what_it_was_drawn_from(textured, keys):
    Path("link.gif").symlink_to("m/spare.png")
    frame, before = renderer.render(keys, size=8), tree(Path())
    for save in (
        lambda: frame.save("m/spare.png"),
        lambda: renderer.save_video([frame], "link.gif"),
    ):
        with pytest.raises(renderer.SceneError, match="is one of the inputs"):
            save()
    assert tree(Path()) == before


def test_a_default_name_is_not_that_of_a_texture_whether_or_not_it_is_there(textured, capsys):
    os.chdir("m")
    refused("render quad.obj", capsys, "is one of the inputs")
    Path("quad.png").unlink()
    refused("render quad.obj", capsys, "would be taken for one of the inputs")


@pytest.mark.parametrize("place", ["m", "m/quad.obj/x", "x" * 300], ids=["folder", "file", "long"])
def test_a_place_that_cannot_be_written_is_refused_at_once(textured, capsys, place):
    Path("m.png").mkdir()
    refused(f"render m/quad.obj -o {place}.png", capsys, "cannot write")


@pytest.mark.parametrize("is_ours", [False, True])
@pytest.mark.parametrize("source", ["data/sparse/0", "data", "data/images/transforms.json"])
def test_a_data_sets_photographs_are_kept(quad, write, capsys, source, is_ours):
    frame = renderer.render("quad.obj", size=8)
    renderer.save_cameras({"a.png": frame.camera}, "data/sparse/0")
    renderer.save_cameras({"a": frame.camera}, "data/images/transforms.json")
    frame.save("data/images/a.png") if is_ours else write("data/images/a.png", MINE)
    refused(f"render quad.obj --cameras {source} -o data/images", capsys, "one of the inputs")


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("part", ["cameras", "images", "points3D"])
def test_a_colmap_model_is_replaced_only_while_it_is_as_we_wrote_it(quad, binary, part):
    cameras = renderer.load_cameras("cameras.json")
    for _ in range(2):
        renderer.save_cameras(cameras, "sparse", binary=binary)
    with Path(f"sparse/{part}.{'bin' if binary else 'txt'}").open("ab") as file:
        file.write(b"1 0 0 0 255 255 255 0.5\n")
    before = tree(Path())
    with pytest.raises(renderer.SceneError, match="would be lost"):
        renderer.save_cameras(cameras, "sparse", binary=binary)
    assert tree(Path()) == before


def test_marked_files_are_the_same_to_other_readers():
    frame = renderer.render("vase", size=(32, 24), outputs=("color", "depth"))
    for name in ("a.png", "a.webp", "a.jpg"):
        frame.save(name)
    Image.fromarray(frame.color[..., :3]).save("plain.jpg", quality=95, subsampling=0)
    assert np.array_equal(cv2.imread("a.jpg"), cv2.imread("plain.jpg"))
    for name in ("a.png", "a.webp"):
        assert np.array_equal(cv2.imread(name)[..., ::-1], frame.color[..., :3])
        with av.open(name) as file:
            assert np.array_equal(next(file.decode()).to_ndarray(format="rgba"), frame.color)
    with Image.open("a.png") as image:
        image.verify()  # Every chunk's own checksum.
    frame.save("a.exr", "depth")
    assert np.array_equal(OpenEXR.File("a.exr").channels()["Z"].pixels, frame.depth)
    frame.save("a.npy", "depth")
    np.save("plain.npy", frame.depth)
    assert Path("a.npy").read_bytes()[128:] == Path("plain.npy").read_bytes()[128:]
    assert np.array_equal(np.load("a.npy", mmap_mode="r"), frame.depth)
    unmarked = {path.name for path in Path().iterdir() if not has_mark(path)}
    assert unmarked == {"plain.jpg", "plain.npy"}


def test_a_file_that_has_been_edited_is_no_longer_ours(quad):
    for words in ("-o a.jpg --outputs color,depth", "--turntable 2 -o a.mp4"):
        assert run(f"render quad.obj {words}") == 0
    assert run("export quad.obj -o a.html") == 0
    edited = [Path(f"a.{each}") for each in ("jpg", "depth.npy", "camera.json", "mp4", "html")]
    assert all(map(has_mark, edited))
    assert json.loads(edited[2].read_text())["size"] == [16, 12]

    with Image.open("a.jpg") as image:
        image.rotate(180).save("a.jpg")
    assert b"glsl-renderer" in edited[0].read_bytes()  # Pillow, like others, keeps the comment.
    np.save("a.depth.npy", np.load("a.depth.npy") * 2)
    for path, old, new in zip(
        edited[2:], (b"16", b"isom", b"Drag"), (b"17", b"iso2", b"Pull"), strict=True
    ):
        path.write_bytes(path.read_bytes().replace(old, new, 1))
    assert not any(map(has_mark, edited))
