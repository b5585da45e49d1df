"""The lighting equations in float64, by casting rays in world space. It imports no product code."""

import numpy as np

from support.pictures import encode


def unit(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def dot(a, b):
    return np.sum(a * b, axis=-1, keepdims=True)


def look_at(camera):
    eye = np.array(camera["position"], float)
    backward = unit(eye - camera["target"])
    right = unit(np.cross(camera.get("up", [0, 1, 0]), backward))
    matrix = np.eye(4)
    matrix[:3, :3] = right, np.cross(backward, right), backward
    matrix[:3, 3] = -matrix[:3, :3] @ eye
    return matrix


def linear_part(shape):
    matrix = np.diag(np.array(shape.get("scale", [1, 1, 1]), float))
    for axis, angle in enumerate(np.radians(shape.get("rotation", [0, 0, 0]))):
        i, j, turn = (axis + 1) % 3, (axis + 2) % 3, np.eye(3)
        turn[[i, i, j, j], [i, j, i, j]] = (
            np.cos(angle),
            -np.sin(angle),
            np.sin(angle),
            np.cos(angle),
        )
        matrix = turn @ matrix
    return matrix


def illuminate(scene, k, tint, p, n, through):
    camera, settings = scene["camera"], scene["render"]
    axes, eye = look_at(camera)[:3, :3], np.array(camera["position"], float)
    infinite = settings.get("viewer") == "infinite" or "height" in camera
    v = axes[2] if infinite else unit(eye - p)
    on = {term: term in settings.get("terms", k) for term in k}
    ambient, diffuse = k["ambient"] * tint * on["ambient"], k["diffuse"] * tint * on["diffuse"]
    color = k["emission"] * on["emission"] + ambient * scene["ambient"] + 0 * p
    for light in scene["lights"]:
        position, axis = (
            light.get("position", np.zeros(3)),
            unit(light.get("direction", np.ones(3))),
        )
        if light.get("frame") == "camera":
            position, axis = eye + position @ axes, axis @ axes
        l, f = -axis, 1.0
        if light["type"] != "directional":
            l, d = unit(position - p), np.linalg.norm(position - p, axis=-1, keepdims=True)
            a, b, c = light["attenuation"]
            f = np.minimum(1 / (a + b * d + c * d * d), 1 if light["clamp_attenuation"] else np.inf)
        if light["type"] == "spot":
            inside = dot(-l, axis) >= np.cos(np.radians(light["cutoff"]))
            f = f * inside * np.maximum(dot(-l, axis), 0) ** light["exponent"]
        for name, (low, high) in light.get("flaps", {}).items():
            coordinate = p[..., "xyz".index(name), None]
            f = f * (low <= coordinate) * (coordinate <= high)
        cosine = {
            "phong": dot(2 * dot(n, l) * n - l, v),
            "blinn-phong": dot(n, unit(l + v)),
        }.get(settings["reflection"])
        s = 0 if cosine is None else (dot(n, l) > 0) * np.maximum(cosine, 0) ** k["shininess"]
        facing = np.abs(dot(n, l)) if through else np.maximum(dot(n, l), 0)
        color = color + f * light["intensity"] * (
            ambient * light["ambient"]
            + diffuse * light["diffuse"] * facing
            + k["specular"] * light["specular"] * s * on["specular"]
        )
    return color


def rays(scene, shift):
    camera, (width, height) = scene["camera"], scene["render"]["size"]
    rows, columns = np.mgrid[:height, :width].reshape(2, -1) + 0.5
    across = np.stack([columns + shift[0] - width / 2, height / 2 - rows - shift[1]], 1) / height
    axes, eye = look_at(camera)[:3, :3], np.array(camera["position"], float)
    if "height" in camera:
        return eye + camera["height"] * across @ axes[:2], np.tile(-axes[2], (len(rows), 1))
    slope = 2 * np.tan(np.radians(camera["fov"] / 2))
    return np.tile(eye, (len(rows), 1)), slope * across @ axes[:2] - axes[2]


def shade_triangle(scene, material, corners, normals, tints, weights, is_front):
    settings = scene["render"]
    through = material.get("sides") == "through"
    k = material if is_front else material.get("back", material)
    sign = 1 if is_front or through else -1
    if settings["shading"] == "phong":
        p, n = weights @ corners, sign * unit(weights @ normals)
        return illuminate(scene, k, weights @ tints, p, n, through)
    if settings["shading"] == "flat":
        a, b, c = corners
        corners, tints = corners.mean(axis=0), tints.mean(axis=0)
        normals = unit(np.cross(b - a, c - a))
        weights = np.ones((len(weights), 1))
    lit = illuminate(scene, k, tints, corners, sign * normals, through)
    return weights @ np.atleast_2d(lit).clip(0, 1)


def rays_near(points, origins, directions):
    """The numbers of the rays that pass through a sphere round these points."""
    center = points.mean(axis=0)
    misses = np.linalg.norm(np.cross(center - origins, unit(directions)), axis=1)
    return np.flatnonzero(misses <= 1.001 * np.linalg.norm(points - center, axis=1).max())


def trace(scene, shifts):
    """(shifts, H, W, 4) from 0 to 255, not rounded."""
    origins, directions = np.concatenate([rays(scene, shift) for shift in shifts], axis=1)
    nearest, color = np.full(len(origins), np.inf), np.zeros((len(origins), 3))
    view = look_at(scene["camera"])
    for shape in scene["objects"]:
        mesh, linear = shape["mesh"], linear_part(shape)
        points = mesh["vertices"] @ linear.T + shape.get("position", 0)
        normals = unit(mesh["normals"] @ np.linalg.inv(linear))
        tints = mesh.get("colors", np.ones_like(points))
        near = rays_near(points, origins, directions)
        starts, steps = origins[near].T.copy(), directions[near].T.copy()
        for face in mesh["faces"][:, :: 1 if np.linalg.det(linear) > 0 else -1]:
            a, b, c = corners = points[face]
            plane = np.cross(b - a, c - a)
            t = (a @ plane - plane @ starts) / (plane @ steps)
            u, v = np.linalg.pinv([b - a, c - a]).T @ (starts + t * steps - a[:, None])
            is_hit = (u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0) & (t < nearest[near])
            hit, t, u, v = (each[is_hit] for each in (near, t, u, v))
            is_front = len(hit) and directions[hit[0]] @ plane < 0
            if not len(hit) or not (is_front or shape["material"].get("sides") != "front"):
                continue
            weights = np.stack([1 - u - v, u, v], axis=1)
            if scene["render"].get("interpolation") == "screen" and "fov" in scene["camera"]:
                weights *= -(corners @ view[2, :3] + view[2, 3]) / t[:, None]
            nearest[hit] = t
            color[hit] = shade_triangle(
                scene, shape["material"], corners, normals[face], tints[face], weights, is_front
            )
    shown = color.clip(0, 1) if scene["render"].get("color_space") == "raw" else encode(color)
    width, height = scene["render"]["size"]
    return 255 * np.column_stack([shown, np.isfinite(nearest)]).reshape(-1, height, width, 4)


def render(scene):
    """The picture, and where it is steady.

    A rasteriser moves vertices to a grid of 1/256 pixel, so a pixel that a shift of that size
    would change, because an edge or a spot's rim runs through its centre, has no one answer.
    """
    steps = -1 / 256, 1 / 256
    picture, *shifted = trace(scene, [(0, 0), *((x, y) for x in steps for y in steps)])
    return picture, np.abs(np.array(shifted) - picture).max(axis=(0, 3)) < 0.5
