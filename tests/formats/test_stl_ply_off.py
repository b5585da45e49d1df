"""STL, PLY and OFF, and the formats that trimesh reads for us."""

import struct
import sys

import numpy as np
import pytest
from support.models import at_corners, front_view, image_bytes, mesh_of, read, summary_of

from benchmarks import model_writers
from renderer import SceneError, load, render

POINTS = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], np.float32)
ROWS = "-1 -1 0\n1 -1 0\n1 1 0\n-1 1 0\n"
XYZ = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
RGB = "property uchar red\nproperty uchar green\nproperty uchar blue\n"
FACES = "element face {}\nproperty list uchar int vertex_indices\n"
STL = model_writers.text_stl(POINTS * 1.5, [[0, 1, 2, 3]]).decode()
BINARY_STL = model_writers.binary_stl(POINTS, [[0, 1, 2, 3]])


def ply(header, body, kind="ascii"):
    text = f"ply\nformat {kind} 1.0\ncomment made up\n{header}end_header\n".encode()
    return text + (body.encode() if isinstance(body, str) else body)


def with_each_row(values):
    return ROWS.replace("\n", f" {values}\n")


@pytest.mark.parametrize(
    "saved",
    [
        STL.upper(),
        STL.replace("solid part", "solid part\0\0\0", 1),
        STL.replace(".", ","),
        STL.replace(" ", "\t").replace("\n", "\r\n"),
        STL.replace("\n", " "),
        STL.encode("utf-16"),
        STL.replace("endfacet\nfacet", "endfacet\nendsolid a\nsolid\nendsolid\nsolid b\nfacet"),
        STL.replace("normal 0 0 0", "normal -1.#IND NaN 0"),
        model_writers.binary_stl(POINTS * 1.5, [[0, 1, 2, 3]]) + bytes(70),
    ],
    ids=lambda _: "",
)
def test_stl_as_people_save_it(write, saved):
    path = write("a.STL", saved)
    assert (summary_of(path)["area"], len(mesh_of(path).positions)) == (9, 4)


def test_a_binary_stl_whose_count_was_never_filled_in(write):
    scene, (warning,) = read(write("a.stl", BINARY_STL[:80] + bytes(4) + BINARY_STL[84:]))
    assert "claims 0" in warning and front_view(scene).min() > 100


@pytest.mark.parametrize(
    ("name", "contents", "shown"),
    [
        (
            "a.ply",
            ply(XYZ + RGB + FACES.format(1), with_each_row("9 128 0") + "4 0 1 2 3"),
            [9, 128, 0],
        ),
        ("a.ply", ply(XYZ + FACES.format(1) + RGB, ROWS + "4 0 1 2 3 9 128 0"), [9, 128, 0]),
        (
            "a.ply",
            ply(
                XYZ + RGB.replace("uchar", "float") + FACES.format(1),
                with_each_row("1 .5 0") + "4 0 1 2 3",
            ),
            [255, 128, 0],
        ),
        (
            "a.ply",
            ply(
                XYZ + "property uint rgba\n" + FACES.format(1),
                with_each_row(0xFF098000) + "4 0 1 2 3",
            ),
            [9, 128, 0],
        ),
        ("a.off", "COFF\n4 1 0\n" + with_each_row("9 128 0 255") + "4 0 1 2 3", [9, 128, 0]),
        (
            "a.off",
            "CNOFF 4 1 0\n" + with_each_row("0 0 1 1.0 0.5 0 1") + "4 0 1 2 3",
            [255, 128, 0],
        ),
        ("a.off", "# note\nOFF4 1 0\n\n" + ROWS + "4 0 1 2 3 9 128 0 # face", [9, 128, 0]),
        ("a.off", "4 1 4\n" + ROWS + "4 0 1 2 3 1.0 0.5 0.0 1.0", [255, 128, 0]),
    ],
    ids=lambda _: "",
)
def test_colors(write, name, contents, shown):
    assert (front_view(write(name, contents)) == shown).all()


def test_ply_textures_by_vertex_and_by_corner(write):
    write("my map.png", image_bytes([[10, 20], [30, 40]]))
    named = "comment TextureFile my map.png\n"
    rows = "".join(f"{x} {y} 0 {(x + 1) / 2} {(y + 1) / 2}\n" for x, y, _ in POINTS)
    by_vertex = named + XYZ + "property float s\nproperty float t\n" + FACES.format(1)
    by_corner = named + XYZ + FACES.format(1) + "property list uchar float texcoord\n"
    for data in (
        ply(by_vertex, rows + "4 0 1 2 3"),
        ply(by_corner, ROWS + "4 0 1 2 3 8 0 0 1 0 1 1 0 1"),
    ):
        assert front_view(write("a.ply", data), (2, 2))[..., 0].tolist() == [[10, 20], [30, 40]]


@pytest.mark.parametrize("separator", [" ", "\n"])
def test_ply_strips_keep_their_winding(write, separator):
    strips = "element tristrips 1\nproperty list int int vertex_indices\n"
    mesh = mesh_of(
        write("a.ply", ply(XYZ + strips, ROWS + "9 0 1 3 2 -1 3 0 2 1".replace(" ", separator)))
    )
    assert mesh.face_normals.tolist() == [[0, 0, 1]] * 4


def test_ply_with_other_elements_and_properties_between(write):
    header = "element camera 1\nproperty list uchar double view\n" + XYZ.replace("float", "short")
    header += "element face 2\nproperty uchar flags\nproperty list ushort uint vertex_index\n"
    body = struct.pack(">B2d", 2, 1, 2) + POINTS.astype(">i2").tobytes()
    body += struct.pack(">BH4IBH3I", 7, 4, 0, 1, 2, 3, 7, 3, 0, 1, 2)
    assert summary_of(write("a.ply", ply(header, body, "binary_big_endian")))["area"] == 6


def test_a_point_cloud_gives_a_picture_without_its_holes(write):
    rows = with_each_row("0 200 0").replace("-1 1 0", "nan nan nan")
    scene, (warning,) = read(write("a.ply", ply(XYZ + RGB, rows)))
    color = render(scene, size=(64, 64), antialias=1, point_size=2).color
    assert "vertex 3" in warning and (color[..., 1] > 100).sum() == 3 * 4


def test_off_normals_and_texture_coordinates(write):
    mesh = mesh_of(write("a.off", "STNOFF\n4 1 0\n" + with_each_row("0 1 0 0.25 0.5") + "3 0 1 2"))
    assert at_corners(mesh.normals)[0].tolist() == [0, 1, 0]
    assert at_corners(mesh.uvs)[0].tolist() == [0.25, 0.5]


@pytest.mark.parametrize(
    ("name", "contents", "message"),
    [
        ("a.stl", STL[:-60], r"a.stl:\d+: the file is cut short"),
        ("a.stl", STL.replace("1.5 1.5 0", "1.5 oops 0"), "a.stl:6: .*oops"),
        ("a.stl", BINARY_STL[:-9], "at byte 175: the file is cut short"),
        ("a.stl", BINARY_STL[:80] + b"\xff" * 4 + BINARY_STL[84:], "claims 4,294,967,295"),
        ("a.stl", "solid\nendsolid", "no triangles"),
        ("a.ply", ply(XYZ + FACES.format(1), ROWS + "3 0 1 4"), "a.ply:15: there is no vertex 4"),
        ("a.ply", ply(XYZ + FACES.format(2), ROWS + "3 0 1 2"), "cut short"),
        (
            "a.ply",
            ply(XYZ + FACES.format(1), ROWS.replace("1 -1 0", "1 -1") + "3 0 1 2"),
            "a.ply:11",
        ),
        ("a.ply", ply(XYZ + FACES.format(10**15), bytes(99), "binary_big_endian"), "claims 1,000,"),
        ("a.ply", ply(XYZ.replace("float z", "quad z"), ROWS), "a.ply:7: .*quad"),
        ("a.ply", "solid", "not a PLY"),
        ("a.off", "OFF\n4 1 0\n" + ROWS + "3 0 1 -1", "a.off:7: there is no vertex -1"),
        ("a.off", "OFF\n4 1 0\n" + ROWS + "4 0 1 2", "a.off:7:"),
        ("a.off", "OFF\n4000000000000 1 0\n" + ROWS, "cut short"),
        ("a.off", "OFF BINARY\n", "binary OFF"),
        ("a.3mf", "not a zip", "not a zip archive"),
    ],
    ids=lambda _: "",
)
def test_errors_name_their_place(write, name, contents, message):
    with pytest.raises(SceneError, match=message):
        load(write(name, contents))


@pytest.mark.parametrize("kind", ["3mf", "dae"])
def test_what_trimesh_writes_is_read_without_it(write, kind, monkeypatch):
    import trimesh

    path = write(f"box.{kind}", trimesh.creation.box((1, 2, 3)).export(file_type=kind))
    monkeypatch.setitem(sys.modules, "trimesh", None)
    assert summary_of(path)["bounds"] == [[-0.5, -1, -1.5], [0.5, 1, 1.5]]


def test_up_turns_z_to_y_and_minus_y_to_the_front(write):
    path = write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 -2 3\nf 1 2 3\n")
    assert summary_of(path, up="z")["bounds"] == [[0, -2, 0], [1, 0, 3]]  # Alone, it is not turned.
    scene = write("s.yaml", "objects: [{mesh: a.obj, up: Z, scale: [1, 2, 1]}]")
    assert summary_of(scene)["bounds"] == [[0, 0, 0], [1, 6, 2]]
