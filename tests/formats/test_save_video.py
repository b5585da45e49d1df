"""`save_video`, read back by Pillow and FFmpeg."""

import weakref

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

import renderer
from renderer import SceneError, save_video

SUFFIXES = pytest.mark.parametrize("suffix", [".gif", ".webp", ".mp4"])


def bar(number):
    picture = np.full((21, 33, 3), 40, np.uint8)
    picture[:, 4 * number : 4 * number + 8] = 220
    return picture


def read_back(path):
    if path.suffix == ".mp4":
        with av.open(str(path)) as video:
            frames = [each.to_ndarray(format="rgb24") for each in video.decode()]
            return frames, video.duration / 1000
    frames, milliseconds = [], 0
    with Image.open(path) as image:
        for each in ImageSequence.Iterator(image):
            frames.append(np.array(each.convert("RGBA")))
            milliseconds += each.info["duration"]
    return frames, milliseconds


@SUFFIXES
def test_odd_sizes_come_back_and_last_as_long_as_they_should(tmp_path, suffix):
    given = [bar(0), bar(1) / 255, bar(2)[..., 0], bar(3).astype(int), bar(4), bar(5)]
    save_video(iter(given), path := tmp_path / f"a{suffix}")
    frames, milliseconds = read_back(path)
    assert (len(frames), milliseconds) == (6, pytest.approx(200, abs=1))
    for number, frame in enumerate(frames):
        assert np.abs(frame[:21, :33, :3] - bar(number).astype(int)).mean() < 3


@pytest.mark.parametrize(("fps", "count"), [(60, 60), (51, 102), (240, 24), (1000, 20)])
def test_a_gif_that_is_too_fast_for_viewers_keeps_its_length(tmp_path, fps, count):
    given = [np.full((4, 4), 2 * number, np.uint8) for number in range(count)]
    with pytest.warns(renderer.RendererWarning, match="at most 50 frames a second"):
        save_video(given, path := tmp_path / "a.gif", fps)
    frames, milliseconds = read_back(path)
    assert milliseconds == 1000 * count / fps == 20 * len(frames)
    # The palette is made from a few of the frames, so greys come back only roughly.
    for number, frame in enumerate(frames):
        assert frame[0, 0, 0] == pytest.approx(2 * fps * number / 50, abs=count / 4)


@pytest.mark.parametrize("suffix", [".gif", ".webp"])
def test_what_is_transparent_leaves_no_trail(tmp_path, suffix):
    given = [np.dstack([bar(n), 255 * (bar(n)[..., 0] > 99)]).astype(np.uint8) for n in range(3)]
    save_video(given, path := tmp_path / f"a{suffix}")
    assert np.array_equal(np.array(read_back(path)[0])[..., 3], np.array(given)[..., 3])


@SUFFIXES
def test_frames_are_not_kept(tmp_path, suffix):
    def frames():
        seen = []
        for _ in range(12):
            frame = renderer.render({"objects": [{"shape": "box"}]}, size=16)
            seen.append(weakref.ref(frame.color))
            assert sum(each() is not None for each in seen) <= 4
            yield frame

    save_video(frames(), tmp_path / f"a{suffix}")


@SUFFIXES
@pytest.mark.parametrize(
    ("frames", "cause"),
    [([], "at least one"), ([bar(0), bar(0)[1:]], "frame 1 is 33x20"), ([bar(0) * 1.0], "0 to 1")],
)
def test_a_failure_leaves_the_old_file(tmp_path, suffix, frames, cause):
    (path := tmp_path / f"a{suffix}").write_text("old")
    with pytest.raises(SceneError, match=cause):
        save_video(frames, path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
