"""glTF's layers against their formulas, a white furnace, their own densities, and Mitsuba."""

import numpy as np
import pytest
from support import brdfs, layers, oracle
from support.pictures import HEAD_ON, QUAD, assert_alike, wall
from support.rooms import ball, plane, room

import renderer
from renderer import RendererWarning, SceneError
from tests.methods.tracing.test_samplers import misfit
from tests.shading.test_materials import shader_terms

BASE = {"color": [0.8, 0.4, 0.2], "metallic": 0.3, "roughness": 0.5}
LAYERS = {
    "specular": {"ior": 1.8, "specular_strength": 0.7, "specular_color": [2, 1, 0.3]},
    "anisotropy": {"anisotropy": 0.7, "anisotropy_rotation": 35},
    "clearcoat": {"clearcoat": 0.8, "clearcoat_roughness": 0.35},
    "sheen": {"sheen": [0.3, 0.5, 0.8], "sheen_roughness": 0.55},
    "iridescence": {"iridescence": 0.9, "iridescence_ior": 1.7, "iridescence_thickness": 330},
    "thin glass": {"transmission": 0.6, "thickness": 0},
}
LAYERS["all"] = {key: value for layer in LAYERS.values() for key, value in layer.items()}
SKY = {"type": "environment", "color": 1}
GLASS = {"color": 1, "metallic": 0, "roughness": 0, "transmission": 1}


def radiance(gpu, scene, **settings):
    return gpu.render(scene, outputs=["linear"], **settings).linear[..., :3]


@pytest.mark.parametrize("name", LAYERS)
def test_each_matches_its_formula(gpu, name):
    l, v = brdfs.direction(
        *np.random.default_rng(0).uniform(0, [[[[1.45]]], [[[6.28]]]], (2, 2, 50, 50))
    )
    keys = BASE | LAYERS[name]
    drawn = shader_terms(gpu, l, v, **keys).sum(axis=0)
    # The sheen's albedo is interpolated from a table.
    np.testing.assert_allclose(
        drawn, layers.layered(l, v, keys), rtol=5e-3 if "sheen" in keys else 3e-4
    )


@pytest.mark.parametrize("name", [*LAYERS, "solid glass", "from within"])
def test_each_sampler_follows_its_density(gpu, name):
    keys = BASE | LAYERS.get(name, {"transmission": 0.8, "thickness": 1, "roughness": 0.6})
    keys |= {"ior": 1 / 1.5} if name == "from within" else {}
    v = tuple(brdfs.direction(0.7, 0.6))
    assert misfit(gpu, wall(keys), v=v, draws_light=False) < 3.5


def furnace(gpu, material, method):
    scene = {
        "camera": HEAD_ON | {"height": 1.2},
        "lights": [SKY],
        "ambient": 0,
        "background": "environment",
    }
    scene["objects"] = [{"shape": "sphere", "material": material}]
    return radiance(gpu, scene, method=method, size=(16, 16), samples=256)


WHITE_METAL = {"color": 1, "metallic": 1}
LOSSLESS = {
    "rough metal": (WHITE_METAL | {"roughness": 1}, 0.01),
    "satin metal": (WHITE_METAL | {"roughness": 0.5}, 0.01),
    "clearcoat": (WHITE_METAL | {"roughness": 0.6, "clearcoat": 1}, 0.01),
    "sheen": (WHITE_METAL | {"roughness": 0.1, "sheen": 1, "sheen_roughness": 0.5}, 0.01),
    "iridescence": (WHITE_METAL | {"roughness": 0.4, "iridescence": 1}, 0.01),
    "specular": ({"color": 1, "roughness": 0.2, "specular_strength": 0.5}, 0.01),
    "thin glass": (GLASS | {"thickness": 0}, 0.01),
    "frosted wall": (GLASS | {"thickness": 0, "roughness": 1, "specular_strength": 0}, 0.01),
    "solid glass": (GLASS | {"thickness": 1}, 0.01),
    # The table of albedos is of isotropic lobes.
    "anisotropy": (WHITE_METAL | {"roughness": 0.4, "anisotropy": 0.6}, 0.03),
}


@pytest.mark.parametrize("method", ["raster", "pathtrace"])
@pytest.mark.parametrize("name", LOSSLESS)
def test_what_is_white_vanishes_in_a_furnace(gpu, name, method, record_property):
    material, tolerance = LOSSLESS[name]
    record_property("mean", mean := float(furnace(gpu, material, method).mean()))
    assert mean == pytest.approx(1, abs=tolerance)


@pytest.mark.parametrize("thickness", [0, 1])
def test_rough_glass_makes_no_energy(gpu, thickness):
    mean = furnace(gpu, GLASS | {"roughness": 0.4, "thickness": thickness}, "pathtrace").mean()
    assert 0.9 < mean < 1.005


TINTED = {"attenuation_color": [0.9, 0.5, 0.2], "attenuation_distance": 0.7}


@pytest.mark.parametrize("keys", [{"roughness": 0.45}, TINTED, TINTED | {"roughness": 0.3}])
def test_glass_against_mitsuba(gpu, keys, record_property):
    scene = room(
        [ball([0, -0.3, 0.2], 0.6, GLASS | {"thickness": 1} | keys)], panel_size=1.5, size=32
    )
    theirs = oracle.reference(scene, "volpathmis")
    ours = radiance(gpu, scene, method="pathtrace", samples=512)
    record_property("error", error := oracle.block_error(ours, theirs))
    middle = np.s_[15:23, 12:20]
    assert error < 0.02 and ours[middle].mean() == pytest.approx(theirs[middle].mean(), rel=0.02)


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace"])
def test_a_slab_absorbs_by_beers_law(gpu, method):
    material = GLASS | TINTED | {"thickness": 1, "ior": 1.0001}
    slab = {"shape": "box", "scale": [1.4, 1.4, 1.4], "material": material}
    scene = {
        "camera": HEAD_ON | {"height": 1},
        "objects": [slab],
        "background": 1,
        "lights": [{"intensity": 0}],
    }
    drawn = radiance(gpu, scene, method=method, size=(8, 8), samples=256).mean(axis=(0, 1))
    assert drawn == pytest.approx(np.square(TINTED["attenuation_color"]), rel=0.02)


@pytest.mark.parametrize("method", ["raytrace", "pathtrace", "photon"])
def test_sunlight_passes_through_a_window(gpu, method):
    pane = {"mesh": QUAD, "position": [0, 0, 6], "scale": 3}
    pane["material"] = GLASS | {"color": [1, 0.5, 0.25], "thickness": 0}
    scene = wall({"color": 0.5}, lights=[{"type": "directional"}], ambient=0, size=(8, 8))
    scene["objects"].append(pane)
    drawn = radiance(gpu, scene, method=method, samples=1, bounces=1).mean(axis=(0, 1))
    assert drawn == pytest.approx(0.5 * 0.96 * np.array([1, 0.5, 0.25]), rel=1e-3)


def before_stripes(material, **keys):
    stripes = np.kron([[0, 1, 0, 1.0]], np.ones((1, 16)))
    back = {"mesh": QUAD, "position": [0, 0, -0.5], "scale": 2}
    back["material"] = {"texture": stripes, "shading": "unlit"}
    return wall(material, size=(64, 16), lights=[{"intensity": 0}], ambient=0) | {
        "camera": HEAD_ON | {"height": 0.5},
        "objects": [back, {"mesh": QUAD, "material": material} | keys],
    }


def test_the_rasterisers_glass_refracts_by_snells_law_and_blurs(gpu):
    def edge(material, **keys):
        row = radiance(gpu, before_stripes(material | {"specular_strength": 0}, **keys))[
            8, 16:48, 0
        ]
        return (16 - (1 - row).sum()) / 32, np.abs(np.diff(row)).max()

    shift, sharpness = edge(GLASS | {"thickness": 0.5}, rotation=[0, 30, 0])
    bend = np.radians(30) - np.arcsin(np.sin(np.radians(30)) / 1.5)
    assert abs(shift) == pytest.approx(0.5 * np.sin(bend), abs=0.005)
    assert edge(GLASS | {"thickness": 0}, rotation=[0, 30, 0])[0] == pytest.approx(0, abs=0.005)
    assert edge(GLASS | {"thickness": 0, "roughness": 0.8})[1] < sharpness / 2


def test_the_rasterisers_mirror_shows_the_environment(gpu):
    sky = SKY | {"image": np.random.default_rng(0).random((4, 8, 3)).repeat(8, 0).repeat(8, 1)}
    scene = {
        "objects": [{"shape": "sphere", "material": "mirror"}],
        "lights": [sky | {"rotation": 40}],
    }
    traced, drawn = (
        gpu.render(scene, size=48, antialias=1, method=m).color for m in ("raytrace", "raster")
    )
    assert_alike(drawn, traced, within=12, share=0.95)


def test_an_environment_turns_about_y(gpu):
    picture = np.zeros((8, 16, 3))
    picture[:, 7:9] = 1  # At -z, which a quarter turn takes to -x.
    scene = wall(
        "chalk", lights=[SKY | {"image": picture, "rotation": 90}], background="environment"
    )
    camera = {"position": [-5, 0, 0], "target": [-6, 0, 0], "fov": 10}
    for method in ("raster", "pathtrace"):
        assert radiance(gpu, scene, camera=camera, method=method, samples=1).min() > 0.99


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace"])
def test_a_spots_soft_edge_and_a_range_are_gltfs(gpu, method):
    spot = {"type": "spot", "position": [0, 0, 1], "cutoff": 45, "inner_cutoff": 20, "range": 1.5}
    drawn = radiance(
        gpu, wall({"color": 1}, lights=[spot], ambient=0), method=method, antialias=1, samples=1
    )
    x, y = (np.indices((16, 16)) - 7.5) / 8
    cosine, (outer, inner) = (1 + x * x + y * y) ** -0.5, np.cos(np.radians([45, 20]))
    cone = np.clip((cosine - outer) / (inner - outer), 0, 1) ** 2
    assert drawn[..., 0] == pytest.approx(
        cosine * cone * np.clip(1 - (1.5 * cosine) ** -4, 0, 1), abs=1e-4
    )


MAPPED = {
    "clearcoat": 0,
    "clearcoat_roughness": 1,
    "sheen_roughness": 3,
    "iridescence": 0,
    "specular_strength": 3,
    "transmission": 0,
}


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_each_map_multiplies_by_its_own_channel(gpu, method):
    texel = np.array([[[0.9, 0.7, 0.5, 0.8]]])
    plain = BASE | LAYERS["all"] | {"roughness": 0.1}
    mapped = plain | {f"{name}_texture": texel for name in MAPPED}
    for name in ("sheen", "specular_color"):
        mapped[f"{name}_texture"] = {"image": texel, "color_space": "linear"}
    mapped |= {"iridescence_thickness": [50, 450], "iridescence_thickness_texture": texel}
    turned = np.array([[[0.5, 1, 0.5]]])
    mapped |= {
        "anisotropy_texture": turned,
        "clearcoat_normal_texture": np.array([[[0.5, 0.5, 1]]]),
    }
    plain |= {name: plain[name] * texel[0, 0, channel] for name, channel in MAPPED.items()}
    plain |= {name: plain[name] * texel[0, 0, :3] for name in ("sheen", "specular_color")}
    plain |= {"anisotropy": 0.35, "anisotropy_rotation": 125}
    pictures = [
        radiance(gpu, wall(each, lights=[{"position": [0.5, 0.2, 1]}]), method=method, antialias=1)
        for each in (plain, mapped)
    ]
    np.testing.assert_allclose(*pictures, rtol=0.01)


def test_what_a_method_leaves_out_is_named(gpu):
    velvet = wall({"sheen": "red", "clearcoat": 1})
    for settings in (
        {"method": "radiosity", "patches": 8},
        {"shading": "gouraud"},
        {"reflection": "phong"},
    ):
        with pytest.warns(RendererWarning, match="leaves out clearcoat, sheen"):
            gpu.render(velvet, **settings)
    with pytest.raises(SceneError, match="no formulas for glTF's layers"):
        renderer.explain(velvet, (8, 8), renderer=gpu)


def test_a_plain_scene_compiles_none_of_it():
    with renderer.Renderer() as gpu:
        gpu.render([plane([0, 0, 0], [0, 0, 0], {"roughness": 0.5})], size=8)
        keys = list(gpu._device._programs)
    assert keys and not any(
        "layered" in str(key) or ("MIRROR_OR_GLASS", True) in key for key in keys
    )
