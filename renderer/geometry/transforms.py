"""4x4 matrices as on paper: they act on column vectors, with translation in the last column.

pyrr's act on row vectors, so every one is transposed here and no other module imports it.
"""

import math
from functools import cache, lru_cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from pyrr import matrix44

from renderer.arrays import Array, Vec3, frozen, normalized, thin_product

Window = tuple[float, float, float, float]
"""Left, right, bottom and top of what a camera sees."""
_CORNERS = np.array(list(product((False, True), repeat=3)))


def translation(offset: ArrayLike) -> Array:
    """pyrr's inspects its own signature at every call, and each mesh needs one."""
    matrix = np.eye(4)
    matrix[:3, 3] = offset
    return matrix


def scaling(factors: ArrayLike) -> Array:
    return np.asarray(matrix44.create_from_scale(np.broadcast_to(factors, 3), dtype=float)).T


def axis_rotation(axis: ArrayLike, degrees: float) -> Array:
    """A right-handed turn. pyrr's per-axis and quaternion forms turn the other way."""
    unit_axis = normalized(np.asarray(axis, float))
    return np.asarray(matrix44.create_from_axis_rotation(unit_axis, math.radians(degrees))).T


def euler_rotations(degrees: Array) -> Array:
    """(N, 3, 3) turns about the fixed x, then y, then z. pyrr makes only one at a time."""
    radians = np.radians(degrees).T
    (sx, sy, sz), (cx, cy, cz) = np.sin(radians), np.cos(radians)
    rows = [
        [cy * cz, sx * sy * cz - cx * sz, cx * sy * cz + sx * sz],
        [cy * sz, sx * sy * sz + cx * cz, cx * sy * sz - sx * cz],
        [-sy, sx * cy, cx * cy],
    ]
    return np.array(rows).transpose(2, 0, 1)


def turns_from_y(directions: Array) -> Array:
    """(N, 3, 3): the shortest turns that take +y to each direction. A zero one gives no turn."""
    x, y, z = normalized(directions).T
    sine = np.hypot(x, z)
    # The level direction that +y tips towards. Straight down, it tips towards +x.
    u = np.divide(x, sine, out=np.ones_like(x), where=sine > 0)
    w = np.divide(z, sine, out=np.zeros_like(z), where=sine > 0)
    y = np.where((sine == 0) & (y == 0), 1, y)
    rows = [
        [1 + (y - 1) * u * u, x, (y - 1) * u * w],
        [-x, y, -z],
        [(y - 1) * u * w, z, 1 + (y - 1) * w * w],
    ]
    return np.array(rows).transpose(2, 0, 1)


def turns_from_axis(name: str, directions: Array) -> Array:
    """The same from any axis."""
    if name == "y":
        return turns_from_y(directions)
    upright = upright_from_axis(name)[:3, :3]
    return np.asarray(upright.T @ turns_from_y(directions @ upright.T) @ upright)


@cache
def axis_direction(name: str) -> Vec3:
    """The unit vector along an axis, such as "z" or "-x"."""
    sign = -1.0 if name[0] == "-" else 1.0
    x, y, z = (sign if axis == name[-1] else 0.0 for axis in "xyz")
    return x, y, z


@cache
def upright_from_axis(name: str) -> Array:
    """The turn that takes an axis to +y."""
    return frozen(upright_from_world(axis_direction(name)).round() + 0.0)


def compose(positions: Array, rotations: Array, scales: Array) -> Array:
    """(N, 4, 4) matrices that scale, then rotate, then move."""
    matrices = np.zeros((len(positions), 4, 4))
    matrices[:, :3, :3] = rotations * scales[:, None, :]
    matrices[:, :3, 3] = positions
    matrices[:, 3, 3] = 1
    return matrices


def levels_below_roots(parents: Array) -> list[Array]:
    """The children of a tree's roots, then their children, and so on. A root's parent is -1."""
    levels, has_parent = [], parents >= 0
    is_in_level = ~has_parent
    while (is_in_level := is_in_level[parents] & has_parent).any():
        levels.append(np.flatnonzero(is_in_level))
    return levels


def root_from_nodes(matrices: Array, parents: Array, levels: list[Array]) -> Array:
    """Each node's matrix times those of its ancestors. The given array is overwritten."""
    for level in levels:
        matrices[level] = matrices.take(parents[level], axis=0) @ matrices.take(level, axis=0)
    return matrices


def normal_matrices(matrices: Array) -> tuple[Array, Array]:
    """The inverse transposes of the upper 3x3s, up to a positive factor, and which ones mirror.

    They come from cofactors, which exist even where a scale of 0 leaves no inverse.
    """
    cofactors, signs = cofactors_of(_scaled_to_1(linear_entries(matrices)))
    largest = np.maximum(np.abs(cofactors).max(axis=(0, 1)), 1e-300)
    return (cofactors / (signs * largest)).transpose(2, 0, 1), signs < 0


def cofactors_of(linear: Array) -> tuple[Array, Array]:
    """Of (3, 3, N) matrices, and the signs of their determinants."""
    cofactors = np.empty(linear.shape)
    for row, column in product(range(3), repeat=2):
        a, b, c, d = (row + 1) % 3, (row + 2) % 3, (column + 1) % 3, (column + 2) % 3
        cofactors[row, column] = linear[a, c] * linear[b, d] - linear[a, d] * linear[b, c]
    return cofactors, np.where((linear[0] * cofactors[0]).sum(axis=0) < 0, -1.0, 1.0)


def are_mirroring(matrices: Array) -> Array:
    (a, b, c), (d, e, f), (g, h, i) = _scaled_to_1(linear_entries(matrices))
    return np.asarray(a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g) < 0)


def _scaled_to_1(linear: Array) -> Array:
    """So that products of three entries stay in range."""
    return np.asarray(linear / np.maximum(np.abs(linear).max(axis=(0, 1)), 1e-300))


def linear_entries(matrices: Array) -> Array:
    """(3, 3, N): the upper 3x3s, laid out so that NumPy's inner loops are long."""
    return np.ascontiguousarray(matrices[:, :3, :3].transpose(1, 2, 0))


def transform_points(matrix: Array, points: Array) -> Array:
    moved = thin_product(points.reshape(-1, 3), matrix[:3, :3].T) + matrix[:3, 3]
    return np.asarray(moved.reshape(points.shape))


def box_corners(low: Array, high: Array) -> Array:
    """(..., 8, 3)."""
    return np.where(_CORNERS, high[..., None, :], low[..., None, :])


def look_along(eye: Vec3, forward: Vec3, up: Vec3) -> Array:
    """view_from_world for a camera that looks down its own -z.

    pyrr's gives NaN when the view is parallel to up, and costs a tenth of a small frame.
    """
    length = math.hypot(*forward)
    backward = -forward[0] / length, -forward[1] / length, -forward[2] / length
    x, y, z = _cross(up, backward)
    if (length := math.hypot(x, y, z)) < 1e-9 * math.hypot(*up):
        # Take the roll that tilting over from +z leads to.
        _, y, z = backward
        return look_along(eye, forward, (0, 0, -y) if abs(y) > abs(z) else (0, 1, 0))
    right = x / length, y / length, z / length
    axes = right, _cross(backward, right), backward
    rows = [(x, y, z, -x * eye[0] - y * eye[1] - z * eye[2]) for x, y, z in axes]
    return np.array([*rows, (0, 0, 0, 1)], np.float64)


def look_level(eye: Vec3, forward: Vec3, up: str) -> Array:
    """`look_along` with an axis as up. Along that axis too, the roll is as in a y-up world."""
    if up == "y":
        return look_along(eye, forward, (0, 1, 0))
    turn = upright_from_axis(up)
    upright_eye, upright_forward = (tuple(turn[:3, :3] @ each) for each in (eye, forward))
    return np.asarray(look_along(upright_eye, upright_forward, (0, 1, 0)) @ turn)


def _cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def perspective(window: Window, near: float, far: float) -> Array:
    """clip_from_view, for a window at distance 1."""
    left, right, bottom, top = window
    at_near = left * near, right * near, bottom * near, top * near
    return np.asarray(matrix44.create_perspective_projection_from_bounds(*at_near, near, far)).T


def orthographic(window: Window, near: float, far: float) -> Array:
    """clip_from_view."""
    return np.asarray(matrix44.create_orthogonal_projection(*window, near, far)).T


def direction_from_angles(azimuth: float, elevation: float) -> Vec3:
    """The unit vector at these angles: azimuth 0 is +z, azimuth 90 is +x, elevation 90 is +y."""
    around, above = math.radians(azimuth), math.radians(elevation)
    return math.sin(around) * math.cos(above), math.sin(above), math.cos(around) * math.cos(above)


def upright_from_world(up: Vec3) -> Array:
    """The shortest turn that takes `up` to +y. From z-up, it takes -y to the front."""
    x, y, z = up
    if x == 0 and z == 0:
        return np.eye(4) if y > 0 else axis_rotation((0, 0, 1), 180)
    return axis_rotation((-z, 0, x), math.degrees(math.atan2(math.hypot(x, z), y)))


@lru_cache(64)
def crop(size: tuple[int, int], tile: tuple[int, int, int, int]) -> Array:
    """From the whole picture's clip space to that of a tile: left, top, width and height.

    It also turns the picture upside down, so that OpenGL reads it back top row first.
    """
    (width, height), (left, top, across, down) = size, tile
    rows = [
        [width / across, 0, 0, (width - 2 * left) / across - 1],
        [0, -height / down, 0, (height - 2 * top) / down - 1],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    return frozen(np.array(rows))


def quaternion_rotations(xyzw: Array) -> Array:
    """(N, 3, 3) right-handed turns. pyrr's turn the other way, and come one at a time."""
    x, y, z, w = normalized(xyzw).T
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
    ]
    return np.array(rows).transpose(2, 0, 1)
