"""Bytes become text, and text becomes numbers."""

import json
from pathlib import Path

import numpy as np
import pytest

from renderer import load
from renderer.formats.model_file import ModelFile
from renderer.formats.models import lines
from renderer.formats.models.lines import parse_words
from renderer.formats.models.obj import ObjText
from renderer.formats.text import read_text

OPEN_TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\n"
WIDE = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", *WIDE])
@pytest.mark.parametrize("text", ["newmtl é\n", "# ©®°\nv 0 0 0\n", "nm,µm,€"])
def test_even_a_short_text_is_read_in_each_encoding(text, encoding):
    assert read_text(text.replace("\n", "\r\n").encode(encoding)) == text


def test_a_json_scene_may_escape_an_emoji(write):
    name = "\N{TEACUP WITHOUT HANDLE}.obj"
    write(name, OPEN_TETRAHEDRON)
    scene = load(write("a.json", json.dumps({"objects": [{"name": name, "mesh": name}]})))
    assert scene.objects[0].name == scene.objects[0].mesh.path.name == name


def test_decimals_are_pythons_to_the_bit():
    random = np.random.default_rng(0)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-3, 4, 5000)
    words = [f"{number:.{n % 12}f}" for n, number in enumerate(numbers)]
    words += ["-0", "-0.0", ".5", "-.5", "5.", "007", "+1", "1e-5", "-2.5E3", "inf", "9" * 30]
    words += ["0.999999999999999", "9007199254740993", "0." + "0" * 30 + "1"]
    values = parse_words(" \n ".join(words).encode(), len(words), float)
    assert values.tobytes() == np.array([float(word) for word in words]).tobytes()


@pytest.mark.parametrize("word", [".", "-", "-.", "1.2.3", "1-2", "--1", ".-5", "1x", "1_0", "é"])
def test_a_malformed_decimal_among_many_is_no_number(word):
    values = parse_words(f"{'1.5 ' * 9000}{word} 2\n".encode(), 9002, float)
    assert np.array_equal(values[-3:], [1.5, np.nan, 2], equal_nan=True)


@pytest.mark.parametrize("block_bytes", [7, 1 << 22])
def test_the_size_of_a_block_changes_no_number(block_bytes, monkeypatch):
    data = (OPEN_TETRAHEDRON + "v 1.5 -2e3 x\nf 1/1 2//3 -1\n").encode() * 400
    monkeypatch.setattr(lines, "BLOCK_BYTES", 1 << 12)
    text = ObjText(ModelFile(Path("a.obj"), None), data)
    vertices, faces = text.rows("v"), text.elements("f")
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    assert np.array_equal(vertices.values, text.rows("v").values, equal_nan=True)
    assert np.array_equal(faces.references, text.elements("f").references)
