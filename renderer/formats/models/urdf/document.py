"""A URDF file's XML, read as leniently as robots' own tools read it."""

import re

import numpy as np

from renderer.arrays import Array
from renderer.formats.model_file import ModelFile
from renderer.formats.models import xml_text
from renderer.formats.models.checks import is_usable
from renderer.formats.models.conversions import xacro_hint
from renderer.geometry.transforms import compose, euler_rotations
from renderer.scene.records.mistakes import shown

_XACRO_EXPRESSION = re.compile(r"\$\{|\$\((?!find |optenv )")


class Element(xml_text.Element):
    """An element of a URDF file."""

    def required(self, attribute: str) -> str:
        if not (text := self.get(attribute, "").strip()):
            raise self.error(f"<{self.tag}> has no {attribute}")
        return text

    def numbers(self, attribute: str, *counts: int, default: str | None = None) -> Array:
        """As many as one of `counts`. Any beyond the most are left out, as pybullet leaves them."""
        text = self.get(attribute, "").strip() or default or self.required(attribute)
        # Older versions of xacro leave this in, with its default.
        text = re.sub(r"\$\(optenv +\w+([^)]*)\)", r"\1", text)
        # C's atof stops at what follows a number, as in "1, 2", "0.5f" and "1.57.".
        values = xml_text.numbers(re.sub(r"(?<=[\d.])[,;f.](?!\S)", " ", text))
        if len(values) > max(counts) and is_usable(values):
            self.warn(f"{attribute}={shown(text)} has too many numbers; the last are left out")
            return values[: max(counts)]
        if len(values) not in counts or not is_usable(values):
            wanted = f"{max(counts)} numbers" if max(counts) > 1 else "a number"
            raise self.error(f"the {attribute} of <{self.tag}> must be {wanted}, not {shown(text)}")
        return values

    def number(self, attribute: str, default: str | None = None) -> float:
        return float(self.numbers(attribute, 1, default=default)[0])

    def origin(self) -> Array:
        """The matrix of its <origin>: roll, pitch and yaw about the fixed axes, and then a move."""
        if (origin := self.child("origin")) is None:
            return np.eye(4)
        xyz, rpy = (origin.numbers(name, 3, default="0 0 0")[None] for name in ("xyz", "rpy"))
        return np.asarray(compose(xyz, euler_rotations(np.degrees(rpy)), np.ones((1, 3)))[0])


def read_document(file: ModelFile) -> Element:
    text = _well_formed(xml_text.as_utf8(file.read()))
    # Files use prefixes, such as drake: and sensor:, that they never declare.
    root = xml_text.parse_xml(Element, file, text, has_namespaces=False)
    if root.tag != "robot":
        raise root.error(f"not URDF: its outermost element is <{root.tag}>, and not <robot>")
    inner = (each for kind in ("link", "joint", "material") for each in root.children(f"{kind}//*"))
    for element in (*root.children(), *inner):
        if element.tag.startswith("xacro:") or _XACRO_EXPRESSION.search(str(element.attrib)):
            raise element.error(xacro_hint(file.label))
    return root


def _well_formed(text: bytes) -> bytes:
    """Without what TinyXML, which ROS and pybullet use, lets pass. The lines keep their numbers.

    That is a late declaration, "--" in a comment, a bare "&", and anything after the end.
    """
    skipped = rb"(?s)<!--.*?(?:-->|\Z)|<\?xml.*?(?:\?>|\Z)"
    text = re.sub(skipped, lambda found: b"\n" * found[0].count(b"\n"), text)
    text = re.sub(rb"&(?!#?\w+;)", b"&amp;", text)
    body, end, _ = text.rpartition(b"</robot>")
    return body + end or text
