"""The window's edits, carried from one version of the file to the next.

An edit is a key in which the window's scene differs from the file's. It belongs to an object or a
light, wherever that now stands, and it applies while the file has the value that it replaced.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from renderer.errors import SceneError
from renderer.scene.lights import Light
from renderer.scene.plain import plain
from renderer.scene.records.mistakes import KeyPath, spell_path
from renderer.scene.scene import Scene
from renderer.viewer.identities import Identities, Identity, new_identity

Keys = dict[str, Any]
_NO_SUCH_KEY = object()


class Edit(NamedTuple):
    """One key's change. None is a key that is left out, and without a path it is a whole light."""

    owner: Identity | None
    """None is the scene."""
    path: KeyPath
    old: Any
    new: Any
    place: KeyPath
    """Where its owner stood. A new light's number counts from the end."""

    @property
    def is_looking_around(self) -> bool:
        """Whether it is to the camera, a setting or a clip, which are not asked about."""
        return self.path[:1] in ([("camera",), ("render",)] if not self.place else [("animation",)])

    def __str__(self) -> str:
        return spell_path((*self.place, *self.path))


@dataclass(frozen=True)
class Baseline:
    """The version of the file that the window's scene is an edit of."""

    keys: Keys = field(default_factory=dict)
    identities: Identities = field(default_factory=lambda: Identities({}))
    lights: tuple[tuple[Light, Identity], ...] = ()
    """The window's records, which it may since have removed or added to."""
    waiting: tuple[Edit, ...] = ()
    """Edits that do not apply to this version. They may to a later one."""

    def merged(self, edited: Scene | None, in_file: Scene) -> "Merge":
        """The file's new scene, with the edits of the window's."""
        theirs = _keys_of(in_file)
        fresh = list(self._edits_in(edited)) if edited else []
        renewed = {(edit.owner, edit.path) for edit in fresh}
        edits = fresh + [edit for edit in self.waiting if (edit.owner, edit.path) not in renewed]
        identities = self.identities.following(theirs, {edit.owner for edit in edits})
        found = {id(edit): _value_in(theirs, identities, edit) for edit in edits}
        # A key or a light that the file lacks may be yet to be written, so its removal waits.
        edits = [edit for edit in edits if edit.new is None or edit.new != found[id(edit)]]
        fitting = [edit for edit in edits if edit.old == found[id(edit)]]
        applied, scene = _those_that_are_valid(fitting, [], in_file, theirs, identities)
        lights = zip(scene.lights or (), _applied(applied, theirs, identities)[1], strict=True)
        done = set(map(id, applied))
        lost = (edit for edit in fresh if id(edit) not in done and edit.new != found[id(edit)])
        waiting = tuple(edit for edit in edits if id(edit) not in done)
        return Merge(
            Baseline(theirs, identities, tuple(lights), waiting),
            scene,
            overtaken=[edit for edit in lost if not edit.is_looking_around],
            has_edits=any(not edit.is_looking_around for edit in applied),
        )

    def saved(self, scene: Scene) -> "Baseline":
        """Once the file holds this scene of the window's."""
        lights = tuple(zip(scene.lights or (), self.light_identities(scene), strict=True))
        known = self.identities.at | {("lights", n): each for n, (_, each) in enumerate(lights)}
        keys = _keys_of(scene)
        return Baseline(keys, self.identities.renewed(keys, known), lights, self.waiting)

    def light_identities(self, scene: Scene) -> list[Identity]:
        known = {id(light): identity for light, identity in self.lights}
        return [known.get(id(light)) or new_identity() for light in scene.lights or ()]

    def light_origins(self, scene: Scene) -> list[Any]:
        """For each of the window's lights, its number in the file, or None."""
        places = map(self.identities.places.get, self.light_identities(scene))
        return [place and place[1] for place in places]

    def _edits_in(self, scene: Scene) -> Iterator[Edit]:
        base, ours = self.keys, _keys_of(scene)
        if ours.get("lights") or ("lights" in ours and base.get("lights")):
            yield from self._light_edits(ours["lights"], self.light_identities(scene))
        elif ours.get("lights") != base.get("lights"):  # To or from the default ones.
            yield Edit(None, ("lights",), base.get("lights"), ours.get("lights"), ())
        if ours["camera"] != base["camera"]:  # Half of each camera would be nobody's view.
            yield Edit(None, ("camera",), base["camera"], ours["camera"], ())
        yield from _key_edits(None, (), base, ours, apart=("camera", "lights", "objects"))
        for place, identity in self.identities.at.items():
            if place[0] == "objects":  # The window neither adds objects nor moves them in a list.
                old, new = _at(base, place), _at(ours, place)
                yield from _key_edits(identity, place, old, new, apart=("children",))

    def _light_edits(self, lights: list[Keys], identities: list[Identity]) -> Iterator[Edit]:
        for identity, place in self.identities.places.items():
            if place[0] == "lights" and identity not in identities:
                yield Edit(identity, (), _at(self.keys, place), None, place)
        for number, (light, identity) in enumerate(zip(lights, identities, strict=True)):
            if place := self.identities.places.get(identity, ()):
                yield from _key_edits(identity, place, _at(self.keys, place), light)
            else:
                yield Edit(identity, (), None, light, ("lights", number - len(lights)))


class Merge(NamedTuple):
    """What comes of a new version of the file."""

    baseline: Baseline
    scene: Scene
    overtaken: list[Edit]
    """Those that the window showed until now, and that this version does not take."""
    has_edits: bool


def _keys_of(scene: Scene) -> Keys:
    keys: Keys = plain(scene, lambda loaded: loaded.path or loaded)
    return {"camera": {}} | keys


def _at(keys: Any, path: KeyPath) -> Any:
    """None where a key is left out."""
    for step in path:
        if isinstance(keys, dict):
            keys = keys.get(step)
        elif isinstance(keys, list) and isinstance(step, int):
            keys = keys[step]
        elif keys is not None:  # A short form, such as a preset's name.
            return _NO_SUCH_KEY
    return keys


def _key_edits(
    owner: Identity | None, place: KeyPath, old: Keys, new: Keys, apart: tuple[str, ...] = ()
) -> Iterator[Edit]:
    def differences(path: KeyPath, before: Any, after: Any) -> Iterator[Edit]:
        if before == after or (len(path) == 1 and path[0] in apart):
            return
        if isinstance(after, dict) and isinstance(before, dict | None) and (before or after):
            for key in (before or {}) | after:
                yield from differences((*path, key), (before or {}).get(key), after.get(key))
        else:
            yield Edit(owner, path, before, after, place)

    return differences((), old, new)


def _value_in(keys: Keys, identities: Identities, edit: Edit) -> Any:
    """What a version of the file has for the key that was edited."""
    if edit.owner is None:
        return _at(keys, edit.path)
    if place := identities.places.get(edit.owner):
        return _at(keys, (*place, *edit.path))
    return _NO_SUCH_KEY if edit.path else None


def _those_that_are_valid(
    edits: list[Edit], applied: list[Edit], scene: Scene, keys: Keys, identities: Identities
) -> tuple[list[Edit], Scene]:
    """`applied`, which give `scene`, with those of `edits` that leave it valid; and that scene."""
    if edits:
        with suppress(SceneError):
            merged = _applied(applied + edits, keys, identities)[0]
            return applied + edits, Scene.from_dict(merged)
    if (half := len(edits) // 2) == 0:
        return applied, scene
    applied, scene = _those_that_are_valid(edits[:half], applied, scene, keys, identities)
    return _those_that_are_valid(edits[half:], applied, scene, keys, identities)


def _applied(edits: list[Edit], keys: Keys, identities: Identities) -> tuple[Keys, list[Identity]]:
    """The keys after the edits, and the identities of their lights."""
    for edit in edits:
        if edit.path:
            keys = _with(keys, (*identities.places.get(edit.owner or 0, ()), *edit.path), edit.new)
    lights = [
        (identities.at.get(("lights", number)) or new_identity(), light)
        for number, light in enumerate(keys.get("lights", ()))
    ]
    if whole := [edit for edit in edits if not edit.path]:
        removed = {edit.owner for edit in whole if edit.new is None}
        lights = [each for each in lights if each[0] not in removed]
        for edit in reversed(whole):
            if edit.new is not None and edit.owner:
                index = max(len(lights) + 1 + int(edit.place[1]), 0)
                lights.insert(index, (edit.owner, edit.new))
        keys = keys | {"lights": [light for _, light in lights]}
    return keys, [identity for identity, _ in lights]


def _with(keys: Any, path: KeyPath, value: Any) -> Any:
    """A copy, which shares all that is not on the path."""
    if not path:
        return value
    copied = (keys or {}).copy()
    copied[path[0]] = _with(_at(keys, path[:1]), path[1:], value)
    if copied[path[0]] is None:
        del copied[path[0]]
    return copied
