"""What slicers add to a 3MF: filaments, painting, and volumes that only steer the print."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.three_mf.package import Element, Package, number
from renderer.formats.models.three_mf.surfaces import Faces

_PRUSA_OBJECTS, _PRUSA_PRINT = "Metadata/Slic3r_PE_model.config", "Metadata/Slic3r_PE.config"
_BAMBU_OBJECTS, _BAMBU_PRINT = "Metadata/model_settings.config", "Metadata/project_settings.config"
_BY_HEIGHT = (
    "Metadata/Prusa_Slicer_custom_gcode_per_print_z.xml",
    "Metadata/custom_gcode_per_layer.xml",
)
_COLOR_OR_TOOL_CHANGE = re.compile(rb' type="[02]"')
_NEGATIVE = "negative volume"
_ROLES = {
    **dict.fromkeys(("ModelPart", "normal_part"), ""),
    **dict.fromkeys(("NegativeVolume", "negative_part"), _NEGATIVE),
    **dict.fromkeys(("ParameterModifier", "modifier_part"), "modifier"),
    **dict.fromkeys(("SupportBlocker", "support_blocker"), "support blocker"),
    **dict.fromkeys(("SupportEnforcer", "support_enforcer"), "support enforcer"),
}
_CURA_ROLES = {
    "infill_mesh": "modifier",
    "cutting_mesh": "modifier",
    "anti_overhang_mesh": "support blocker",
}
_WHOLE = (0j, 1 + 0j, 1j)
"""A point is the weights of its triangle's second and third corners, as one complex number."""


class Volume(NamedTuple):
    """How a slicer treats an object, or a part of one."""

    role: str = ""
    """Empty for what is printed."""
    filament: int = 0
    """From 1, or 0 for that of the object around it."""

    @property
    def is_negative(self) -> bool:
        return self.role == _NEGATIVE

    def is_drawn(self, element: Element) -> bool:
        """If not, and unless it is cut out of the rest, there is a warning."""
        if self.role and not self.is_negative:
            element.warn(f"{element.label}: a {self.role} is not drawn")
        return not self.role


class Project(Package):
    """An archive with the settings that PrusaSlicer, Bambu Studio and OrcaSlicer keep in it."""

    def __init__(self, file: ModelFile) -> None:
        super().__init__(file)
        archive = self.archive
        self._settings = defaultdict[Element | None, Element](lambda: Element("object"))
        """For each of the root part's objects."""
        self.colors: list[str] = []
        """Each filament's, as the slicer wrote it."""
        try:
            if name := archive.find(_BAMBU_OBJECTS) or archive.find(_PRUSA_OBJECTS):
                for each in self.xml(name).children("object"):
                    self._settings[self.root.objects.get(each.number("id"))] = each
        except SceneError as error:
            cause = str(error).removeprefix(f"{file.label}: ")
            file.warn(f"{cause}; so modifiers are drawn, and all has one filament")
        try:
            if name := archive.find(_BAMBU_PRINT):
                self.colors = _bambu_colors(archive.read(name))
            elif name := archive.find(_PRUSA_PRINT):
                self.colors = _prusa_colors(archive.read(name).decode(errors="replace"))
        except (SceneError, ValueError, RecursionError):
            file.warn(f"filament colours are left out: {name} is damaged")
        for name in filter(None, map(archive.find, _BY_HEIGHT)):
            if _COLOR_OR_TOOL_CHANGE.search(archive.read(name)):
                file.warn("changes of filament at a height are not shown")

    def object_volume(self, element: Element) -> Volume:
        # Cura keeps its settings in the object itself.
        for each in element.children("metadatagroup/*") + element.children("settings/*"):
            key = (each.get("name") or each.get("key", "")).removeprefix("cura:")
            if key in _CURA_ROLES and each.text_at().lower() == "true":
                return Volume(_CURA_ROLES[key])
        if element.get("type") == "other":
            return Volume('mesh of type "other"')
        return _volume(self._settings[element])

    def component_volumes(self, element: Element) -> Iterator[tuple[Element, Volume]]:
        """Bambu Studio makes each volume a component. Those that share a mesh share an id."""
        by_id: dict[float, list[Volume]] = {}
        for each in reversed(self._settings[element].children("part")):
            by_id.setdefault(each.number("id"), []).append(_volume(each))
        for each in element.children("components/component"):
            yield each, (by_id.get(each.number("objectid")) or [Volume()]).pop()

    def triangle_volumes(self, element: Element, count: int) -> Iterator[tuple[slice, Volume]]:
        """PrusaSlicer makes each volume a run of the object's `count` triangles."""
        for each in self._settings[element].children("volume"):
            first, last = each.number("firstid"), each.number("lastid")
            if 0 <= first <= last < count:
                yield slice(int(first), int(last) + 1), _volume(each)
            else:
                element.warn(f"a volume names triangles that {element.label} lacks")


def _volume(settings: Element) -> Volume:
    values = {each.get("key"): each.get("value", "") for each in settings.children("metadata")}
    kind = settings.get("subtype") or values.get("volume_type")
    kind = kind or ("ParameterModifier" if values.get("modifier") == "1" else "ModelPart")
    filament = number(values.get("extruder"), 0)
    role = _ROLES.get(kind, f'volume of type "{kind}"')
    return Volume(role, int(min(max(filament, 0), 2**31)))


def _bambu_colors(data: bytes) -> list[str]:
    match json.loads(data):
        case {"filament_colour": list(colors)}:
            return [str(color) for color in colors]
        case {"filament_colour": str(colors)}:
            return colors.split(";")
    return []


def _prusa_colors(text: str) -> list[str]:
    """An extruder's colour, where it has one, beats that of its filament."""
    lists = dict(re.findall(r"^; (extruder|filament)_colour = (.*)", text, re.MULTILINE))
    extruders, filaments = (
        [color.strip('" \r') for color in lists.get(key, "").split(";")]
        for key in ("extruder", "filament")
    )
    colors = [own or loaded for own, loaded in zip_longest(extruders, filaments, fillvalue="")]
    return colors if any(colors) else []


def painted(element: Element, faces: Faces, codes: list[str]) -> Faces:
    """The faces with their filaments, cut up where the brush crossed them."""
    rows_of = defaultdict[str, list[int]](list)
    for row, code in enumerate(codes):
        if code:
            rows_of[code].append(row)
    sources: list[int] = []
    points: list[complex] = []
    filaments: list[int] = []
    for code, rows in rows_of.items():
        try:
            corners, leaves = _decode(code)
        except (ValueError, StopIteration):
            element.warn(f"some painting of {element.label} is malformed, and left out")
            continue
        if len(leaves) == 1:
            faces.filaments[rows] = leaves[0] or faces.filaments[rows]
            continue
        require_triangles(len(sources) + len(rows) * len(leaves))
        sources += [row for row in rows for _ in leaves]
        points += corners * len(rows)
        filaments += leaves * len(rows)
    if not sources:
        return faces
    cut, weights = faces.taken(np.array(sources)), np.reshape(points, (-1, 3))
    weights = np.dstack([1 - weights.real - weights.imag, weights.real, weights.imag])
    cut = cut._replace(
        positions=(weights @ cut.positions[cut.corners]).reshape(-1, 3),
        corners=np.arange(len(points)).reshape(-1, 3),
        filaments=np.where(filaments, filaments, cut.filaments),
    )
    return faces.taken(np.delete(np.arange(len(codes)), sources)).joined(cut)


def _decode(code: str) -> tuple[list[complex], list[int]]:
    """The leaves' corners, and their filaments: 0 where the volume's own shows.

    A triangle's code is a tree in hexadecimal digits, read from the right. A digit's low two bits
    count the sides that are halved. Its high two name the corner that the cuts start from, or for
    a leaf the filament, where 3 means that the next digits add to it.
    """
    digits = (int(digit, 16) for digit in reversed(code))
    corners: list[complex] = []
    filaments = []
    waiting = [_WHOLE]
    while waiting:
        triangle = waiting.pop()
        high, halved = divmod(next(digits), 4)
        if not halved:
            more = 15 if high == 3 else 0
            while more == 15:
                high += (more := next(digits))
            corners += triangle
            filaments.append(high)
            continue
        a, b, c = triangle[high:] + triangle[:high]
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        if halved == 1:
            waiting += [(a, b, bc), (bc, c, a)]
        elif halved == 2:
            waiting += [(a, ab, ca), (ab, b, ca), (b, c, ca)]
        else:
            waiting += [(a, ab, ca), (ab, b, bc), (bc, c, ca), (ab, bc, ca)]
    if next(digits, None) is not None:
        raise ValueError("digits are left over")
    return corners, filaments
