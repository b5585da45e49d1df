"""The MERL database's tables of measured reflectance (Matusik et al. 2003)."""

from pathlib import Path

import numpy as np

from renderer.arrays import frozen
from renderer.errors import SceneError
from renderer.formats.paths import shown_path
from renderer.scene.textures import MeasuredTable

_SHAPE = (90, 90, 180)
_SCALES = np.array([1, 1.15, 1.66]) / 1500
_BYTES = 12 + 3 * 8 * 90 * 90 * 180


def read_merl(data: bytes, path: Path) -> MeasuredTable:
    if len(data) != _BYTES or tuple(np.frombuffer(data, "<i4", 3)) != _SHAPE:
        facts = f"{len(data):,} bytes, where one of 90 x 90 x 180 cells has {_BYTES:,}"
        raise SceneError(f"{shown_path(path)} is not a MERL table, or is cut short: it has {facts}")
    values = np.moveaxis(np.frombuffer(data, "<f8", offset=12).reshape(3, *_SHAPE), 0, -1) * _SCALES
    # A negative cell has no value. It takes the last one before it in theta_d, which spares the
    # interpolation a dark rim at grazing angles.
    known = ((values >= 0) & (values < 1e30)).all(axis=-1, keepdims=True)
    last = np.maximum.accumulate(np.where(known, np.arange(90)[:, None, None], 0), axis=1)
    values = np.take_along_axis(np.where(known, values, 0), last, axis=1).astype(np.float32)

    # Seen head-on, theta_h and theta_d are both half the light's angle.
    theta = (np.arange(900) + 0.5) / 900 * np.pi / 2
    head_on = values[(90 * np.sqrt(theta / np.pi)).astype(int), (90 * theta / np.pi).astype(int), 0]
    albedo = np.pi * np.average(head_on, axis=0, weights=np.sin(2 * theta))
    return MeasuredTable(
        frozen(np.ascontiguousarray(values)), tuple(albedo.clip(0, 1).tolist()), path
    )
