"""FBX, USD, STEP, IGES, scans and VTK: the formats that a library reads in a child process."""

import json
import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support.library_files import FBX, IGES, PCD, STEP, SURVEY, USD, VTK, write_survey
from support.models import at_corners, image_bytes, mesh_of, read

import renderer
from renderer import SceneError
from renderer.formats import output
from renderer.formats.models import ADAPTORS
from renderer.prepared.summary import summarize

GREEN = image_bytes([[[0, 255, 0]]])
TEXTS = {".fbx": FBX, ".usda": USD, ".step": STEP, ".igs": IGES, ".pcd": PCD, ".vtk": VTK}
FROM_ABOVE = {"position": [0, 0, 9], "target": [0, 0, 0], "up": [0, 1, 0]}
needs_ufbx = pytest.mark.skipif(not find_spec("ufbx"), reason="it has no wheel for this system")


def opened(path, **keys):
    """The model, its summary and its warnings."""
    scene, warnings = read(path, **keys)
    return scene.objects[0].mesh, summarize(scene), warnings


def texel(material):
    return material.texture.image.pixels[0, 0].tolist()


@needs_ufbx
def test_fbx_has_its_tree_unit_axis_and_materials(write):
    image = write("maps/green.png", GREEN)
    model, summary, warnings = opened(write("a.fbx", FBX))
    assert (model.up, model.unit, model.node_names) == ("z", 0.1, ("left", "right"))
    assert np.allclose(summary["bounds"], [[0, 0, 0], [0.7, 0.3, 0.1]])
    assert summary["area"] == pytest.approx(0.12)
    assert np.allclose(model.materials["paint"].color, [1, 0, 0])
    assert texel(model.materials["print"]) == [0, 255, 0, 255] and image in model.files
    assert len(warnings) == 1 and "lights (1)" in warnings[0]


def test_usd_composes_its_layers_and_lists_their_files(write):
    files = {write("parts/tile.usda", USD), write("parts/maps/green.png", GREEN)}
    stage = """#usda 1.0
    (upAxis = "Z"; metersPerUnit = 1)
    def PointInstancer "floor" {
      point3f[] positions = [(0, 0, 0), (10, 0, 0), (99, 0, 0)]
      int[] protoIndices = [0, 0, 0]
      int64[] invisibleIds = [2]
      rel prototypes = </floor/slab>
      def "slab" (references = @parts/tile.usda@) {}
    }
    def Cube "crate" {
      double3 xformOp:translate.timeSamples = {1: (0, 0, 5), 9: (0, 0, 50)}
      uniform token[] xformOpOrder = ["xformOp:translate"]
    }
    def Sphere "unseen" {
      token visibility = "invisible"
    }
    def "lost" (payload = @lost.usda@) {}
    """
    model, summary, warnings = opened(write("a.usda", stage))
    assert (model.up, model.node_names) == ("z", ("slab", "slab", "crate"))
    assert summary["bounds"] == [[-1, -1, 0], [12, 3, 6]]
    assert summary["area"] == pytest.approx(2 * 6 + 24)
    assert texel(model.materials["print"]) == [0, 255, 0, 255] and files <= set(model.files)
    assert len(warnings) == 2 and "lost.usda" in warnings[0] and "animation" in warnings[1]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        pytest.param("a.fbx", FBX.replace('5, "Diffuse', '5, "Displacement'), marks=needs_ufbx),
        ("a.usda", USD.replace("file = @maps/green.png@", "file.timeSamples = {0: @a@, 1: @b@}")),
    ],
    ids=["fbx", "usd"],
)
def test_a_map_that_is_not_drawn_is_an_input(write, name, text):
    image = write("maps/green.png", GREEN)
    assert image in opened(write(name, text.replace("@b@", "@maps/green.png@")))[0].files


def test_usdz_holds_its_layers_and_textures(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.usdz", "w") as archive:
        archive.writestr("a.usda", "#usda 1.0\n(subLayers = [@parts/tile.usda@])\n")
        archive.writestr("parts/tile.usda", USD)
        archive.writestr("parts/maps/green.png", GREEN)
    model, summary, warnings = opened(tmp_path / "a.usdz")
    assert summary["area"] == pytest.approx(6e-4) and not warnings  # USD's default is centimetres.
    assert texel(model.materials["print"]) == [0, 255, 0, 255]


VARIANT = """#usda 1.0
def "a" (variants = {string kind = "far"}; prepend variantSets = "kind") {
  variantSet "kind" = { "far" (payload = @../private/b.usda@) {} }
}
"""
BLOCKS = """<VTKFile type="vtkMultiBlockDataSet" version="1.0"><vtkMultiBlockDataSet>
<DataSet name="core" file="../private/b.vtk"/></vtkMultiBlockDataSet></VTKFile>"""


@pytest.mark.parametrize(
    ("name", "text", "side_file"),
    [
        ("a.usda", VARIANT, "b.usda"),
        ("a.usda", USD.replace("@maps", "@../private/maps"), "maps/green.png"),
        ("a.vtm", BLOCKS, "b.vtk"),
    ],
    ids=["layer", "texture", "block"],
)
def test_side_files_go_through_the_gate(write, tmp_path, name, text, side_file):
    for other, contents in (("b.usda", USD), ("b.vtk", VTK), ("maps/green.png", GREEN)):
        write(f"private/{other}", contents)
    path = write(f"public/{name}", text)
    with pytest.raises(SceneError, match=r"private.*lies outside.*--root"):
        renderer.load(path)
    files = opened(path, root=tmp_path)[0].files
    assert tmp_path / "private" / side_file in [each.resolve() for each in files]


@pytest.mark.parametrize(
    ("suffix", "area", "corner"),
    [(".step", 4 * np.pi * 20**2, [20, 20, 20]), (".igs", 6 * 25.4**2, [50.8, 76.2, 0])],
)
def test_cad_is_in_millimetres(write, suffix, area, corner):
    model, summary, warnings = opened(write(f"a{suffix}", TEXTS[suffix]))
    assert (model.unit, model.is_cad, model.up, warnings) == (0.001, True, None, [])
    assert summary["area"] == pytest.approx(area, rel=0.01)
    assert summary["bounds"][1] == pytest.approx(corner, rel=0.01)


def test_step_opens_no_other_file(write):
    other = write("private/b.step", STEP).as_posix()
    link = f"""#14=DOCUMENT_TYPE('');#15=DOCUMENT_FILE('{other}','',$,#14,'',$);
    #16=APPLIED_DOCUMENT_REFERENCE(#15,'',(#6));#17=OBJECT_ROLE('mandatory',$);
    #18=ROLE_ASSOCIATION(#17,#16);#19=DOCUMENT_REPRESENTATION_TYPE('digital',#15);#20="""
    text = STEP.replace("#20=", link).replace("(#9,#20)", "(#9)").replace("ADVANCED_BREP_", "")
    with pytest.raises(SceneError, match="other files are left out"):
        renderer.load(write("public/a.step", text))


@pytest.mark.parametrize("suffix", [".laz", ".e57"])
def test_a_survey_keeps_its_digits(tmp_path, suffix):
    scene, _ = read(write_survey(tmp_path / f"a{suffix}"))
    mesh = scene.objects[0].mesh.parts[0].mesh
    assert scene.up == "z" and np.allclose(scene.bounds, SURVEY, rtol=0, atol=1e-6)
    assert at_corners(mesh.colors).tolist() == [[1, 0, 0, 1], [0, 0, 1, 1]]
    assert at_corners(mesh.properties["intensity"]).tolist() == [3, 9]


def test_pcd_is_read_in_a_thread_without_the_points_that_were_not_seen(write):
    with ThreadPoolExecutor(1) as pool:
        mesh = pool.submit(mesh_of, write("a.pcd", PCD)).result()
    assert mesh.positions.tolist() == [[0, 0, 0], [1, 2, 3]]
    assert at_corners(mesh.colors).tolist() == [[1, 0, 0, 1], [0, 0, 1, 1]]
    assert at_corners(mesh.properties["heat"]).tolist() == [5, 7]


def test_a_cut_through_a_grid_shows_the_values_inside(write):
    model, summary, _ = opened(write("a.vtk", VTK))
    assert summary["scalars"] == ["heat", "flow"] and summary["area"] == pytest.approx(24)
    assert set(at_corners(model.parts[0].mesh.properties["flow"])) == {5}
    cut = {"point": [0, 0, 0.5], "normal": [0, 0, 1], "fill": True}
    ramp = {"colormap": ["black", "white"]}
    thing = renderer.Object(mesh=model, scalars="heat", clip=[cut], material=ramp)
    camera = FROM_ABOVE | {"projection": "orthographic", "height": 2}
    frame = renderer.render(thing, camera=camera, size=(65, 65), shading="unlit")
    assert frame.color[32, 32, 0] == pytest.approx(255 / 2, abs=5) and frame.color[1, 1, 0] < 5


@pytest.mark.parametrize("suffix", [".vti", ".vtr"])
def test_a_section_lies_where_its_grid_does(tmp_path, suffix):
    import pyvista

    turn = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    grid = pyvista.ImageData(dimensions=(3, 3, 3), origin=(2, 0, 0), direction_matrix=turn)
    grid = pyvista.RectilinearGrid(*[[0.0, 1, 2]] * 3) if suffix == ".vtr" else grid
    grid["x"] = grid.points[:, 0]
    grid.save(path := tmp_path / f"a{suffix}")
    section = mesh_of(path).interior.section(np.array([1, 0, 0, -0.5]))
    assert np.allclose(section.bounds, [[0.5, 0, 0], [0.5, 2, 2]])
    assert np.allclose(section.properties["x"].values, 0.5)


@pytest.mark.parametrize(
    ("kind", "levels"), [("unsigned_short", "13107 26214 65535"), ("double", "0.2 0.4 1.0000001")]
)
def test_vtk_colours_have_their_own_scale(write, kind, levels):
    text = f"{VTK}FIELD f 1\nRGB 3 8 {kind}\n" + f"{levels}\n" * 8
    colors = opened(write("a.vtk", text))[0].parts[0].mesh.colors
    assert np.allclose(colors.values, [0.2, 0.4, 1, 1])


@pytest.mark.parametrize(
    ("suffix", "encoding", "highest"),
    [
        pytest.param(".fbx", "utf-8-sig", [0.7, 0.3, 0.1], marks=needs_ufbx),
        (".igs", "utf-8-sig", [50.8, 76.2, 0]),
        (".pcd", "utf-16", [1, 2, 3]),
        (".vtk", "utf-16", [1, 1, 1]),
    ],
)
def test_text_opens_as_windows_saves_it(write, suffix, encoding, highest):
    path = write(f"a{suffix}", TEXTS[suffix].replace("\n", "\r\n").encode(encoding))
    assert np.allclose(opened(path)[1]["bounds"][1], highest)


def test_vtk_text_that_stops_within_an_array_is_refused(write):
    with pytest.raises(SceneError, match="cut short"):
        renderer.load(write("a.vtk", VTK[:-5]))


def test_the_pieces_of_a_grid_are_joined(write, tmp_path):
    import pyvista

    for x in (0, 1):
        piece = pyvista.RectilinearGrid([x, x + 1.0], [0.0, 1], [0.0, 1])
        piece.cell_data["rank"] = [x]
        piece.cast_to_unstructured_grid().save(tmp_path / f"{x}.vtu")
    pieces = '<PUnstructuredGrid><Piece Source="0.vtu"/><Piece Source="1.vtu"/></PUnstructuredGrid>'
    path = write("a.pvtu", f'<VTKFile type="PUnstructuredGrid">{pieces}</VTKFile>')
    model, summary, _ = opened(path)
    assert summary["area"] == pytest.approx(10) and summary["scalars"] == ["rank"]
    assert {each.name for each in model.files} == {"a.pvtu", "0.vtu", "1.vtu"}


@pytest.mark.parametrize("suffix", [*TEXTS, ".las", ".e57"])
def test_a_damaged_file_is_drawn_or_refused_in_silence(write, tmp_path, capfd, suffix):
    path = tmp_path / f"a{suffix}"
    data = TEXTS[suffix].encode() if suffix in TEXTS else write_survey(path).read_bytes()
    with pytest.raises(SceneError, match=path.name):
        read(write(path.name, data[: len(data) * 3 // 4]))
    altered, random = np.frombuffer(data, np.uint8).copy(), np.random.default_rng(len(data))
    digits = np.flatnonzero(np.char.isdigit(altered.view("S1"))) if suffix in TEXTS else len(data)
    altered[random.choice(digits, 4)] = random.integers(ord("0"), ord("9"), 4)
    with suppress(SceneError):
        assert np.isfinite(opened(write(path.name, altered.tobytes()))[1]["bounds"]).all()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("conduct", "complaint"),
    [
        ("import os; print('farewell', flush=True); os.abort()", "crashed.*farewell"),
        ("raise SystemExit('no')", "damaged.*no"),
        ("from renderer.formats.child_process import cap\ncap(0.01)\nwhile True: pass", "time"),
        pytest.param(
            "bytes(8 * 2**30)",
            "more memory than its limit",
            marks=pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory"),
        ),
    ],
    ids=["crash", "exit", "hang", "greed"],
)
def test_a_library_cannot_take_the_process_down(write, monkeypatch, conduct, complaint):
    monkeypatch.setenv("PYTHONPATH", str(write("library/pypcd4.py", conduct).parent))
    with pytest.raises(SceneError, match=rf"a\.pcd: .*{complaint}"):
        renderer.load(write("a.pcd", PCD))


def test_a_missing_library_names_its_extra(write, monkeypatch):
    monkeypatch.setattr(output, "find_spec", lambda _: None)
    for suffix, adaptor in ADAPTORS.items():
        with pytest.raises(SceneError, match=rf"pip install '\.\[{adaptor.extra}\]'"):
            renderer.load(write(f"a{suffix}", "anything"))


def reference(folder, name):
    root = Path(os.environ.get("RENDERER_TEST_REFERENCES", "absent")) / folder
    if not root.is_dir():
        pytest.skip("RENDERER_TEST_REFERENCES has no such folder")
    return root / name, json.loads((root / "expected.json").read_text())[name]


@pytest.mark.parametrize(
    ("name", "area_by", "bounds_by"),
    [
        ("featuretype.STEP", "gmsh", "f3d"),
        ("colored.step", "gmsh", "f3d"),
        ("microstrip.igs", "gmsh", "f3d"),
        ("blender_282_suzanne_7400_binary.fbx", "the authoring tool", "the authoring tool"),
        ("maya_game_sausage_7500_binary_wiggle.fbx", "assimp", "assimp"),
        ("CesiumMan.usdz", "tinyusdz", "tinyusdz"),
    ],
)
def test_public_models_match_other_programs(name, area_by, bounds_by):
    path, expected = reference("cad", name)
    area, bounds = (
        next(each[what] for key, each in expected.items() if key.startswith(program))
        for what, program in (("area", area_by), ("bounds", bounds_by))
    )
    summary, metres = opened(path)[1], expected.get("unit_metres", 1)
    assert summary["area"] == pytest.approx(area * metres**2, rel=0.01)
    assert np.allclose(np.divide(summary["bounds"], metres), bounds, atol=0.002 * np.ptp(bounds))


@pytest.mark.parametrize(
    "name",
    [
        *("notch_stress_fixed.vtk", "post.vtk", "disk_out_ref_surface.vtp"),
        *("autzen_trim.laz", "milk_color.pcd", "tinyCartesianFloatRgb.e57"),
    ],
)
def test_public_data_match_other_programs(name):
    path, expected = reference("science", name)
    model, summary, warnings = opened(path)
    mesh = model.parts[0].mesh
    assert np.allclose(summary["bounds"], expected["bounds"], rtol=1e-8) and not warnings
    if "surface_area" not in expected:
        levels = 255 * at_corners(mesh.colors)[:, :3]
        assert summary["points"] == expected["points"]
        assert "mean_rgb" not in expected or np.allclose(levels.mean(0), expected["mean_rgb"])
        assert "rgb_max" not in expected or np.allclose(levels.max(0), expected["rgb_max"])
        return
    assert summary["area"] == pytest.approx(expected["surface_area"], rel=0.01)
    assert len(mesh.face_sizes) == expected["surface_faces"]
    fields = expected["point_fields"] | expected["cell_fields"]
    assert set(summary["scalars"]) == set(fields)
    for label, field in fields.items():
        values = mesh.interior.extremes[label] if mesh.interior else mesh.properties[label].values
        if field["components"] == 1:
            assert [values.min(), values.max()] == pytest.approx([field["min"], field["max"]])
