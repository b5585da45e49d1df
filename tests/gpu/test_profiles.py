"""A GPU's path through every method, and the habits of drivers that llvmpipe does not have."""

import moderngl
import numpy as np
import pytest
from support.pictures import HEAD_ON, QUAD, assert_alike, with_profile

import renderer
from renderer.gpu import textures
from renderer.gpu.profile import TEXTURE_UNITS
from renderer.methods.raster import canvas, software
from renderer.methods.tracing import occlusion
from renderer.prepared.materials.maps import MAPS


@pytest.fixture(scope="module")
def by_profile():
    renderers = {}
    with pytest.MonkeyPatch.context() as patch:
        for name in ("auto", "generic"):
            patch.setenv("RENDERER_PROFILE", name)
            renderers[name] = renderer.Renderer()
    yield renderers
    for each in renderers.values():
        each.close()


@pytest.fixture
def sixteen_units(monkeypatch):
    """As on macOS. moderngl's own uploads go through the last of them."""

    def within(use):
        def checked(texture, location=0):
            assert location < TEXTURE_UNITS == texture.ctx.default_texture_unit + 1 == 16
            use(texture, location)

        return checked

    for kind in (moderngl.Texture, moderngl.Texture3D, moderngl.TextureArray):
        monkeypatch.setattr(kind, "use", within(kind.use))


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "radiosity", "photon"])
def test_every_method_gives_the_same_picture_on_a_gpus_path(by_profile, sixteen_units, method):
    keys = {"method": method, "size": (300, 40), "samples": 2, "patches": 300, "shadows": True}
    keys["outputs"] = ["color", "depth"]
    own, generic = (each.render("cornell", **keys) for each in by_profile.values())
    assert own.color[..., :3].std() > 10
    assert_alike(generic.color, own.color, within=1)
    assert np.array_equal(generic.depth, own.depth)


def test_occlusion_does_not_depend_on_the_tiles(by_profile):
    own, generic = (
        each.render("vase", style="clay", size=(300, 60)) for each in by_profile.values()
    )
    assert_alike(generic.color, own.color, within=1)


def test_occlusion_does_not_depend_on_the_regions(by_profile, monkeypatch):
    whole = by_profile["auto"].render("vase", style="clay", size=(300, 60))
    monkeypatch.setattr(occlusion, "_LARGEST_REGION", 112)
    in_parts = by_profile["auto"].render("vase", style="clay", size=(300, 60))
    assert_alike(in_parts.color, whole.color, within=1)


def test_a_gpus_path_never_enters_the_code_for_llvmpipe(by_profile, monkeypatch):
    for name in ("canvas_for", "draw_list_kind"):
        monkeypatch.delattr(software, name)
    generic = by_profile["generic"]
    assert generic.render("vase", size=32, shadows=True, outputs=["color", "id"]).id.any()
    assert not any("WHOLE" in str(key) or "PACKED" in str(key) for key in generic._device._programs)


def test_an_unknown_profile_is_refused(monkeypatch):
    monkeypatch.setenv("RENDERER_PROFILE", "fast")
    with pytest.raises(renderer.ContextError, match='auto or generic, not "fast"'):
        renderer.Renderer()


def test_glass_is_seen_through_when_every_texture_unit_is_taken(by_profile, sixteen_units):
    """White maps change nothing, so the picture is that of the same glass without them."""
    white = np.full((2, 2, 4), 255, np.uint8)
    maps = {name: white for name in MAPS if "normal" not in name and "anisotropy" not in name}
    spots = [{"type": "spot", "position": [x, 3, 4], "intensity": 0.1} for x in range(9)]

    def picture(maps):
        panes = [
            {"mesh": QUAD, "scale": 0.4, "position": [x - 0.5, 0, 0.5], "material": material}
            for x in (0, 1)
            for material in [maps | {"transmission": 0.9, "roughness": x / 9, "opacity": 0.9}]
        ]
        wall = {"mesh": QUAD, "material": {"color": "red", "shading": "unlit"}}
        lights = [*spots, {"type": "environment", "intensity": 0.2}]
        scene = renderer.Scene(objects=[*panes, wall], lights=lights, camera=HEAD_ON)
        return by_profile["generic"].render(scene, size=32, shadows=True).color

    keys = dict.fromkeys(["emission", "metallic", "clearcoat", "sheen", "iridescence"], 0)
    plain = picture(keys | {"texture": white})
    assert plain[16, 8, 0] > plain[16, 8, 1] + 50
    assert_alike(picture(maps | keys), plain, within=1)


def point_coverage(gpu, x, **keys):
    """Of one point, `x` pixels right of the middle of a picture that is 64 wide."""
    scene = renderer.Scene(objects=[renderer.Mesh([[x, 0, 0]])], background="transparent")
    camera = HEAD_ON | {"height": 64}
    return gpu.render(scene, camera=camera, size=64, shading="unlit", **keys).color[..., 3] / 255


@pytest.mark.parametrize("largest", [255, 64, 8])
@pytest.mark.parametrize("x", [0, 0.3, 32, 37])
def test_a_point_keeps_its_area_at_any_size_seam_or_edge(gpu, monkeypatch, largest, x):
    with_profile(gpu, monkeypatch, largest_point=largest)
    monkeypatch.setattr(canvas, "TILE_SIDE", 128)  # Four tiles, which meet in the middle.
    radius = 16
    inside = np.clip((32 - x) / radius, -1, 1)
    area = radius**2 * (np.arccos(-inside) + inside * np.sqrt(1 - inside**2))
    coverage = point_coverage(gpu, x, point_size=2 * radius, antialias=16)
    assert coverage.sum() == pytest.approx(area, rel=0.005)


def test_a_square_point_outside_the_picture_shows_its_inner_part(gpu):
    assert point_coverage(gpu, 32.4, point_size=3, antialias=1).sum() == 3


@pytest.mark.parametrize("side", [64, 50])
def test_a_driver_that_averages_encoded_texels_gets_our_mipmaps(monkeypatch, side):
    def naively(texture, *arguments):
        """The levels are there, and they hold the means of the bytes."""
        build(texture, *arguments)
        for level in range(1, int(np.log2(max(texture.size))) + 1):
            texture.write(bytes([128, 128, 128, 255]) * (texture.width >> level) ** 2, level=level)

    build = moderngl.Texture.build_mipmaps
    monkeypatch.setattr(moderngl.Texture, "build_mipmaps", naively)
    checks = (np.indices((side, side)).sum(axis=0) % 2 * 255).astype(np.uint8)
    wall = {"mesh": QUAD, "material": {"texture": checks}, "shading": "unlit"}
    for is_trusted, expected in ((False, 188), (True, 128)):
        if is_trusted:
            monkeypatch.setattr(textures, "_averages_srgb_as_light", lambda gl: True)
        with renderer.Renderer() as gpu:
            picture = gpu.render([wall], camera=HEAD_ON, size=8).color
        assert_alike(picture[2:6, 2:6], [expected] * 3, within=2)
