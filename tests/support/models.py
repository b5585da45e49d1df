"""Looking at what a model file was read as."""

import io
import warnings

import numpy as np
from PIL import Image

import renderer
from renderer.prepared.summary import summarize


def read(path, **keys):
    """The scene, and the warnings that reading it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        scene = renderer.load(path, **keys)
    assert {warning.category for warning in caught} <= {renderer.RendererWarning}
    return scene, [str(warning.message) for warning in caught]


def model_of(path):
    return renderer.load(path).objects[0].mesh


def mesh_of(path):
    return model_of(path).parts[0].mesh


def summary_of(path, **keys):
    return summarize(renderer.load(path, **keys))


def at_corners(attribute):
    return attribute.at(slice(None))


def front_view(path, size=(8, 8), **keys):
    """The unlit colours of the square from -1 to 1 in x and y."""
    camera = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": "orthographic", "height": 2}
    keys = {"shading": "unlit", "antialias": 1} | keys
    return renderer.render(path, camera=camera, size=size, **keys).color[..., :3]


def image_bytes(pixels, kind="PNG", mode=None):
    image, file = Image.fromarray(np.asarray(pixels, np.uint8)), io.BytesIO()
    (image.convert(mode) if mode else image).save(file, kind, lossless=True)
    return file.getvalue()
