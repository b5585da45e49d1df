"""The window's edits beside an editor's writes, without a window."""

import random
import re
from itertools import count

import pytest
import yaml

import renderer
from renderer.formats.scenes.scene_file import SceneFile
from renderer.viewer import document, files
from renderer.viewer.selection import Selection, places
from renderer.viewer.session import Session


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(document, "WATCH_SECONDS", 0)


def session_of(path):
    """It resolves each scene as drawing would, which finds the mistakes that reading does not."""
    session = Session(SceneFile(path), {})
    session.draw = lambda: session.inputs().environment
    return session


def edited(write, before, after, place=(0,)):
    """The session after the window has edited an object, and an editor has written the file."""
    session = session_of(write("s.yaml", f"objects: {before}"))
    session.selection = Selection(place)
    session.assign(session.selected[-1], "label", 7)
    write("s.yaml", f"objects: {after}")
    files.reload(session)
    assert not session.error
    return session


BALL, RED, BOX = "{shape: sphere}", "{shape: sphere, material: gold}", "{shape: box}"
PAIR = f"children: [{BALL}, {BOX}]"


@pytest.mark.parametrize(
    ("before", "place", "after", "expected"),
    [
        (f"[{BALL}, {RED}]", (0,), f"[{RED}, {BALL}]", (1,)),
        (f"[{BALL}, {BOX}]", (0,), f"[{RED}, {BOX}, {BALL}]", (2,)),
        (f"[{BALL}, {BOX}]", (0,), f"[{BOX}, {RED}]", (1,)),
        (f"[{BALL}, {BALL}]", (1,), f"[{RED}, {BALL}]", (1,)),
        (f"[{BALL}, {BALL}]", (1,), f"[{BOX}, {BALL}, {BALL}]", (2,)),
        (f"[{RED}, {BOX}]", (0,), f"[{{children: [{BOX}, {RED}]}}]", (0, 1)),
        (f"[{RED}]", (0,), "[{shape: cone, material: gold}]", (0,)),
        ("[{name: a, shape: box}]", (0,), f"[{BOX}, {{name: a, shape: cone}}]", (1,)),
        ("[{name: a, shape: box}]", (0,), f"[{BALL}, {{name: b, shape: box}}]", (1,)),
        (
            f"[{{{PAIR}}}, {{children: [{RED}]}}]",
            (0,),
            f"[{{children: [{RED}]}}, {{{PAIR}}}]",
            (1,),
        ),
        (
            f"[{{name: a, {PAIR}}}, {{name: b, {PAIR}}}]",
            (0, 1),
            f"[{{name: b, {PAIR}}}, {{name: a, {PAIR}}}]",
            (1, 1),
        ),
        (f"[{BALL}, {RED}]", (0,), f"[{RED}]", None),
        (f"[{BALL}]", (0,), f"[{BOX}]", None),
        ("[{name: a, shape: box, size: 2}]", (0,), "[{name: b, shape: box}]", None),
    ],
)
def test_an_edit_and_the_selection_follow_their_object(write, before, place, after, expected):
    session = edited(write, before, after, place)
    labelled = [at for at, thing in places(session.scene.objects) if thing.label]
    assert labelled == ([expected] if expected else [])
    assert (session.selection and session.selection.place) == expected
    assert session.history.is_saved == any("overrides" in each for each in session.notices)


def test_an_edit_waits_for_an_object_that_is_cut_and_pasted(write):
    session = edited(write, f"[{RED}, {BOX}]", f"[{BOX}]")
    for objects, labels in ((f"[{BOX}, {BALL}]", [None] * 2), (f"[{BALL}, {RED}]", [None, 7])):
        write("s.yaml", f"objects: {objects}")
        files.reload(session)
        assert [thing.label for thing in session.scene.objects] == labels


@pytest.mark.parametrize(
    "keys",
    ["position: [0, 5, 0]", "matrix: [[2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 0, 1]]"],
)
def test_a_save_that_meets_another_change_to_its_key_keeps_both(write, tmp_path, keys):
    session = session_of(path := write("s.yaml", "objects: [{shape: box}]  # mine"))
    session.assign(session.scene.objects[0], "position", (1, 0, 0))
    session.assign(session.scene.objects[0], "label", 7)
    write("s.yaml", theirs := f"objects: [{{shape: box, {keys}}}]")
    files.save(session)
    ours = "objects: [{shape: box, label: 7, position: [1, 0, 0]}]  # mine"
    assert (path.read_text(), (tmp_path / "s-2.yaml").read_text()) == (theirs, ours)
    assert "saved s-2.yaml" in next(iter(session.notices))
    files.save(session)  # The window now shows the file's value, and its own other edit.
    assert path.read_text() == theirs.replace("}]", ", label: 7}]")


def test_a_write_during_the_save_is_kept(write, tmp_path, monkeypatch):
    session = session_of(path := write("s.yaml", f"objects: [{BOX}]"))
    session.assign(session.scene.objects[0], "label", 7)
    updated_scene = document.updated_scene

    def overtaken(*arguments):
        path.write_text(f"objects: [{BALL}, {BOX}]")
        return updated_scene(*arguments)

    monkeypatch.setattr(document, "updated_scene", overtaken)
    files.save(session)
    assert path.read_text() == f"objects: [{BALL}, {BOX}]"
    assert renderer.load(tmp_path / "s-2.yaml").objects[0].label == 7
    assert [thing.label for thing in session.scene.objects] == [None, 7]


START = """\
# c0
---
objects:
  - {shape: sphere, radius: 1, segments: 3}  # c1
  - shape: sphere  # c2
    radius: 2
    segments: 3
lights:
  - {type: spot, range: 3}  # c3
  - {type: spot, range: 4}  # c4
# c5
"""
TAGS = {"objects": "radius", "lights": "range"}
"""The key by which the test knows each entry. Nobody changes it."""
WINDOWS_KEYS = {"objects": ["label", "fit", "scale"], "lights": ["intensity", "exponent"]}
EDITORS_KEYS = {"objects": ["name", "crease_angle"], "lights": ["cutoff"]}


class Desk:
    """A window and an editor on one file, and a record of all that either has written."""

    def __init__(self, path, seed):
        self.path, self.chance, self.session = path, random.Random(seed), session_of(path)
        self.numbers, self.comments = count(6), {f"# c{n}" for n in range(6)}
        self.entries = {1: {}, 2: {}, 3: {}, 4: {}}
        self.unwritten = None
        """The editor's text, while the file is a broken or a half-written one."""
        self.is_half_written = False

    def edit(self):
        kind = self.chance.choice(list(TAGS))
        shown = [each for each in getattr(self.session.scene, kind) or () if self._tag(each)]
        if shown:
            record, key = self.chance.choice(shown), self.chance.choice(WINDOWS_KEYS[kind])
            value = [next(self.numbers)] * 3 if key == "scale" else next(self.numbers)
            self.session.assign(record, key, value)
            self.entries[self._tag(record)][key] = value

    def _tag(self, record):
        tag = getattr(record, "radius", None) or getattr(record, "range", None)
        return tag if tag in self.entries else None

    def add_or_remove_a_light(self):
        scene, tag = self.session.scene, next(self.numbers)
        lights = list(scene.lights or ())
        if self.unwritten:
            return
        # A light that the editor has changed meanwhile would stay.
        is_current = self.session.document.is_as_shown()
        if len(lights) > 2 and is_current and (gone := self._tag(lights[0])):
            self.session.assign(scene, "lights", lights[1:])
            del self.entries[gone]
            self.save()
        elif is_current:
            self.session.assign(scene, "lights", [*lights, {"type": "spot", "range": tag}])
            self.entries[tag] = {}

    def _typed(self):
        """The editor's next text: an entry is added, moved or given a key, with a comment."""
        text, kind = self.unwritten or self.path.read_text(), self.chance.choice(list(TAGS))
        block = re.search(rf"(?m)^{kind}:\n((?: .*\n)+)", text)
        above, *entries = re.split(r"(?m)^(?=  - )", block[1])
        number, action = next(self.numbers), self.chance.choice(["add", "shuffle", "key"])
        self.comments.add(comment := f"# c{number}")
        place, key = self.chance.randrange(len(entries)), self.chance.choice(EDITORS_KEYS[kind])
        tag = int(re.search(rf"{TAGS[kind]}: (\d+)", entries[place])[1])
        if action == "add":
            start = "shape: sphere, segments: 3" if kind == "objects" else "type: spot"
            entries.insert(place, f"  - {{{start}, {TAGS[kind]}: {number}}}\n")
            self.entries[number] = {}
        elif action == "shuffle":
            self.chance.shuffle(entries)
        elif key not in self.entries[tag]:
            self.entries[tag][key] = value = f"n{number}" if key == "name" else number
            new = f"{{{key}: {value}, " if "{" in entries[place] else f"{key}: {value}\n    "
            entries[place] = re.sub(r"- \{?", f"- {new}", entries[place], count=1)
        entries.insert(place, f"  {comment}\n")
        return text[: block.start(1)] + above + "".join(entries) + text[block.end(1) :]

    def write(self):
        self.finish_half()
        self.path.write_text(self._typed())
        self.unwritten = None

    def write_broken(self):
        self.finish_half()
        self.unwritten = self._typed()
        two_skies = "lights:\n" + 2 * "  - {type: environment}\n"
        faults = [("lights:\n", "lights: [\n"), ("sphere", "spere"), ("lights:\n", two_skies)]
        self.path.write_text(self.unwritten.replace(*self.chance.choice(faults)))

    def write_half(self):
        self.finish_half()
        self.unwritten = text = self._typed()
        line_ends = [match.end() for match in re.finditer("\n", text[:-1])]
        cut = self.chance.choice([*line_ends, self.chance.randrange(len(text))])
        self.path.write_text(text[:cut])
        self.is_half_written = True

    def finish_half(self):
        if self.is_half_written:
            self.path.write_text(self.unwritten)
            self.unwritten, self.is_half_written = None, False
            self.reload()

    def reload(self):
        files.reload(self.session)

    def save(self):
        before, others = self.path.read_text(), set(self.path.parent.iterdir())
        files.save(self.session)
        if beside := set(self.path.parent.iterdir()) - others:
            assert self.unwritten and self.path.read_text() == before
            assert renderer.load(*beside)
        elif not self.unwritten:
            self.check()

    def check(self):
        text = self.path.read_text()
        assert set(re.findall(r"# c\d+", text)) == self.comments and text.startswith("# c0\n---\n")
        keys = yaml.safe_load(text)
        found = [(each[tag], each) for kind, tag in TAGS.items() for each in keys[kind]]
        assert sorted(tag for tag, _ in found) == sorted(self.entries)
        for tag, entry in found:
            own = {key: entry[key] for key in entry.keys() - {"shape", "segments", "type"}}
            assert own == self.entries[tag] | {key: tag for key in TAGS.values() if key in own}


@pytest.mark.parametrize("seed", range(12))
def test_nothing_that_either_side_wrote_is_lost(write, seed):
    desk = Desk(write("s.yaml", START), seed)
    actions = [desk.edit, desk.edit, desk.add_or_remove_a_light, desk.write, desk.write_broken]
    actions += [desk.write_half, desk.finish_half, desk.reload, desk.reload, desk.save]
    for _ in range(40):
        desk.chance.choice(actions)()
    desk.write()
    desk.save()
