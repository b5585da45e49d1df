"""Scalars through colour maps, against matplotlib's own mapping."""

import json

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, ListedColormap

from renderer import Material, Mesh, Object, Scene, SceneError, load
from renderer.cli.main import main
from renderer.prepared.cache import posed_scene
from renderer.prepared.figures.scalars import parts_with_scalars, position_colors
from renderer.prepared.materials.resolved import resolve_material
from renderer.prepared.objects.meshes import model_of

SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], float)
FRONT = {"projection": "orthographic", "height": 2, "position": [0, 0, 3], "target": [0, 0, 0]}
ACROSS = (np.arange(64) + 0.5) / 64
PLY = """ply
format ascii 1.0
element vertex 4
property float x
property float y
property float z
property float heat
element face 2
property list uchar int vertex_indices
property int zone
end_header
-1 -1 0 5
1 -1 0 7
1 1 0 7
-1 1 0 5
3 0 1 2 3
3 0 2 3 9
"""


def picture(gpu, thing, **settings):
    keys = {"size": 64, "shading": "unlit", "antialias": 1, **settings}
    return gpu.render(thing, camera=FRONT, **keys).color[..., :3].astype(int)


def ramp(low, high, **material):
    mesh = Mesh(SQUARE, [[0, 1, 2, 3]], scalars=[low, high, high, low])
    return Object(mesh=mesh, material=material)


def assert_mapped(pixels, fractions, colormap=colormaps["viridis"]):
    assert np.abs(pixels - 255 * np.array(colormap(fractions))[..., :3]).max() <= 2


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "radiosity"])
def test_one_large_triangle_is_interpolated_and_then_mapped(gpu, method):
    mesh = Mesh([[-1, -1, 0], [3, -1, 0], [-1, 3, 0]], [[0, 1, 2]], scalars=[0, 2, 0])
    thing = Object(mesh=mesh, material={"range": [0.001, 1.001]})
    assert_mapped(picture(gpu, thing, method=method, samples=1, patches=50), ACROSS - 0.001)


@pytest.mark.parametrize("name", ["turbo", "RdBu_r", "tab10", "gist_stern"])
def test_named_maps_and_values_outside_the_range(gpu, name):
    drawn = picture(gpu, ramp(-1, 2, colormap=name, range=[0.001, 1.001]))
    assert_mapped(drawn, 3 * ACROSS - 1.001, colormaps[name])


def test_lists_blend_and_a_listed_colormap_keeps_its_steps(gpu):
    colors, span = ["red", "white", "#000080"], [0.001, 1.001]
    blended, stepped = LinearSegmentedColormap.from_list("", colors), ListedColormap(colors)
    assert_mapped(picture(gpu, ramp(0, 1, colormap=colors, range=span)), ACROSS - 0.001, blended)
    assert_mapped(picture(gpu, ramp(0, 1, colormap=stepped, range=span)), ACROSS - 0.001, stepped)


@pytest.mark.parametrize(("low", "width"), [(1e9, 1), (0, 1e-40), (-1e25, 2e25)])
def test_offsets_and_units_cost_no_precision(gpu, low, width):
    span = [low + 0.001 * width, low + 1.001 * width]
    assert_mapped(picture(gpu, ramp(low, low + width, range=span)), ACROSS - 0.001)


def test_constants_infinities_and_nan(gpu):
    assert_mapped(picture(gpu, ramp(4, 4)), 0.5)
    assert_mapped(picture(gpu, ramp(0, np.inf)), 1.0)
    assert_mapped(picture(gpu, ramp(-np.inf, 0)), 0.0)
    assert (picture(gpu, ramp(0, np.nan, nan_color="#ff00ff")) == (255, 0, 255)).all()


def test_faces_lines_and_points_have_them_also_in_clay(gpu):
    faces = picture(gpu, Mesh(SQUARE, [[0, 1, 2], [0, 2, 3]], scalars=[3, 9]), style="clay")
    assert faces[60, 60, 2] > faces[60, 60, 1] and faces[3, 3, 1] > 2 * faces[3, 3, 2]
    line = Mesh([[-1, 1 / 64, 0], [1, 1 / 64, 0]], [[0, 1]], scalars=[0, 1])
    drawn = picture(gpu, Object(mesh=line, material={"range": [0.001, 1.001]}))
    assert_mapped(drawn[31, 2:-2], ACROSS[2:-2] - 0.001)
    cloud = picture(gpu, Mesh(SQUARE / 2, scalars=[0, 0.3, 0.7, 1]), point_size=6)
    assert_mapped(cloud[[48, 48, 16, 16], [16, 48, 48, 16]], [0, 0.3, 0.7, 1.0])


def test_an_edit_of_the_mapping_keeps_the_geometry(gpu):
    scene = Scene(objects=[ramp(0, 1, colormap="magma")])
    surface = posed_scene(scene).flat.batches[0].surface
    scene.objects[0].material.range = (0.001, 2.001)
    scene.objects[0].material.colormap = "plasma"
    assert_mapped(picture(gpu, scene), (ACROSS - 0.001) / 2, colormaps["plasma"])
    assert posed_scene(scene).flat.batches[0].surface is surface


def test_colours_of_positions():
    model, _ = model_of(Object(mesh=Mesh(SQUARE, scalars=[2, 5, 12, np.nan])), exact_normals=True)
    colors = 255 * position_colors(parts_with_scalars(model, None)[0], Material(nan_color="red"))
    assert_mapped(colors[:3, :3], [0, 0.3, 1.0])
    assert colors[3].tolist() == [255, 0, 0, 255]


def test_baked_colours_keep_their_bar_and_need_no_texture():
    model, _ = model_of(ramp(2, 12), exact_normals=True)
    baked = parts_with_scalars(model, None)[0].scalar_encoding._replace(is_baked=True)
    resolved = resolve_material(Material(color="red"), scalars=baked)
    assert (resolved.key.maps, tuple(resolved.diffuse)) == ((), (1, 1, 1))
    assert resolved.color_scale[:4] == ("viridis", 2, 12, "")


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_they_are_saved(tmp_path, name):
    scene = Scene(objects=[ramp(1, np.nan, colormap=colormaps["tab10"], range=[0, 2])])
    scene.save(tmp_path / name)
    assert load(tmp_path / name) == scene


def test_a_plys_properties(gpu, write, capsys):
    path = write("plate.ply", PLY)
    heat = Object(mesh=path, scalars="heat", material={"range": [5.002, 7.002]})
    assert_mapped(picture(gpu, heat), ACROSS - 0.001)
    assert_mapped(picture(gpu, Object(mesh=path, scalars="zone"))[[60, 3], [60, 3]], [0, 1.0])
    main(["info", str(path), "--json", "--scalars", "zone"])
    assert json.loads(capsys.readouterr().out)["scalars"] == ["heat", "zone"]
    with pytest.raises(SceneError, match="Choose from: heat, zone"):
        Object(mesh=path, scalars="cold")


def test_pyvistas_cell_scalars(gpu):
    data = pytest.importorskip("pyvista").PolyData(SQUARE, [3, 0, 1, 2, 3, 0, 2, 3])
    data.cell_data["flow"] = np.array([[3.0, 4, 0], [0, 0, 9]])
    data.set_active_scalars("flow")
    drawn = picture(gpu, Object(mesh=data, material={"range": [2, 12]}))
    assert_mapped(drawn[[60, 3], [60, 3]], [0.3, 0.7])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mesh(SQUARE, [[0, 1, 2]], scalars=[1, 2]), "2 values for 4 vertices and 1 faces"),
        (lambda: Mesh(SQUARE, scalars="heat"), "must be a list of numbers"),
        (lambda: Mesh(SQUARE, scalars=[1] * 4, colors=["red"] * 4), "does not go with"),
        (lambda: Material(colormap="virdis"), 'Did you mean "viridis"'),
        (lambda: Material(colormap=["red"]), "2 to 1,024 colours"),
        (lambda: Material(range=[1, 0]), "_r"),
        (lambda: Object(shape="box", scalars=[1, 2]), 'Numbers go under "mesh"'),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(SceneError, match=message):
        make()
