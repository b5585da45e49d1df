"""The rasteriser beside the Khronos glTF Sample Renderer, with three.js's error as the measure."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from support.pictures import read_picture

import renderer


def blocks(picture):
    height, width = picture.shape[:2]
    return picture[..., :3].reshape(height // 4, 4, width // 4, 4, 3).mean(axis=(1, 3))


def error_of(folder, name, color):
    inside = (blocks(read_picture(folder / f"{name}.mask.png")) == 255).all(axis=2)
    return np.abs(blocks(color) - blocks(read_picture(folder / f"{name}.png")))[inside].mean()


@pytest.mark.filterwarnings("ignore:.*animation:renderer.RendererWarning")
def test_we_are_as_near_as_three_js(record_property):
    if not (folder := os.environ.get("RENDERER_TEST_REFERENCES")):
        pytest.skip("RENDERER_TEST_REFERENCES names no folder")
    folder = Path(folder)
    theirs = {
        name: errors["three.js"]
        for name, errors in json.loads((folder / "errors.json").read_text()).items()
    }
    ours = {
        name: error_of(folder, name, renderer.render(folder / f"{name}.yaml").color)
        for name in theirs
    }
    record_property("errors", str(ours))
    assert len([name for name in theirs if ours[name] > theirs[name] + 1.5]) <= 1, ours
    assert np.mean(list(ours.values())) <= np.mean(list(theirs.values())) + 0.5
