"""glTF's clips and a scene's `animate`, against answers worked out by hand or by three.js."""

import copy
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from support.environment import ROOT
from support.gltf import QUARTER_TURN, SQUARE, saver
from support.models import read

import renderer
from benchmarks.animation import skinned_tube
from benchmarks.model_writers import Gltf
from renderer import RendererWarning, Scene, SceneError
from renderer.cli.main import main
from renderer.prepared.cache import posed_scene
from renderer.prepared.frame_inputs import frame_inputs
from renderer.prepared.summary import summarize

SMALL = {"size": (48, 36)}


@pytest.fixture
def file():
    return Gltf()


@pytest.fixture
def animated(file, write):
    """Writes the square, with one channel."""

    def save(path, values, times=(0, 2), interpolation="LINEAR", target=None, **tree):
        sampler = {"input": file.add(times), "output": file.add(values)}
        clip = {
            "name": "go",
            "samplers": [sampler | {"interpolation": interpolation}],
            "channels": [{"sampler": 0, "target": target or {"node": 0, "path": path}}],
        }
        return saver(file, write)(animations=[clip], **tree)

    return save


@pytest.fixture
def tube(write):
    return write("tube.glb", skinned_tube(8, 12))


def bounds_at(scene, time):
    scene.render.time = time
    return scene.bounds


def picture(scene, **keys):
    return renderer.render(scene, **SMALL | keys).color


def test_poses_are_those_of_three_js():
    if not (folder := os.environ.get("RENDERER_TEST_REFERENCES")):
        pytest.skip("RENDERER_TEST_REFERENCES names no folder")
    for name, clips in json.loads(Path(folder, "animation.json").read_text()).items():
        scene, _ = read(Path(folder, name))
        for clip in clips:
            scene.objects[0].animation = clip["index"]
            assert scene.duration == pytest.approx(clip["duration"])
            for pose in clip["poses"]:
                near = {"abs": 1e-3 * np.ptp(pose["bounds"], axis=0).max()}
                assert bounds_at(scene, pose["time"]) == pytest.approx(
                    np.array(pose["bounds"]), **near
                )
                assert summarize(scene)["area"] == pytest.approx(pose["area"], rel=1e-3)
                assert centroid(posed_scene(scene)) == pytest.approx(pose["centroid"], **near)


def centroid(posed):
    triangles = []
    for batch in posed.batching.batches:
        mesh = batch.surface.mesh
        local = mesh.local_positions[mesh.corners[mesh.parts[batch.part]]]
        triangles += [local @ m[:3, :3].T + m[:3, 3] for m in posed.world_from_local[batch.rows]]
    a, b, c = np.concatenate(triangles).swapaxes(0, 1)
    return np.average(
        (a + b + c) / 3, axis=0, weights=np.linalg.norm(np.cross(b - a, c - a), axis=1)
    )


@pytest.mark.parametrize(
    ("interpolation", "xs", "expected"),
    [
        ("STEP", [1, 5], 1),
        ("LINEAR", [1, 5], 2),
        ("CUBICSPLINE", [9, 1, 0, 12, 9, 9], 1.125),  # 1 + t cubed
    ],
)
def test_interpolation(animated, interpolation, xs, expected):
    values = [[x, 0, 0] for x in xs]
    scene = renderer.load(animated("translation", values, interpolation=interpolation))
    middles = [bounds_at(scene, time)[:, 0].mean() for time in (None, -1, 0.5, 7)]
    assert middles == pytest.approx([0, 1, expected, xs[-1]])
    assert scene.duration == 2


def test_a_rotation_goes_the_short_way_at_an_even_pace(animated):
    scene = renderer.load(animated("rotation", [[0, 0, 0, -1], QUARTER_TURN]))
    assert bounds_at(scene, 0.5)[1, 0] == pytest.approx(np.cos(np.pi / 8) + np.sin(np.pi / 8))


def test_morph_weights(animated, file):
    targets = [{"POSITION": file.add(SQUARE)}, {"POSITION": file.add([[0, 0, 4]] * 4)}]
    scene = renderer.load(animated("weights", [0, 0, 1, 0.5], primitive={"targets": targets}))
    assert bounds_at(scene, 1)[1] == pytest.approx([1.5, 1.5, 1])


def test_a_skin_of_eight_influences_turns_normals_and_tangents(animated, file):
    attributes = {"NORMAL": file.add([[1, 0, 0]] * 4), "TANGENT": file.add([[0, 1, 0, 1]] * 4)}
    for number in (0, 1):
        attributes[f"JOINTS_{number}"] = file.add([[number] * 4] * 4, "u1")
        attributes[f"WEIGHTS_{number}"] = file.add([[1 / 8] * 4] * 4)
    tree = {"nodes": [{}, {}, {"mesh": 0, "skin": 0}], "skins": [{"joints": [0, 1]}]}
    scene = renderer.load(animated("rotation", [QUARTER_TURN] * 2, attributes=attributes, **tree))
    assert bounds_at(scene, 1)[1] == pytest.approx([1, 1, 0])
    surface, half = posed_scene(scene).flat.batches[0].surface, 0.5**0.5
    assert surface.normals.values[0] == pytest.approx([half, half, 0])
    assert surface.tangents(0).values[0] == pytest.approx([-half, half, 0, 1])


def test_a_rigid_move_keeps_its_batches_and_the_objects_keys(animated):
    path = animated("translation", [[0, 0, 0], [0, 0, 4]])
    scene = Scene(objects=[{"children": [{"mesh": path, "up": "z", "scale": 2}]}])
    first, second = (frame_inputs(scene, None, {"time": time}).posed for time in (0.5, 1))
    assert second.batching is first.batching
    assert second.bounds[:, 1] == pytest.approx([4, 4])
    scene.objects[0].children[0].instances = {"positions": [[0, 0, 0], [0, 1, 0]]}
    assert bounds_at(scene, 1)[:, 1] == pytest.approx([4, 6])


def test_a_files_camera_and_lights_go_with_their_nodes(animated):
    lamp = {"KHR_lights_punctual": {"light": 0}}
    path = animated(
        "translation",
        [[0, 0, 5], [2, 0, 5]],
        nodes=[{"camera": 0, "translation": [0, 0, 5], "extensions": lamp}, {"mesh": 0}],
        cameras=[{"type": "perspective", "perspective": {"yfov": 1, "znear": 0.1}}],
        extensions={"KHR_lights_punctual": {"lights": [{"type": "spot"}]}},
    )
    inputs = frame_inputs(scene := renderer.load(path), None, {"time": 1})
    assert inputs.view.eye == pytest.approx([1, 0, 5])
    assert (inputs.lights.all[0].position, scene.lights[0].position) == ((1, 0, 5), (0, 0, 5))
    assert frame_inputs(scene, scene.camera, {"time": 2}).view.eye == pytest.approx([2, 0, 5])
    scene.camera.position = (0, 1, 4)
    assert frame_inputs(scene, None, {"time": 1}).view.eye == pytest.approx([0, 1, 4])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"times": (2, 1)}, "out of order"),
        ({"times": (0, 1, 2)}, "2 values, and 3 times need 3"),
        ({"times": (0, np.nan)}, "not finite"),
        ({"target": {"node": 7, "path": "scale"}}, "no node 7"),
    ],
)
def test_a_bad_sampler_is_named(animated, keys, cause):
    scene, (warning,) = read(animated("scale", [[1, 1, 1]] * 2, **keys))
    assert cause in warning and picture(scene).any()
    with pytest.raises(SceneError, match=f'animation 0 .*"go".*sampler 0: .*{cause}'):
        picture(scene, time=0)


def test_a_pointer_that_is_not_followed_is_named(animated):
    pointer = {"KHR_animation_pointer": {"pointer": "/materials/0/alphaCutoff"}}
    path = animated("", [0, 1], target={"path": "pointer", "extensions": pointer})
    with pytest.warns(RendererWarning, match="alphaCutoff"):
        picture(path, time=1)


def test_a_model_that_rests_at_no_size_plays():
    path = ROOT / "tests/data/cases/anim-scale0.gltf"
    for time in (None, 0.5):
        assert renderer.render(path, time=time, outputs=["id"], **SMALL).id.any()


@pytest.mark.parametrize("keys", [{}, {"shadows": True}, {"method": "raytrace", "samples": 1}])
def test_a_time_gives_one_picture_however_it_is_reached(tube, keys):
    scene = renderer.load(tube)
    scene.animate = {"objects.0.position.0": {0: 0, 2: 1}, "render.exposure": {0: -1, 1: 0}}
    before, untouched = copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))
    at_rest, *others = (picture(scene, time=time, **keys) for time in (None, 1.7, 0.1, 9))
    reached = picture(scene, time=0.6, **keys)
    assert np.array_equal(reached, picture(untouched, time=0.6, **keys))
    assert not any(np.array_equal(reached, each) for each in others)
    assert scene == before and np.array_equal(picture(scene, **keys), at_rest)


def test_the_camera_and_the_ground_hold_still_and_fit_every_moment():
    moves = {"objects.ball.position": {0: [0, 0, 0], 1: [3, -2, 0], 2: [6, 0, 0]}}
    scene = Scene(objects=[{"name": "ball", "shape": "sphere"}], animate=moves, ground=True)
    first, *others = moments = [frame_inputs(scene, None, {"time": t}) for t in (0, 0.37, 1, 2)]
    assert all(np.array_equal(first.view.view_from_world, m.view.view_from_world) for m in others)
    assert [each.ground.height for each in moments] == pytest.approx([-3] * 4)
    for time in (0, 1, 2):
        ids = renderer.render(scene, time=time, outputs=["id"], **SMALL).id
        assert ids.sum() == ids[1:-1, 1:-1].sum() > 0


def test_any_numeric_key_moves_as_if_it_had_been_written(tmp_path):
    def scene_with(x, color, segments, **more):
        return Scene(
            camera={"position": [0, 1, 5], "target": [0, 0, 0], "fov": 30 + 10 * x},
            background=color,
            lights=[{"position": [x, 2, 3]}],
            materials={"paint": {"color": color[::-1], "shininess": 10 + x}},
            objects=[{"shape": "sphere", "segments": segments, "material": "paint"}],
            **more,
        )

    animate = {
        "camera.fov": {0: 30, 2: 50},
        "background": {0: "red", 2: "blue"},
        "lights[0].position": {0: [0, 2, 3], 2: [2, 2, 3]},
        "materials.paint.color": {0: "blue", 2: "red"},
        "objects.0.material.shininess": {"0": 10, "2": 12},
        "objects.0.segments": {0: [4, 3], 2: [8, 7]},
    }
    scene = scene_with(0, [1.0, 0.0, 0.0], [4, 3], animate=animate)
    expected = picture(scene_with(1, [0.5, 0.0, 0.5], [6, 5]))
    assert np.array_equal(picture(scene, time=1), expected)
    for name in ("a.yaml", "a.json"):
        scene.save(tmp_path / name)
        assert np.array_equal(picture(tmp_path / name, time=1), expected)


def test_edits_reach_a_scene_that_is_playing():
    scene = Scene(objects=[{"shape": "box"}], animate={"objects.0.position.0": {0: 0, 2: 4}})
    assert bounds_at(scene, 1)[1] == pytest.approx([2.5, 0.5, 0.5])
    scene.objects[0].scale = 2
    assert scene.bounds[1] == pytest.approx([3, 1, 1])
    scene.animate["objects.0.position.0"][2] = 8
    assert scene.bounds[1] == pytest.approx([5, 1, 1])


@pytest.mark.parametrize(
    ("animate", "cause"),
    [
        ({"objects.0.positon": {0: [0, 0, 0]}}, 'Did you mean "position"'),
        ({"objects.3.scale": {0: 1}}, "no entry"),
        ({"lights.0.intensity": {0: 1}}, "left out"),
        ({"render.shading": {0: "flat"}}, "only numbers"),
        ({"camera.fov": {0: 30, 1: 400}}, "180"),
        ({"camera.fov": {"soon": 30}}, "seconds"),
        ({"camera.fov": [30, 40]}, "times to values"),
        ({"render.time": {0: 1}}, "cannot be animated"),
    ],
)
def test_mistakes_are_found_when_the_scene_is_read(animate, cause):
    with pytest.raises(SceneError, match=f"(?s)animate.*{cause}"):
        Scene(objects=[{"shape": "box"}], animate=animate)


def test_the_commands(animated, tmp_path, capsys):
    path = str(animated("translation", [[0, 0, 0], [2, 0, 0]]))
    assert main(["info", path, "--json", "--time", "1", "--animation", "go"]) == 0
    info = json.loads(capsys.readouterr().out)
    assert (info["animations"], info["bounds"][1][0]) == ([{"name": "go", "duration": 2}], 2)
    film = ["--animate", "--fps", "2", "--size", "32x24", "-o"]
    assert main(["render", path, *film, str(tmp_path / "a/f.png")]) == 0
    assert main(["render", path, "--turntable", "7", *film, str(tmp_path / "b/f.png")]) == 0
    assert [len(list(tmp_path.glob(f"{name}/*.png"))) for name in "ab"] == [5, 7]
    assert main(["render", "vase", *film, str(tmp_path / "still.gif")]) == 2
