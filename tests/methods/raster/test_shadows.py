"""Shadow maps against the shadows of geometry."""

import numpy as np
import pytest
from support.pictures import QUAD, assert_alike

import renderer
from renderer.methods.raster.passes.shadow_maps import Shadows

LIGHTS = {
    "directional": {"type": "directional", "direction": [-1, -1.5, -0.4]},
    "point": {"type": "point", "position": [3, 6, 1]},
    "spot": {"type": "spot", "position": [3, 6, 1], "target": [0, 0, 0], "cutoff": 50},
}
CENTER = np.array([0, 1.5, 0])
WHITE = {"diffuse": 1, "ambient": 0}


def ball_on_floor(light, scale=1.0, *, ball=None, floor=400, eye=(-2, 9, 6)):
    lengths = {k: np.multiply(v, scale) for k, v in light.items() if k in ("position", "size")}
    sphere = {"shape": "sphere", "segments": 96, "position": CENTER * scale, "scale": scale}
    ground = {"mesh": QUAD, "rotation": [-90, 0, 0], "scale": floor * scale, "material": WHITE}
    return {
        "camera": {"position": np.multiply(eye, scale), "target": [0, 0, 0]},
        "lights": [light | lengths],
        "objects": [ground, sphere | (ball or {})],
        "render": {"size": [400, 300], "antialias": 1},
    }


def lit_share(gpu, scene, **keys):
    """For each pixel of the floor that is lit without shadows: its place, and what is left."""
    plain = gpu.render(scene, outputs=["linear", "id", "depth"], **keys)
    shadowed = gpu.render(scene, outputs=["linear"], shadows=True, **keys)
    floor = (plain.id == 1) & (plain.linear[..., 0] > 1e-3)
    rows, columns = np.nonzero(floor)
    inputs = renderer.prepared.frame_inputs.frame_inputs(
        renderer.headless.as_scene(scene), None, {}
    )
    places = inputs.view.unproject(np.stack([columns, rows, plain.depth[floor]], axis=1))
    return places, shadowed.linear[floor, 0] / plain.linear[floor, 0]


def misses_ball_by(places, light):
    """The distance of the line to the light from the ball's centre."""
    l = light["position"] - places if "position" in light else np.array([light["direction"]])
    return np.linalg.norm(np.cross(CENTER - places, l), axis=1) / np.linalg.norm(l, axis=1)


@pytest.mark.parametrize("scale", [0.001, 1, 1000])
@pytest.mark.parametrize("kind", LIGHTS)
def test_a_balls_shadow_on_a_huge_floor(gpu, kind, scale, record_property):
    places, share = lit_share(gpu, ball_on_floor(LIGHTS[kind], scale))
    distances = misses_ball_by(places / scale, LIGHTS[kind])
    drawn, true = share < 0.5, distances < 1
    overlap = (drawn & true).sum() / (drawn | true).sum()
    record_property("overlap", float(overlap))
    assert true.sum() > 1500
    assert overlap >= 0.95
    assert share[distances > 1.05].min() > 0.999, "acne"


@pytest.mark.parametrize("kind", LIGHTS)
def test_no_acne_under_a_low_light_up_to_the_horizon(gpu, kind):
    low = {"direction": [-1, -0.1, 0.3]} if kind == "directional" else {"position": [9, 0.9, 2]}
    scene = ball_on_floor(LIGHTS[kind] | low, ball={"cast_shadow": False}, eye=(0, 2, 9))
    assert lit_share(gpu, scene)[1].min() > 0.999


@pytest.mark.parametrize("kind", LIGHTS)
def test_a_ball_does_not_shadow_its_lit_side(gpu, kind):
    scene = ball_on_floor(LIGHTS[kind], ball={"material": WHITE}, eye=(2, 4, 4))
    plain, shadowed = (
        gpu.render(scene, outputs=["linear", "id"], shadows=s) for s in (False, True)
    )
    lit = (plain.id == 2) & (plain.linear[..., 0] > 0.1)
    assert np.abs(plain.linear - shadowed.linear)[lit].max() < 1 / 255


@pytest.mark.parametrize("shading", ["flat", "gouraud"])
def test_vertex_lighting_is_shadowed_for_each_fragment(gpu, shading):
    places, share = lit_share(gpu, ball_on_floor(LIGHTS["directional"]), shading=shading)
    assert ((share < 0.5) == (misses_ball_by(places, LIGHTS["directional"]) < 1)).mean() > 0.999


def test_a_point_light_among_the_casters_shadows_all_round(gpu):
    light = {"type": "point", "position": [1.4, 2.9, 0]}
    scene = ball_on_floor(light)
    scene["objects"].append({"shape": "sphere", "position": [3, 5, 0]})
    places, share = lit_share(gpu, scene)
    assert ((share < 0.5) == (misses_ball_by(places, light) < 1)).mean() > 0.998


def test_a_cut_out_cuts_its_shadow_and_a_veil_thins_it(gpu):
    def shadow_of(material):
        scene = ball_on_floor({"type": "directional", "direction": [0, -1, 0]}, eye=(0, 3, 7))
        card = {"mesh": QUAD, "rotation": [-90, 0, 0], "position": [0, 2, 0], "material": material}
        places, share = lit_share(gpu, scene | {"objects": [scene["objects"][0], card]})
        under = np.abs(places[:, 2]) < 0.9
        return [share[under & (np.abs(places[:, 0] - x) < 0.4)] for x in (-0.5, 0.5)]

    texture = {"image": np.array([[[255] * 4, [255, 255, 255, 0]]], np.uint8), "filter": "nearest"}
    left, right = shadow_of({"texture": texture})
    assert (left.max(), right.min()) == pytest.approx((0, 1), abs=1e-3)
    assert np.concatenate(shadow_of({"opacity": 1 / 3})) == pytest.approx(2 / 3, abs=0.01)


def test_an_area_lights_penumbra(gpu):
    """Under a straight edge, the share of the light in sight grows linearly."""
    light = {"type": "area", "position": [0, 20, 0], "direction": [0, -1, 0], "size": [4, 4]}
    scene = ball_on_floor(light | {"intensity": 50, "up": [0, 0, 1]}, eye=(0, 8, 5))
    roof = {"mesh": QUAD, "rotation": [-90, 0, 0], "position": [-5, 10, 0], "scale": 5}
    places, share = lit_share(gpu, scene | {"objects": [scene["objects"][0], roof]})
    near = np.abs(places).max(axis=1) < 3.5
    assert share[near] == pytest.approx((0.5 + places[near, 0] / 4).clip(0, 1), abs=0.04)
    assert (share[near].min(), share[near].max()) == pytest.approx((0, 1), abs=1e-3)


def test_maps_are_drawn_again_only_when_they_must_be(gpu, monkeypatch):
    drawn, draw = [], Shadows._draw
    monkeypatch.setattr(Shadows, "_draw", lambda *given: drawn.append(draw(*given)))
    scene = renderer.Scene(**ball_on_floor(LIGHTS["point"]))
    for angle in np.linspace(0, 6, 5):
        eye = [6 * np.sin(angle), 9, 6 * np.cos(angle)]
        gpu.render(scene, shadows=True, camera={"position": eye, "target": [0, 0, 0]})
    assert len(drawn) == 1
    scene.objects[1].position = [1, 2, 0]
    gpu.render(scene, shadows=True)
    scene.lights[0].position = [-2, 5, 0]
    edited = gpu.render(scene, shadows=True).color
    assert len(drawn) == 3
    fresh = ball_on_floor({"position": [-2, 5, 0]}, ball={"position": [1, 2, 0]})
    assert_alike(edited, gpu.render(fresh, shadows=True).color, within=0)


def test_the_buried_half_of_an_area_light_casts_no_shadow(gpu):
    light = {"type": "area", "position": [-1, 0, 0], "direction": [1, 0, 0], "size": 2, "color": 9}
    scene = ball_on_floor(light, ball={"cast_shadow": False}, floor=3)
    assert np.median(lit_share(gpu, scene)[1]) > 0.99
