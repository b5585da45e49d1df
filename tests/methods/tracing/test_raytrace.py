"""Ray tracing against the rasteriser, brute force and closed forms."""

import numpy as np
import pytest
from support.pictures import HEAD_ON, QUAD, assert_alike, wall
from support.rooms import plane

from renderer import ContextError, RendererWarning
from renderer.geometry.bvh import build_bvh

RANDOM = np.random.default_rng(5)
NOISE = RANDOM.integers(60, 255, (4, 4, 3), np.uint8)
BUMPS = np.dstack([NOISE[..., :2] // 4 + 90, np.full((4, 4), 240)]) / 256
LAMPS = [
    {"position": [2, 3, 4], "attenuation": [1, 0.05, 0], "ambient": 0.1, "specular": [1, 0.5, 0]},
    {"type": "spot", "position": [-3, 1, 4], "cutoff": 40, "exponent": 6, "color": 0.5},
    {"type": "directional", "frame": "camera", "color": 0.2},
]
MATERIALS = {
    "phong": {"color": "teal", "specular": 0.6, "shininess": 30, "emission": 0.02},
    "blinn": {"color": "teal", "specular": 0.6, "reflection": "blinn-phong"},
    "ggx": {"color": "orange", "metallic": 0.6, "roughness": [0.4, 0.7]},
    "maps": {
        "texture": {"image": NOISE, "wrap": ["mirror", "clamp"], "scale": 1.7},
        "normal_texture": BUMPS,
        "specular_texture": NOISE,
    },
    "ggx maps": {
        "texture": NOISE,
        "metallic_roughness_texture": NOISE,
        "emission_texture": NOISE // 4,
    },
    "unlit": {"texture": NOISE, "shading": "unlit"},
    "veil": {"color": "teal", "opacity": 0.5},
}
CAMERAS = [
    {"position": [1, 4.5, 4.5], "target": [0, 0, 0]},
    {"azimuth": 10, "elevation": 20, "projection": "orthographic"},
    {
        "position": [0, 1, 6],
        "target": [0, 0, 0],
        "intrinsics": [[150, 0, 70], [0, 170, 66], [0, 0, 1]],
    },
]
ALL = ["color", "depth", "normal", "id"]


def away_from_edges(frame):
    shifts = [(dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1)]
    steps = [np.abs(np.roll(frame.normal, by, (0, 1)) - frame.normal).max(axis=2) for by in shifts]
    return (np.max(steps, axis=0) < 0.2) & (frame.id > 0)


@pytest.mark.parametrize("name", MATERIALS)
def test_raytrace_equals_per_fragment_raster(gpu, name):
    number = list(MATERIALS).index(name)
    things = [
        {"shape": "cylinder", "position": [-1.3, 0, 0], "scale": [-0.8, 1, 0.6]},
        {"shape": "box", "position": [1.2, 0, 0], "rotation": [20, 30, 0], "scale": 1.4},
    ]
    group = {"children": things, "material": MATERIALS[name], "cast_shadow": False}
    scene = {"objects": [group], "camera": CAMERAS[number % 3], "lights": LAMPS}
    keys = {"outputs": ALL, "size": (160, 120), "antialias": 1}
    raster, traced = (gpu.render(scene, method=m, **keys) for m in ("raster", "raytrace"))
    inner = away_from_edges(raster)
    assert inner.sum() > 1200
    assert_alike(traced.color, raster.color, where=inner)
    np.testing.assert_allclose(traced.depth[inner], raster.depth[inner], rtol=2e-4)
    np.testing.assert_allclose(traced.normal[inner], raster.normal[inner], atol=3e-3)
    assert (traced.id == raster.id).mean() > 0.999


@pytest.mark.parametrize(("scale", "offset"), [(1e-4, 0), (1, 0), (1, 1e6), (1e5, 0)])
@pytest.mark.parametrize("shape", ["icosphere", "box"])
def test_a_convex_mesh_never_shadows_itself(gpu, shape, scale, offset):
    thing = {"shape": shape, "scale": scale, "position": [offset, 0, 0], "rotation": [5, 9, 0]}
    keys = {"outputs": ALL, "size": (160, 120), "antialias": 1}
    raster, traced = (
        gpu.render({"objects": [thing]}, method=m, **keys) for m in ("raster", "raytrace")
    )
    assert_alike(traced.color, raster.color, where=away_from_edges(raster))


def test_a_sphere_is_exact_and_its_texture_lies_as_in_raster(gpu):
    thing = {"shape": "sphere", "segments": 5, "material": {"texture": NOISE}}
    scene = {
        "objects": [thing],
        "camera": HEAD_ON | {"near": 1},
        "render": {"size": [64, 64], "antialias": 1},
    }
    frame = gpu.render(scene, method="raytrace", outputs=ALL)
    squares = 1 - (((np.indices((64, 64)) - 31.5) / 32) ** 2).sum(axis=0)
    np.testing.assert_allclose(
        frame.depth, np.where(squares > 0, 5 - abs(squares) ** 0.5, 0), atol=1e-5
    )
    fine = gpu.render(scene | {"objects": [thing | {"segments": 256}]})
    assert_alike(frame.color, fine.color, where=squares > 0.3)


def brute_force(triangles, origin, directions):
    a, b, c = (triangles - origin).swapaxes(0, 1)
    volumes = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)]) @ directions.T
    inside = (volumes > 0).all(axis=0) | (volumes < 0).all(axis=0)
    depths = np.where(inside, (a * np.cross(b, c)).sum(axis=1)[:, None] / volumes.sum(axis=0), -1)
    return np.where(depths > 0, depths, np.inf).min(axis=0)


@pytest.mark.parametrize(("count", "copies"), [(1, 70), (30, 1), (2000, 1), (150, 12)])
def test_hits_equal_brute_force(gpu, count, copies):
    random = np.random.default_rng(count)
    soup = random.uniform(-1, 1, (count, 1, 3)) + random.normal(
        0, (count * copies) ** -0.25, (count, 3, 3)
    )
    mesh = {"vertices": soup.reshape(-1, 3), "faces": np.arange(3 * count).reshape(-1, 3)}
    matrices = np.tile(np.eye(4), (copies, 1, 1))
    matrices[:, :3] = random.normal(0, 0.6, (copies, 3, 4))
    triangles = np.concatenate([soup @ m[:3, :3].T + m[:3, 3] for m in matrices])
    objects = [{"mesh": mesh, "matrix": each} for each in matrices]
    for eye in random.uniform(-1, 1, (4, 3)):
        camera = {"position": eye, "target": triangles.mean(axis=(0, 1)), "fov": 120, "near": 1e-6}
        frame = gpu.render(
            {"objects": objects}, camera=camera, method="raytrace", outputs=["depth"], size=(40, 40)
        )
        pixels = np.stack([*np.indices((40, 40))[::-1], np.ones((40, 40))], -1).reshape(-1, 3)
        directions = (
            pixels @ np.linalg.inv(frame.camera.intrinsics).T @ frame.camera.extrinsics[:3, :3]
        )
        expected = brute_force(triangles, eye, directions)
        assert np.isfinite(expected).sum() > 20
        np.testing.assert_allclose(
            frame.depth.ravel(), np.nan_to_num(expected, posinf=0), 1e-3, 1e-5
        )


def test_a_million_triangles_have_no_holes(gpu):
    """From the centre, with rays along the planes of symmetry, where edges and vertices lie."""
    scene = {"objects": [{"shape": "icosphere", "subdivisions": 8}]}
    camera = {"position": [0, 0, 0], "target": [0, 0, -1], "fov": 120}
    frame = gpu.render(scene, camera=camera, method="raytrace", outputs=["id"], size=(1001, 1001))
    assert frame.id.all()


@pytest.mark.parametrize("growth", [1, 1.0003])
def test_the_hierarchy_stays_shallow_on_boxes_that_are_equal_or_nested(growth):
    sizes = np.repeat(growth ** -np.arange(50_000.0)[:, None], 3, axis=1)
    bvh = build_bvh(-sizes, sizes)
    assert bvh.depth < 64
    assert sorted(~bvh.links[bvh.links < 0]) == list(range(50_000))


def test_a_ray_that_the_driver_would_cut_is_never_drawn_wrong(gpu):
    slivers = np.array([[-1, -1, 0], [1, 1, 0], [1, 0.99, 0]]) + np.linspace(0, 1, 80_000)[
        :, None, None
    ] * (0, 0, 1)
    scene = wall(
        {},
        mesh={"vertices": slivers.reshape(-1, 3), "faces": np.arange(240_000).reshape(-1, 3)},
        size=(2, 1),
    )
    scene["objects"].append(
        {"mesh": {**QUAD, "vertices": np.multiply(QUAD["vertices"], 9) - (0, 0, 1)}}
    )
    scene["camera"] = HEAD_ON | {"height": 1}
    if "llvmpipe" not in gpu.device_name:
        pytest.skip("only llvmpipe has this limit")
    with pytest.raises(ContextError, match="overlapping triangles"):
        gpu.render(scene, method="raytrace")


def linear(gpu, scene, **keys):
    return gpu.render(scene, method="raytrace", outputs=["linear"], antialias=1, **keys).linear


@pytest.mark.parametrize("angle", [0, 40, 75])
def test_a_slab_of_glass_follows_fresnel(gpu, angle):
    """It reflects 2F / (1 + F) of the background, and lets the rest of a red wall through."""
    slab = {"shape": "box", "size": [30, 30, 0.01], "rotation": [0, angle, 0], "material": "glass"}
    red = plane([0, 0, -0.2], [90, 0, 0], {"color": [1, 0, 0], "shading": "unlit"}, 30)
    behind = {"children": [red], "rotation": [0, angle, 0]}
    scene = wall({}, objects=[slab, behind], background=[0, 1, 0], size=(1, 1))
    i = np.radians(angle + 1e-6)
    t = np.arcsin(np.sin(i) / 1.5)
    fresnel = ((np.sin(i - t) / np.sin(i + t)) ** 2 + (np.tan(i - t) / np.tan(i + t)) ** 2) / 2
    reflected = 2 * fresnel / (1 + fresnel)
    assert linear(gpu, scene)[0, 0, :3] == pytest.approx([1 - reflected, reflected, 0], abs=5e-4)


def test_total_internal_reflection(gpu):
    """From inside, past the critical angle of 41.8 degrees."""
    for angle, through in ((41, True), (43, False)):
        face = plane([0, 0, 0], [-90, angle, 0], "glass", 0.5)
        wall_behind = plane([0, 0, -1], [90, 0, 0], {"color": 1, "shading": "unlit"}, 30)
        scene = wall({}, objects=[face, wall_behind], background=0, size=(1, 1))
        assert (linear(gpu, scene)[0, 0, 0] > 0.3) == through


def test_mirror_opacity_and_bounces_mix_as_documented(gpu):
    material = {"color": [1, 0, 0], "shading": "unlit", "mirror": 0.25, "opacity": 0.8}
    behind = plane([0, 0, -1], [90, 0, 0], {"color": [0, 0, 1], "shading": "unlit"}, 3)
    scene = wall(material, background=[0, 1, 0])
    scene["objects"].append(behind)
    assert linear(gpu, scene)[8, 8, :3] == pytest.approx([0.6, 0.2, 0.2], abs=1e-5)
    assert linear(gpu, scene, bounces=1)[8, 8, :3] == pytest.approx([0.6, 0, 0.2], abs=1e-5)


def test_many_lights_and_exact_shadows(gpu):
    lights = [
        {"type": "directional", "direction": [x, 0, -1], "color": 0.02}
        for x in np.linspace(-1, 1, 41)
    ]
    scene = wall({"color": 1}, lights=lights, ambient=0, size=(2, 2))
    scene["objects"].append(plane([2.02, 0, 2], [90, 0, 0], {}, 2))
    slopes = np.linspace(-1, 1, 41)
    expected = [(0.02 / np.hypot(slopes, 1))[x - 2 * slopes < 1.02].sum() for x in (-0.5, 0.5)]
    assert linear(gpu, scene)[0, :, 0] == pytest.approx(expected, rel=1e-4)


def test_sides_and_a_transparent_background(gpu):
    turned = {"mesh": QUAD, "rotation": [0, 180, 0], "scale": 0.5}
    colors = {"color": "red", "back": {"color": "blue"}}
    scene = wall({}, objects=[turned | {"material": colors}], background="transparent")
    color = gpu.render(scene, method="raytrace", shading="unlit").color
    assert (color[8, 8].tolist(), color[0, 0].tolist()) == ([0, 0, 255, 255], [0, 0, 0, 0])
    with pytest.warns(RendererWarning, match="only back faces"):
        gpu.render(
            scene | {"objects": [turned | {"material": {"sides": "front"}}]}, method="raytrace"
        )


def test_each_method_says_what_it_leaves_out(gpu):
    with pytest.warns(RendererWarning, match="gouraud shading leaves out mirror"):
        gpu.render(wall("glass"), shading="gouraud")
    with pytest.warns(RendererWarning, match="apply only to raster"):
        gpu.render(wall("chalk"), method="raytrace", shading="gouraud")
    with pytest.warns(RendererWarning, match="only a front emits"):
        gpu.render(wall({"back": {"emission": 1}}), method="pathtrace", samples=1)
    with pytest.warns(RendererWarning, match="no lights"):
        gpu.render(wall("chalk", lights=[]), method="pathtrace")


def test_glass_that_stands_on_a_floor_does_not_speckle(gpu):
    floor = plane([0, 0, 0], [0, 0, 0], {"color": 1, "shading": "unlit"}, 6)
    box = {"shape": "box", "position": [0, 0.5, 0], "rotation": [0, 20, 0], "material": "glass"}
    camera = {"position": [0.1, 4, 0.6], "target": [0, 0, 0], "fov": 6}
    assert (
        np.ptp(linear(gpu, {"objects": [floor, box], "camera": camera}, size=(32, 32))[..., 0])
        < 1e-3
    )


def test_a_sphere_that_is_scaled_flat_is_a_disc(gpu):
    scene = wall({}, objects=[{"shape": "sphere", "scale": [1, 1, 0]}], lights=LAMPS[2:])
    assert np.ptp(linear(gpu, scene)[4:12, 4:12, 0]) < 1e-3


def test_a_mirror_alone_says_why_it_does_not_show(gpu):
    with pytest.warns(RendererWarning, match="only what is round them"):
        gpu.render(wall("mirror"), method="raytrace")


@pytest.mark.parametrize("position", [[0, 0, -3], [0, 0, 3], [3, 0, 0], [0.9, 0.3, 0.9]])
def test_the_coarsest_sphere_is_not_clipped(gpu, position):
    scene = {"objects": [{"shape": "sphere", "segments": [3, 2]}], "render": {"size": [33, 33]}}
    camera = {"position": position, "target": [0, 0, 0]}
    depth = gpu.render(scene, camera=camera, method="raytrace", outputs=["depth"]).depth
    assert depth[16, 16] == pytest.approx(np.linalg.norm(position) - 1, rel=1e-4)
