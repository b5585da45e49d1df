"""What differs between the lowest and the latest versions of the dependencies."""

import numpy as np
import pytest

from renderer import arrays
from renderer.formats.models.lines import BAD_INTEGER, parse_words
from tools.floors import floor_pin

pytestmark = pytest.mark.filterwarnings("error")


def test_a_floor_is_read_from_its_requirement():
    assert floor_pin("ruamel.yaml<1,>=0.18") == "ruamel.yaml==0.18"
    with pytest.raises(ValueError, match="must state its lowest version"):
        floor_pin("rich<14")


@pytest.mark.parametrize("word", [b"3x", b"3-4", b"3e", b"1_0", b"0x1", b"-", b"3\xa0"])
@pytest.mark.parametrize(("kind", "bad"), [(float, np.nan), (int, BAD_INTEGER)])
def test_a_word_that_only_begins_like_a_number_is_none(word, kind, bad):
    np.testing.assert_array_equal(parse_words(b"1 -2 %s\n" % word, 3, kind), [1, -2, bad])
    np.testing.assert_array_equal(parse_words(b"%s 1\n2\n" % word, 3, kind), [bad, 1, 2])


def test_an_index_with_a_fraction_is_not_cut_short():
    assert parse_words(b"1 2.0 3.5\n", 3, int).tolist() == [1, 2, BAD_INTEGER]


def test_rows_whose_hashes_collide_are_told_apart(monkeypatch):
    monkeypatch.setattr(arrays, "scrambled", np.zeros_like)
    labels, first = arrays.label_rows(np.array([[5, 1], [2, 3], [5, 1], [0, 0]]))
    assert labels.tolist() == [0, 1, 0, 2]
    assert first.tolist() == [0, 1, 3]
