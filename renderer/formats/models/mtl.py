"""Wavefront MTL: the materials of an OBJ model."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from renderer import limits
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.texture_maps import (
    FIRST_TILE,
    as_normals,
    channel_as_red,
    packed,
    tile_corner,
    tile_name,
)
from renderer.formats.paths import TILE_TOKEN, MissingFile
from renderer.formats.text import decoded, plain_bytes
from renderer.scene.color.colors import Color, looks_like_bytes, parse_color, rgb_from_xyz
from renderer.scene.materials import Material
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Texture

_BUMP_WORDS = ("norm", "map_kn", "map_normal", "map_bump", "bump")
_OTHER_MAPS = (*_BUMP_WORDS, "disp", "decal", "refl")
_READ = {"ka", "kd", "ks", "ke", "ns", "illum", "d", "tr", "pr", "pm", *_BUMP_WORDS}
_READ |= {f"map_{word}" for word in ("ka", "kd", "ks", "ke", "d", "pr", "pm", "ao")}
# These only adjust something else, or are hints to other renderers.
_HARMLESS = {"ni", "sharpness", "km", "pcr", "anisor", "map_aat"}
_SWITCHES = ("-blendu", "-blendv", "-cc", "-clamp", "-colorspace", "-imfchan", "-type")
_OPTION_LENGTHS = {"-o": 3, "-s": 3, "-t": 3, "-mm": 2, "-bm": 1, "-boost": 1, "-texres": 1}
_OPTION_LENGTHS |= dict.fromkeys(_SWITCHES, 1)
_CHANNELS = {"g": 1, "b": 2, "m": 3}
_FILTERS = ("tf", "kt")
_RAY_TRACED_MODELS = (5, 6, 7)


def statement(line: bytes) -> tuple[str, str]:
    """A line's keyword, in lower case, and the rest with any comment."""
    word, *rest = decoded(line).split(None, 1) or [""]
    return word.lower(), "".join(rest).strip()


def uncommented(text: str) -> str:
    """A name is tried whole first: 3ds Max calls its materials "Material #25"."""
    return re.split(r"\s#", text, maxsplit=1)[0].strip()


def leading_numbers(words: Iterable[Any]) -> list[float]:
    values = []
    with suppress(ValueError):
        for word in words:
            values.append(float(str(word).rstrip(",").replace(",", ".")))
    return values if all(abs(value) <= limits.MAGNITUDE for value in values) else []


def _split_options(rest: str) -> tuple[dict[str, list[str]], str]:
    """The options of a map, and the file's name after them."""
    options = {}
    while (option := rest.split()[0].lower()) in _OPTION_LENGTHS:
        words = rest.split()[1:-1][: _OPTION_LENGTHS[option]]
        options[option] = [word.lower() for word in words[: max(len(leading_numbers(words)), 1)]]
        rest = rest.split(None, 1 + len(options[option]))[-1]
        if not words:
            break
    return options, rest


def _tries(name: str, folder: Path | None) -> list[tuple[str, Path | None]]:
    """In the folder, or else in the model's."""
    return list(product(dict.fromkeys((name, uncommented(name))), (folder, None)))


def _find(file: ModelFile, name: str, folder: Path | None = None) -> Path:
    *tries, last = _tries(name, folder)
    for each in tries:
        with suppress(MissingFile):
            return file.find(*each)
    return file.find(*last)


def read_definitions(
    file: ModelFile, libraries: list[str], used: list[str]
) -> dict[str, "Definition"]:
    """The materials named in `used`, or with none named a library's only one."""
    definitions: dict[str, Definition] = {}
    paths, complaints = _find_libraries(file, libraries)
    for block in (each for path in paths for each in _blocks(file, path)):
        if (first := definitions.setdefault(block.name, block)).statements != block.statements:
            first.doubts.append("is defined twice; the first is used")

    if not used and len(definitions) > 1:
        complaints.append(f'no "usemtl" chooses among its {len(definitions)} materials')
    elif "" in definitions and len(definitions) == 1 == len(used):
        definitions[used[0]] = definitions[""]
    elif "" in definitions and used:
        complaints.append('what stands before the first "newmtl" is left out')
    used = used or list(definitions) * (len(definitions) == 1)
    loosely = {_loose(name): definition for name, definition in definitions.items()}
    materials, missing = {}, []
    for name in used:
        if definition := definitions.get(name) or loosely.get(_loose(name)):
            materials[name or "default"] = definition
        elif name != "(null)":  # Blender's word for no material.
            missing.append(name)
    names = ", ".join(map(shown, missing[:10])) + (", ..." if len(missing) > 10 else "")
    outcome = [f"{file.stand_in} stands in for the material {names}"] if missing else []
    if missing and not complaints:
        complaints = ["no material library has it" if len(missing) == 1 else "no library has them"]
    if complaints:
        file.warn("; ".join(outcome + complaints))
    return materials


def _blocks(file: ModelFile, library: Path) -> list["Definition"]:
    """Statements above the first `newmtl` make a material without a name."""
    blocks = [Definition(file, library, "")]
    for word, rest in map(statement, plain_bytes(file.read(library)).split(b"\n")):
        if word == "newmtl":
            blocks.append(Definition(file, library, rest))
        elif word and not word.startswith("#"):
            if word in _READ and blocks[-1].statements.get(word, rest) != rest:
                blocks[-1].doubts.append(f"has {word} twice; the last is used")
            blocks[-1].statements[word] = rest
            if rest and (word.startswith("map_") or word in _OTHER_MAPS) and word != "map_aat":
                for name, folder in _tries(_split_options(rest)[1], library.parent):
                    file.note(name, folder)
    return blocks[1:] if _READ.isdisjoint(blocks[0].statements) else blocks


def _loose(name: str) -> str:
    return " ".join(normalize("NFC", uncommented(name)).casefold().split())


def _find_libraries(file: ModelFile, lines: list[str]) -> tuple[list[Path], list[str]]:
    """A line holds one name with spaces in it, or several names."""
    paths, complaints = [], []
    for line in dict.fromkeys(lines):
        try:
            paths.append(_find(file, line))
        except MissingFile:
            names = re.split(r"""(?i)(?:(?<=\.mtl)|(?<=\.mtl["']))\s+""", uncommented(line))
            for name in names[:100]:
                try:
                    paths.append(file.find(name))
                except MissingFile as error:
                    complaints.append(str(error))
    if complaints and not paths:
        # A renamed pair of files still names the library as it was exported.
        with suppress(MissingFile):
            paths.append(file.find(file.path.stem + ".mtl"))
            complaints.append(f"{paths[0].name} is used instead")
    return list(dict.fromkeys(paths)), complaints


@dataclass
class Definition:
    """One `newmtl` block."""

    _file: ModelFile
    _library: Path
    name: str
    statements: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """Warnings that wait until the material is used."""
    tile: int = FIRST_TILE
    """Which of its maps' UDIM tiles it stands for."""

    @property
    def is_tiled(self) -> bool:
        return any(map(TILE_TOKEN.search, self.statements.values()))

    def material(self) -> Material:
        for doubt in self.doubts:
            self._warn(doubt)
        # A lone ambient map is how some exporters give the colour.
        color_map = self._first_of("map_kd", "map_ka")
        diffuse, ambient, texture = self._color("kd"), self._color("ka"), self._texture(color_map)
        if color_map in self.statements and not (diffuse and any(diffuse)):
            diffuse = ambient = None
            if texture:
                self._warn("has a texture but Kd is missing or black; white is used")
        keys: dict[str, Any] = {
            "color": diffuse or (None if texture else 0.8),
            # Exporters write a white Ka to mean "as the diffuse colour".
            "ambient": None if ambient == (1, 1, 1) else ambient,
            "emission": self._color("ke"),
            "texture": texture,
            "emission_texture": self._texture("map_ke"),
            "occlusion_texture": self._scalar_texture("map_ao"),
        }
        if keys["emission_texture"] and not any(keys["emission"] or ()):
            keys["emission"] = None
        # They also write Ns 0 for a matte surface, where x^0 would flood it with highlight.
        shininess = self._number("ns")
        if self._number("illum") not in (0, 1) and (shininess is None or shininess > 0):
            keys |= {"specular": self._color("ks"), "shininess": shininess}
            keys["specular_texture"] = self._texture("map_ks")
        keys |= {"opacity": self._opacity(), "opacity_texture": self._opacity_texture(texture)}
        if keys["opacity"] == 1 and "map_d" not in self.statements:
            keys["alpha_mode"] = "opaque"  # An alpha channel may hold anything.
        keys |= self._metallic_roughness()
        if bumps := self._scalar_texture(word := self._first_of(*_BUMP_WORDS)):
            keys["normal_texture"] = as_normals(bumps)
            keys["normal_strength"] = next(iter(leading_numbers(self._option(word, "-bm"))), None)
        if left_out := self._left_out(color_map, is_opaque=keys["opacity"] == 1):
            self._warn(f"has what is not read: {', '.join(left_out[:10])}")
        return Material._parse(keys)

    def _warn(self, message: str) -> None:
        name = f" {shown(self.name)}" if self.name else ""
        self._file.warn(f"the material{name} in {self._library.name} {message}")

    def _left_out(self, color_map: str, *, is_opaque: bool) -> list[str]:
        """The statements that would change the picture, and are not read."""

        def matters(word: str, rest: str) -> bool:
            values = set(leading_numbers(rest.split()))
            if word == "illum":
                return is_opaque and not values.isdisjoint(_RAY_TRACED_MODELS)
            if word in _FILTERS:  # Exporters write white, black, or the opacity again.
                return len(values) > 1 or (is_opaque and not values <= {0, 1})
            if word == "map_ka":
                return self._file_name(word) != self._file_name(color_map)
            if word in _BUMP_WORDS:
                return self._file_name(word) != self._file_name(self._first_of(*_BUMP_WORDS))
            return word not in _READ and word not in _HARMLESS and values != {0}

        return [
            shown(f"{word} {rest}")
            for word, rest in self.statements.items()
            if rest and matters(word, rest)
        ]

    def _values(self, word: str, counts: tuple[int, ...], skip: int = 0) -> list[float]:
        if word not in self.statements:
            return []
        words = self.statements[word].partition("#")[0].split()
        values = leading_numbers(words[skip:])[: max(counts)]
        if len(values) not in counts:
            self._warn(f"has a malformed {word}: {shown(self.statements[word])}")
            return []
        return values

    def _number(self, word: str) -> float | None:
        halo = self.statements.get(word, "").startswith("-halo")
        return next(iter(self._values(word, (1,), skip=int(halo))), None)

    def _color(self, word: str) -> Color | None:
        is_xyz = self.statements.get(word, "").lower().startswith("xyz")
        if not (values := self._values(word, (1, 3), skip=int(is_xyz))):
            return None
        values *= 3 // len(values)
        if word != "ke" and min(values) >= 0 and looks_like_bytes(np.array(values)):
            self._warn(f"has a {word} past 1; it is read as 0 to 255")
            return parse_color("rgb({:g}, {:g}, {:g})".format(*values), reflectance=True)
        return Color.linear(max(value, 0) for value in (rgb_from_xyz(values) if is_xyz else values))

    def _opacity(self) -> float:
        dissolve, transparency = self._number("d"), self._number("tr")
        if dissolve == 0:
            self._warn("has d 0, which hides it")
        if dissolve is not None:
            return min(max(dissolve, 0), 1)
        if transparency is not None and math.isclose(transparency, 1):
            self._warn("has Tr 1, which would hide it; it is taken as opaque")
            return 1
        return min(max(1 - (transparency or 0), 0), 1)

    def _opacity_texture(self, color: Texture | None) -> Texture | None:
        """None where it is the colour's own alpha. Any other image's alpha is made its red."""
        if (texture := self._texture("map_d")) is None:
            return None
        channel = self._channel("map_d")
        if not channel and texture.image.coverage(3) != "opaque":
            channel = 3
        if channel == 3 and color and color.image is texture.image:
            return None
        return channel_as_red(texture, channel)

    def _metallic_roughness(self) -> dict[str, Any]:
        roughness, metallic = self._scalar_texture("map_pr"), self._scalar_texture("map_pm")
        if roughness and metallic and roughness._with(image=metallic.image) != metallic:
            self._warn("places map_Pr and map_Pm differently; they share one placement")
        keys: dict[str, Any] = {"metallic_roughness_texture": packed(roughness, metallic)}
        # A map stands in for its number. Beside the other's map, a number would default to 1.
        for key, word, own, default in (
            ("roughness", "pr", roughness, 0.5 if metallic else None),
            ("metallic", "pm", metallic, 0 if roughness else None),
        ):
            value = 1 if own else self._number(word)
            keys[key] = default if value is None else min(max(value, 0), 1)
        return keys

    def _first_of(self, *words: str) -> str:
        return next((word for word in words if self.statements.get(word)), words[0])

    def _option(self, word: str, option: str) -> list[str]:
        return _split_options(self.statements[word])[0].get(option, [])

    def _file_name(self, word: str) -> str:
        return uncommented(_split_options(self.statements[word])[1])

    def _channel(self, word: str) -> int:
        """Which one `-imfchan` takes for a map of single numbers."""
        return _CHANNELS.get("".join(self._option(word, "-imfchan")), 0)

    def _scalar_texture(self, word: str) -> Texture | None:
        texture = self._texture(word)
        return channel_as_red(texture, self._channel(word)) if texture else None

    def _texture(self, word: str) -> Texture | None:
        if not self.statements.get(word):
            return None
        options, name = _split_options(self.statements[word])
        try:
            image = self._file.image(
                _find(self._file, tile_name(name, self.tile), self._library.parent)
            )
        except SceneError as error:
            self._file.warn(f"a texture is left out: {error}")
            return None
        values = {option: leading_numbers(words) for option, words in options.items()}
        # These would change the picture, and are malformed or not read.
        unheeded = [option for option in ("-o", "-s", "-bm") if values.get(option) == []]
        unheeded += ["-t"] * any(values.get("-t", ()))
        unheeded += ["-mm"] * (values.get("-mm", [0]) not in ([0], [0, 1]))
        if unheeded:
            self._warn(f"has a {word} whose {' and '.join(unheeded)} is not read")
        offset = [*values.get("-o", []), 0, 0][:2]
        is_tile = TILE_TOKEN.search(name)
        return Texture(
            image=image,
            scale=[*values.get("-s", []), 1, 1][:2],
            offset=np.subtract(offset, tile_corner(self.tile)) if is_tile else offset,
            wrap="clamp" if is_tile or options.get("-clamp") == ["on"] else "repeat",
        )
