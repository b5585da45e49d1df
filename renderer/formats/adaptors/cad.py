"""STEP and IGES, which OpenCASCADE turns into triangles, through cascadio."""

import json
import re
import struct
import sys

from renderer.errors import SceneError
from renderer.formats.adaptors.source import Source
from renderer.formats.text import unmarked

_DEFLECTION = 0.05
"""How far a triangle may stray from the surface, as a share of the size of its face's edges."""
_RADIANS = 0.3
_UNNAMED = re.compile(r"=>\[|NAUO\d|(SOLID|SHELL|COMPOUND|FACE|)$")
"""What OpenCASCADE calls those that have no name."""
_LINKS = (
    *(b"DOCUMENT_FILE", b"DCMFL", b"APPLIED_DOCUMENT_REFERENCE", b"APDCRF"),
    *(b"PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS", b"PDWAD"),
)
"""The entities by which a STEP file names others, in their long and short forms."""
_WITH_DOCUMENTS = re.compile(rb"_WITH_ASSOCIATED_DOCUMENTS([^;]*),\s*\([^;(]*\)\s*\)")
"""What a product's definition can lose and still be one."""


def read(source: Source) -> bytes:
    """A GLB file: in metres for STEP, and in millimetres for IGES."""
    sys.modules["trimesh"] = None  # type: ignore[assignment]  # It would load that for a plug-in.
    import cascadio

    data, kind = unmarked(source.read()), source.path.suffix.lower()[1:]
    source.earn(9 * len(data))  # Meshing takes far longer than reading.
    if kind in ("step", "stp"):
        data = _without_links(source, data)
    elif not re.search(rb"T[ 0]*1\s*$", data[-200:].rstrip(b"\0\x1a")):
        raise SceneError("it is cut short, or is not IGES: it has no terminate section")
    glb: bytes = cascadio.load(data, kind, _DEFLECTION, _RADIANS, tol_relative=True)
    if not glb:
        raise SceneError("it is cut short or damaged, or has no surfaces")
    return _with_product_names(glb)


def _with_product_names(glb: bytes) -> bytes:
    """A node with no name of its own takes that of its product, or else its parent's."""
    end = 20 + int.from_bytes(glb[12:16], "little")
    document = json.loads(glb[20:end].decode(errors="replace"))
    nodes = document.get("nodes", ())
    for node in nodes:  # Parents come first.
        for child in map(nodes.__getitem__, node.get("children", ())):
            mesh = document["meshes"][child["mesh"]] if "mesh" in child else {}
            names = (each.get("name", "") for each in (child, mesh, node))
            child["name"] = next((each for each in names if not _UNNAMED.match(each)), None) or ""
    text = json.dumps(document).encode()
    body = struct.pack("<I4s", len(text), b"JSON") + text + glb[end:]
    return glb[:8] + struct.pack("<I", 12 + len(body)) + body


def _without_links(source: Source, data: bytes) -> bytes:
    """OpenCASCADE would open the files that these name, wherever they lie."""
    data = _WITH_DOCUMENTS.sub(rb"\1)", data)
    unlinked, count = re.subn(b"|".join(_LINKS), b"UNREAD", data, flags=re.IGNORECASE)
    if count and (names := re.findall(rb"(?i)DOCUMENT_FILE\s*\(\s*'([^']+\.ste?p)'", data)):
        first = names[0].decode("latin-1")
        source.warnings.append(f'its parts in {len(names)} other files are left out, as "{first}"')
    return unlinked
