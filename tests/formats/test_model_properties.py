"""What holds for every format: round trips, damaged files, confinement, and the public models."""

import json
import os
import re
import signal
import sys
import warnings
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from support.models import mesh_of, read
from support.pictures import assert_alike, difference

from benchmarks.model_writers import WRITERS, fans
from renderer import RendererWarning, SceneError, load, render
from renderer.cli.main import main
from renderer.formats.models import model_suffixes
from renderer.prepared.frame_inputs import frame_inputs

ODD_WORDS = [b"-1", b"0", b"nan", b"1e999", b"4294967295", b"9" * 30, b"", b"null", b"[]", b"0.5"]


def random_mesh(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(random.integers(7, 40), 3)) * 10.0 ** random.integers(-6, 7)
    sizes = random.integers(3, 4 + seed % 2 * 4, random.integers(1, 30))
    return points.astype(np.float32), [random.permutation(len(points))[:n].tolist() for n in sizes]


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", range(10))
def test_a_random_mesh_reads_back_the_same(write, name, seed):
    points, faces = random_mesh(seed)
    mesh = mesh_of(write(name, WRITERS[name](points, faces)))
    if name.endswith((".stl", ".gltf", ".glb")):
        faces = fans(faces)
    assert mesh.face_sizes.tolist() == [len(face) for face in faces]
    assert np.array_equal(mesh.positions[mesh.corners].astype("f4"), points[np.concatenate(faces)])


def damaged(data, random):
    at = random.integers(len(data))
    match random.integers(5):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + data[at + random.integers(1, 20) :]
        case 2:
            return data[:at] + random.bytes(random.integers(1, 5)) + data[at + random.integers(5) :]
        case 3:
            return data[:at] + random.choice([b"\xff\xff\xff\x7f", b"\n"]) + data[at + 4 :]
    words = list(re.finditer(rb"-?\d[\d.e-]*", data[:20_000])) or [re.match(b"", data)]
    word, odd = words[random.integers(len(words))], ODD_WORDS[random.integers(len(ODD_WORDS))]
    return data[: word.start()] + odd.ljust(len(word[0])) + data[word.end() :]


@contextmanager
def bounded():
    """A hang or a huge allocation becomes an exception, instead of stopping the test run."""
    if sys.platform != "linux":
        pytest.skip("it limits memory through /proc")
    import resource

    def hung(*_):
        raise TimeoutError

    limits, handler = resource.getrlimit(resource.RLIMIT_AS), signal.signal(signal.SIGALRM, hung)
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**29, limits[1]))
    signal.alarm(300)
    try:
        yield
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, handler)
        resource.setrlimit(resource.RLIMIT_AS, limits)


def outcomes(write, name, data, count, seed=0):
    """How many damaged copies could be made ready to draw. The rest raised SceneError."""
    random, drawable = np.random.default_rng(seed), 0
    with bounded(), warnings.catch_warnings(action="ignore", category=RendererWarning):
        for number in range(count):
            path = write(f"{number}-{name}", damaged(data, random))
            with suppress(SceneError):
                inputs = frame_inputs(load(path), None, {})
                assert np.isfinite(inputs.view.clip_from_view()).all()
                for batch in inputs.posed.batching.batches:
                    assert np.isfinite(batch.surface.shared_vertices(None).normals).all()
                drawable += 1
            path.unlink()
    return drawable


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seed", range(2))
def test_damaged_bytes_give_a_mesh_or_a_scene_error(write, name, seed):
    assert 0 < outcomes(write, name, WRITERS[name](*random_mesh(seed)), 200, seed) < 200


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_is_never_silent(write, name):
    data = WRITERS[name](*random_mesh(4))
    for length in range(1, len(data) - 20, 7):
        # OBJ counts nothing: cut after a whole statement, it is simply a smaller model.
        if name.endswith(".obj") and (data[length - 1] == 10 or b"\nf" in data[:length]):
            continue
        with suppress(SceneError):
            assert read(write(f"{length}-{name}", data[:length]))[1], f"cut at {length}"


@pytest.mark.parametrize("name", ["mesh.obj", "text.ply", "text.stl", "mesh.off"])
def test_micrometres_and_survey_coordinates_look_like_the_unit_model(write, name):
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0.25], [0.5, 0.25, 1]])
    faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]
    unit, *others = (
        render(write(f"{n}-{name}", WRITERS[name](each, faces)), size=(80, 60)).color
        for n, each in enumerate([points, points * 1e-6, points + np.array([5e5, 100, 6e6])])
    )
    for other in others:
        assert_alike(other, unit, share=0.999)


@pytest.mark.skipif(sys.platform == "win32", reason="it makes a FIFO")
def test_only_regular_files_are_read(write, tmp_path):
    os.mkfifo(tmp_path / "pipe.obj")
    for path in (tmp_path / "pipe.obj", write("s.yaml", "objects: [{mesh: pipe.obj}]")):
        with pytest.raises(SceneError, match="not a regular file"):
            load(path)


def test_an_image_that_claims_too_many_pixels_is_refused(write):
    write("t.ppm", b"P6 20000 20000 255 ...")
    with bounded(), pytest.raises(SceneError, match="past the limit"):
        load(write("s.yaml", "materials: {m: {texture: t.ppm}}"))


def model_files(folder):
    return [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in model_suffixes()]


def test_public_models_have_their_published_area_and_bounds(models, capsys):
    expected = json.loads((models / "expected.json").read_text())
    assert len(expected) >= 83
    for name, known in expected.items():
        assert main(["info", str(models / name), "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert found["area"] == pytest.approx(known["area"], rel=0.005), name
        # The published bounds have 7 significant digits.
        bounds = np.array([[float(f"{x:.7g}") for x in corner] for corner in found["bounds"]])
        assert np.abs(bounds - known["bounds"]).max() <= 1e-4 * np.ptp(bounds, axis=0).max(), name


def test_every_public_model_renders(models):
    for path in model_files(models):
        with warnings.catch_warnings(record=True, action="always") as caught:
            color = render(path, size=(120, 90)).color
        has_no_area = any("no area" in str(warning.message) for warning in caught)
        assert (difference(color, color[0, 0]) > 8).any() != has_no_area, path
        assert not has_no_area or path.name == "number_formats.obj"


def test_damaged_public_models_give_a_mesh_or_a_scene_error(models, write):
    small = [path for path in model_files(models) if path.stat().st_size < 20_000]
    assert sum(outcomes(write, path.name, path.read_bytes(), 25) for path in small) > 0


@pytest.mark.parametrize("name", ["NegativeScaleTest", "TextureSettingsTest"])
def test_khronos_models_show_no_red_cross(models, name):
    path = models / "gltf" / name / "glTF-Binary" / f"{name}.glb"
    red, green, blue = render(path, camera={"azimuth": 0}).color.transpose(2, 0, 1)[:3].astype(int)
    assert (green > red + blue + 50).sum() > 2000
    assert (red > green + blue + 50).sum() == 0
