"""Changes to a YAML text: only what differs is touched, and no comment is lost."""

import copy
import json
import random
import re

import pytest
import yaml

from renderer.formats.scenes.yaml_editor import rewritten
from renderer.formats.scenes.yaml_reader import parse_yaml


@pytest.mark.parametrize(
    ("text", "wanted", "expected"),
    [
        ("a:   [1,  2.50]  # c\n", {"a": [3, 2.5]}, "a:   [3,  2.50]  # c\n"),
        ("# h\n---\na: 1", {"a": 1, "b": "#fff"}, "# h\n---\na: 1\nb: '#fff'"),
        ("a:\n  b: 1  # c\n# d\ne: 2\n", {"e": 2}, "# c\n# d\ne: 2\n"),
        ("a:\n  b: 1\n  c: 2\n# d\n", {"a": {"b": 1}}, "a:\n  b: 1\n# d\n"),
        ("a:\n- b\n- c\nd: 1\n", {"a": [], "d": 1}, "a: []\nd: 1\n"),
        ("- a: 1\n  b: 2\n", [{"b": 2}], "- b: 2\n"),
        ("- 1  # c\n- 3\n", [0, 1, 2, 3], "- 0\n- 1  # c\n- 2\n- 3\n"),
        ("a:\nb: {c: }\n", {"a": 1, "b": {"c": 2}}, "a: 1\nb: {c: 2 }\n"),
        ("{a: 1,\n b: 2}", {"a": 1, "b": 2, "c": 3}, "{a: 1,\n b: 2,\n c: 3}"),
        ("[\n  1,  # c\n]", [1, 2], "[\n  1,  # c\n  2,\n]"),
        ('{\n\t"a": 1\n}', {"a": 1, "b": 2, "c": 3}, '{\n\t"a": 1,\n\tb: 2,\n\tc: 3\n}'),
        ("a: []  # c\nb:\n", {"a": [{"d": 1}]}, "# c\na:\n  - {d: 1}\nb:\n"),
        ("{a: rgba(1, 2, 3, 0.5), b: 1}", {"a": "red", "b": 1}, "{a: red, b: 1}"),
        ("a: &x 1\nb: *x\n", {"a": 2, "b": 2}, "a: &x 2\nb: *x\n"),
        ("a: &x 1\nb: *x\n", {"a": 2, "b": 1}, "a: &x 2\nb: 1\n"),
        ("a: &x [1]\nb: *x\nc: *x\n", {"b": [1], "c": [1]}, "b: &x [1]\nc: *x\n"),
        (
            "a: &x {p: 1, q: 2}\nb: *x\n",
            {"a": {"p": 5, "q": 2}, "b": {"p": 1, "q": 2}},
            "a: &x {p: 5, q: 2}\nb: {<<: *x, p: 1}\n",
        ),
        (
            "a: &x {p: 1, q: 2}\nb: {<<: *x}\n",
            {"a": {"p": 1, "q": 2}, "b": {"q": 2}},
            "a: &x {p: 1, q: 2}\nb: {<<: *x, p: null}\n",
        ),
    ],
)
def test_only_what_differs_is_touched(text, wanted, expected):
    assert rewritten(text, wanted) == expected


AWKWARD = """\
%YAML 1.2
# c1
---  # c2
camera:  # c3
  azimuth: 30  # c4
  # c5
  "fov": &fov !!float 40  # c6

materials:
  päint: &paint {color: 'a # b', specular: [1, 1, 1],  # c7
                 shininess: *fov}
  other:
    <<: *paint  # c8
    note: |
      text - that # goes on
    empty:
  third: *paint
lights:
- {position: &here [1, 2, 3]}  # c9
-  # c10
  type: spot
  position: *here
# c11
- - 1  # c12
  - 2
objects: &all [  # c13
  {shape: box, size: [1, -2,  # c14
     3]},  # c15
  {}, [],
  {shape: cone}  # c16
]
again: *all
... # c17
"""
VALUES = [7, 0.5, "#abc", "a, b", "true", [1, 2], {"k": [{"m": 1}]}, [], {}, [{"n": 1}, {"n": 2}]]


def without_nulls(value):
    """A copy in which aliases share nothing."""
    if isinstance(value, dict):
        return {key: without_nulls(each) for key, each in value.items() if each is not None}
    return list(map(without_nulls, value)) if isinstance(value, list) else value


def collections(value):
    if isinstance(value, dict | list):
        yield value
        for each in value.values() if isinstance(value, dict) else value:
            yield from collections(each)


def mutate(data, chance):
    holder, value = chance.choice(list(collections(data))), copy.deepcopy(chance.choice(VALUES))
    steps = list(holder) if isinstance(holder, dict) else range(len(holder))
    action = chance.choice(["set", "remove", "add"]) if steps else "add"
    if action == "set":
        holder[chance.choice(steps)] = value
    elif action == "remove":
        del holder[chance.choice(steps)]
    elif isinstance(holder, dict):
        holder[f"new{chance.randrange(99)}"] = value
    else:
        holder.insert(chance.randint(0, len(holder)), value)


@pytest.mark.parametrize("is_json", [False, True])
def test_any_change_reads_back_and_keeps_every_comment(is_json):
    read = json.loads if is_json else yaml.safe_load
    for seed in range(30):
        chance, wanted = random.Random(seed), without_nulls(yaml.safe_load(AWKWARD))
        text = json.dumps(wanted, indent=[None, 2, "\t"][seed % 3]) if is_json else AWKWARD
        for _ in range(4):
            mutate(wanted, chance)
        changed = rewritten(text, wanted, is_json=is_json)
        assert without_nulls(read(changed)) == wanted and not parse_yaml(changed, "")[2]
        assert sorted(re.findall(r"# c\d+", changed)) == sorted(re.findall(r"# c\d+", text))
