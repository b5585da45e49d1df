"""A z-up world, and where a drag to the side must take its camera."""

import numpy as np

SCENE = {
    "up": "z",
    "camera": {"position": [0, -8, 3], "target": [0, 0, 0]},
    "objects": [
        {"shape": "cone", "material": "gold", "segments": 12},
        {"shape": "box", "position": [2, 0, 0], "material": {"color": "teal"}},
    ],
    "lights": [{"type": "environment", "image": np.random.default_rng(0).random((8, 16, 3))}],
    "background": "environment",
}
QUARTER_TURN = 90 / 200
"""A drag of so many picture heights to the right."""
TURNED = {"position": [-8, 0, 3], "target": [0, 0, 0], "up": [0, 0, 1]}
