"""The built-in shapes' keys, and which mesh at what scale each set of them stands for."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, NamedTuple

from renderer import limits
from renderer.arrays import Vec3
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.scene.records.mistakes import mistake

_Solid = Literal["sphere", "box", "cube", "icosphere", "cylinder", "cone", "torus", "arrow"]
ShapeName = Literal[_Solid, "plane", "polygon", "lathe"]
SHAPE_KEYS: dict[str, dict[str, Any]] = {
    "sphere": {"radius": 1.0, "segments": (64, 32)},
    "box": {"size": (1.0,)},
    "cube": {"size": (1.0,)},
    "plane": {"size": (1.0,), "segments": (1, 1)},
    "icosphere": {"radius": 1.0, "subdivisions": 3},
    "cylinder": {"radius": 1.0, "height": 2.0, "segments": (64,)},
    "cone": {"radius": 1.0, "height": 2.0, "segments": (64,)},
    "torus": {"radius": 1.0, "tube": 0.25, "segments": (64, 32)},
    "polygon": {"points": None},
    "lathe": {"profile": None, "segments": (64,)},
    "arrow": {"radius": 0.035, "segments": (12,)},
}
"""The keys of each shape, with their defaults; None where there is none."""

UNSCALED: Vec3 = (1.0, 1.0, 1.0)


class ShapeRecipe(NamedTuple):
    """How to build a shape's mesh. Shapes that differ only in scale share one."""

    build: Callable[..., PolyMesh]
    arguments: tuple[Any, ...]
    scale: Vec3 = UNSCALED


def recipe_for(shape: str, given: Mapping[str, Any]) -> ShapeRecipe:
    """Raises Mistakes where the keys do not suit the shape."""
    keys = {name: given.get(name, default) for name, default in SHAPE_KEYS[shape].items()}
    radius = keys.get("radius", 1.0)
    even = (radius, radius, radius)
    segments = partial(_segments, shape, keys.get("segments", ()))
    match shape:
        case "sphere":
            return ShapeRecipe(shapes.sphere, segments(3, 2), even)
        case "torus":
            return ShapeRecipe(shapes.torus, (keys["tube"] / radius, *segments(3, 3)), even)
        case "icosphere":
            _limit("subdivisions", 20 * 4 ** min(keys["subdivisions"], 30))
            return ShapeRecipe(shapes.icosphere, (keys["subdivisions"],), even)
        case "cylinder" | "cone":
            build, each = (shapes.cone, 2) if shape == "cone" else (shapes.cylinder, 4)
            return ShapeRecipe(build, segments(3, each=each), (radius, keys["height"] / 2, radius))
        case "plane":
            x, z = _size(shape, keys["size"], 2, "[x, z]")
            return ShapeRecipe(shapes.plane, segments(1, 1), (x, max(x, z), z))
        case "polygon":
            return ShapeRecipe(shapes.polygon, (keys["points"],))
        case "lathe":
            profile = keys["profile"]
            return ShapeRecipe(shapes.lathe, (profile, *segments(3, each=2 * len(profile))))
        case "arrow":
            return ShapeRecipe(shapes.arrow, (*segments(3, each=6), radius))
    x, y, z = _size(shape, keys["size"], 3, "[x, y, z]")
    return ShapeRecipe(shapes.box, (), (x, y, z))


def _size(shape: str, size: tuple[float, ...], count: int, form: str) -> tuple[float, ...]:
    if len(size) not in (1, count):
        raise mistake("size", f"must be one number or {form} for a {shape}, not {list(size)}")
    return size * (count // len(size))


def _segments(shape: str, counts: tuple[int, ...], *least: int, each: int = 2) -> tuple[int, ...]:
    """As many counts as `least` has. A segment makes `each` triangles."""
    if len(counts) < len(least):
        counts += (counts[0] if shape == "plane" else max(counts[0] // 2, least[1]),)
    if len(counts) > len(least):
        raise mistake("segments", f"must be one number for a {shape}, not {list(counts)}")
    if any(count < fewest for count, fewest in zip(counts, least, strict=True)):
        rule = f"must be at least {list(least)} for a {shape}"
        raise mistake("segments", f"{rule}, not {list(counts)}")
    _limit("segments", each * math.prod(counts))
    return counts


def _limit(key: str, triangles: int) -> None:
    if excess := limits.triangle_excess(triangles):
        raise mistake(key, f"gives {triangles:,} triangles, {excess}")
