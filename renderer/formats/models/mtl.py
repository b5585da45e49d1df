"""Wavefront MTL: the materials of an OBJ model."""

import math
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import normalized
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.paths import MissingFile
from renderer.formats.text import decoded, plain_bytes
from renderer.scene.colorimetry import rgb_from_xyz
from renderer.scene.colors import Color, looks_like_bytes, parse_color
from renderer.scene.materials import Material
from renderer.scene.mistakes import shown
from renderer.scene.textures import Image, Texture, parse_image

_SWITCHES = ("-blendu", "-blendv", "-cc", "-clamp", "-colorspace", "-imfchan", "-type")
_OPTION_LENGTHS = {"-o": 3, "-s": 3, "-t": 3, "-mm": 2, "-bm": 1, "-boost": 1, "-texres": 1}
_OPTION_LENGTHS |= dict.fromkeys(_SWITCHES, 1)


def statement(line: bytes) -> tuple[str, str]:
    """A line's keyword, in lower case, and the rest with any comment."""
    word, *rest = decoded(line).split(None, 1) or [""]
    return word.lower(), "".join(rest).strip()


def uncommented(text: str) -> str:
    """A name is tried whole first: 3ds Max calls its materials "Material #25"."""
    return re.split(r"\s#", text, maxsplit=1)[0].strip()


def _find(file: ModelFile, name: str, *folders: Path) -> Path:
    *tries, last = [(each, folder) for each in (name, uncommented(name)) for folder in folders]
    for each in tries:
        with suppress(MissingFile):
            return file.find(*each)
    return file.find(*last)


def read_materials(file: ModelFile, libraries: list[str], used: list[str]) -> dict[str, Material]:
    """The materials named in `used`, or with none named a library's only one."""
    definitions: dict[str, _Definition] = {}
    paths, complaints = _find_libraries(file, libraries)
    for path in paths:
        statements: dict[str, str] = {}
        for word, rest in map(statement, plain_bytes(file.read(path)).split(b"\n")):
            if word == "newmtl":
                statements = {}
                definitions.setdefault(rest, _Definition(file, path, rest, statements))
            else:
                statements[word] = rest

    used = used or list(definitions) * (len(definitions) == 1)
    loosely = {_loose(name): definition for name, definition in definitions.items()}
    materials, missing = {}, []
    for name in used:
        if definition := definitions.get(name) or loosely.get(_loose(name)):
            materials[name] = definition.material()
        elif name != "(null)":  # Blender's word for no material.
            missing.append(name)
    names = ", ".join(map(shown, missing[:10])) + (", ..." if len(missing) > 10 else "")
    outcome = [f"plastic stands in for the material {names}"] if missing else []
    if missing and not complaints:
        complaints = ["no material library has it" if len(missing) == 1 else "no library has them"]
    if complaints:
        file.warn("; ".join(outcome + complaints))
    return materials


def _loose(name: str) -> str:
    return " ".join(uncommented(name).casefold().split())


def _find_libraries(file: ModelFile, lines: list[str]) -> tuple[list[Path], list[str]]:
    """A line holds one name with spaces in it, or several names."""
    paths, complaints = [], []
    for line in dict.fromkeys(lines):
        try:
            paths.append(_find(file, line, file.path.parent))
        except MissingFile:
            for name in re.split(r"""(?i)(?:(?<=\.mtl)|(?<=\.mtl["']))\s+""", uncommented(line))[
                :100
            ]:
                try:
                    paths.append(file.find(name))
                except MissingFile as error:
                    complaints.append(str(error))
    if complaints and not paths:
        # A renamed pair of files still names the library as it was exported.
        try:
            paths.append(file.find(file.path.stem + ".mtl"))
            complaints.append(f"{paths[0].name} is used instead")
        except MissingFile:
            pass
    return list(dict.fromkeys(paths)), complaints


def _numbers(words: list[str]) -> list[float]:
    """The numbers that the words start with."""
    values = []
    for word in words:
        try:
            values.append(float(word.rstrip(",").replace(",", ".")))
        except ValueError:
            break
    return values if all(abs(value) <= limits.MAGNITUDE for value in values) else []


class _Definition:
    """One `newmtl` block."""

    def __init__(
        self, file: ModelFile, library: Path, name: str, statements: dict[str, str]
    ) -> None:
        self._file = file
        self._library = library
        self._name = name
        self._statements = statements

    def material(self) -> Material:
        diffuse, ambient, texture = self._color("kd"), self._color("ka"), self._texture("map_kd")
        if "map_kd" in self._statements and not (diffuse and any(diffuse)):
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
        }
        if keys["emission_texture"] and not any(keys["emission"] or ()):
            keys["emission"] = None
        # They also write Ns 0 for a matte surface, where x^0 would flood it with highlight.
        shininess = self._number("ns")
        if self._number("illum") != 1 and (shininess is None or shininess > 0):
            keys |= {"specular": self._color("ks"), "shininess": shininess}
            keys["specular_texture"] = self._texture("map_ks")
        keys |= {"opacity": self._opacity(), "opacity_texture": self._opacity_texture(texture)}
        if keys["opacity"] == 1 and "map_d" not in self._statements:
            keys["alpha_mode"] = "opaque"  # An alpha channel may hold anything.
        for key, word in (("roughness", "pr"), ("metallic", "pm")):
            keys[key] = None if (value := self._number(word)) is None else min(max(value, 0), 1)
        keys["normal_texture"] = self._normal_texture()
        return Material._parse(keys)

    def _warn(self, message: str) -> None:
        self._file.warn(f"the material {shown(self._name)} in {self._library.name} {message}")

    def _values(self, word: str, counts: tuple[int, ...], skip: int = 0) -> list[float]:
        if word not in self._statements:
            return []
        values = _numbers(self._statements[word].partition("#")[0].split()[skip:])[: max(counts)]
        if len(values) not in counts:
            self._warn(f"has a malformed {word}: {shown(self._statements[word])}")
            return []
        return values

    def _number(self, word: str) -> float | None:
        halo = self._statements.get(word, "").startswith("-halo")
        return next(iter(self._values(word, (1,), skip=int(halo))), None)

    def _color(self, word: str) -> Color | None:
        is_xyz = self._statements.get(word, "").lower().startswith("xyz")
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
        if (texture := self._texture("map_d")) and texture.image.coverage(3) != "opaque":
            if color and color.image is texture.image:
                return None
            return texture._with(image=Image(texture.image.pixels[..., [3] * 4]))
        return texture

    def _normal_texture(self) -> Texture | None:
        """Exporters put normals and heights alike under the words for a bump map."""
        word = next(
            (w for w in ("norm", "map_kn", "map_bump", "bump") if w in self._statements), ""
        )
        if (texture := self._texture(word)) is None:
            return None
        pixels = texture.image.pixels
        if np.ptp(texture.image.mean[:3]) > 0.15 or min(pixels.shape[:2]) < 2:
            return texture
        # White is taken to stand four texels above black.
        down, across = np.gradient(pixels[..., 0] / np.float32(255 / 4))
        normals = normalized(np.dstack([-across, down, np.ones_like(down)]))
        return texture._with(image=parse_image((127.5 * normals + 128).astype(np.uint8)))

    def _texture(self, word: str) -> Texture | None:
        if not (rest := self._statements.get(word)):
            return None
        options: dict[str, list[str]] = {}
        while (option := rest.split()[0].lower()) in _OPTION_LENGTHS:
            words = rest.split()[1:-1][: _OPTION_LENGTHS[option]]
            options[option] = words[: max(len(_numbers(words)), 1)]
            rest = rest.split(None, 1 + len(options[option]))[-1]
            if not words:
                break
        try:
            image = self._file.image(
                _find(self._file, rest, self._library.parent, self._file.path.parent)
            )
        except SceneError as error:
            self._file.warn(f"a texture is left out: {error}")
            return None
        return Texture(
            image=image,
            scale=[*_numbers(options.get("-s", [])), 1, 1][:2],
            offset=[*_numbers(options.get("-o", [])), 0, 0][:2],
            wrap="clamp" if "".join(options.get("-clamp", [])).lower() == "on" else "repeat",
        )
