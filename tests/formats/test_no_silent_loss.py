"""One feature of a valid file is removed or altered: the picture is right, or the user is told.

Each file shows two upright panels side by side. A row of four pixels crosses them.
"""

import copy
import json
import re
import struct
import warnings
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from support.models import front_view, image_bytes

from benchmarks.model_writers import Gltf
from renderer import RendererWarning, SceneError
from renderer.scene.color.colors import decode_srgb

POINTS = [[x + dx, y, 0] for x in (-1, 0) for dx, y in ((0, -1), (1, -1), (1, 1), (0, 1))]
UVS = [[0, 0], [1, 0], [1, 1], [0, 1]]
BACKGROUND, WHITE = [0x20, 0x23, 0x2A], [255] * 3
TOLD = "told"

pytestmark = pytest.mark.parametrize("seed", range(2))


def words(*rows):
    return " ".join(f"{value:g}" for row in rows for value in row)


def linear(color):
    return decode_srgb(np.divide(color, 255)).tolist()


class Trial:
    """Seeded colours, and what a file made from them comes to."""

    def __init__(self, write, seed):
        self.random = np.random.default_rng(seed)
        # STL has five bits a channel.
        self.a, self.b, self.c = np.rint(self.random.integers(2, 30, (3, 3)) * 255 / 31).tolist()
        self._write, self._count, self.losses = write, 0, []

    def outcome(self, files):
        self._count += 1
        self._write(f"{self._count}/t.png", image_bytes([[self.b, self.c]]))
        model, *_ = [self._write(f"{self._count}/{name}", data) for name, data in files.items()]
        try:
            with warnings.catch_warnings(action="error", category=RendererWarning):
                return front_view(model, (4, 4))[1].astype(int)
        except (SceneError, RendererWarning):
            return TOLD

    def start(self, files, right):
        found = self.outcome(files)
        assert found is not TOLD and np.abs(found - right).max() <= 1

    def check(self, change, files, right):
        """`right` is None where no picture would be."""
        found = self.outcome(files)
        if found is not TOLD and (right is None or np.abs(found - right).max() > 1):
            self.losses.append(f"{change}: {found.tolist()}")

    def damaged(self, text):
        """For each line, one with a word garbled, and one with its last word lost."""
        for line in re.finditer(r".+", text):
            found = list(re.finditer(r"\S+", line[0]))
            word = found[self.random.integers(len(found))]
            garbled = line[0][: word.start()] + "q" + line[0][word.start() :]
            for new in (garbled, line[0][: found[-1].start()]):
                yield f"{line[0]} -> {new}", text[: line.start()] + new + text[line.end() :]

    def run(self, files, right, changes, still_valid=()):
        """`changes` are (pattern, replacement, the picture that the file then means)."""
        self.start(files, right)
        for name, text in files.items():
            for change, new in self.damaged(text):
                if not any(re.search(pattern, change) for pattern in still_valid):
                    self.check(change, files | {name: new}, right)
        for old, new, picture in changes:
            changed = {name: re.sub(old, new, text) for name, text in files.items()}
            assert changed != files, old
            self.check(f"{old} -> {new}", changed, picture)
        assert not self.losses, "\n".join(self.losses)


@pytest.fixture
def trial(write, seed):
    return Trial(write, seed)


# A polygon without its last corner is a smaller one.
FEWER_CORNERS = r"^f .* -> f( \S+){3} $"


def test_obj_with_materials(trial):
    a, b, c = trial.a, trial.b, trial.c
    model = "mtllib m.mtl\n" + "".join(f"v {words(point)}\n" for point in POINTS)
    model += "".join(f"vt {words(uv)}\n" for uv in UVS) + "vn 0 0 1\n"
    model += "usemtl plain\nf 1//1 2//1 3//1 4//1\nusemtl mapped\nf 5/1 6/2 7/3 8/4\n"
    library = f"newmtl plain\nKd {words(linear(a))}\nd 1\nillum 2\n"
    library += "newmtl mapped\nKd 1 1 1\nmap_Kd -s 1 1 -clamp on t.png\n"
    changes = [
        *((removed, "", None) for removed in ("mtllib.*", "usemtl.*", "newmtl.*", "vt.*")),
        ("newmtl plain", "", [a, a, b, c]),
        ("newmtl mapped", "", [a, a, b, c]),
        ("mapped", "plain", [a, a, b, c]),
        ("v 1 1 0\n", "", None),
        ("vt 0 1\n", "", None),
        ("vn.*", "", [a, a, b, c]),
        ("6/2", "6", None),
        ("Kd 1 1 1", "", [a, a, b, c]),
        ("map_Kd.*", "", [a, a, WHITE, WHITE]),
        ("map_Kd", "map_Ka", [a, a, b, c]),
        ("-s 1 1", "-s -1 1 -o 1 0", [a, a, c, b]),
        *(("-s 1 1", option, None) for option in ("-mm 0.2 0.5", "-t 1 1", "-s x")),
        *(("map_Kd", word, None) for word in ("decal", "disp", "refl", "map_Ns", "map_Tr")),
        *(("illum 2", line, None) for line in ("illum 7", "Tf 1 0 0", "Kd spectral a.rfl", "Pc 1")),
        ("usemtl mapped", "usemap t", None),
        ("f 1//1.*", "l 1", None),
    ]
    # A texture coordinate's v may be left out, and a bare usemtl means no material.
    valid = (FEWER_CORNERS, r"-> vt \d $", "-> usemtl $")
    trial.run({"a.obj": model, "m.mtl": library}, [a, a, b, c], changes, valid)


def test_obj_with_vertex_colors(trial):
    a, b = trial.a, trial.b
    colors = np.divide([a] * 4 + [b] * 4, 255)
    model = "".join(f"v {words(*row)}\n" for row in zip(POINTS, colors, strict=True))
    changes = [
        (r"(v -1 -1 0) \S+", r"\1 200", [a, a, b, b]),
        (r"(v -1 -1 0) \S+", r"\1 -5", [a, a, b, b]),
        (r"(v( \S+){3}).*", r"\1\n#MRGB ff00ff", None),
        ("f 5.*", "", [a, a, BACKGROUND, BACKGROUND]),
    ]
    trial.run({"a.obj": model + "f 1 2 3 4\nf 5 6 7 8\n"}, [a, a, b, b], changes, [FEWER_CORNERS])


def ply(vertex_properties, rows, face_properties="", face_values=("", ""), comment=""):
    header = f"ply\nformat ascii 1.0\n{comment}element vertex 8\n"
    header += "".join(f"property {each}\n" for each in ("float x", "float y", "float z"))
    header += f"{vertex_properties}element face 2\nproperty list uchar int vertex_indices\n"
    body = "".join(f"{words(*row)}\n" for row in zip(POINTS, rows, strict=True))
    body += "4 0 1 2 3{}\n4 4 5 6 7{}\n".format(*face_values)
    return {"a.ply": f"{header}{face_properties}end_header\n{body}"}


RGB = "property uchar red\nproperty uchar green\nproperty uchar blue\n"


def test_ply_with_vertex_colors(trial):
    a, b = trial.a, trial.b
    changes = [
        *((f".* {name}\n", "", None) for name in ("x", "green", "vertex_indices")),
        *((name, "other", None) for name in ("red", "blue", "face", "vertex ")),
        ("element face 2", "element face 1", None),
        ("element face 2", "element face 0", None),
        ("uchar (red|green|blue)", r"float \1", [a, a, b, b]),
        (r"(\n-1 -1 0) \d+", r"\1 300", [a, a, b, b]),
        ("(?s)(element face 2\n.*?\n)(.*)", r"\1\1\g<2>3 0 1 2\n3 0 1 2\n", [a, a, b, b]),
        ("(?s)(end_header.*)", rf"element material 1\n{RGB}\g<1>9 9 9\n", None),
    ]
    trial.run(ply(RGB, [a] * 4 + [b] * 4), [a, a, b, b], changes)


def test_ply_with_face_colors(trial):
    a, b = trial.a, trial.b
    strips = [
        ("(?s)face(.*)0 1 2 3(.*)4 5 6 7", r"tristrips\g<1>0 1 3 2\g<2>4 5 7 6", [a, a, b, b])
    ]
    trial.run(ply("", [[]] * 8, RGB, [f" {words(a)}", f" {words(b)}"]), [a, a, b, b], strips)


def test_ply_with_a_texture(trial):
    b, c = trial.b, trial.c
    properties = "property list uchar float texcoord\nproperty int texnumber\n"
    files = ply(
        "", [[]] * 8, properties, [f" 8 {words(*UVS)} 0"] * 2, "comment TextureFile t.png\n"
    )
    changes = [
        ("comment", "obj_info", [b, c, b, c]),
        ("texcoord", "other", None),
        ("7 8 0 0 1 0 1 1 0 1", "7 6 0 0 1 0 1 1", None),
        ("1 0\n$", "1 1\n", None),
    ]
    trial.run(files, [b, c, b, c], changes, still_valid=["-> comment qTextureFile"])


@pytest.mark.parametrize("on", ["vertices", "faces"])
def test_off(trial, on):
    a, b = trial.a, trial.b
    by_vertex, by_face = ([a] * 4 + [b] * 4, [[], []]) if on == "vertices" else ([[]] * 8, [a, b])
    model = "COFF\n8 2 0\n" if on == "vertices" else "OFF\n8 2 0\n"
    model += "".join(f"{words(*row)}\n" for row in zip(POINTS, by_vertex, strict=True))
    model += f"{words([4, 0, 1, 2, 3], by_face[0])}\n{words([4, 4, 5, 6, 7], by_face[1])}\n"
    changes = [
        ("8 2 0", "8 1 0", None),
        ("8 2 0", "7 2 0", None),
        ("\n-1 1 0.*", "", None),
        ("4 0 1 2 3.*", "4 0 1 2 3 7", None),
        ("4 0 1 2 3.*", f"4 0 1 2 3 {words(trial.c)}", [trial.c, trial.c, b, b]),
    ]
    trial.run({"a.off": model}, [a, a, b, b], changes)


TRIANGLES = np.array(POINTS)[[[0, 1, 2], [0, 2, 3], [4, 5, 6], [4, 6, 7]]]


def test_text_stl(trial):
    loops = ("".join(f"vertex {words(point)}\n" for point in each) for each in TRIANGLES)
    facets = "".join(f"facet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    files = {"a.stl": f"solid part\n{facets}endsolid part\n"}
    grey = trial.outcome(files)
    assert grey.min() > 100
    changes = [
        *((removed, "", grey) for removed in ("endloop", "endfacet", "outer loop", "endsolid.*")),
        ("vertex -1 1 0", "", None),
        ("normal 0 0 1", "normal 0 0 -1", grey),
        ("outer loop", "color 1 0 0\nouter loop", None),
    ]
    trial.run(files, grey, changes)


def test_binary_stl(trial):
    def stl(header, codes, count=4):
        rows = zip(TRIANGLES, np.repeat(codes, 2), strict=True)
        facets = (struct.pack("<12fH", 0, 0, 1, *each.ravel(), code) for each, code in rows)
        return {"a.stl": header.ljust(80) + struct.pack("<I", count) + b"".join(facets)}

    def code(lowest_first):
        return int(np.rint(np.multiply(lowest_first, 31 / 255)) @ [1, 32, 1024])

    a, b, c = trial.a, trial.b, trial.c
    viscam = [0x8000 | code(a[::-1]), 0x8000 | code(b[::-1])]
    magics = b"COLOR=" + bytes([*map(int, c), 255])
    trial.start(stl(b"", viscam), [a, a, b, b])
    trial.start(stl(magics, [code(a), code(b)]), [a, a, b, b])
    trial.start(stl(magics, [code(a), 0x8000]), [a, a, c, c])
    trial.start(stl(magics, [0, 0]), [c] * 4)
    for padding in (0x2020, 0xFFFF):
        trial.start(stl(b"", [padding] * 2), trial.outcome(stl(b"", [0, 0])))
    for count in (0, 2, 5):
        trial.check(count, stl(b"", viscam, count), [a, a, b, b])
    assert not trial.losses


def paths_in(node, path=()):
    if isinstance(node, dict | list):
        for step, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield (*path, step)
            yield from paths_in(inner, (*path, step))


DROPPED_MESH = r"meshes \d primitives( 0 attributes POSITION)?"


@pytest.mark.parametrize("dropping", [False, True])
def test_core_gltf(trial, dropping):
    a, b, c = trial.a, trial.b, trial.c
    file = Gltf()
    square = {"POSITION": file.add(POINTS[:4]), "TEXCOORD_0": file.add(UVS)}
    shared = {"attributes": square, "indices": file.add([0, 1, 2, 0, 2, 3], "u2")}
    plain, mapped = {"baseColorFactor": [*linear(a), 1]}, {"baseColorTexture": {"index": 0}}
    tree = json.loads(
        file.gltf(
            scene=0,
            scenes=[{"nodes": [0]}],
            nodes=[{"mesh": 0, "children": [1]}, {"mesh": 1, "translation": [1, 0, 0]}],
            meshes=[{"primitives": [shared | {"material": number}]} for number in (0, 1)],
            materials=[{"pbrMetallicRoughness": each} for each in (plain, mapped)],
            textures=[{"source": 0, "sampler": 0}],
            samplers=[{"magFilter": 9728}],
            images=[{"uri": "t.png"}],
        )
    )
    right, nothing = [a, a, b, c], [BACKGROUND] * 2
    trial.start({"a.gltf": json.dumps(tree)}, right)
    # Without one of these, the file is valid and means another picture.
    meanings = {
        r"nodes 0 mesh": [*nothing, b, c],
        r"nodes (0 children|1 mesh)": [a, a, *nothing],
        r"accessors 1 bufferView": [a, a, b, b],  # All its coordinates are then 0.
        r"materials 0 pbr\w+( baseColorFactor)?": [WHITE, WHITE, b, c],
        r"materials 1 pbr\w+( baseColorTexture)?": [a, a, WHITE, WHITE],
    }
    # These leave the picture open: the panels coincide, or the default material is on one.
    unsettled = r"nodes 1 translation|meshes \d primitives 0 (material|indices)|.* byteOffset"
    for path in paths_in(tree):
        spelled, changed = " ".join(map(str, path)), copy.deepcopy(tree)
        if bool(re.fullmatch(DROPPED_MESH, spelled)) != dropping:
            continue
        parent = reduce(getitem, path[:-1], changed)
        # -1 is a valid translation, and a colour that is rightly clamped.
        odd = ["q", [[]]] if re.search("translation|Factor", spelled) else ["q", [[]], -1]
        parent[path[-1]] = odd[trial.random.integers(len(odd))]
        trial.check(f"{spelled} = {parent[path[-1]]}", {"a.gltf": json.dumps(changed)}, right)
        if isinstance(parent, dict) and not re.fullmatch(unsettled, spelled):
            del parent[path[-1]]
            meant = (picture for key, picture in meanings.items() if re.fullmatch(key, spelled))
            trial.check(f"no {spelled}", {"a.gltf": json.dumps(changed)}, next(meant, right))
    assert not trial.losses, "\n".join(trial.losses)
