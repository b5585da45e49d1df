"""What docs/models.md says of OBJ, MTL, STL, PLY and OFF, where no other test shows it."""

import numpy as np
import pytest
from PIL import features
from support.environment import ROOT
from support.models import at_corners, front_view, image_bytes, mesh_of, model_of, read, summary_of

from tests.formats.test_obj import PAINTED, PLAIN, SQUARE
from tests.formats.test_stl_ply_off import FACES, RGB, ROWS, STL, XYZ, ply, with_each_row

CASES = ROOT / "tests/data/cases"
QUAD = "4 0 1 2 3"


@pytest.fixture
def material(write):
    """Reads the statements of one material, with a few images beside them."""
    write("grey.png", image_bytes([[51]]))
    write("pair.png", image_bytes([[102, 204]]))
    write("rgba.png", image_bytes([[[10, 20, 30, 40]]]))
    write("normal.png", image_bytes([[[128, 128, 255]] * 2] * 2))
    write("ramp.png", image_bytes([[0, 64, 128]] * 2))

    def read_material(statements):
        write("m.mtl", f"newmtl paint\n{statements}\n")
        return model_of(write("a.obj", PAINTED)).materials["paint"]

    return read_material


def test_obj_fractions_are_srgb():
    assert (front_view(CASES / "vertex-colors.obj") == [200, 100, 50]).all()


@pytest.mark.parametrize("name", ["nonew.obj", "ka.obj"])
def test_a_texture_without_newmtl_or_as_the_ambient_map(name):
    scene, (warning,) = read(CASES / name)
    assert "Kd is missing" in warning
    assert front_view(scene)[4, [1, 6]].tolist() == [[200, 30, 30], [30, 30, 200]]


def test_a_library_without_newmtl_serves_the_one_material_that_is_used(write):
    write("m.mtl", "Kd 0 1 0\n")
    assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [0, 255, 0]


@pytest.mark.parametrize(
    ("statements", "keys"),
    [
        ("d 0.25", {"opacity": 0.25}),
        ("Tr 0.25", {"opacity": 0.75}),
        ("Pr 0.25\nPm 0.75", {"roughness": (0.25,), "metallic": 0.75}),
        ("Ks 1 1 1\nNs 9\nillum 2", {"specular": (1, 1, 1), "shininess": 9}),
        ("Ks 1 1 1\nNs 9\nillum 1", {"specular": None}),
        ("Ks 1 1 1\nNs 9\nillum 0", {"specular": None}),
        ("bump -bm 0.5 normal.png", {"normal_strength": 0.5}),
        ("map_Pr grey.png\nPr 0.5", {"roughness": (1,), "metallic": 0}),
        # What Blender, Maya and 3ds Max write for every material.
        ("Ni 1.45\nTf 1 1 1\nillum 4\nPs 0\nPc 0.0\nPcr 0.03\naniso 0\nanisor 0", {"opacity": 1}),
        ("Kd 1 1 1\nmap_Ka grey.png\nmap_Kd grey.png\nmap_bump ramp.png\nbump ramp.png", {}),
    ],
)
def test_mtl_numbers(material, statements, keys):
    found = material(statements)
    assert {name: getattr(found, name) for name in keys} == keys


@pytest.mark.parametrize(
    ("statements", "key", "texel"),
    [
        ("map_Ke grey.png", "emission_texture", [51]),
        ("map_Ks grey.png", "specular_texture", [51]),
        ("map_ao grey.png", "occlusion_texture", [51]),
        ("map_d grey.png", "opacity_texture", [51]),
        ("map_d rgba.png", "opacity_texture", [40]),
        ("map_d -imfchan g rgba.png", "opacity_texture", [20]),
        ("map_Pr pair.png\nmap_Pm grey.png", "metallic_roughness_texture", [255, 102, 51]),
        ("norm normal.png", "normal_texture", [128, 128, 255]),
        # A rise of one texel in one, to the right, tilts the normal 45 degrees to the left.
        ("bump ramp.png", "normal_texture", [37, 128, 217]),
    ],
)
def test_mtl_maps(material, statements, key, texel):
    assert getattr(material(statements), key).image.pixels[0, 0, : len(texel)].tolist() == texel


@pytest.mark.parametrize(
    "statement",
    ["map_ns grey.png", "disp grey.png", "refl grey.png", "tf 1 0 0", "pc 0.5", "illum 5"],
)
def test_what_mtl_has_beyond_that_is_named(write, statement):
    write("m.mtl", f"newmtl paint\n{statement}\nnewmtl unused\nPs 1\n")
    (warning,) = read(write("a.obj", PAINTED))[1]
    assert warning.endswith(f'has what is not read: "{statement}"')


@pytest.mark.parametrize("kind", ["GIF", "PPM", "DDS", "AVIF", "PSD"])
def test_the_rarer_kinds_of_texture(write, kind):
    if kind == "AVIF" and not features.check("avif"):
        pytest.skip("this Pillow has no AVIF")
    # One grey channel of one pixel, three empty sections, and no compression.
    psd = bytes.fromhex("38425053 0001 000000000000 0001 00000001 00000001 0008 0001") + bytes(14)
    write("t.img", psd + b"f" if kind == "PSD" else image_bytes([[102] * 4] * 4, kind, "RGB"))
    write("m.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd t.img\n")
    assert front_view(write("a.obj", PAINTED))[4, 4].tolist() == [102] * 3


@pytest.mark.parametrize("encoding", ["utf-32", "utf-16-le"])
def test_wide_encodings(write, encoding):
    assert summary_of(write("a.obj", PLAIN.encode(encoding)))["area"] == 1.5


def test_stl_normals_are_not_read(write):
    mesh = mesh_of(write("a.stl", STL.replace("normal 0 0 0", "normal 1 0 0")))
    assert mesh.normals is None and mesh.face_normals.tolist() == [[0, 0, 1]] * 2


def floats(names):
    return "".join(f"property float {name}\n" for name in names.split())


def test_ply_edges_and_normals(write):
    header = (
        XYZ + floats("nx ny nz") + "element edge 2\nproperty int vertex1\nproperty int vertex2\n"
    )
    mesh = mesh_of(write("a.ply", ply(header, with_each_row("0 1 0") + "0 1\n2 3")))
    assert mesh.face_sizes.tolist() == [2, 2]
    assert at_corners(mesh.normals).tolist() == [[0, 1, 0]] * 4


def test_splats_are_points_of_their_colour(write):
    header = XYZ + floats("f_dc_0 f_dc_1 f_dc_2 scale_0 rot_0")
    scene, (warning,) = read(write("a.ply", ply(header, with_each_row("0 1.7724539 -9 1 1"))))
    assert "drawn as points" in warning
    colors = scene.objects[0].mesh.parts[0].mesh.colors
    assert at_corners(colors)[0] == pytest.approx([0.5, 1, 0, 1])


def test_an_ordinary_scan_is_quiet(write):
    header = XYZ + floats("confidence intensity quality r curvature")
    header += "element range_grid 1\nproperty list uchar int vertex_indices\n"
    header += "element camera 1\n" + floats("view_px focal")
    assert read(write("a.ply", ply(header, with_each_row("1 2 3 4 5") + "1 0\n0 1")))[1] == []


def test_in_ply_a_texture_replaces_vertex_colours(write):
    write("t.png", image_bytes([[[0, 200, 0]]]))
    header = "comment TextureFile t.png\n" + XYZ + RGB + floats("u v") + FACES.format(1)
    path = write("a.ply", ply(header, with_each_row("9 9 9 0 0") + QUAD))
    assert (front_view(path) == [0, 200, 0]).all()


@pytest.mark.parametrize(("given", "alpha"), [(51, 0.2), (255, 1), (0, 1)])
def test_alpha_is_read_unless_it_is_0_throughout(write, given, alpha):
    rows = with_each_row(f"9 128 0 {given}")
    header = XYZ + RGB + "property uchar alpha\n" + FACES.format(1)
    for name, contents in {
        "a.ply": ply(header, rows + QUAD),
        "vertices.off": f"COFF\n4 1 0\n{rows}{QUAD}",
        "faces.off": f"OFF\n4 1 0\n{ROWS}{QUAD} 9 128 0 {given}",
        "a.obj": SQUARE.replace("\n", f" 9 128 0 {given}\n") + "f 1 2 3 4\n",
    }.items():
        found = at_corners(mesh_of(write(name, contents)).colors)
        assert found == pytest.approx(np.array([[9 / 255, 128 / 255, 0, alpha]] * 4)), name


def test_homogeneous_off(write):
    assert summary_of(write("a.off", f"4OFF\n4 1 0\n{with_each_row(2)}{QUAD}"))["area"] == 1


def test_an_off_colour_map_index_is_named(write):
    (warning,) = read(write("a.off", f"OFF\n4 1 0\n{ROWS}{QUAD} 7"))[1]
    assert "a.off:7:" in warning and "colour map" in warning
