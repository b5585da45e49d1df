"""glTF's material extensions, as our keys."""

import math

import numpy as np
import pytest
from support.gltf import saver, textured
from support.models import image_bytes, model_of, read

from benchmarks.model_writers import Gltf
from renderer.formats.models.gltf.materials import default_material

MAP = {"index": 0}
GLASS = {"transmission": {"transmissionFactor": 0.5}}


@pytest.fixture
def file():
    return Gltf()


@pytest.fixture
def save(file, write):
    return saver(file, write)


@pytest.fixture
def material(file, save):
    def read_material(layers):
        extensions = {f"KHR_materials_{name}": keys for name, keys in layers.items()}
        return model_of(textured(file, save, {"extensions": extensions})).materials["material 0"]

    return read_material


@pytest.mark.parametrize(
    ("layers", "keys"),
    [
        (GLASS, {"transmission": 0.5, "thickness": 0}),
        (GLASS | {"volume": {"thicknessFactor": 2}}, {"thickness": 2, "attenuation_color": None}),
        (
            GLASS
            | {
                "volume": {
                    "thicknessFactor": 2,
                    "attenuationDistance": 3,
                    "attenuationColor": [1, 0.5, 0],
                }
            },
            {"attenuation_distance": 3, "attenuation_color": (1, 0.5, 0)},
        ),
        ({"volume": {"thicknessFactor": 2}}, {"thickness": None}),
        ({"ior": {"ior": 1.33}}, {"ior": 1.33}),
        ({"ior": {"ior": 0}}, {"ior": None, "specular_color": (25, 25, 25)}),
        ({"specular": {"specularFactor": 0}}, {"specular_strength": 0}),
        ({"clearcoat": {"clearcoatTexture": MAP}}, {"clearcoat": None, "clearcoat_texture": None}),
        (
            {"clearcoat": {"clearcoatFactor": 1, "clearcoatRoughnessTexture": MAP}},
            {"clearcoat_roughness": 0},
        ),
        ({"sheen": {"sheenColorFactor": [0, 0, 1]}}, {"sheen": (0, 0, 1), "sheen_roughness": 0}),
        ({"iridescence": {"iridescenceFactor": 1}}, {"iridescence_thickness": (100, 400)}),
        (
            {"anisotropy": {"anisotropyStrength": 1, "anisotropyRotation": math.pi}},
            {"anisotropy_rotation": 180},
        ),
        (
            {"pbrSpecularGlossiness": {"specularFactor": [1, 0.5, 0], "glossinessFactor": 0.75}},
            {"metallic": 0, "roughness": (0.25,), "specular_color": (25, 12.5, 0)},
        ),
        (
            {
                "pbrSpecularGlossiness": {
                    "specularFactor": [1, 0.5, 0],
                    "diffuseFactor": [0, 0, 0, 1],
                }
            },
            {"metallic": 1, "color": (1, 0.5, 0), "specular_color": None},
        ),
    ],
)
def test_factors(material, layers, keys):
    found = material(layers)
    assert {name: getattr(found, name) for name in keys} == keys


@pytest.mark.parametrize(
    ("layer", "theirs", "ours"),
    [
        ("transmission", "transmission", "transmission"),
        ("volume", "thickness", "thickness"),
        ("specular", "specular", "specular_strength"),
        ("specular", "specularColor", "specular_color"),
        ("clearcoat", "clearcoat", "clearcoat"),
        ("clearcoat", "clearcoatRoughness", "clearcoat_roughness"),
        ("clearcoat", "clearcoatNormal", "clearcoat_normal"),
        ("sheen", "sheenColor", "sheen"),
        ("sheen", "sheenRoughness", "sheen_roughness"),
        ("iridescence", "iridescence", "iridescence"),
        ("iridescence", "iridescenceThickness", "iridescence_thickness"),
        ("anisotropy", "anisotropy", "anisotropy"),
    ],
)
def test_maps(material, layer, theirs, ours):
    on = {f"{layer}Factor": 1, "thicknessFactor": 1, "anisotropyStrength": 1}
    found = material(GLASS | {layer: on | {"sheenColorFactor": [1, 1, 1], f"{theirs}Texture": MAP}})
    assert [name for name in found._given() if name.endswith("texture")] == [f"{ours}_texture"]


def test_a_glossiness_map_becomes_a_roughness_map(file, save):
    image = file.view(image_bytes([[[9, 9, 9, 0], [9, 9, 9, 102], [9, 9, 9, 255]]]))
    older = {"glossinessFactor": 0.5, "specularGlossinessTexture": MAP}
    path = save(
        primitive={"material": 0},
        materials=[{"extensions": {"KHR_materials_pbrSpecularGlossiness": older}}],
        textures=[{"source": 0}],
        images=[{"bufferView": image}],
    )
    (found,) = model_of(path).materials.values()
    green = found.metallic_roughness_texture.image.pixels[0, :, 1] / 255
    assert np.allclose(found.roughness[0] * green, [1, 0.8, 0.5], atol=0.002)


def test_only_extensions_that_could_change_the_picture_are_warned_of(save):
    used = ["KHR_xmp_json_ld", "KHR_materials_sheen", "KHR_materials_dispersion", "ACME_fog"]
    _, (warning,) = read(save(extensionsUsed=used))
    assert "without KHR_materials_dispersion, ACME_fog," in warning


def test_trimesh_gets_the_default_that_a_file_gets(save):
    found = model_of(save()).materials["default"]
    assert default_material()._given().items() <= found._given().items()
