"""`compare` and `plot`, and the keys that are for figures."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import pyvista
from matplotlib import colormaps, rc_context
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from PIL import Image
from support.pictures import QUAD, read_picture

import renderer
from renderer import Mesh, Object, Scene, SceneError
from renderer.cli.main import main

FLAT = {"shading": "unlit", "antialias": 1}
ORTHO = {"projection": "orthographic", "height": 2, "position": [0, 0, 5], "target": [0, 0, 0]}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def panes(figure):
    return [np.asarray(ax.images[0].get_array()) for ax in figure.axes if ax.images]


def ramp(low, high, **material):
    """A square of side 2, whose scalars rise along x."""
    corners = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
    mesh = Mesh(corners, [[0, 1, 2, 3]], scalars=[low, high, high, low])
    return Object(mesh=mesh, material=material or None)


def viridis(shares):
    return colormaps["viridis"](np.asarray(shares, float), bytes=True).astype(int)


def test_the_default_sheet_has_the_four_modes_pixel_for_pixel():
    figure = renderer.compare("vase", size=(81, 60))
    assert main(["compare", "vase", "--size", "81x60", "-o", "a.png"]) == 0
    sheet = read_picture("a.png")
    for ax, mode in zip(figure.axes, ["Flat", "Gouraud", "Phong", "Blinn-Phong"], strict=True):
        left, bottom, right, top = np.rint(ax.bbox.extents).astype(int)
        expected = renderer.render("vase", size=(81, 60), shading=mode, force_shading=True).color
        assert np.array_equal(sheet[len(sheet) - top : len(sheet) - bottom, left:right], expected)
        assert ax.get_title() == mode


def test_a_chosen_mode_beats_the_objects_own():
    flat, gouraud, phong, _ = panes(renderer.compare("missed-highlight", size=(96, 32)))
    assert (phong.astype(int) - gouraud).max() > 50 and (flat != gouraud).any()


def test_two_keys_run_across_and_down_under_headings():
    vary = {"materials.glaze.color": ["red", (0, 0, 1)], "shading": ["flat", "unlit"]}
    figure, scene = renderer.compare("vase", vary, size=(160, 140)), renderer.load("vase")
    assert [ax.get_title() for ax in figure.axes] == ["color: red", "color: 0, 0, 1", "", ""]
    assert [ax.get_ylabel() for ax in figure.axes] == ["shading: flat", "", "shading: unlit", ""]
    scene.materials["glaze"].color = "blue"
    expected = renderer.render(scene, size=(160, 140), shading="unlit").color
    assert np.array_equal(panes(figure)[3], expected)


def test_panes_share_a_camera_and_a_range_unless_they_have_their_own():
    small, large, given = ramp(0, 0), ramp(5, 10), ramp(5, 10, range=[5, 20])
    small.scale, large.position = 0.5, (3, 0, 0)
    scenes = [
        Scene(objects=[each], camera={"azimuth": 0, "elevation": 0}) for each in (small, large)
    ]
    keys = {"size": (90, 40), "background": "transparent", **FLAT}
    figure = renderer.compare([*scenes, Scene(objects=[given], camera=ORTHO)], **keys)
    a, b, c = panes(figure)
    (left, *_, middle), (start, *_, right) = (np.flatnonzero(each[20, :, 3]) for each in (a, b))
    assert 0 < left < middle < start < right < 89
    assert (right - start) / (middle - left) == pytest.approx(2, rel=0.1)
    seen = [a[20, left], b[20, start], b[20, right], c[20, 64]]
    assert np.abs(seen - viridis([0, 0.5, 1, 1 / 3])).max() <= 6
    assert [ax.get_ylim() for ax in figure.axes[3:]] == [(0, 10), (5, 20)]
    assert small.material is None


@pytest.mark.parametrize("side", [64, 200, 1024])
def test_no_caption_overlaps_or_is_cut(side):
    long = ["costs $5 or $6_^", "W" * 30, "many words " * 8]
    titles = {"columns": long, "rows": long[1:]}
    scenes = [ramp(1e-9, 3e-9, colorbar_title=long[2])] * 2
    with rc_context({"text.usetex": True}):
        figure = renderer.compare(scenes, {"seed": [0, 1, 2]}, titles=titles, size=side, **FLAT)
    figure.pixels()
    texts = [text for ax in figure.axes for text in (ax.title, ax.yaxis.label) if text.get_text()]
    assert ["".join(each.get_text().split()) for each in (texts[0], texts[2])] == [
        "costs$5or$6_^",
        long[1],
    ]
    boxes = [each.get_window_extent() for each in (*texts, *figure.axes)]
    assert len(texts) == 6 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_the_command_writes_real_text_for_several_inputs():
    words = [
        "compare",
        "vase",
        "cornell",
        "--vary",
        "exposure=0,1",
        "--size",
        "64",
        "--method",
        "raster",
    ]
    assert main([*words, "-o", "a.svg", "--title", "<A>", "--title", "B"]) == 0
    assert ">&lt;A&gt;</text>" in Path("a.svg").read_text()
    assert main([*words, "-o", "a.pdf"]) == 0 and b"/FontFile2" in Path("a.pdf").read_bytes()
    for mistake in ("camera.fow=1,2", "shading=flat,fong", "shading"):
        assert main(["compare", "vase", "--vary", mistake]) == 2


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"vary": {"camera.fow": [1]}}, 'Did you mean "fov"'),
        ({"vary": {"shading": "flat"}}, "a list of values"),
        ({"vary": {"seed": [1], "time": [1], "exposure": [1]}}, "two axes"),
        ({"titles": ["a", "b"]}, "takes 4 or 1, not 2"),
        ({"columns": 0}, "a number from 1"),
        ({"vary": {"seed": np.array(1)}}, "a list of values"),
        ({"camera": np.eye(4)}, "camera: must be a mapping"),
        ({"titles": {1: "a", "b": "c"}}, "titles has the keys"),
        ({"theme": ["dark"], "size": 8}, "theme must be"),
    ],
)
def test_a_mistake_is_named(keys, complaint):
    with pytest.raises(SceneError, match=complaint):
        renderer.compare("vase", **keys)


def test_the_levels_along_a_row_are_plotted_under_a_pane(write):
    steps = np.zeros((60, 80, 3), np.uint8)
    steps[30, 40:] = 255
    Image.fromarray(steps).save("steps.png")
    scene = write("steps.yaml", "background: {image: steps.png}\nobjects: []")
    words = [
        "compare",
        str(scene),
        "--vary",
        "seed=0",
        "--size",
        "80x60",
        "-o",
        "a.png",
        "--profile",
    ]
    assert main(words) == 0 and main([*words, "60"]) == 2
    errors = np.abs(read_picture("a.png")[..., :3].astype(int) - (224, 160, 32)).sum(axis=2)
    assert errors[:, 32].argmin() - errors[:, 52].argmin() == pytest.approx(77, abs=1)


def test_plot_gives_an_image_for_a_colour_bar_and_keeps_texts_as_text():
    scene = Scene(objects=[ramp(1, 1000, log=True, bands=3)], camera=ORTHO)
    scene.texts = [{"text": "$a_", "position": [0.5, 0.5, 0]}]
    ax = (figure := Figure()).subplots()
    image = renderer.plot(scene, ax, size=60, **FLAT)
    bar = figure.colorbar(image)
    assert (
        isinstance(bar.norm, LogNorm)
        and (bar.vmin, bar.vmax) == pytest.approx((1, 1000))
        and bar.cmap.N == 3
    )
    assert np.abs(image.get_array() - viridis([0, 0.5, 1]).repeat(20, axis=0)).max() <= 1
    assert [(each.get_text(), each.get_position()) for each in ax.texts] == [
        ("$a_", pytest.approx((44.5, 14.5)))
    ]
    figure.savefig("a.pdf")
    with pytest.raises(SceneError, match="one matplotlib Axes"):
        renderer.plot(scene, Figure().subplots(1, 2))


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_logarithmic_scale_is_matplotlibs(gpu, method):
    values = np.array([1e-12, 1e-7, 3e-2, 1e3, 0])
    corners = [[x, y, 0] for x in np.linspace(-1, 1, 6) for y in (-1, 1)]
    faces = 2 * np.arange(5)[:, None] + [0, 2, 3, 1]
    scene = Scene(
        objects=[{"mesh": Mesh(corners, faces, scalars=values), "material": {}}], camera=ORTHO
    )
    gpu.render(scene, size=5, **FLAT)
    scene.objects[0].material.log = True
    expected = viridis(LogNorm(1e-12, 1e3)(values.clip(1e-12)))
    assert np.abs(gpu.render(scene, size=5, method=method, **FLAT).color[2] - expected).max() <= 2
    scene.objects[0].material.range = 0, 1
    with pytest.raises(SceneError, match="range must start above 0"):
        gpu.render(scene)


@pytest.mark.parametrize("by_cell", [False, True])
def test_a_filled_cut_shows_the_values_inside_a_grid(gpu, by_cell):
    grid = pyvista.ImageData(dimensions=(21, 21, 21), spacing=(0.1,) * 3, origin=(-1, -1, -1))
    grid["T"] = 100 * (1 - np.abs((grid.cell_centers() if by_cell else grid).points).max(axis=1))
    thing = Object(
        mesh=grid,
        position=[0, 0, 1],
        clip=[{"point": [0, 0, 1.01], "normal": [0, 0, 1], "fill": True}],
    )
    grid["T"][:] = 0
    frame = gpu.render([thing], camera=ORTHO, size=20, outputs=["color", "normal"], **FLAT)
    values = 100 * (1 - np.abs(np.linspace(-0.95, 0.95, 20)))
    expected = viridis((values - 5) / 90 if by_cell else values / 100)
    assert np.abs(frame.color[10, :9] - expected[:9]).max() <= 3
    assert np.allclose(frame.normal, (0, 0, 1))


@pytest.mark.filterwarnings("ignore:the picture is empty")
def test_crop_trims_every_output_and_the_camera_follows(gpu):
    white = {"mesh": QUAD, "scale": 0.2, "position": [0.3, 0.5, 0], "material": {"color": 1}}
    scene = Scene(objects=[white], camera=ORTHO, background="white")
    keys = {"size": 40, "outputs": ["color", "depth", "annotations"], **FLAT}
    whole, frame = gpu.render(scene, **keys), gpu.render(scene, crop=True, **keys)
    left, top, width, height = whole.annotations[0].box
    assert (
        frame.depth.shape == (height, width)
        and frame.depth.all()
        and frame.annotations[0].mask.all()
    )
    assert np.allclose(
        frame.camera.project([0, 0, 0]), whole.camera.project([0, 0, 0]) - (left, top, 0)
    )
    batch = gpu.render_batch(scene, vary={"objects.0.position.0": [0.3, -0.2]}, crop=True, **keys)
    assert batch.color.shape == (2, height, width + 10, 4) and batch[1].annotations[0].box[0] == 0
    scene.texts = [{"text": "x", "position": [-0.8, 0.5, 0]}]
    assert gpu.render(scene, crop=True, **keys).camera.size[0] > width + 15
    assert (
        main(
            [
                "render",
                "vase",
                "--crop",
                "-o",
                "vase.png",
                "--turntable",
                "2",
                "--background",
                "white",
                "--size",
                "48",
            ]
        )
        == 0
    )
    assert read_picture("vase.000.png").shape == read_picture("vase.001.png").shape


@pytest.mark.parametrize(("shading", "roots"), [("phong", [-10, 10]), ("flat", [0])])
def test_normals_have_a_length_a_width_and_a_colour_that_stands_out(gpu, shading, roots):
    floor = Object(shape="plane", size=1, segments=1, material={"color": "deepskyblue"})
    keys = {"overlay": ["normals"], "normal_length": 0.5, "line_width": 4, "shading": shading}
    color = gpu.render(
        [floor], camera=ORTHO, size=40, background="white", antialias=1, **keys
    ).color
    is_ink = (color[..., :3] != 255).any(axis=2)
    assert np.flatnonzero(is_ink[15]).tolist() == [20 + x + n for x in roots for n in range(-2, 2)]
    assert np.flatnonzero(is_ink.any(axis=1))[[0, -1]].tolist() == [8, 21]
    assert np.linalg.norm(color[15, 20 + roots[0], :3] - np.array([0, 191, 255])) > 150


def test_explain_and_a_batchs_camera_files_follow_the_crop(write):
    keys = {"size": 48, "crop": True, "antialias": 1}
    frame = renderer.render([{"shape": "box"}], **keys)
    assert (
        renderer.explain([{"shape": "box"}], (9, 20), **keys)["gpu"] == frame.color[20, 9].tolist()
    )
    write("models/a.obj", "v 0 0 0\nv 1 0 0\nv 0 0.3 0\nf 1 2 3")
    words = "batch models -o out --views 2 --size 48 --crop --camera-format nerf --jobs 1"
    assert main(words.split()) == 0
    for name, camera in renderer.load_cameras("out/a.transforms.json").items():
        assert camera.size == read_picture(Path("out", name)).shape[1::-1] != (48, 48)


def test_a_bar_has_the_name_of_pyvistas_active_scalars():
    grid, cloud = pyvista.ImageData(dimensions=(2, 2, 3)), pyvista.PolyData(np.eye(3))
    grid.cell_data["T"], cloud["p"] = [1, 2], [3, 4, 5]
    renamed, moved, repainted = cloud.copy(), Object(mesh=cloud), Object(mesh=cloud)
    renamed.rename_array("p", "q")
    moved.mesh.vertices, repainted.mesh.scalars = 2 * np.eye(3), [0, 1, 2]
    scenes = [pyvista.MultiBlock([grid, grid]), cloud, renamed, moved, repainted]
    figure = renderer.compare(scenes, size=24, **FLAT)
    assert [ax.get_ylabel() for ax in figure.axes[5:]] == ["T", "p", "q", ""]


def test_plot_is_upright_and_unstretched_whatever_the_matplotlibrc():
    with rc_context({"image.origin": "lower", "image.aspect": "auto"}):
        renderer.plot(ramp(0, 1), ax := Figure().subplots(), size=8, **FLAT)
    assert ax.yaxis_inverted() and ax.get_aspect() == 1


def test_a_text_can_be_read_on_the_paper_or_else_there_is_a_warning():
    scene = Scene(objects=[ramp(0, 1)], camera=ORTHO, background="transparent")
    scene.texts = [{"text": "\u6e29", "position": [2, 0, 0]}]
    for theme, ink in {"light": "#1c1c1e", "dark": "#f0f0f0"}.items():
        with pytest.warns(renderer.RendererWarning, match="font lacks"):
            figure = renderer.compare(scene, {"seed": [0]}, theme=theme, size=(60, 20), **FLAT)
        assert figure.axes[0].texts[0].get_color() == ink


@pytest.mark.parametrize(
    "nothing", [{"low": np.nan, "high": np.nan}, {"low": 0, "high": 0, "log": True}]
)
def test_a_pane_without_values_leaves_the_range_to_the_others(nothing):
    scenes = [ramp(100, 101, log="log" in nothing), ramp(**nothing)]
    figure = renderer.compare(scenes, size=16, **FLAT)
    assert [ax.get_ylim() for ax in figure.axes[2:]] == [pytest.approx((100, 101))]


@pytest.mark.parametrize(("size", "log"), [(64, True), ((640, 64), False)])
def test_a_short_bars_numbers_do_not_overlap(size, log):
    figure = renderer.compare([ramp(11, 19, log=log)] * 3, size=size, **FLAT)
    labels = [each for each in figure.axes[3].get_yticklabels(which="both") if each.get_text()]
    boxes = [each.get_window_extent() for each in labels]
    assert len(boxes) > 1 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(float(each.get_text()) == pytest.approx(each.get_position()[1]) for each in labels)


def test_headings_tell_keys_and_values_apart():
    vary = {
        "objects.0.material.colormap": [colormaps["jet"], ["red", [0, 0, 1]]],
        "camera": [{"fov": 30.00001}, {"fov": 30.00002}],
    }
    axes = renderer.compare(ramp(0, 1), vary, size=200, **FLAT).axes
    assert [ax.get_title() for ax in axes[:2]] == ["colormap: jet", "colormap: red, 0, 0, 1"]
    assert axes[2].get_ylabel() == "camera: fov 30.00002"
    vary = {"objects.0.scale": [1], "objects.1.scale": [2]}
    (ax,) = renderer.compare(Scene(objects=[{"shape": "box"}] * 2), vary, size=200, **FLAT).axes
    assert (ax.get_title(), ax.get_ylabel()) == ("objects.0.scale: 1", "objects.1.scale: 2")
    figure = renderer.compare([ramp(0, 1)] * 2, titles=["objects.ball.scale", ""], size=90, **FLAT)
    assert figure.axes[0].get_title() == "objects.ball.\nscale"


def test_a_given_cameras_size_beats_the_scenes():
    scene = Scene(objects=[ramp(0, 1)], render={"size": 40})
    (pane,) = panes(renderer.compare(scene, {"seed": [0]}, camera=ORTHO | {"size": (60, 20)}))
    assert pane.shape[:2] == (10, 30)


def test_titles_and_columns_may_be_numpys():
    titles, columns = np.array([["a", "b"], ["c", "d"]]), np.int64(2)
    figure = renderer.compare(ramp(0, 1), titles=titles, columns=columns, size=16)
    assert [ax.get_title() for ax in figure.axes[:4]] == list("abcd")


def test_files_of_one_name_or_of_two_units_are_told_apart(write):
    triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
    paths = [write(f"{folder}/m.obj", triangle) for folder in ("ours", "theirs")]
    titles = [ax.get_title() for ax in renderer.compare(paths, size=200, **FLAT).axes]
    assert titles == ["ours/m.obj", "theirs/m.obj"]
    scene = Scene(objects=[{"mesh": paths[0], "unit": "m"}])
    metres, millimetres = panes(renderer.compare(scene, {"unit": ["m", "mm"]}, size=32, **FLAT))
    assert metres[..., :3].std() > 10 and np.array_equal(metres, millimetres)


def test_scalars_stay_matte_when_a_key_of_their_material_varies(gpu, write):
    bare, key = Scene(objects=[ramp(0, 1)]), "objects.0.material.colormap"
    expected = gpu.render(bare, size=32).color
    assert np.array_equal(*panes(renderer.compare(bare, {key: ["viridis"]}, size=32)), expected)
    bare.save("ramp.yaml")
    assert main(["render", "ramp.yaml", "--size", "32", "--set", f"{key}=viridis"]) == 0
    assert np.array_equal(read_picture("ramp.png"), expected)
