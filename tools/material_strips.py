"""A strip of pictures for each of a material's keys, for docs/materials.md."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

import renderer
from renderer.arrays import Array
from renderer.resources import ASSETS, DEFAULT_ENVIRONMENT
from renderer.sheets.layout import labelled

_PAINT = {"color": "#a01820", "metallic": 0, "roughness": 0.6}
_DARK = {"color": "#101418", "metallic": 0, "roughness": 0.15}
_STEEL = {"color": 0.7, "metallic": 1, "roughness": 0.2}
_GLASS = {"color": 1, "roughness": 0, "transmission": 1, "thickness": 1}
_CLOTH = {"color": "#0c1440", "roughness": 0.9, "specular_strength": 0, "sheen": "#90b0ff"}
_FILM = _DARK | {"iridescence": 1, "iridescence_ior": 1.8, "iridescence_thickness": 350}
_STEPS = (0, 0.33, 0.67, 1)
STRIPS: dict[str, tuple[dict[str, Any], Sequence[Any]]] = {
    "metallic": ({"color": "#e0a040", "roughness": 0.25}, _STEPS),
    "roughness": (_STEEL, _STEPS),
    "ior": (_GLASS, (1.05, 1.33, 1.5, 2.4)),
    "specular_strength": (_DARK, _STEPS),
    "specular_color": (_DARK | {"ior": 2.5}, ("white", "gold", "red", "cyan")),
    "anisotropy": (_STEEL, _STEPS),
    "anisotropy_rotation": (_STEEL | {"anisotropy": 0.7}, (0, 30, 60, 90)),
    "clearcoat": (_PAINT, _STEPS),
    "clearcoat_roughness": (_PAINT | {"clearcoat": 1}, (0, 0.15, 0.3, 0.5)),
    "sheen": (_CLOTH, ("black", "blue", "magenta", "white")),
    "sheen_roughness": (_CLOTH, (0.15, 0.35, 0.6, 1)),
    "iridescence": (_FILM, _STEPS),
    "iridescence_ior": (_FILM, (1.2, 1.6, 2, 2.4)),
    "iridescence_thickness": (_FILM, (150, 250, 350, 450)),
    "transmission": (_GLASS | {"color": "#b0e0d0"}, _STEPS),
    "thickness": (_GLASS, (0, 0.5, 1, 2)),
    "attenuation_color": (_GLASS, ("white", "gold", "tomato", "teal")),
    "attenuation_distance": (_GLASS | {"attenuation_color": "teal"}, (8, 3, 1, 0.4)),
}


def _picture(material: dict[str, Any]) -> Array:
    behind = {"shape": "plane", "size": 6, "position": [0, 0, -1.5], "rotation": [90, 0, 0]}
    behind["material"] = {
        "texture": {"image": ASSETS / "tiles.png", "scale": 3},
        "shading": "unlit",
    }
    scene = {
        "camera": {"position": [0, 1.2, 5.5], "target": [0, 0, 0], "fov": 25},
        "objects": [{"shape": "sphere", "material": material}],
        "lights": [{"type": "environment", "image": DEFAULT_ENVIRONMENT, "intensity": 1.4}],
        "ambient": 0,
    }
    if "transmission" in material:
        scene["objects"] = [{"shape": "sphere", "material": material}, behind]
    return renderer.render(scene, size=170, tonemap="neutral").color


def draw_strips(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    stripes = np.kron([[0, 1.0] * 6], np.ones((1, 8)))
    panes = {
        key: [(str(value), _picture(base | {key: value})) for value in values]
        for key, (base, values) in STRIPS.items()
    }
    panes["maps"] = [
        (f"{key}_texture", _picture(STRIPS[key][0] | {f"{key}_texture": stripes}))
        for key in ("clearcoat", "sheen", "iridescence", "transmission")
    ]
    for key, strip in panes.items():
        Image.fromarray(labelled(strip, len(strip))[..., :3]).save(
            folder / f"{key}.jpg", quality=88
        )
