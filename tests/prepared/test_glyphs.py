"""Instances, balls, tubes, edges and cuts, against closed forms."""

import copy
import math
import pickle

import numpy as np
import pytest

import renderer
from renderer import Scene, SceneError
from renderer.prepared.cache import posed_scene
from renderer.prepared.summary import summarize

METHODS = ("raster", "raytrace")
FRONT = {"position": (0, 0, 5), "target": (0, 0, 0), "projection": "orthographic", "height": 4}
SIZE = 160
X, Y = np.meshgrid(*[sign * ((np.arange(SIZE) + 0.5) / SIZE - 0.5) * 4 for sign in (1, -1)])


def depth_of(gpu, thing, method):
    scene = Scene(objects=[thing], camera=FRONT)
    depth = gpu.render(scene, size=(SIZE, SIZE), method=method, outputs=["depth"]).depth
    return np.where(np.isfinite(depth) & (depth > 0), depth, np.nan)


def area_of(**keys):
    return summarize(Scene(objects=[keys]))["area"]


def edge_count(scene):
    batches = [b for b in posed_scene(scene).flat.batches if b.key.lies_on_surface]
    return sum(len(b.surface.mesh.face_sizes) * (b.rows.stop - b.rows.start) for b in batches)


@pytest.mark.parametrize("direction", [(0, 2, 0), (0, -2, 0), (1, 2, 3), (1e-9, -1, 0)])
def test_an_arrow_ends_at_its_position_plus_its_direction(direction):
    instances = {"positions": [[1, 2, 3]], "directions": [direction]}
    posed = posed_scene(Scene(objects=[{"shape": "arrow", "instances": instances}]))
    mesh = posed.flat.batches[0].surface.mesh
    tip = mesh.local_positions[mesh.positions[:, 1].argmax()]
    assert np.allclose((posed.world_from_local[0] @ [*tip, 1])[:3], np.add(direction, (1, 2, 3)))
    assert not posed.batching.mirrored.any()
    assert posed.flat.batches[0].surface.is_solid


def test_instances_are_bounded_as_the_same_objects_are():
    random = np.random.default_rng(0)
    matrices = np.tile(np.eye(4), (60, 1, 1))
    matrices[:, :3] = random.normal(size=(60, 3, 4))
    corners = np.array([[x, y, z, 1] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)])
    points = (matrices @ corners.T)[:, :3]
    scene = Scene(objects=[{"shape": "box", "size": 2, "instances": {"matrices": matrices}}])
    assert np.allclose(scene.bounds, [points.min(axis=(0, 2)), points.max(axis=(0, 2))])


def test_rows_without_a_place_or_a_size_are_not_drawn():
    instances = {
        "positions": [[0, 0, 0], [np.nan, 0, 0], [1, 0, 0], [2, 0, 0]],
        "directions": [[0, 1, 0], [0, 1, 0], [0, 0, 0], [1, 0, 0]],
        "colors": [[1, 0, 0, 1], [0, 1, 0, 1], [0, 1, 0, 1], [0, 0, 1, 0.5]],
    }
    flat = posed_scene(Scene(objects=[{"shape": "arrow", "instances": instances}])).flat
    assert flat.instance_colors.tolist() == [[1, 0, 0, 1], [0, 0, 1, 0.5]]
    assert flat.materials[0].diffuse == (1, 1, 1)
    assert flat.batches[0].key.alpha_mode == "blend"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instances": {"positions": np.zeros((3, 3)), "scales": [1, 2]}}, "2 rows for 3"),
        ({"instances": {"scales": 2}}, 'needs "positions"'),
        ({"instances": {"matrices": np.ones((2, 4, 4))}}, "last row"),
        ({"clip": [{"normal": [0, 0, 0]}]}, "must point somewhere"),
        ({"edges": "red"}, "must be true, false or"),
        ({"point_radius": 0}, "point_radius"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(SceneError, match=message):
        renderer.Object(shape="box", **keys)


@pytest.mark.parametrize("name", ["scene.yaml", "scene.json"])
def test_they_are_saved_copied_and_pickled(tmp_path, name):
    thing = {
        "shape": "arrow",
        "instances": {"positions": [[0, 0, 0], [np.nan] * 3], "scales": [2, 3]},
        "edges": True,
        "clip": [{"point": [0, 1, 0], "normal": [0, 1, 0], "fill": "red"}],
    }
    scene = Scene(objects=[thing])
    scene.save(tmp_path / name)
    loaded = renderer.load(tmp_path / name)
    for other in (loaded, copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))):
        assert other.objects == scene.objects
        assert other.bounds[1, 1] == pytest.approx(1)


def test_a_radius_is_in_world_units_whatever_the_scale():
    scene = Scene(objects=[{"mesh": {"vertices": [[1, 1, 1]]}, "point_radius": 0.5}])
    for scale in ((1, 1, 1), (3, 0, -2)):
        scene.objects[0].scale = scale
        assert np.allclose(scene.bounds, np.add(scale, [[-0.5], [0.5]]))
    posed = posed_scene(scene)
    assert posed.flat.batches[0].is_sphere
    assert np.allclose(posed.world_from_local[0, :3, :3], np.eye(3) / 2)


@pytest.mark.parametrize("method", METHODS)
def test_a_tube_is_a_capsule(gpu, method):
    line = {"vertices": [[-0.5, 0, 0], [0.5, 0, 0]], "faces": [[0, 1]]}
    depth = depth_of(gpu, {"mesh": line, "scale": 2, "line_radius": 0.8}, method)
    across = np.hypot(np.maximum(np.abs(X) - 1, 0), Y)
    assert np.isfinite(depth[across < 0.78]).all()
    assert np.isnan(depth[across > 0.801]).all()
    radii = np.hypot(across, 5 - depth)[np.isfinite(depth) & (np.abs(X) < 1)]
    assert np.abs(radii / 0.8 - 1).max() < 0.01


@pytest.mark.parametrize("method", METHODS)
def test_a_filled_cut_of_a_torus_is_a_ring(gpu, method):
    clip = [{"point": (0, 0, 0.3), "normal": (0, 0, 1), "fill": True}]
    torus = {"shape": "torus", "tube": 0.5, "rotation": (90, 0, 0), "clip": clip}
    depth, off_center = depth_of(gpu, torus, method), np.abs(np.hypot(X, Y) - 1)
    assert np.allclose(depth[off_center < 0.39], 4.7, atol=1e-3)
    assert np.isnan(depth[off_center > 0.51]).all()


@pytest.mark.parametrize("method", METHODS)
def test_an_open_cut_shows_the_far_wall(gpu, method):
    depth = depth_of(gpu, {"shape": "sphere", "clip": [{"normal": (0, 0, 1)}]}, method)
    inside = np.hypot(X, Y) < 0.9
    assert np.allclose(depth[inside], 5 + np.sqrt(1 - (X**2 + Y**2)[inside]), atol=0.01)


def test_three_filled_planes_leave_an_eighth():
    clip = [{"normal": normal, "fill": True} for normal in np.eye(3)]
    assert area_of(shape="box", size=2, clip=clip) == pytest.approx(6)
    assert area_of(shape="sphere", clip=clip) == pytest.approx(1.25 * math.pi, rel=0.005)


def test_overlapping_mirrored_instances_and_balls_are_cut_and_filled():
    clip = [{"normal": (0, 1, 0), "fill": True}]
    positions = [[0, 0, 0], [0.2, 0, 0], [1, 0, 0], [0, 5, 0], [0, -5, 0]]
    instances = {"positions": positions, "scales": [1, 1, -1, 1, 1]}
    assert area_of(shape="box", instances=instances, clip=clip) == pytest.approx(3 * 4 + 6)
    balls = area_of(mesh={"vertices": positions}, point_radius=1, clip=clip)
    assert balls == pytest.approx((3 * 3 + 4) * math.pi, rel=0.005)


def test_a_concave_polygon_falls_into_pieces():
    points = [[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]]
    clip = [{"point": (0, 1.5, 0), "normal": (0, -1, 0)}]
    assert area_of(shape="polygon", points=points, clip=clip) == pytest.approx(1)


def test_a_cut_interpolates_colours_and_records_its_faces():
    vertices = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 1]])
    mesh = {"vertices": vertices, "faces": [[3], [0, 1], [0, 1, 2]], "colors": vertices}
    clip = [{"point": (0.25, 0, 0), "normal": (1, 0, 0)}]
    batches = posed_scene(Scene(objects=[{"mesh": mesh, "clip": clip}])).flat.batches
    meshes = [batch.surface.mesh for batch in batches]
    assert [(m.face_sizes.tolist(), m.source_faces.tolist()) for m in meshes] == [
        ([4], [2]),
        ([2], [1]),
    ]
    for each in meshes:
        assert np.allclose(each.colors.at(slice(None))[:, :3], each.positions[each.corners])


def test_a_cut_follows_moves_and_edits():
    group = {"children": [{"shape": "box", "size": 2}], "clip": [{"normal": (1, 0, 0)}]}
    scene = Scene(objects=[group])
    assert scene.bounds[:, 0] == pytest.approx([-1, 0])
    scene.objects[0].position = (0.5, 0, 0)
    assert scene.bounds[:, 0] == pytest.approx([-0.5, 0])
    scene.objects[0].clip[0].point = (1, 0, 0)
    assert scene.bounds[:, 0] == pytest.approx([-0.5, 1])


def test_an_open_mesh_says_that_it_is_not_filled():
    with pytest.warns(renderer.RendererWarning, match="unfilled"):
        assert area_of(shape="plane", clip=[{"normal": (1, 0, 0), "fill": True}]) == 0.5


def test_edges_are_those_of_polygons_or_only_creases():
    boxes = [{"shape": "box"}, {"shape": "box", "edges": False}]
    assert edge_count(Scene(objects=[{"children": boxes, "edges": True}])) == 12
    scene = Scene(objects=[{"shape": "cylinder", "segments": 20, "edges": {"width": 3}}])
    assert edge_count(scene) == 60
    scene.objects[0].edges.angle = 30
    assert edge_count(scene) == 40
    scene.render.style = "clay"
    key = posed_scene(scene).flat.batches[-1].key
    assert (key.line_width, key.shading) == (3, "unlit")


def test_balls_take_the_colours_of_their_scalars_and_follow_the_colour_map():
    mesh = {"vertices": [[0, 0, 0], [1, 0, 0]], "faces": [[0, 1]], "scalars": [3, 7]}
    material = {"colormap": ["red", "blue"]}
    scene = Scene(objects=[{"mesh": mesh, "line_radius": 0.1, "material": material}])
    flat = posed_scene(scene).flat
    assert np.allclose(flat.instance_colors[1:, :3], [[1, 0, 0], [0, 0, 1]], atol=0.01)
    assert [bool(batch.key.maps) for batch in flat.batches] == [True, False]
    scene.objects[0].material.colormap = ["black", "white"]
    assert np.allclose(posed_scene(scene).flat.instance_colors[1:, 0], [0, 1], atol=0.01)
