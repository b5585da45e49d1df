"""The ground, occlusion, styles, points and lines, against closed forms and the path tracer."""

import numpy as np
import pytest
from support.pictures import HEAD_ON, assert_alike, decode, encode, wall

import renderer
from renderer import Mesh, Scene

METHODS = ("raster", "raytrace", "pathtrace", "radiosity", "photon")
SKY = {"type": "environment", "color": 1}
ABOVE = {
    "position": [0, 9, 0],
    "target": [0, 0, 0],
    "up": [0, 0, -1],
    "projection": "orthographic",
    "height": 8,
}
BALL = {"shape": "sphere", "position": [0, 1, 0], "segments": 24}
X, Z = (np.indices((64, 64))[::-1] - 31.5) / 8


def over_ground(light, **keys):
    return {
        "objects": [BALL],
        "lights": [light],
        "ambient": 0,
        "ground": True,
        "camera": ABOVE,
    } | keys


@pytest.mark.parametrize("method", METHODS)
def test_a_ball_hides_its_share_of_the_sky_from_the_ground(gpu, method):
    keys = {"method": method, "size": 64, "background": "transparent", "patches": 99}
    frame = gpu.render(
        over_ground(SKY),
        outputs=["color", "linear", "depth", "id"],
        **keys,
        samples=None if method == "raster" else 1,
    )
    beside = np.hypot(X, Z) > 1.2
    errors = np.abs(frame.linear[..., 3] - (1 + X * X + Z * Z) ** -1.5)[beside]
    assert errors.mean() < 0.01 and errors.max() < 0.05
    assert not (
        frame.color[beside, :3].any() or frame.depth[beside].any() or frame.id[beside].any()
    )


@pytest.mark.parametrize("method", ["raster", "pathtrace"])
def test_a_hard_shadow_stays_hard_over_a_background(gpu, method):
    sun = {"type": "directional", "direction": [1, -1, 0]}
    scene = over_ground(sun, background="white", ground={"height": -1, "opacity": 0.75})
    color = gpu.render(scene, method=method, size=64).color
    ellipse, beside = (X - 2) ** 2 / 2 + Z * Z, np.hypot(X, Z) > 1.2
    assert_alike(color, 255 * encode(np.full(3, 0.25)), where=beside & (ellipse < 0.8))
    assert_alike(color, [255] * 3, within=0, where=beside & (ellipse > 1.2))


def test_the_grounds_shadow_is_that_on_a_path_traced_floor(gpu, record_property):
    lamp = {"type": "area", "position": [-2, 5, 0], "size": 2, "color": 9}
    black = BALL | {"material": {"color": 0}}
    scene = over_ground(lamp, objects=[black], background="white")
    ours = gpu.render(scene, size=64, outputs=["linear"]).linear[..., 0]
    floor = {"shape": "plane", "size": 20, "material": {"color": 1}}
    keys = {"method": "pathtrace", "size": 64, "samples": 128, "outputs": ["linear"], "bounces": 1}
    shadowed, open_floor = (
        gpu.render(scene | {"ground": False, "objects": objects}, **keys).linear[..., 0]
        for objects in ([floor, black], [floor])
    )
    errors = np.abs(ours - shadowed / open_floor)[np.hypot(X, Z) > 1.2]
    record_property("error", float(errors.mean()))
    assert ours.min() < 0.05 and errors.mean() < 0.01 and errors.max() < 0.1


def test_framing_and_bounds_ignore_the_ground():
    with_it, without = (Scene(objects=[BALL], ground=each) for each in ({"height": -9}, None))
    assert np.array_equal(with_it.bounds, without.bounds)
    assert np.array_equal(*(renderer.calibrate(each).extrinsics for each in (with_it, without)))
    assert Scene.from_dict(with_it.to_dict()) == with_it


@pytest.mark.parametrize("name", ["suzanne", "cow", "fandisk"])
def test_ambient_occlusion_halves_the_error(gpu, models, name, record_property):
    thing = {"mesh": models / f"classic/{name}.obj", "material": {"color": 0.8}}
    scene = Scene(objects=[thing], lights=[SKY], ambient=0, render={"size": 128, "antialias": 1})

    def radiance(**keys):
        return gpu.render(scene, outputs=["linear"], **keys).linear[..., 0]

    truth = radiance(method="pathtrace", bounces=1, samples=256)
    plain, occluded = (
        np.abs(radiance(ambient_occlusion=on) - truth).mean() for on in (False, True)
    )
    record_property("share", float(occluded / plain))
    assert occluded <= plain / 2


@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
@pytest.mark.parametrize("settings", [{}, {"shading": "gouraud"}, {"method": "raytrace"}])
def test_ambient_occlusion_at_any_scale_and_with_no_halo(gpu, size, settings):
    floor = {"shape": "plane", "size": 400, "material": {"color": 1}}
    group = {"children": [floor, BALL | {"material": {"color": 1}}], "scale": size}
    camera = ABOVE | {"position": [0, 9 * size, 0], "height": 8 * size}
    scene = {"objects": [group], "lights": [], "ambient": 1, "camera": camera}
    drawn = gpu.render(
        scene, size=64, ambient_occlusion=True, outputs=["linear"], **settings
    ).linear[..., 0]
    radii = np.hypot(X, Z)
    # A point of the ball sees the sky above the floor's horizon.
    on_ball = (1 + np.sqrt((1 - radii**2).clip(0))) / 2
    errors = np.abs(drawn - np.where(radii < 1, on_ball, 1 - (1 + radii**2) ** -1.5))
    assert errors[np.abs(radii - 1) > 0.1].mean() < 0.015
    assert errors[np.abs(np.abs(radii - 1) - 0.2) < 0.1].mean() < 0.03


def test_with_occlusion_a_penumbra_has_no_steps(gpu):
    """Looking down at the floating ball's shadow, whose penumbra is then many pixels wide."""
    camera = {"position": [-0.15, 0.9, 0.2], "target": [-0.15, 0, 0.1], "fov": 100}
    keys = {"camera": camera, "size": 96, "outputs": ["linear"], "terms": "diffuse"}
    truth = gpu.render("penumbra", method="raytrace", samples=1024, antialias=1, **keys).linear
    mapped, traced = (
        gpu.render("penumbra", shadows=True, ambient_occlusion=is_on, **keys).linear
        for is_on in (False, True)
    )
    assert np.abs(traced - truth).mean() < np.abs(mapped - truth).mean() / 2


def test_a_style_only_supplies_defaults(gpu):
    red = Scene(objects=[BALL | {"material": {"color": "red"}}])
    clay, studio = (gpu.render(red, style=each, size=48).color for each in ("clay", "studio"))
    assert clay[0, 0].tolist() == [255] * 4 and np.ptp(clay[24, 24, :3]) < 30
    assert studio[24, 24, 0] > 150 and studio[24, 24, 1] < 40
    assert clay[42, 24:30, 0].min() < 225

    given = {"camera": {"fov": 50, "position": [0, 1, 5]}, "lights": [SKY], "ambient": 0.1}
    given |= {"background": "navy", "ground": False, "objects": red.objects}
    settings = {"size": 48, "tonemap": "none", "shadows": False, "ambient_occlusion": False}
    assert np.array_equal(
        *(gpu.render(given, style=each, **settings).color for each in ("studio", "none"))
    )


def test_a_styles_turntable_keeps_its_lens(gpu):
    scene = Scene(
        objects=[{"shape": "box", "size": [9, 1, 1]}], render={"style": "clay", "size": 48}
    )
    views = gpu.render_batch(scene, renderer.orbit_views(scene, 4), outputs=["id"])
    assert np.allclose(views.cameras[1].intrinsics, renderer.calibrate(scene).intrinsics)
    assert views.id.any(axis=1).sum(axis=1).max() > 28 and not views.id[:, :, [0, -1]].any()


def coverage(gpu, mesh, **settings):
    scene = wall({"color": 1, "shading": "unlit"}, mesh=mesh, size=(64, 64), background=0)
    return decode(gpu.render(scene, **settings).color[..., 0] / 255)


@pytest.mark.parametrize("width", [2, 7.5, 20])
def test_a_wide_line_is_a_capsule(gpu, width):
    ends = np.array([[-0.5, -0.3, 0], [0.55, 0.2, 0]])
    drawn = coverage(gpu, Mesh(ends, [[0, 1]]), line_width=width)
    length = 32 * np.linalg.norm(ends[1] - ends[0])
    assert drawn.sum() == pytest.approx(width * length + np.pi * width**2 / 4, rel=0.035)
    assert len(np.unique(drawn)) == 5


def test_a_wide_line_may_pass_behind_the_camera(gpu):
    line = Mesh([[0, -1, -9], [0, -1, 9]], [[0, 1]])
    camera = {"position": [0, 0, 0], "target": [0, 0, -1], "fov": 90}
    drawn = coverage(gpu, line, line_width=6, camera=camera)
    assert drawn[45:].sum(axis=1) == pytest.approx(6, abs=0.3) and not drawn[:30].any()


@pytest.mark.parametrize("size", [6, 25])
def test_a_point_is_a_disc(gpu, size):
    drawn = coverage(gpu, Mesh([[0.01, 0.02, 0]]), point_size=size)
    assert drawn.sum() == pytest.approx(np.pi * size**2 / 4, rel=0.03) and len(np.unique(drawn)) > 3


@pytest.mark.parametrize("method", METHODS[1:])
def test_lines_show_in_traced_pictures_and_hide_behind_surfaces(gpu, method):
    line = {"mesh": Mesh([[-1, 0, -1], [1, 0, -1]], [[0, 1]]), "material": {"color": "lime"}}
    scene = {"objects": [{"shape": "box"}, line], "camera": HEAD_ON}
    keys = {"size": 32, "line_width": 4, "outputs": ["color", "id"], "samples": 1, "patches": 99}
    traced, drawn = (gpu.render(scene, method=each, **keys) for each in (method, "raster"))
    assert np.array_equal(traced.id, drawn.id) and traced.color[16, 3].tolist() == [0, 255, 0, 255]
    assert traced.id[16, 16] == 1 and traced.color[16, 16, 1] < 255


def test_a_bare_cloud_shows_its_shape(gpu):
    points = np.random.default_rng(0).normal(size=(30_000, 3))
    cloud = Mesh(points / np.linalg.norm(points, axis=1, keepdims=True))
    shaded, plain = (
        gpu.render(cloud, size=64, shading=each).color[..., 1] for each in ("phong", "unlit")
    )
    assert np.ptp(plain[32, 8:56]) == 0
    assert shaded[32, 32] > shaded[32, 16] > shaded[32, 48] > shaded[32, 56]
