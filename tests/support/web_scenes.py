"""Small scenes that between them use all that an exported page draws."""

import numpy as np

from renderer import Mesh
from renderer.resources import ASSETS

from .pictures import QUAD

FLOOR = {"shape": "plane", "size": [7, 7], "position": [0, -1, 0]}
BALL = {"shape": "sphere", "segments": [16, 8]}
RING = {"shape": "torus", "segments": [20, 10]}
VERTEX = """in vec3 position; uniform mat4 model_view, projection;
void main() { gl_Position = projection * model_view * vec4(position, 1.0); }"""
FRAGMENT = """uniform float time, level = 0.25; uniform bool is_red = false; out vec4 color;
void main() { color = vec4(is_red, level, fract(time), 1.0); }"""


def wave():
    x, z = np.meshgrid(*[np.linspace(-2, 2, 12)] * 2)
    y = 0.5 * np.sin(2 * x) * np.cos(z)
    corners = np.arange(144).reshape(12, 12)[:-1, :-1].reshape(-1, 1)
    faces = corners + np.array([0, 12, 13, 1])
    return Mesh(np.dstack([x, y, z]).reshape(-1, 3), faces, scalars=y.ravel())


def noise(seed):
    return np.random.default_rng(seed).integers(60, 256, (8, 8, 3), np.uint8)


def _in_a_row(materials):
    return [
        {**BALL, "position": [2.1 * place, 0, 0], "material": material}
        for place, material in enumerate(materials)
    ]


_SPIRAL = np.array([[np.cos(t), t / 6, np.sin(t)] for t in np.linspace(-6, 6, 24)])
_LAYERED = {"roughness": 0.4, "color": "navy", "clearcoat": 1, "sheen": "pink", "iridescence": 0.5}

SCENES = {
    "lights": {
        "camera": {"position": [1, 3, 6], "target": [0, 0, 0]},
        "objects": [{**RING, "material": "copper"}, {**FLOOR, "material": "copper"}],
        "lights": [
            {"type": "point", "position": [2, 2, 1], "attenuation": [0, 0.2, 0.2], "color": "gold"},
            {"type": "spot", "frame": "camera", "position": [1, 0, 0], "direction": [-0.2, 0, -1]},
            {"type": "directional", "direction": [1, -1, 0], "flaps": {"x": [-9, -0.4]}},
            {"type": "area", "position": [0, 3, -2], "color": "blue", "intensity": 6},
        ],
        "render": {"exposure": -0.5, "tonemap": "reinhard"},
    },
    "shadows of a light on the camera": {
        "objects": [RING, FLOOR],
        "lights": [{"type": "directional", "frame": "camera", "direction": [0.7, -0.5, -0.6]}],
        "render": {"shadows": True},
    },
    "textures": {
        "camera": {"projection": "orthographic", "azimuth": 20, "elevation": 15},
        "objects": [
            {
                "mesh": QUAD,
                "material": {"texture": ASSETS / "tiles.png", "normal_texture": noise(0)},
            }
        ],
    },
    "scalars and edges": {
        "objects": [{"mesh": wave(), "edges": {"width": 2}, "material": {"colormap": "magma"}}],
        "background": "white",
    },
    "environment": {
        "objects": _in_a_row([{"metallic": 1, "roughness": 0.2}, {"roughness": 0.6}]),
        "lights": [{"type": "environment", "image": ASSETS / "studio.hdr", "rotation": 40}],
        "background": "environment",
    },
    "instances": {
        "objects": [
            {
                "shape": "arrow",
                "instances": {"positions": _SPIRAL, "directions": _SPIRAL, "colors": abs(_SPIRAL)},
            }
        ],
        "background": "transparent",
    },
    "translucency": {
        "objects": [
            {**RING, "material": {"color": [1, 0.2, 0.1, 0.5]}},
            {**BALL, "material": {"color": [0.1, 0.5, 1, 0.4]}},
        ],
        "background": "#d0d0c0",
    },
    "far away, with z up": {
        "camera": {"up": [0, 0, 1]},
        "objects": [{**RING, "position": [4e7, 0, 3e6], "scale": [-300, 300, 200]}],
        "render": {"color_space": "raw", "antialias": 16},
    },
}
"""Each is drawn in every mode."""

MORE_SCENES = {
    "glTF's layers": {"objects": _in_a_row([_LAYERED])},
    "glass": {
        "objects": [
            {**BALL, "material": {"transmission": 0.9}},
            {**FLOOR, "material": {"texture": noise(1)}},
        ]
    },
    "glass behind glass, and its shadows": {
        "camera": {"position": [0, 2, 6], "target": [0, 0, 0]},
        "objects": [
            {**BALL, "material": {"transmission": 1, "thickness": 0, "color": "red"}},
            {"shape": "box", "size": [3, 1.5, 0.1], "position": [0, 0, 2], "material": "glass"},
            {**RING, "position": [2, 0, -1], "material": {"opacity": 0.4}},
            {"mesh": Mesh([[-3, -1, 1], [3, -1, 2.5]], [[0, 1]]), "material": {"color": 0}},
            FLOOR,
        ],
        "lights": [{"type": "directional", "direction": [-1, -1, -0.2]}],
        "render": {"shadows": True, "line_width": 4},
    },
    "a lamp's shadows": {
        "camera": {"position": [0, 3, 5], "target": [0, 0, 0]},
        "objects": [RING, {**FLOOR, "size": [60, 60]}],
        "lights": [{"type": "spot", "position": [2, 4, 0], "target": [0, 0, 0], "cutoff": 40}],
        "render": {"shadows": True},
    },
    "points and lines": {
        "objects": [
            {"mesh": Mesh(_SPIRAL), "point_radius": 0.1},
            {"mesh": Mesh(_SPIRAL * 1.3), "material": {"shading": "unlit"}},
            {"mesh": Mesh(_SPIRAL * 0.7, np.arange(24).reshape(-1, 2))},
        ],
        "render": {"point_size": 6},
    },
    "a dense mesh": {"objects": [{"shape": "torus", "segments": [120, 60]}]},
    "intrinsics and a photograph": {
        "camera": {"intrinsics": [[150, 0, 60], [0, 170, 70], [0, 0, 1]], "azimuth": 50},
        "objects": [RING],
        "background": {"image": np.linspace(0, 255, 90 * 90 * 3).astype("u1").reshape(90, 90, 3)},
    },
    "a photograph's own intrinsics": {
        "camera": {
            "intrinsics": [[90, 0, 43], [0, 90, 46], [0, 0, 1]],
            "position": [2, 3, 4],
            "size": [90, 80],
        },
        "objects": [RING],
        "background": {"image": np.linspace(0, 255, 90 * 90 * 3).astype("u1").reshape(90, 90, 3)},
    },
    "screen interpolation": {
        "objects": [{**FLOOR, "material": {"texture": noise(2)}}],
        "render": {"interpolation": "screen", "antialias": 1},
    },
    "a user's shader": {"objects": [BALL], "render": {"shader": ASSETS / "toon.glsl"}},
    "a moment of an animation": {
        "objects": [BALL],
        "animate": {"objects.0.position": {0: [0, 0, 0], 2: [3, 0, 0]}},
        "render": {"time": 0.5},
    },
}
"""Each is drawn in its own mode."""
