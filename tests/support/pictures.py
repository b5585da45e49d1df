"""Small scenes with known answers, and ways to compare pictures."""

import tempfile

import numpy as np
from PIL import Image

QUAD = {
    "vertices": [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]],
    "faces": [[0, 1, 2, 3]],
    "uvs": [[0, 0], [1, 0], [1, 1], [0, 1]],
}
HEAD_ON = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": "orthographic", "height": 2}
HEADLIGHT = {"type": "directional", "direction": [0, 0, -1]}


def wall(material, *, mesh=QUAD, size=(16, 16), **keys):
    """A square that exactly fills the picture."""
    objects = [{"mesh": mesh, "material": material}]
    return {"camera": HEAD_ON, "objects": objects, "render": {"size": size}} | keys


def read_picture(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGBA"))


def encode(linear):
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def decode(encoded):
    encoded = np.asarray(encoded, float)
    return np.where(encoded <= 0.04045, encoded / 12.92, ((encoded + 0.055) / 1.055) ** 2.4)


def difference(a, b):
    """The largest difference in any colour channel of each pixel."""
    return np.abs(np.asarray(a, float)[..., :3] - np.asarray(b, float)[..., :3]).max(axis=-1)


def assert_alike(actual, expected, *, within=1, share=1.0, where=None):
    """On failure, write both pictures and their difference, amplified, side by side."""
    errors = difference(actual, expected)
    chosen = errors if where is None else errors[where]
    if chosen.size and (chosen <= within).mean() >= share:
        return
    expected = np.broadcast_to(np.asarray(expected)[..., :3], actual[..., :3].shape)
    sheet = np.hstack([actual[..., :3], expected, np.dstack([errors * 32] * 3)])
    with tempfile.NamedTemporaryFile(prefix="difference-", suffix=".png", delete=False) as file:
        Image.fromarray(sheet.clip(0, 255).astype(np.uint8)).save(file, "PNG")
    raise AssertionError(
        f"{(chosen > within).sum()} of {chosen.size} pixels differ by more than {within}, "
        f"at most by {chosen.max(initial=0):.2f}: see {file.name}"
    )


def covered_box(color):
    """Left, top, right and bottom of what is not transparent."""
    rows, columns = np.nonzero(color[..., 3])
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


def with_profile(gpu, monkeypatch, **changes):
    """For this test, the renderer's driver has other habits or limits."""
    monkeypatch.setattr(gpu._device, "profile", gpu._device.profile._replace(**changes))
