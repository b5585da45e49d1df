"""The surfaces of which the checks' scenes are made, and the camera that sees them.

They are given where they appear: around the world's origin, with the eye on the z axis. Each also
says what `model_view` a program gets for it, and its mesh is worked out backwards from that.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array, Vec3, normalized
from renderer.geometry.transforms import scaling, transform_points, translation
from renderer.scene.scene import Scene

WIDTH, HEIGHT = 120, 80
_EYE = np.array([0.0, 0.0, 4.0])
_FOV = 30
_FACET = 0.2 * np.array([[-1.0, -0.6], [1.0, -0.6], [0.0, 1.2]])
"""A triangle about a pixel's centre, in pixels."""

Keys = Mapping[str, Any]


class Surface(NamedTuple):
    """Triangles, in the world."""

    points: Array
    normals: Array
    uvs: Array
    faces: Array


class Prop(NamedTuple):
    """A surface in a scene."""

    surface: Surface
    material: Keys
    model_view: Array = np.eye(4)
    image: Array = np.full((1, 1, 3), 255, np.uint8)
    """A program gets this where there is no texture, so no variant without one is compiled."""


def _rays_through(pixels: Array) -> Array:
    """Unit vectors. The pixels are counted from the picture's middle, with y up."""
    focal_length = HEIGHT / 2 / np.tan(np.radians(_FOV / 2))
    return normalized(np.insert(pixels, 2, -focal_length, axis=-1))


_PIXELS = np.mgrid[:WIDTH, :HEIGHT].reshape(2, -1).T + 0.5 - (WIDTH / 2, HEIGHT / 2)
_RAYS = _rays_through(_PIXELS)


def _facets(distances: Array, normals: Array, is_kept: Array) -> Surface:
    """A tiny flat triangle at the centre of each pixel that is kept, and nothing in between.

    It looks the same whether vertices or fragments are lit, and no normal is shortened by
    interpolation. The arguments have a row for each pixel's ray.
    """
    hits, n = (_RAYS * distances[:, None])[is_kept, None], normals[is_kept, None]
    corner_rays = _rays_through(_PIXELS[is_kept, None] + _FACET)
    to_corners = (hits * n).sum(axis=2) / (corner_rays * n).sum(axis=2)
    points = (_EYE + corner_rays * to_corners[..., None]).reshape(-1, 3)
    faces = np.arange(len(points)).reshape(-1, 3)
    return Surface(points, n.repeat(3, axis=1).reshape(-1, 3), points[:, :2], faces)


def ball(
    center: Vec3, radius: float, where: Callable[[Array, Array], Array] | None = None
) -> Surface:
    """Of facets. `where(n, v)` chooses which are kept."""
    to_center = center - _EYE
    nearest = _RAYS @ to_center
    half_chords = np.sqrt(np.maximum(radius**2 - to_center @ to_center + nearest**2, 0))
    distances = nearest - half_chords
    normals = normalized(_RAYS * distances[:, None] - to_center)
    is_kept = half_chords > 0.15 * radius  # Not those that are seen edge-on.
    return _facets(distances, normals, is_kept & where(normals, -_RAYS) if where else is_kept)


def wall() -> Surface:
    """Of facets, through the origin and facing the eye."""
    is_kept = np.abs(_PIXELS / (WIDTH, HEIGHT)).max(axis=1) < 0.42
    return _facets(_EYE[2] / -_RAYS[:, 2], np.broadcast_to((0.0, 0.0, 1.0), _RAYS.shape), is_kept)


def tile(center: Vec3, right: Vec3, up: Vec3, squares: int = 1, bend: float = 0) -> Surface:
    """A flat grid. With `bend`, its normals lean outwards, by that slope at its sides."""
    steps = np.linspace(0, 1, squares + 1)
    uvs = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    axes = np.array([right, up], float)
    normals = normalized(np.cross(*axes)) + bend * (2 * uvs - 1) @ normalized(axes)
    corners = np.arange(len(uvs)).reshape(squares + 1, -1)[:-1, :-1].reshape(-1, 1, 1)
    faces = corners + np.array([[0, 1, squares + 2], [0, squares + 2, squares + 1]])
    return Surface(center + (2 * uvs - 1) @ axes, normalized(normals), uvs, faces.reshape(-1, 3))


def staged(props: Sequence[Prop], lights: Sequence[Keys], ambient: Vec3, scale: float = 1) -> Scene:
    """`scale` shrinks the props and the camera's distance, which leaves the picture as it is."""
    return Scene.from_dict(
        {
            "camera": {"position": scale * _EYE, "target": (0, 0, 0), "fov": _FOV},
            "background": "transparent",
            "ambient": ambient,
            "lights": list(lights),
            "objects": [_object(prop, scale) for prop in props],
            "render": {"size": (WIDTH, HEIGHT), "antialias": 1, "color_space": "raw"},
        }
    )


def _object(prop: Prop, scale: float) -> Keys:
    surface, model_view = prop.surface, prop.model_view
    view_from_world = scaling((scale, scale, scale)) @ translation(-_EYE)
    mesh = {
        "vertices": transform_points(np.linalg.inv(model_view) @ view_from_world, surface.points),
        "normals": normalized(surface.normals @ model_view[:3, :3]),
        "uvs": surface.uvs,
        "faces": surface.faces,
    }
    # The driver would compile again for mipmaps, or for a side that is no power of two.
    texture = {"image": prop.image, "min_filter": "linear"}
    material = {**prop.material, "texture": texture, "sides": "front"}
    return {"mesh": mesh, "material": material, "matrix": translation(scale * _EYE) @ model_view}
