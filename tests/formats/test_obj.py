"""OBJ and MTL as exporters and people write them."""

import io

import numpy as np
import pytest
from PIL import Image
from support.models import at_corners, front_view, image_bytes, mesh_of, model_of, read, summary_of

from renderer import SceneError, load
from renderer.prepared.objects.meshes import surface_of

SQUARE = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\n"
UVS = "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"
PAINTED = "mtllib m.mtl\nusemtl paint\n" + SQUARE + UVS + "f 1/1 2/2 3/3 4/4\n"
PLAIN = "# café\nv 0.5 0 0\nv 2.5 0 0\nv 0.5 1.5 0\nf 1 2 3\n"
GREEN = image_bytes([[[0, 200, 0]]])


@pytest.mark.parametrize(
    "saved",
    [
        *(PLAIN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(PLAIN.replace("\n", ending) for ending in ("\r\n", "\r", " # note\n", " \n\n  ")),
        *(PLAIN.replace(" ", gap) for gap in ("\t", "   ")),
        PLAIN.replace(".", ","),
        PLAIN.replace("5 ", "5, "),
        PLAIN.upper(),
        PLAIN.rstrip(),
        PLAIN.replace("f 1 2 3", "f 1 \\\n 2 \\ \n3"),
        PLAIN.replace("café", "C:\\models\\"),
        PLAIN.replace("f 1 2 3", "g a b\no c\nf -3 -2 -1"),
        PLAIN.replace("0.5 0 0", "+.5E+00 0. -0 1.0"),
    ],
)
def test_as_people_save_it(write, saved):
    mesh = mesh_of(write("A.OBJ", saved))
    assert mesh.positions[mesh.corners].tolist() == [[0.5, 0, 0], [2.5, 0, 0], [0.5, 1.5, 0]]


def test_every_index_form_in_one_file(write):
    faces = "f 1 2/2 3//2 4/4/1\nf 1/1/ 2// -2/-2/-1\n"
    mesh = mesh_of(write("a.obj", SQUARE + UVS + "vn 0 0 1\nvn 1 0 0\n" + faces))
    assert mesh.corners.tolist() == [0, 1, 2, 3, 0, 1, 2]
    assert mesh.uvs.indices.tolist() == [-1, 1, -1, 3, 0, -1, 2]
    assert mesh.normals.indices.tolist() == [-1, -1, 1, 0, -1, -1, 1]


def test_relative_indices_count_from_their_own_line(write):
    block = "v 0 0 {0}\nv {0} 0 {0}\nv 0 2 {0}\nf -3 -2 -1\n"
    assert summary_of(write("a.obj", block.format(1) + block.format(5)))["area"] == 6


def test_polygons_are_kept_and_concave_ones_are_not_filled(write):
    outline = [(3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3), (0, 0)]
    path = write("u.obj", "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1 2 3 4 5 6 7 8\n")
    assert (mesh_of(path).face_sizes.tolist(), summary_of(path)["area"]) == ([8], 7)


@pytest.mark.parametrize(
    ("first", "second", "smooth"),
    [("", "", False), ("s 1", "", True), ("s 1", "s 2", False), ("s off", "", False)],
)
def test_smoothing_groups_beat_the_crease_angle(write, first, second, smooth):
    text = f"v 0 0 0\nv 0 1 0\nv 1 0 0\nv 0 0 1\n{first}\nf 1 3 2\n{second}\nf 1 2 4\n"
    normals = at_corners(surface_of(model_of(write("a.obj", text)).parts[0], "auto", 40).normals)
    assert normals[0] == pytest.approx([0.5**0.5, 0, 0.5**0.5] if smooth else [0, 0, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("color", "shown"), [("0.4 0 1", [102, 0, 255]), ("128 0 255", [128, 0, 255])]
)
def test_vertex_colors(write, color, shown):
    path = write("a.obj", SQUARE.replace("\n", f" {color}\n") + "f 1 2 3 4\n")
    assert front_view(path)[4, 4].tolist() == shown


def test_lines_and_points(write):
    found = summary_of(write("a.obj", SQUARE + "l 1 2 3\np 1 4\nf 1 2 3\n"))
    assert (found["triangles"], found["lines"], found["points"]) == (1, 2, 2)
    picture = front_view(
        write("b.obj", "v -2 0.01 0\nv 2 0.01 0\nv 0.5 0.5 0\nl 1 2\np 3\n"), (32, 32)
    )
    drawn = picture[..., 0] > 100
    assert drawn[15].all() and drawn[:12].sum() == 9 and drawn.sum() == 32 + 9


def test_materials_from_several_libraries(write):
    write("one.mtl", "newmtl Dark Red\nKd 0.5 0 0\nKs 0,25\nNs 80\nKa 0.1 0 0 # dim\n")
    write("sub/two 2.mtl", "NEWMTL blue\n\tKD 0 0 1\nKa 1 1 1\nKs 1 1 1\nNs 0\nKe 0 0.25 0\n")
    text = "mtllib one.mtl sub\\two 2.mtl\n" + SQUARE
    path = write("a.obj", text + "usemtl Dark Red \nf 1 2 3\nusemtl blue\nf 1 3 4\n")
    red, blue = model_of(path).materials.values()
    assert (red.ambient, red.specular, red.shininess) == ((0.1, 0, 0), (0.25, 0.25, 0.25), 80)
    assert (blue.ambient, blue.specular) == (None, None)
    assert front_view(path)[[7, 0], [7, 0]].tolist() == [[188, 0, 0], [0, 137, 255]]

    replaced = write("s.yaml", "objects: [{mesh: a.obj, materials: {blue: {color: lime}}}]")
    assert front_view(replaced)[[7, 0], [7, 0]].tolist() == [[188, 0, 0], [0, 255, 0]]
    with pytest.raises(SceneError, match='Did you mean "blue"'):
        load(write("t.yaml", "objects: [{mesh: a.obj, materials: {bleu: chalk}}]"))


@pytest.mark.parametrize(
    "name",
    [
        "Maps/grün 1.png",
        ".\\Maps\\grün 1.png",
        "MAPS/GRÜN 1.PNG",
        "Maps/gru\u0308n 1.png",
        "Maps/gr%C3%BCn%201.png",
        '"Maps/grün 1.png"',
        "C:\\Users\\author\\Maps\\grün 1.png",
        "/home/author/work/Maps/grün 1.png",
        "file:///D:/Maps/grün 1.png",
        "grün 1.png",
        "-bm 0.5 -o 0 0 -s 1 1 1 -blendu on Maps/grün 1.png",
    ],
)
def test_side_files_are_found(write, name):
    write("Maps/grün 1.png", GREEN)
    write("m.mtl", f"newmtl paint\nKd 1 1 1\nmap_Kd {name}\n")
    assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [0, 200, 0]


@pytest.mark.parametrize(("name", "page"), [("grün", "cp1252"), ("трава", "cp1251"), ("草", "gbk")])
def test_file_names_in_a_windows_code_page(write, name, page):
    write(f"{name}.png", GREEN)
    write("m.mtl", f"newmtl paint\nKd 1 1 1\nmap_Kd {name}.png\n".encode(page))
    assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [0, 200, 0]


def test_texture_options(write):
    write("t.png", image_bytes([[0, 60, 120, 180]]))
    write("m.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd -s 2 1 -o -0.25 -clamp on t.png\n")
    assert front_view(write("a.obj", PAINTED))[4, :, 0].tolist() == [0, 0, 60, 120, *[180] * 4]


def sixteen_bit():
    Image.fromarray(np.full((3, 5), 102 * 257, np.uint16)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(
            image_bytes(np.full((3, 5), 102), "PNG", mode)
            for mode in ("L", "LA", "P", "RGB", "RGBA")
        ),
        *(
            image_bytes(np.full((3, 5), 102), kind, "RGB")
            for kind in ("JPEG", "BMP", "TGA", "WEBP")
        ),
        image_bytes(np.full((3, 5), 102), "TIFF", "CMYK"),
        sixteen_bit(),
    ],
    ids=lambda _: "",
)
def test_textures_of_every_common_mode(write, data):
    write("t.img", data)
    write("m.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd t.img\n")
    assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [102] * 3


def test_a_texture_past_the_drivers_size_is_reduced(write):
    write("t.png", image_bytes(np.full((2, 40_000), 102)))
    write("m.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd t.png\n")
    with pytest.warns(UserWarning, match="t.png is reduced"):
        assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [102] * 3


@pytest.mark.parametrize(
    ("library", "model", "named"),
    [
        (None, PAINTED, "m.mtl"),
        ("newmtl other", PAINTED, '"paint"'),
        ("newmtl paint\nKd 0 0 0\nmap_Kd lost.png", PAINTED, "lost.png"),
        ("newmtl paint\nKd 1 1 1\nmap_Kd a.obj", PAINTED, "not an image"),
        ("newmtl paint\nKd 1 1 1\nmap_Kd http://127.0.0.1:9/t.png", PAINTED, "never opened"),
        ("newmtl paint\nmap_Kd t.png", PAINTED, "Kd is missing or black"),
        ("newmtl paint\nKd 0 0 0\nmap_Kd t.png", PAINTED, "Kd is missing or black"),
        ("newmtl paint\nKd 0 1 0\nTr 1", PAINTED, "Tr 1"),
        ("newmtl paint\nKd red", PAINTED, "malformed kd"),
        (None, SQUARE + "f 1//7 2//7 3//7 4//7\n", "a.obj:5: 4 corners have a normal"),
        (None, SQUARE + UVS + "f 1/1 2/2 3/3 4/-9\n", "a.obj:9: 1 corners have a texture"),
        (None, SQUARE + "v 1 x 0\nf 1 2 3 4\n", 'a.obj:5: "v 1 x 0"'),
        (None, SQUARE + "f 1 2\nf 1 2 3 4\n", "under 3 corners"),
        (None, SQUARE + "cstype bezier\nf 1 2 3 4\n", "free-form"),
    ],
    ids=lambda _: "",
)
def test_what_can_be_recovered_gives_one_warning_and_a_picture(write, library, model, named):
    write("t.png", GREEN)
    if library:
        write("m.mtl", library)
    scene, (warning,) = read(write("a.obj", model))
    assert named in warning
    assert front_view(scene)[4, 4, 1] > 150


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE + "f 1 2 5\n", 'a.obj:5: "f 1 2 5" names a vertex'),
        (SQUARE + "f 0 1 2\n", "a.obj:5:"),
        (SQUARE + "f 1 \\\n2 3\nf -5 1 2\n", "a.obj:7:"),
        (SQUARE + "f 1 2 3.5\n", "a.obj:5:"),
        (SQUARE + "f 1 2 99999999999999999999999\n", "a.obj:5:"),
        (SQUARE + "v 1 nan 0\nf 1 2 5\n", 'a.obj:5: "v 1 nan 0" is not'),
        (SQUARE + "v 1 1\nf 1 2 5\n", "a.obj:5:"),
        (SQUARE + "v 1,2,3\nf 1 2 5\n", "a.obj:5:"),
        (SQUARE + "f 1 2 3\nf 1 3", "a.obj:6: the file is cut short"),
        (SQUARE + UVS + "f 1/1 2/2 3", "a.obj:9: the file is cut short"),
        (SQUARE + "v 1 0.", "a.obj:5: the file is cut short"),
        ("", "no vertices"),
        ("<html>", "no vertices"),
    ],
    ids=lambda _: "",
)
def test_what_cannot_is_an_error_with_its_line(write, text, message):
    with pytest.raises(SceneError, match=message):
        load(write("a.obj", text))


def test_a_changed_side_file_is_read_again(write):
    write("m.mtl", "newmtl paint\nKd 1 0 0\n")
    first = load(path := write("a.obj", PAINTED))
    assert load(path).objects[0].mesh.parts is first.objects[0].mesh.parts
    write("m.mtl", "newmtl paint\nKd 0 0 1.0\n")
    assert front_view(path)[4, 4].tolist() == [0, 0, 255]


def test_a_hash_may_be_part_of_a_name(write):
    write("tex #1.png", GREEN)
    write(
        "m.mtl", "newmtl Material #25\nKd 1 0 0\nnewmtl Material #26\nKd 1 1 1\nmap_Kd tex #1.png\n"
    )
    faces = "usemtl Material #25\nf 1 2 3\nusemtl Material #26\nf 1/1 3/3 4/4\n"
    picture = front_view(write("a.obj", "mtllib m.mtl # library\n" + SQUARE + UVS + faces))
    assert picture[[7, 0], [7, 0]].tolist() == [[255, 0, 0], [0, 200, 0]]


@pytest.mark.parametrize("azimuth", [-70, 25, 160, 230])
def test_of_a_face_stored_for_each_side_the_facing_one_shows(gpu, write, azimuth):
    write("m.mtl", "newmtl front\nKd 1 0 0\nnewmtl back\nKd 0 0 1\n")
    path = write(
        "a.obj", "mtllib m.mtl\n" + SQUARE + "usemtl back\nf 4 3 2 1\nusemtl front\nf 1 2 3 4\n"
    )
    color = gpu.render(path, camera={"azimuth": azimuth, "elevation": 20}, shading="unlit").color
    shown, hidden = (0, 2) if abs(azimuth) < 90 else (2, 0)
    assert color[..., shown].max() == 255 and color[..., hidden].max() < 50


@pytest.mark.parametrize(
    "text",
    [
        PAINTED.replace("usemtl paint\n", ""),
        PAINTED.replace(" 0\nv", " 0 0.1 0.1 0.1\nv", 4),
        "g C:\\dir\\\n" + SQUARE + "#MRGB " + "ff00c800" * 4 + "\nf 1 2 3 4\n",
    ],
    ids=["no usemtl", "colours and a texture", "ZBrush"],
)
def test_colours_are_found_where_exporters_put_them(write, text):
    write("t.png", GREEN)
    write("m.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd t.png\n")
    assert (front_view(write("a.obj", text)) == [0, 200, 0]).all()
