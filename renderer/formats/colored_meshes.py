"""Triangles with a colour at each vertex, written as PLY or as unlit GLB."""

import json
import struct
from pathlib import Path

import numpy as np

from renderer.arrays import Array
from renderer.formats.output import write_bytes
from renderer.scene.color.colors import decode_srgb, encode_srgb

MESH_SUFFIXES = (".ply", ".glb")


def write_colored_mesh(
    path: Path, positions: Array, faces: Array, colors: Array, *, is_srgb: bool
) -> None:
    """`colors` run from 0 to 1. Under sRGB they are linear, and otherwise already as shown."""
    if path.suffix.lower() == ".ply":
        write_bytes(path, _ply(positions, faces, encode_srgb(colors) if is_srgb else colors))
    else:
        write_bytes(path, _glb(positions, faces, colors if is_srgb else decode_srgb(colors)))


def _ply(positions: Array, faces: Array, shown: Array) -> bytes:
    vertices = np.empty(len(positions), [("position", "<f8", 3), ("color", "u1", 3)])
    vertices["position"], vertices["color"] = positions, np.rint(255 * shown)
    polygons = np.empty(len(faces), [("size", "u1"), ("corners", "<i4", 3)])
    polygons["size"], polygons["corners"] = 3, faces
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(vertices)}",
        *(f"property double {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    return "\n".join(header).encode() + vertices.tobytes() + polygons.tobytes()


def _glb(positions: Array, faces: Array, linear: Array) -> bytes:
    middle = positions.mean(axis=0)  # It goes in the node, where it keeps all its digits.
    arrays = (positions - middle).astype("<f4"), linear.astype("<f4"), faces.astype("<u4").ravel()
    starts = np.cumsum([0, *(each.nbytes for each in arrays)]).tolist()
    vectors = {"componentType": 5126, "type": "VEC3", "count": len(positions)}
    bounds = {"min": arrays[0].min(axis=0).tolist(), "max": arrays[0].max(axis=0).tolist()}
    primitive = {"attributes": {"POSITION": 0, "COLOR_0": 1}, "indices": 2, "material": 0}
    document = {
        "asset": {"version": "2.0"},
        "extensionsUsed": ["KHR_materials_unlit"],
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "translation": middle.tolist()}],
        "meshes": [{"primitives": [primitive]}],
        "materials": [{"extensions": {"KHR_materials_unlit": {}}}],
        "accessors": [
            {"bufferView": 0, **vectors, **bounds},
            {"bufferView": 1, **vectors},
            {"bufferView": 2, "componentType": 5125, "type": "SCALAR", "count": faces.size},
        ],
        "bufferViews": [
            {"buffer": 0, "byteOffset": start, "byteLength": each.nbytes}
            for start, each in zip(starts, arrays, strict=False)
        ],
        "buffers": [{"byteLength": starts[-1]}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = (
        struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", starts[-1], b"BIN")
    )
    body = chunks + b"".join(each.tobytes() for each in arrays)
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
