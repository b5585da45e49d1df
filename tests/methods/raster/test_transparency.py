"""Translucent and cut-out surfaces against the over operator."""

import numpy as np
import pytest
from support.pictures import HEAD_ON, QUAD, assert_alike, encode

from renderer.methods.raster.draw_list import DrawList

RED, BLUE, PAPER = np.array([[0.9, 0.1, 0.0], [0.0, 0.2, 0.8], [0.3, 0.3, 0.3]])


def pane(color, opacity, **keys):
    return {"mesh": QUAD, "material": {"color": color, "opacity": opacity}} | keys


def unlit(objects, background=PAPER):
    render = {"size": [32, 32], "shading": "unlit"}
    return {"camera": HEAD_ON, "objects": objects, "background": background, "render": render}


def over(front, opacity, behind):
    return opacity * front + (1 - opacity) * behind


@pytest.mark.parametrize("antialias", [1, 4])
def test_two_crossing_layers_match_the_closed_form(gpu, antialias):
    tilted = pane(RED, 0.6, rotation=[0, 30, 0], scale=2)
    frame = gpu.render(
        unlit([tilted, pane(BLUE, 0.25)]), outputs=["color", "linear"], antialias=antialias
    )
    left = over(RED, 0.6, over(BLUE, 0.25, PAPER))
    right = over(BLUE, 0.25, over(RED, 0.6, PAPER))
    for half, expected in ((np.s_[:, :16], left), (np.s_[:, 16:], right)):
        assert np.abs(frame.linear[half][..., :3] - expected).max() < 1e-4
        assert_alike(frame.color[half], 255 * encode(expected))


def test_a_transparent_background_gets_straight_alpha(gpu):
    layers = [pane(RED, 0.6, position=[0, 0, 1], scale=0.5), pane(BLUE, 0.25, scale=0.5)]
    color = gpu.render(unlit(layers, "transparent")).color
    alpha = 1 - 0.4 * 0.75
    expected = [*encode(over(RED, 0.6, 0.25 * BLUE) / alpha), alpha]
    assert color[16, 16] == pytest.approx(255 * np.array(expected), abs=1)
    assert not color[0, 0].any()


def test_an_edge_is_smoothed_without_a_dark_rim(gpu):
    color = gpu.render(unlit([pane(RED, 0.8, scale=0.6, rotation=[0, 0, 20])], "transparent")).color
    assert len(np.unique(color[..., 3])) == 5
    assert_alike(color, 255 * encode(RED), where=color[..., 3] > 0)


def test_any_number_of_layers_and_what_is_opaque_hides_them(gpu):
    layers = [pane(RED if z % 2 else BLUE, 0.1, position=[0, 0, z / 20]) for z in range(-5, 30)]
    expected = PAPER
    for z in range(1, 30):
        expected = over(RED if z % 2 else BLUE, 0.1, expected)
    scene = unlit([*layers, pane(PAPER, 1, position=[0, 0, 0.01])], "white")
    assert_alike(gpu.render(scene).color, 255 * encode(expected))


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_the_order_of_objects_does_not_matter(gpu, shading):
    random = np.random.default_rng(1)
    objects = [
        {
            "shape": shape,
            "position": random.uniform(-0.6, 0.6, 3),
            "scale": random.uniform(0.3, 1.2),
            "material": {"color": random.random(3), "opacity": opacity, "specular": 0.5},
        }
        for shape in ("sphere", "box", "torus")
        for opacity in (0.2, 0.5, 0.9)
    ]
    objects += [pane(RED, 0.5, scale=1.5), pane(BLUE, 0.3, scale=1.5)]  # These two coincide.
    pictures = [
        gpu.render({"objects": list(random.permutation(objects))}, size=(120, 90), shading=shading)
        for _ in range(4)
    ]
    assert len(np.unique(pictures[0].color.reshape(-1, 4), axis=0)) > 1000
    for picture in pictures[1:]:
        assert_alike(picture.color, pictures[0].color)


def test_a_cut_out_is_missing_from_every_output(gpu):
    image = np.array([[[255, 0, 0, 200], [255, 0, 0, 100]]], np.uint8)
    material = {"texture": {"image": image, "filter": "nearest"}, "alpha_mode": "mask"}
    scene = unlit([{"mesh": QUAD, "material": material}, pane(BLUE, 1, position=[0, 0, -1])])
    frame = gpu.render(scene, outputs=["color", "id", "depth"])
    assert frame.color[5, 5].tolist() == [255, 0, 0, 255]
    assert_alike(frame.color[:, 16:], 255 * encode(BLUE))
    assert frame.id[5, [5, 25]].tolist() == [1, 2]
    assert frame.depth[5, [5, 25]] == pytest.approx([5, 6])


@pytest.mark.parametrize("azimuth", [0, 30, 75, 200])
def test_a_translucent_box_does_not_fight_with_its_floor(gpu, azimuth):
    def standing(gap):
        box = {"shape": "box", "position": [0.3, 0.5 + gap, 0]}
        objects = [
            {"shape": "plane", "size": 3},
            box | {"material": {"color": "red", "opacity": 0.5}},
        ]
        camera = {"azimuth": azimuth, "elevation": 35}
        return gpu.render({"objects": objects}, camera=camera, size=(120, 90)).color

    assert_alike(standing(0), standing(1e-3), within=3, share=0.995)


@pytest.mark.parametrize("opacity", [0.02, 0.1, 0.4])
@pytest.mark.parametrize("count", [16, 200])
def test_many_layers_take_a_bounded_number_of_passes(gpu, monkeypatch, count, opacity):
    random = np.random.default_rng(count)
    depths, colors = np.sort(random.uniform(-1, 1, count)), random.random((count, 3))
    expected = PAPER
    for color in colors:
        expected = over(color, opacity, expected)
    layers = [pane(c, opacity, position=[0, 0, z]) for c, z in zip(colors, depths, strict=True)]
    passes, run = [], DrawList.run
    monkeypatch.setattr(DrawList, "run", lambda *a, **k: passes.append(run(*a, **k)))
    pictures = [gpu.render(unlit(list(random.permutation(layers)))).color for _ in range(2)]
    assert len(passes) <= 2 * 17
    assert_alike(pictures[0], 255 * encode(expected), within=1 if count <= 16 else 2)
    assert_alike(pictures[0], pictures[1])
