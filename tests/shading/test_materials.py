"""ggx, measured tables and maps against their formulas."""

import numpy as np
import pytest
from support import brdfs
from support.pictures import HEAD_ON, QUAD, assert_alike, read_picture, wall

from renderer import Material, SceneError
from renderer.cli.brdf import evaluate_brdf
from renderer.cli.main import main
from renderer.prepared.materials.resolved import resolve_material
from renderer.scene.settings import Settings

BASE = [0.9, 0.5, 0.1]
L = brdfs.unit(np.array([0.5, 0.3, 0.8]))
SUN = {"type": "directional", "direction": -L}
Z = np.array([0.0, 0, 1])


def shader_terms(gpu, l, v, **keys):
    l, v = np.broadcast_arrays(l, v)
    material = resolve_material(Material(**keys))
    return evaluate_brdf(gpu._device, material, Settings(reflection="ggx"), l, v)


def random_directions(seed):
    random = np.random.default_rng(seed)
    return brdfs.direction(*random.uniform(0, [[[1.55]], [[6.28]]], (2, 100, 100)))


@pytest.mark.parametrize("metallic", [0, 0.4, 1])
@pytest.mark.parametrize("roughness", [0.1, 0.35, 1, [0.2, 0.7]])
def test_ggx_is_gltfs_and_is_reciprocal(gpu, metallic, roughness):
    l, v = random_directions(1), random_directions(2)
    keys = {"color": BASE, "metallic": metallic, "roughness": roughness}
    there, back = (shader_terms(gpu, *pair, **keys).sum(axis=0) for pair in ((l, v), (v, l)))
    np.testing.assert_allclose(there, brdfs.gltf(l, v, BASE, metallic, roughness), rtol=2e-4)
    np.testing.assert_allclose(there, back, rtol=2e-4)


@pytest.mark.parametrize("roughness", [0.05, 0.2, 0.5, 1, [0.15, 0.6]])
@pytest.mark.parametrize("incidence", [0, 45, 75, 88])
def test_ggxs_lobe_makes_no_energy(gpu, roughness, incidence):
    """Summed over half vectors, which crowd where the lobe is."""
    steps, turns = (np.indices((1000, 360)) + 0.5) / [[[1000]], [[360]]]
    theta, v = steps**3 * np.pi / 2, brdfs.direction(np.radians(incidence), 0.7)
    h = brdfs.direction(theta, 2 * np.pi * turns)
    l = 2 * (h @ v)[..., None] * h - v
    solid_angles = 4 * (h @ v) * np.sin(theta) * 3 * steps**2 * np.pi**2 / steps.size
    lobe = shader_terms(gpu, l, v, color=1, metallic=1, roughness=roughness)[1, ..., 0]
    albedo = (lobe * l[..., 2] * solid_angles)[l[..., 2] > 0].sum()
    assert 0.3 < albedo <= 1.0001


def lit_ball(gpu, material, light=SUN):
    """Its radiance, and l and v in each point's own frame."""
    ball = {"shape": "sphere", "segments": 64, "material": material}
    scene = {"camera": HEAD_ON, "objects": [ball], "lights": [light], "ambient": 0}
    frame = gpu.render(scene, size=(128, 128), antialias=1, outputs=["linear", "normal"])
    chosen = (frame.normal @ L > 0.1) & (frame.normal @ Z > 0.1)
    n = frame.normal[chosen].astype(float)
    t = brdfs.unit(np.cross([0, 1, 0], n))
    frames = np.stack([t, np.cross(n, t), n], axis=1)
    return frame.linear[chosen, :3], frames @ L, frames @ Z


def test_a_ggx_ball(gpu):
    drawn, l, v = lit_ball(gpu, {"color": BASE, "metallic": 0.5, "roughness": 0.4})
    np.testing.assert_allclose(drawn, np.pi * brdfs.gltf(l, v, BASE, 0.5, 0.4) * l[:, 2:], 1e-3)


def test_a_merl_table_renders_as_the_brdf_that_filled_it(gpu, write, record_property):
    def known(l, v):
        return brdfs.gltf(l, v, BASE, 0.3, 0.3)

    drawn, l, v = lit_ball(gpu, {"measured": write("known.binary", brdfs.merl_table(known))})
    worst = np.abs(drawn / (np.pi * known(l, v) * l[:, 2:]) - 1).max()
    record_property("worst", float(worst))
    assert worst < 0.02


def test_a_short_merl_table_is_refused(write):
    with pytest.raises(SceneError, match=r"cut\.binary is not a MERL table"):
        Material(measured=write("cut.binary", bytes(1000)))


def texel(*channels):
    return np.array([[channels]], np.float32)


def centre(gpu, material, **keys):
    scene = wall(material, **({"lights": [SUN], "ambient": 0} | keys))
    return gpu.render(scene, outputs=["linear"]).linear[8, 8, :3]


@pytest.mark.parametrize("flip", [(1, 1), (-1, 1), (1, -1)])
def test_a_normal_map_follows_the_uvs(gpu, flip):
    tilted = brdfs.unit(np.array([0.4, -0.3, 0.8]))
    material = {"color": 1, "normal_texture": texel(*(tilted + 1) / 2)}
    mesh = QUAD | {"uvs": np.multiply(QUAD["uvs"], flip)}
    assert centre(gpu, material, mesh=mesh) == pytest.approx(tilted * (*flip, 1) @ L, abs=1e-3)


def test_maps_multiply_their_factors(gpu):
    base = {"image": texel(*BASE), "color_space": "linear"}
    packed = {"metallic": 0.8, "metallic_roughness_texture": texel(0, 0.4, 0.5)}
    expected = np.pi * brdfs.gltf(L, Z, BASE, 0.4, 0.4) * L[2]
    assert centre(gpu, packed | {"texture": base}) == pytest.approx(expected, rel=2e-3)
    shiny = {"color": 0, "shininess": 2, "specular_texture": base}
    assert centre(gpu, shiny) == pytest.approx(np.multiply(BASE, L[2] ** 2), rel=1e-3)
    occluded = {"color": 1, "occlusion_texture": texel(0.2, 1, 1), "occlusion_strength": 0.5}
    assert centre(gpu, occluded, ambient=1) == pytest.approx(L[2] + 0.6, rel=1e-3)


def test_anisotropy_follows_u(gpu):
    expected = np.pi * brdfs.gltf(L, Z, BASE, 1, [0.7, 0.3]) * L[2]
    material = {"color": BASE, "metallic": 1, "roughness": [0.7, 0.3]}
    assert centre(gpu, material) == pytest.approx(expected, rel=1e-3)


def test_an_mtl_files_maps_and_opacity(gpu, write):
    from PIL import Image

    obj = "mtllib a.mtl\nusemtl m\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\n"
    obj += "vt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3"
    folder = write(
        "a.mtl", "newmtl m\nKd 1 1 1\nKs 1 1 1\nNs 2\nd 0.5\nnorm n.png\nmap_Ks s.png"
    ).parent
    Image.new("RGB", (1, 1), (180, 100, 230)).save(folder / "n.png")
    Image.new("RGB", (1, 1), (200, 0, 0)).save(folder / "s.png")
    maps = {"normal_texture": folder / "n.png", "specular_texture": folder / "s.png"}
    scene = wall(maps | {"diffuse": 1, "shininess": 2, "opacity": 0.5}, lights=[SUN], ambient=0)
    loaded = gpu.render(scene | {"objects": [{"mesh": write("a.obj", obj)}]}).color
    assert_alike(loaded[7:9, 7:9], gpu.render(scene).color[7:9, 7:9])


def test_a_smooth_metal_is_not_black_under_the_default_rig(gpu):
    mirror = {"shape": "sphere", "material": {"color": 0.9, "metallic": 1, "roughness": 0}}
    frame = gpu.render({"objects": [mirror]}, size=(64, 64), outputs=["color", "id"])
    assert np.percentile(frame.color[frame.id > 0, 0], 5) > 70


def test_the_brdf_command_puts_the_lobe_in_the_mirror_direction(tmp_path):
    output = tmp_path / "plot.png"
    assert not main(["brdf", "ceramic", "--angles", "40", "-o", str(output)])
    plot = read_picture(output)[-290:].astype(int)
    rows, columns = np.nonzero(
        (plot[..., 0] > 200) & (plot[..., 0] > 1.5 * plot[..., 1]) | (plot[..., 2] > 230)
    )
    x, y = columns - 240, 0.88 * 290 - rows
    tip = np.hypot(x, y).argmax()
    assert np.degrees(np.arctan2(x[tip], y[tip])) == pytest.approx(40, abs=1.5)
