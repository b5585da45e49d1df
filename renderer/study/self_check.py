"""Small scenes in every method, held to answers that the host works out from their formulas."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.headless import Renderer
from renderer.scene.color.colors import decode_srgb, encode_srgb

Keys = dict[str, Any]
_SIDE = 32
_EYE, _LAMP, _NORMAL = np.array([0, 0, 1.0]), np.array([0.3, 0.4, 1.5]), np.array([0, 0, 1.0])
_DIFFUSE, _SPECULAR, _SHININESS = np.array([0.6, 0.3, 0.1]), 0.3, 12
_GLOWING = {"color": 0, "emission": _DIFFUSE}
_CORNERS = np.array([[-1.0, -1, 0], [3, -1, 0], [-1, 3, 0]])
"""One triangle that fills the picture, which shows -1 to 1 in x and y."""


def checks() -> Iterator[tuple[str, Callable[[Renderer], Array], float]]:
    """The name of each, what measures its errors, and how large those may be. White is 1."""
    level = 1 / 255
    for shading in ("flat", "gouraud", "phong", "blinn-phong"):
        yield f"raster: {shading} shading", partial(_lit_wall, shading=shading), level
    yield "raster: ggx", _metal, level
    yield "raster: textures and sRGB bytes", _texture, 1.5 * level
    yield "raster: a minified sRGB texture", _fine_checker, 2 * level
    yield "raster: glass with many maps", _mapped_glass, 2 * level
    yield "raster: anti-aliasing", _edge, level
    yield "raster: a wide point", partial(_wide_point, x=0), 0.02
    yield "raster: a point past the edge", partial(_wide_point, x=_SIDE / 2 + 4), 0.02
    yield "raster: ambient occlusion", partial(_occlusion, on_ground=False), 0.02
    yield "raster: the ground's shadow", partial(_occlusion, on_ground=True), 0.02
    traced_wall = partial(_lit_wall, shading="phong", method="raytrace")
    yield "raytrace: phong reflection", traced_wall, level
    yield "raytrace: a mirror", _mirror, level
    for method in ("raster", "raytrace"):
        yield f"{method}: depth, normals and ids", partial(_data, method=method), level
        yield f"{method}: translucent layers", partial(_layers, method=method), level
        yield f"{method}: an even environment", partial(_even_sky, method=method), level
    for method in ("raster", "raytrace", "pathtrace", "photon"):
        yield f"{method}: a shadow", partial(_shadow, method=method), level
    for method in ("pathtrace", "radiosity", "photon"):
        yield f"{method}: a glowing room", partial(_glowing_room, method=method), 0.02
    yield "pathtrace: thin glass and a medium", partial(_furnace, method="pathtrace"), 0.02
    yield "photon: thin glass", partial(_furnace, method="photon"), 0.02


def _sheet(material: Keys, z: float = 0, scale: float = 1) -> Keys:
    mesh = {"vertices": _CORNERS, "faces": [[0, 1, 2]], "uvs": (_CORNERS[:, :2] + 1) / 2}
    return {"mesh": mesh, "material": material, "position": [0, 0, z], "scale": scale}


def _wall(material: Keys, *others: Keys, **keys: Any) -> Keys:
    """A scene of one sheet, and other objects."""
    return {
        "camera": {"position": _EYE, "target": [0, 0, 0], "fov": 90},
        "ambient": 0,
        "lights": [{"position": _LAMP}],
        "objects": [_sheet(material), *others],
        "render": {"size": [_SIDE, _SIDE], "antialias": 1},
    } | keys


def _wall_points() -> Array:
    """(rows, columns, 3): the point of the wall at each pixel's centre."""
    steps = (np.arange(_SIDE) + 0.5) / _SIDE * 2 - 1
    x, y = np.meshgrid(steps, -steps)
    return np.dstack([x, y, np.zeros_like(x)])


def _linear(renderer: Renderer, scene: Keys, **settings: Any) -> Array:
    return renderer.render(scene, outputs=["linear"], **settings).linear[..., :3]


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(axis=-1, keepdims=True))


def _local_model(points: Array, *, is_blinn: bool = False) -> Array:
    n, l, v = _NORMAL, normalized(_LAMP - points), normalized(_EYE - points)
    cosine = _dot(n, normalized(l + v)) if is_blinn else _dot(2 * _dot(n, l) * n - l, v)
    return np.asarray(_DIFFUSE * _dot(n, l) + _SPECULAR * np.maximum(cosine, 0) ** _SHININESS)


def _lit_wall(renderer: Renderer, shading: str, method: str = "raster") -> Array:
    points = _wall_points()
    if shading == "flat":
        expected = _local_model(_CORNERS.mean(axis=0))
    elif shading == "gouraud":
        u, v = (points[..., :1] + 1) / 4, (points[..., 1:2] + 1) / 4
        expected = np.dstack([1 - u - v, u, v]) @ _local_model(_CORNERS)
    else:
        expected = _local_model(points, is_blinn=shading == "blinn-phong")
    scene = _wall({"color": _DIFFUSE, "specular": _SPECULAR, "shininess": _SHININESS})
    return np.asarray(_linear(renderer, scene, shading=shading, method=method) - expected)


def _metal(renderer: Renderer) -> Array:
    """glTF 2.0, appendix B."""
    points, roughness = _wall_points(), 0.7
    l, v = normalized(_LAMP - points), normalized(_EYE - points)
    h, alpha_squared = normalized(l + v), roughness**4
    n_l, n_v, n_h = (_dot(_NORMAL, each) for each in (l, v, h))
    distribution = alpha_squared / (np.pi * (n_h**2 * (alpha_squared - 1) + 1) ** 2)
    seen, lit = (np.sqrt(alpha_squared + (1 - alpha_squared) * each**2) for each in (n_v, n_l))
    fresnel = _DIFFUSE + (1 - _DIFFUSE) * (1 - _dot(v, h)) ** 5
    expected = np.pi * n_l * distribution * fresnel / (2 * (n_l * seen + n_v * lit))
    scene = _wall({"color": _DIFFUSE, "metallic": 1, "roughness": roughness})
    return np.asarray(_linear(renderer, scene) - expected)


def _texture(renderer: Renderer) -> Array:
    texels = np.random.default_rng(0).integers(0, 256, (4, 4, 3), np.uint8)
    material = {"color": 0.5, "texture": {"image": texels, "filter": "nearest"}}
    expected = encode_srgb(0.5 * decode_srgb(texels / 255))
    color = renderer.render(_wall(material), shading="unlit").color[4::8, 4::8, :3]
    return np.asarray(color / 255 - expected)


def _fine_checker(renderer: Renderer) -> Array:
    """Black and white average to half the light, 188 in sRGB, only if mipmaps decode them first."""
    checker = 255 * (np.indices((8 * _SIDE, 8 * _SIDE)).sum(axis=0) % 2)
    texture = {"image": np.dstack([checker] * 3).astype(np.uint8)}
    return _linear(renderer, _wall({"color": 1, "texture": texture}), shading="unlit") - 0.5


def _mapped_glass(renderer: Renderer) -> Array:
    """A pane before a glowing wall. Its maps, the shadows and the sky each take texture units."""
    tint, glow, openness, clearness = np.array([0.9, 0.6, 0.3]), 0.1, 0.5, 0.6
    maps = {
        "texture": tint,
        "emission_texture": glow,
        "opacity_texture": 1,
        "normal_texture": (0.5, 0.5, 1),
        "metallic_roughness_texture": 0,
        "occlusion_texture": openness,
        "transmission_texture": clearness,
        "thickness_texture": 0,
        "specular_color_texture": 0,
        "clearcoat_texture": 0,
        "sheen_texture": 0,
    }
    # With no reflection at its surface, the pane is only matte and clear, in shares.
    pane: Keys = {"color": 1, "alpha_mode": "opaque", "specular_strength": 0}
    for name, texel in maps.items():
        pane[name] = {"image": np.full((2, 2, 3), texel, np.float32), "color_space": "linear"}
    sun, sky = 0.5, 0.4
    lights = [
        {"type": "directional", "direction": -_NORMAL, "color": sun},
        {"type": "environment", "color": sky},
    ]
    scene = _wall(pane, _sheet(_GLOWING, z=-0.5, scale=4), lights=lights)
    expected = glow + tint * (clearness * _DIFFUSE + (1 - clearness) * (sun + openness * sky))
    return np.asarray(_linear(renderer, scene, shadows=True) - expected)


def _wide_point(renderer: Renderer, x: float) -> Array:
    """The share of the picture that a disc covers. Its centre is x pixels right of the middle.

    Supersampling makes it 128 pixels of the target wide, and some drivers' points stop at 64.
    """
    radius = _SIDE / 2
    point = {"mesh": {"vertices": [[x / radius, 0, 0]]}, "material": {"color": 1}}
    scene = _wall({}, objects=[point], background=0)
    picture = _linear(renderer, scene, shading="unlit", point_size=2 * radius, antialias=16)
    # The picture's right edge cuts off a segment of the disc.
    angle = 2 * np.arccos(1 - x / radius)
    area = radius**2 * (np.pi - (angle - np.sin(angle)) / 2)
    return np.asarray(picture.mean(axis=(0, 1)) - area / _SIDE**2)


def _occlusion(renderer: Renderer, on_ground: bool) -> Array:
    """A sphere behind the camera hides some ambient light from the wall, or from the ground."""
    center, radius = np.array([0, 0, 3.0]), 1.8
    scene = _wall({"color": 1}, lights=[], ambient=1, background=1)
    if on_ground:
        scene |= {"objects": [], "ground": {"height": 0, "up": _NORMAL}}
    scene["objects"].append({"shape": "sphere", "position": center, "radius": radius})
    picture = _linear(renderer, scene, ambient_occlusion=not on_ground, samples=64)
    offsets = center - _wall_points()
    hidden = radius**2 * offsets[..., 2:] / _dot(offsets, offsets) ** 1.5
    return np.asarray((picture - (1 - hidden)).mean(axis=(0, 1)))


def _edge(renderer: Renderer) -> Array:
    """An edge through the middle of a column of pixels covers half of each."""
    scene = _wall({"color": 1}, background=0)
    scene["objects"][0]["position"] = [1 + 1 / _SIDE, 0, 0]
    row = _linear(renderer, scene, shading="unlit", antialias=4)[_SIDE // 2, :, 0]
    return np.asarray(row - np.clip(np.arange(_SIDE) - _SIDE // 2 + 0.5, 0, 1))


def _data(renderer: Renderer, method: str) -> Array:
    frame = renderer.render(_wall({}), outputs=["depth", "normal", "id"], method=method)
    return np.dstack([frame.depth - _EYE[2], frame.normal - _NORMAL, frame.id - 1])


def _layers(renderer: Renderer, method: str) -> Array:
    red = _sheet({"color": [1, 0, 0], "opacity": 0.5}, z=0.2)
    green = _sheet({"color": [0, 1, 0], "opacity": 0.5}, z=0.1)
    scene = _wall({"color": [0, 0, 1]}, red, green)
    picture = _linear(renderer, scene, shading="unlit", method=method)
    return np.asarray(picture - [0.5, 0.25, 0.25])


def _even_sky(renderer: Renderer, method: str) -> Array:
    scene = _wall({"color": _DIFFUSE}, lights=[{"type": "environment", "color": 0.8}])
    return np.asarray(_linear(renderer, scene, method=method) - 0.8 * _DIFFUSE)


def _mirror(renderer: Renderer) -> Array:
    scene = _wall({"color": 0, "mirror": 0.75}, _sheet(_GLOWING, z=2, scale=10))
    return np.asarray(_linear(renderer, scene, method="raytrace") - 0.75 * _DIFFUSE)


def _shadow(renderer: Renderer, method: str) -> Array:
    """A black plate behind the camera keeps the sun off the middle of the wall."""
    scene = _wall({"color": _DIFFUSE}, lights=[{"type": "directional", "direction": -_NORMAL}])
    plate = {"shape": "box", "size": [1, 1, 0.01], "position": [0, 0, 2], "material": {"color": 0}}
    scene["objects"].append(plate)
    from_edge = np.abs(_wall_points()).max(axis=2, keepdims=True) - 0.5
    errors = _linear(renderer, scene, method=method, shadows=True, samples=1)
    return np.asarray((errors - _DIFFUSE * (from_edge > 0)) * (np.abs(from_edge) > 0.06))


def _furnace(renderer: Renderer, method: str) -> Array:
    """What absorbs no light cannot be seen in the glowing room, and leaves it as bright."""
    clear = {"color": 1, "transmission": 1, "thickness": 0, "roughness": 0, "specular_strength": 0}
    contents = [_sheet(clear, scale=2)]
    if method == "pathtrace":
        wax = {"subsurface": {"color": 1, "radius": 0.5}}
        contents.append({"shape": "sphere", "position": [0, 0, -1], "radius": 0.8, "material": wax})
    return _glowing_room(renderer, method, contents)


def _glowing_room(renderer: Renderer, method: str, contents: Sequence[Keys] = ()) -> Array:
    """Walls that emit E and reflect a share rho have the radiance E / (1 - rho)."""
    emission, reflectance = np.array([0.4, 0.3, 0.2]), np.array([0.5, 0.3, 0.6])
    corners = [[x, y, z] for x in (-2, 2) for y in (-2, 2) for z in (-2, 2)]
    inward = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
    room = {
        "mesh": {"vertices": corners, "faces": inward},
        "material": {"color": reflectance, "emission": emission},
    }
    scene = _wall({}, lights=[], objects=[room, *contents])
    samples = 1 if method == "photon" else 8  # Each of its samples sends 65,536 photons.
    picture = _linear(renderer, scene, method=method, samples=samples, patches=200)
    return np.asarray(picture.mean(axis=(0, 1)) - emission / (1 - reflectance))
