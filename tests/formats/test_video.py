"""The colours of an MP4, against the formulas of BT.709 and a second decoder."""

import struct

import av
import cv2
import numpy as np
import pytest

from renderer.formats.pictures.animations import write_animation

COLORS = np.array(
    [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255], [0, 0, 0], [200, 120, 40], [128] * 3]
)
BAR_WIDTH = 32
BAR_MIDDLES = np.arange(len(COLORS)) * BAR_WIDTH + BAR_WIDTH // 2


# Players and libraries guess BT.601 for a small picture, and BT.709 for a large one.
@pytest.fixture(params=[32, 720])
def bars(request, tmp_path):
    row = np.column_stack([COLORS, np.full(len(COLORS), 255)]).repeat(BAR_WIDTH, axis=0)
    picture = np.tile(row.astype(np.uint8), (request.param, 1, 1))
    write_animation(tmp_path / "bars.mp4", [picture] * 3, 30)
    return tmp_path / "bars.mp4"


def test_the_stored_values_are_bt709_in_limited_range(bars):
    red, green, blue = COLORS.T / 255
    luma = 0.2126 * red + 0.7152 * green + 0.0722 * blue
    expected = [
        16 + 219 * luma,
        128 + 224 * (blue - luma) / 1.8556,
        128 + 224 * (red - luma) / 1.5748,
    ]
    with av.open(bars) as container:
        frame = next(container.decode(video=0))
    assert frame.format.name == "yuv420p"
    for plane, values, step in zip(frame.planes, expected, (1, 2, 2), strict=True):
        first_row = np.frombuffer(plane, np.uint8)
        assert first_row[BAR_MIDDLES // step] == pytest.approx(values, abs=1.5)


def test_the_container_and_the_stream_are_tagged(bars):
    # In ITU-T H.273, 1 stands for BT.709's primaries, curve and matrix.
    box = bars.read_bytes().partition(b"colrnclx")[2]
    assert struct.unpack_from(">HHH?", box) == (1, 1, 1, False)

    with av.open(bars) as container:
        decoder = av.CodecContext.create("h264", "r")  # It is told nothing of the container's tags.
        decoder.extradata = container.streams.video[0].codec_context.extradata
        assert [frame for packet in container.demux() for frame in decoder.decode(packet)]
    assert (decoder.color_primaries, decoder.color_trc, decoder.colorspace) == (1, 1, 1)


def test_another_decoder_shows_the_colours(bars):
    is_read, bgr = cv2.VideoCapture(str(bars)).read()
    assert is_read
    assert np.abs(bgr[8, BAR_MIDDLES, ::-1] - COLORS).max() <= 4
