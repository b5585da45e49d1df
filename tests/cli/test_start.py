"""The short cuts between a process's start and its picture change no result."""

import io
import mmap
import os
import platform
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from PIL import Image

from renderer import Camera, Light, Material, Object, Scene, SceneError, render
from renderer.formats import read_ahead
from renderer.formats.models.decimals import parse_decimals
from renderer.formats.models.lines import parse_words
from renderer.formats.models.obj_text import ObjText
from renderer.formats.pictures.png import png_pieces
from renderer.scene.records import record
from renderer.scene.settings import Settings

OPEN_TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\n"
COMMAND = """
import atexit, sys
from renderer.cli import main
usual = main.main
def listing_modules():
    atexit.register(lambda: print(*sys.modules, end=""))
    return usual()
main.main = listing_modules
main.run_process()
"""


def words_printed_by(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def run(folder, *words):
    command = [sys.executable, "-c", COMMAND, "render", folder / "a.obj", "-o", folder / "a.png"]
    return subprocess.run([*command, *words], capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("size", [(1, 1), (1, 9), (7, 1), (33, 20), (900, 700)])
def test_pillow_reads_the_png(size):
    picture = np.random.default_rng(0).integers(0, 256, (*size, 4), np.uint8)[::-1, ::-1]
    data = b"".join(png_pieces(picture))
    Image.open(io.BytesIO(data)).verify()
    assert np.array_equal(Image.open(io.BytesIO(data)), picture)


def test_the_png_is_about_as_small_as_pillows():
    picture = render("vase", size=(200, 150)).color
    Image.fromarray(picture).save(theirs := io.BytesIO(), "PNG", compress_level=3)
    assert len(b"".join(png_pieces(picture))) < 1.2 * theirs.tell()


def test_decimals_are_pythons_to_the_bit():
    random = np.random.default_rng(0)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-3, 4, 5000)
    words = [f"{number:.{n % 12}f}" for n, number in enumerate(numbers)]
    words += ["-0", "-0.0", ".5", "-.5", "5.", "007", "+1", "1e-5", "-2.5E3", "inf", "9" * 30]
    words += ["0.999999999999999", "9007199254740993", "0." + "0" * 30 + "1"]
    values = parse_decimals(" \n ".join(words).encode())
    assert values.tobytes() == np.array([float(word) for word in words]).tobytes()


@pytest.mark.parametrize("word", [".", "-", "-.", "1.2.3", "1-2", "--1", ".-5", "1x", "1_0", "é"])
def test_a_malformed_decimal_among_many_is_no_number(word):
    values = parse_words(f"{'1.5 ' * 9000}{word} 2\n".encode(), 9002, float)
    assert np.array_equal(values[-3:], [1.5, np.nan, 2], equal_nan=True)


@pytest.mark.filterwarnings("ignore:the point light does not use")
@pytest.mark.parametrize("kind", [Camera, Light, Material, Object, Scene, Settings])
def test_a_record_is_the_same_key_by_key(kind, monkeypatch):
    def made(keys, most_keys):
        monkeypatch.setattr(record, "_keys_filled", Counter())
        monkeypatch.setattr(record, "_MOST_KEYS_FILLED", most_keys)
        try:
            return repr(kind._parse(keys).__getstate__() | {"__pydantic_fields_set__": None})
        except (SceneError, ValueError) as error:
            return str(error)

    base = {Light: {"type": "point"}, Object: {"shape": "sphere"}}.get(kind, {})
    for value in (0.5, 2, -1, True, "red", [1, 2, 3], [{"shape": "cube"}], {"a": 1}):
        every_key = dict.fromkeys(kind.model_fields, value)
        for keys in (base, every_key, *(base | {name: value} for name in every_key)):
            assert made(keys, 10**6) == made(keys, 0), keys


def test_one_picture_imports_only_what_it_needs(tmp_path):
    (tmp_path / "a.obj").write_text(OPEN_TETRAHEDRON)
    result = run(tmp_path, "--size", "40x30")
    modules = set(result.stdout.split())
    assert result.returncode == 0 and "moderngl" in modules
    unwanted = {"PIL", "yaml", "ruamel", "rich", "concurrent", "importlib.metadata"}
    assert not modules & {*unwanted, "renderer.methods.tracing", "renderer.methods.radiosity"}
    expected = render(tmp_path / "a.obj", size=(40, 30)).color
    assert np.array_equal(Image.open(tmp_path / "a.png"), expected)


def test_a_quick_exit_keeps_the_status_and_the_message(tmp_path):
    result = run(tmp_path)
    assert result.returncode == 2 and "a.obj" in result.stderr and "renderer" in result.stdout


def test_a_file_that_was_read_ahead_is_parsed_once(tmp_path):
    seen = []

    def parse(data):
        seen.append(data)
        return data.upper()

    (tmp_path / "a").write_bytes(b"first")
    read_ahead.start(parse, tmp_path / "a")
    assert read_ahead.parsed(parse, b"first") == b"FIRST" and seen == [b"first"]


def test_a_file_that_changed_after_it_was_read_ahead_is_parsed_again(tmp_path):
    (tmp_path / "a").write_bytes(b"first")
    read_ahead.start(bytes.upper, tmp_path / "a")
    assert read_ahead.parsed(bytes.upper, b"other") == b"OTHER"


def test_a_parser_that_fails_ahead_fails_again_for_its_caller(tmp_path):
    (tmp_path / "a").write_bytes(b"five")
    read_ahead.start(int, tmp_path / "a")
    with pytest.raises(ValueError, match="five"):
        read_ahead.parsed(int, b"five")


def test_the_parser_of_obj_text_does_not_wait_for_pydantic():
    code = "import sys, renderer.formats.models.obj_text; print(*sys.modules)"
    modules = words_printed_by(code)
    assert "numpy" in modules and "pydantic" not in modules


def test_reading_ahead_keeps_a_mistakes_line(tmp_path):
    (tmp_path / "a.obj").write_text(OPEN_TETRAHEDRON + "f 1 2 9\n")
    result = run(tmp_path)
    assert result.returncode == 2 and 'a.obj:8: "f 1 2 9" names a vertex' in result.stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_reading_ahead_does_not_wait_for_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "a.obj")
    result = run(tmp_path)
    assert result.returncode == 2 and "not a regular file" in result.stderr


def test_a_picture_needs_none_of_the_modules_that_have_stand_ins(tmp_path):
    (tmp_path / "a.obj").write_text(OPEN_TETRAHEDRON)
    modules = set(run(tmp_path, "--size", "40x30").stdout.split())
    assert "pyrr.matrix44" in modules
    assert not modules & {"_pickle", "_hashlib", "_bz2", "_lzma", "selectors", "pyrr.objects"}


def test_a_stand_in_gives_way_to_its_module():
    code = """
import sys; from renderer.cli import stand_ins; stand_ins.install()
import base64, hashlib, inspect, lzma, pickle
from subprocess import Popen
inspect.getmodule(inspect.currentframe())
print("_pickle" in sys.modules, pickle.loads(pickle.dumps(5)), "_pickle" in sys.modules)
print(Popen is sys.modules["subprocess"].Popen, lzma.decompress(lzma.compress(b"7")).decode())
print(base64.b64encode(b"a").decode(), hashlib.sha1(b"abc").hexdigest()[:8])
"""
    assert words_printed_by(code) == ["False", "5", "True", "True", "7", "YQ==", "a9993e36"]


def test_a_python_without_lzma_is_seen_to_lack_it():
    code = "import sys; sys.modules['_lzma'] = None; from renderer.cli import stand_ins\n"
    code += "stand_ins.install(); import zipfile; print(zipfile.lzma)"
    assert words_printed_by(code) == ["None"]


@pytest.mark.parametrize("block_bytes", [7, 1 << 22])
def test_the_size_of_a_block_changes_no_number(block_bytes):
    data = (OPEN_TETRAHEDRON + "v 1.5 -2e3 x\nf 1/1 2//3 -1\n").encode() * 400
    usual, other = ObjText(data, 1 << 12), ObjText(data, block_bytes)
    assert np.array_equal(usual.rows[b"v"].values, other.rows[b"v"].values, equal_nan=True)
    assert np.array_equal(usual.elements[0].references, other.elements[0].references)


ARENAS = """
import gc
from renderer.cli.warm_arenas import warm_arenas
from renderer.cli.warm_heap import warm_heap

def is_in_heap(thing):
    spans = (line.split()[0].split("-") for line in open("/proc/self/maps") if "[heap]" in line)
    return any(int(low, 16) <= id(thing) < int(high, 16) for low, high in spans)

def many():
    return [(number, str(number)) for number in range(100_000)]

def deep(levels):
    return deep(levels - 1) + 1 if levels else 0

warm_heap()
older = many()
with warm_arenas():
    kept, dropped, depth = many(), many(), deep(900)
    del older
del dropped
gc.collect()
newer = many(), many()
blocks = [bytes([number]) * 100_000 for number in range(256)]
print(is_in_heap(kept[-1]), is_in_heap(newer[1][-1]), kept == many(), depth)
print(all(set(block) == {number} for number, block in enumerate(blocks)))
"""


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or mmap.PAGESIZE != 4096, reason="needs glibc and small pages"
)
def test_arenas_in_the_heap_can_be_freed_beside_the_usual_ones():
    assert words_printed_by(ARENAS) == ["True", "False", "True", "900", "True"]
