"""One scene said in other ways gives one picture, and outputs in the user's own coordinates."""

import numpy as np
import pytest
from support.pictures import assert_alike

from renderer import Scene

SIZE = (36, 28)
METHODS = {
    "raster": {"shadows": True},
    "raytrace": {"samples": 4},
    "pathtrace": {"samples": 48},
    "radiosity": {"patches": 600, "samples": 128},
    "photon": {"samples": 8},
}
TURNS = {
    "y": np.eye(3),
    "z": np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]),
    "-x": np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]),
}
"""For each up axis, the matrix from a y-up world to one that has it."""
OCTAHEDRON = [
    [0, 1, 2],
    [3, 2, 1],
    [0, 2, 4],
    [3, 4, 2],
    [0, 5, 1],
    [3, 1, 5],
    [0, 4, 5],
    [3, 5, 4],
]
WAYS = {
    "z-up": {"up": "z"},
    "x-down": {"up": "-x"},
    "millimetres": {"scale": 1000},
    "floats": {"as_floats": True},
    "larger": {"zoom": 3},
    "faces-twice": {"faces_twice": True},
    "bystander": {"bystander": True},
}


def said(seed, up="y", scale=1, as_floats=False, faces_twice=False, bystander=False, zoom=1):
    """A floor, a cone, a painted gem and a textured box, under a lamp and a sky."""
    random = np.random.default_rng(seed)

    def place(*point):
        return TURNS[up] @ point * scale

    def colors(*shape):
        levels = random.integers(30, 220, (*shape, 3)).astype(np.uint8)
        return levels / 255 if as_floats else levels

    corners = np.vstack([np.eye(3), -np.eye(3)]) * random.uniform(0.6, 0.9, (6, 1))
    faces = OCTAHEDRON + [face[::-1] for face in OCTAHEDRON] * faces_twice
    gem = {"vertices": [place(*each) for each in corners], "faces": faces, "colors": colors(6)}
    objects = [
        {"shape": "plane", "size": 6 * scale},
        {"shape": "cone", "scale": 0.6 * scale, "position": place(-1.5, 0.61, 0), "segments": 12},
        {"mesh": gem, "position": place(0, 1, random.uniform(-1, 1)), "normals": "smooth"},
        {"shape": "box", "size": scale, "position": place(1.5, 0.51, 0)},
    ]
    objects[3]["material"] = {"texture": colors(2, 2)}
    if bystander:
        far = {"shape": "sphere", "radius": 0.01, "position": place(0, -3, 0), "segments": 8}
        objects.append(far | {"material": {"metallic": 1, "roughness": 0.5}})
    lamp = {"position": place(*random.uniform([-3, 4, 1], [3, 5, 4])), "intensity": 12}
    lamp["attenuation"] = [0, 0, scale**-2]
    sky = {"type": "environment", "image": random.uniform(0, 0.5, (4, 8, 3)), "rotation": 30}
    eye = place(*random.uniform([-2, 2.5, 5], [2, 3.5, 6]))
    return Scene(
        up=up,
        camera={"position": eye, "target": place(0, 0.5, 0)},
        lights=[lamp, sky],
        objects=objects,
        render={"size": (SIZE[0] * zoom, SIZE[1] * zoom)},
    )


def blocks(linear, side):
    """The means of squares of pixels, in which most of the noise cancels."""
    height, width, _ = linear.shape
    return linear[..., :3].reshape(height // side, side, width // side, side, 3).mean(axis=(1, 3))


@pytest.mark.filterwarnings("ignore:radiosity draws metals")
@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_a_scene_said_in_other_ways(gpu, seed, method):
    keys = {"method": method, "outputs": ["color", "linear", "depth", "normal", "id"]}
    keys |= METHODS[method]
    plain = gpu.render(said(seed), **keys)
    assert np.unique(plain.id).tolist() == [0, 1, 2, 3, 4]
    for name, way in WAYS.items():
        other, zoom = gpu.render(said(seed, **way), **keys), way.get("zoom", 1)
        turn, scale = TURNS[way.get("up", "y")], way.get("scale", 1)
        centers = (slice(zoom // 2, None, zoom),) * 2
        is_same = (other.id[centers] == plain.id) & (plain.id > 0)
        assert (other.id[centers] == plain.id).mean() > 0.995, name
        points = other.camera.points(other.depth)[centers][is_same]
        expected = plain.camera.points(plain.depth)[is_same] @ turn.T
        assert np.allclose(points / scale, expected, atol=2e-3), name
        normals = np.abs(other.normal[centers] - plain.normal @ turn.T).max(axis=2)
        assert (normals[is_same] < 0.01).mean() > 0.99, name
        if zoom == 1:
            assert_alike(other.color, plain.color, share=0.99)
        else:  # Its samples lie elsewhere, so noise and edges differ.
            errors = np.abs(blocks(other.linear, 4 * zoom) - blocks(plain.linear, 4))
            assert errors.mean() < 0.01 and errors.max() < 0.04


@pytest.mark.parametrize("up", ["z", "-x"])
@pytest.mark.parametrize("style", ["none", "clay", "studio"])
def test_every_default_follows_the_up_axis(gpu, up, style):
    def drawn(up):
        scene = said(0, up=up)
        scene.camera, scene.lights, scene.ground = {}, None, True
        scene.objects[0].visible, scene.objects[1].material = False, {"metallic": 1}
        return gpu.render(scene, style=style, size=(64, 48)).color

    assert_alike(drawn(up), drawn("y"), within=4, share=0.97)


@pytest.mark.parametrize("up", ["z", "-x"])
@pytest.mark.parametrize("eye", [(0, 6, 0), (0, -6, 0), (0, 0, 6)])
def test_cameras_and_lights_along_the_up_axis_roll_as_in_a_y_up_world(gpu, up, eye):
    def drawn(up):
        scene, place = said(0, up=up), TURNS[up] @ eye
        scene.camera = {"position": place, "target": (0, 0, 0)}
        strip = {"type": "area", "size": [6, 0.2], "position": place / 3, "intensity": 9}
        scene.lights = [strip, {"type": "directional", "intensity": 0.3}]
        return gpu.render(scene).color

    assert_alike(drawn(up), drawn("y"), share=0.99)
