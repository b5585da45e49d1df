"""Promises to users: what a release offered, wrote and drew still holds.

The files under release/COMMIT are that release's own, and are never edited to suit the code. Only
a corrected wrong result replaces its picture, in a commit that says why.
"""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from release.ledgers import attach_ledger
from release.surface import surface
from ruamel.yaml import YAML
from support.environment import ROOT
from support.pictures import assert_alike, read_picture

import renderer
from renderer.cli.main import main
from renderer.prepared.lights import world_rig

PINS = ROOT / "tests/release"
RELEASES = sorted(path.parent for path in PINS.glob("*/surface.txt"))
PICTURES = [
    pytest.param(release, name, how, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, how in json.loads((release / "pictures.json").read_text()).items()
]
MIGRATION_KEYS = {"color_space", "preset", "unit", "up"}
for_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
# A scene may hold what one of the methods that draw it leaves out.
pytestmark = pytest.mark.filterwarnings("ignore:.* (leaves out|draws subsurface|has its own)")


@for_each_release
def test_no_name_parameter_flag_or_key_has_gone(release):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert len(promised) > 500
    assert sorted(promised - surface()) == ["key Scene.version = 1"]


@pytest.mark.parametrize(("release", "name", "how"), PICTURES)
def test_a_scene_keeps_its_look(release, name, how, monkeypatch):
    monkeypatch.chdir(PINS)
    frame = renderer.render(release / f"scenes/{how['scene']}.yaml", **how["settings"])
    # Another rasteriser may give a pixel on an edge to the other side.
    is_same_driver = "llvmpipe" in renderer.headless.kept_renderer("auto", None).device_name
    pinned = read_picture(release / f"pictures/{name}.png")
    assert_alike(frame.color, pinned, within=1, share=1 if is_same_driver else 0.95)


def leaves(keys, path=()):
    keys = keys.tolist() if isinstance(keys, np.ndarray) else keys
    if isinstance(keys, dict | list):
        for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
            yield from leaves(value, (*path, str(key)))
    else:
        yield path, Path(keys).name if isinstance(keys, str) else keys


@for_each_release
def test_saved_scenes_open_whole(release):
    paths = list(release.glob("scenes/*.yaml"))
    assert paths
    for path in paths:
        written = dict(leaves(YAML(typ="safe").load(path)))
        read = dict(leaves(renderer.load(path).to_dict()))
        assert read.pop(("version",)) == written.pop(("version",)) + 1
        # The migration adds keys, and for one of them turns a bare array into an image's keys.
        read = {tuple(s for s in way if s != "image"): value for way, value in read.items()}
        written = {tuple(s for s in way if s != "image"): value for way, value in written.items()}
        assert written.items() <= read.items(), path.name
        assert {way[-1] for way in read.keys() - written.keys()} <= MIGRATION_KEYS


@for_each_release
def test_a_batch_folder_resumes(release, tmp_path, monkeypatch, capsys):
    """What an earlier release drew is drawn again, once, under the names that it has."""
    shutil.copytree(release / "batch", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    run = json.loads(Path("run.json").read_text())
    os.utime("models/part.obj", ns=(run["modified"], run["modified"]))
    attach_ledger()
    before = sorted(Path("out").iterdir())
    _, earlier = map(json.loads, Path("out/results.jsonl").read_text().splitlines())

    for counts in ("1 rendered, 0 up to date", "0 rendered, 1 up to date"):
        assert main(["batch", *run["words"]]) == 1
        assert f"{counts}, 1 failed" in capsys.readouterr().err
        _, now = map(json.loads, Path("out/results.jsonl").read_text().splitlines())
        assert now | {"seconds": 0} == earlier | {"seconds": 0}
        assert sorted(Path("out").iterdir()) == before

    camera = json.loads(Path("out/part.001.camera.json").read_text())
    scene = renderer.Scene(objects=[{"mesh": "models/part.obj"}], lights=world_rig("y"))
    frame = renderer.render(scene, size=camera.pop("size"), camera=camera)
    assert_alike(frame.color, read_picture("out/part.001.png"), share=0.9)
