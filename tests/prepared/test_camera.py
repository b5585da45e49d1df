"""Framing, projections and clip planes, and the warnings for pictures that show nothing."""

import numpy as np
import pytest
from support.pictures import HEAD_ON, HEADLIGHT, QUAD, assert_alike, covered_box, wall

from renderer import Camera, RendererWarning, Scene

TOY = [
    {"shape": "torus", "rotation": [60, 0, 10]},
    {"shape": "box", "size": [0.5, 3, 0.5], "position": [1.5, 0.5, -1]},
]
BALL = {"objects": [{"shape": "sphere"}], "render": {"size": (40, 30)}}


@pytest.mark.parametrize("size", [(200, 150), (90, 240), (300, 60)])
@pytest.mark.parametrize(
    "camera",
    [{}, {"fov": 110}, {"projection": "orthographic"}, {"azimuth": 200, "elevation": -90}],
    ids=str,
)
def test_framing_fills_the_picture_and_cuts_nothing(gpu, size, camera):
    color = gpu.render(
        {"objects": TOY, "background": "transparent"}, camera=camera, size=size
    ).color
    left, top, right, bottom = covered_box(color)
    assert min(left, top, size[0] - right, size[1] - bottom) >= 2
    assert max((right - left) / size[0], (bottom - top) / size[1]) > 0.8


@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-20, 0), (1e-6, 0), (1e6, 0), (1e20, 0), (1, [5e5, 100, 6e6])]
)
def test_units_and_origin_do_not_matter(gpu, scale, offset):
    def picture(scale, offset):
        offset = np.zeros(3) + offset
        lamp = {"position": offset + scale * np.array([2, 3, 4]), "intensity": 2}
        lamp["attenuation"] = [1, 0.2 / scale, 0]
        tent = np.array([[0, 0, 2], [1, 0, 2], [0.5, 1, 1.5]]) * scale + offset
        objects = [{"children": TOY, "scale": scale, "position": offset}]
        objects.append({"mesh": {"vertices": tent, "faces": [[0, 1, 2]]}})
        return gpu.render({"objects": objects, "lights": [lamp]}, size=(96, 72)).color

    assert_alike(picture(scale, offset), picture(1, 0), share=0.999)


@pytest.mark.parametrize(
    ("camera", "seen"),
    [({"azimuth": 0}, "blue"), ({"azimuth": 90}, "red"), ({"elevation": 90}, "lime")],
)
def test_framed_angles(gpu, camera, seen):
    places = {"red": [1, 0, 0], "lime": [0, 1, 0], "blue": [0, 0, 1]}
    balls = [
        {"shape": "sphere", "position": p, "material": {"color": c}} for c, p in places.items()
    ]
    camera = camera | {"target": [0, 0, 0]}
    color = gpu.render({"objects": balls}, camera=camera, size=(33, 33), shading="unlit").color
    assert (color[16, 16, :3] // 255).tolist() == places[seen]


def test_fov_is_vertical_and_the_top_row_is_first(gpu):
    scene = wall(None, size=(80, 40), background="transparent")
    scene["objects"][0]["position"] = [1, 1, 0]
    camera = Camera(position=(0, 0, 4), target=(0, 0, 0), fov=90)
    assert covered_box(gpu.render(scene, camera=camera).color) == (40, 10, 50, 20)


def test_looking_along_up_works(gpu):
    above = gpu.render(BALL, camera=Camera(position=(0, 4, 0), target=(0, 0, 0))).color
    nearly = gpu.render(BALL, camera=Camera(position=(0, 4, 1e-6), target=(0, 0, 0))).color
    assert_alike(above, nearly, share=0.99)


def test_fitted_clip_planes_keep_near_things_on_a_huge_floor_apart(gpu):
    floor = {"shape": "plane", "size": 20_000, "material": {"color": "blue"}}
    sign = {"mesh": QUAD, "scale": 0.2, "position": [0, 0.3, 0], "material": {"color": "red"}}
    decal = sign | {"position": [0, 0.3, 1e-4], "material": {"color": "lime"}}
    camera = {"position": [0.2, 0.3, 0.5], "target": [0, 0.3, 0]}
    scene = {"objects": [floor, sign, decal], "camera": camera}
    color = gpu.render(scene, size=(60, 60), shading="unlit", antialias=1).color
    assert color[30, 30].tolist() == [0, 255, 0, 255]
    assert (color[..., 0] == 255).sum() < 5


def test_a_camera_inside_a_room_sees_its_walls(gpu):
    room = {"objects": [{"shape": "box", "size": 10}], "background": "transparent"}
    camera = {"position": [4.99, 0, 0], "target": [4.99, 0, -1]}
    assert gpu.render(room, camera=camera, size=(40, 30)).color[..., 3].min() == 255


AHEAD = {"position": [0, 0, 5], "target": [0, 0, 0]}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"objects": []}, "no objects"),
        ({"camera": AHEAD | {"target": [0, 0, 9]}}, "behind the camera"),
        ({"camera": AHEAD | {"near": 10}}, "clipped by the near plane"),
        ({"camera": AHEAD | {"far": 2}}, "clipped by the far plane"),
        ({"camera": AHEAD | {"target": [9, 0, 0]}}, "outside the field of view"),
        ({"camera": AHEAD | {"position": [0, 0, 1e6]}}, "smaller than a pixel"),
        (wall({"sides": "front"}, camera=HEAD_ON | {"position": [0, 0, -5]}), "back faces"),
        ({"lights": []}, "no lights"),
        ({"lights": [], "ambient": 0, "background": "black"}, "no lights"),
        ({"lights": [{"position": [0, 0, 0.1]}]}, "inside an object"),
        ({"lights": [HEADLIGHT | {"intensity": 0}]}, "no intensity"),
        ({"lights": [HEADLIGHT | {"flaps": {"x": [5, 6]}}]}, "flaps"),
        ({"lights": [{"position": [0, 0, 900], "attenuation": [0, 0, 1]}]}, "attenuated"),
        ({"lights": [{"type": "spot", "position": [0, 5, 0], "target": [0, 9, 0]}]}, "points away"),
        (wall({"color": "red"}, lights=[HEADLIGHT | {"color": "blue"}]), "no colour"),
        (
            wall("chalk", lights=[{"type": "spot", "position": [0, 0, 1]}])
            | {"render": {"shading": "gouraud"}},
            "miss all the points",
        ),
        (wall("chalk", lights=[HEADLIGHT | {"direction": [0, 0, 1]}]), "far side"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_empty_or_unlit_picture_says_why(gpu, keys, reason):
    with pytest.warns(RendererWarning, match=reason) as caught:
        gpu.render(BALL | keys)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_warning_about_a_file_points_at_the_line_that_names_it(write):
    path = write("a.obj", "mtllib gone.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    with pytest.warns(RendererWarning, match="gone.mtl") as caught:
        Scene(objects=[{"mesh": path}])
    assert {warning.filename for warning in caught} == {__file__}


def test_a_dim_or_glowing_picture_is_no_cause_for_a_warning(gpu, recwarn):
    gpu.render(BALL | {"lights": [HEADLIGHT | {"intensity": 0.02}]})
    gpu.render(BALL | {"lights": [], "ambient": 1})
    gpu.render(wall({"emission": 0.5}, lights=[]))
    assert not recwarn.list
