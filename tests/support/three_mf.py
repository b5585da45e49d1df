"""Small 3MF files, written as text."""

import io
import itertools
import zipfile

import numpy as np

import renderer

SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
NAMESPACES = (
    f'xmlns="{SCHEMAS}/core/2015/02" xmlns:m="{SCHEMAS}/material/2015/02" '
    f'xmlns:p="{SCHEMAS}/production/2015/06" xmlns:b="{SCHEMAS}/beamlattice/2017/02" '
    f'xmlns:s="{SCHEMAS}/slice/2015/07" xmlns:slic3rpe="http://schemas.slic3r.org/3mf/2017/06" '
    'xmlns:o="http://schemas.3mf.io/3dmanufacturing/booleanoperations/2023/07" '
    'xmlns:d="http://schemas.3mf.io/3dmanufacturing/displacement/2023/10" xmlns:x="urn:example"'
)
ROOT = "3D/3dmodel.model"
SQUARE = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [(0, 1, 2), (0, 2, 3)]
_QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
CUBE = (
    list(itertools.product((0, 1), repeat=3)),
    [triangle for a, b, c, d in _QUADS for triangle in ((a, b, c), (a, c, d))],
)
RED, GREEN, BLUE, WHITE = [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]
BASES = (
    '<basematerials id="10"><base name="red" displaycolor="#FF0000"/>'
    '<base name="blue" displaycolor="#0000ffff"/><base name="mist" displaycolor="#00FF0040"/>'
    "</basematerials>"
)


def mesh(shape=SQUARE, each=(), inside=""):
    """`each` has further attributes for the first triangles."""
    points, faces = shape
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>\n' for x, y, z in points)
    triangles = "".join(
        f'<triangle v1="{a}" v2="{b}" v3="{c}" {more}/>\n'
        for (a, b, c), more in itertools.zip_longest(faces, each, fillvalue="")
    )
    return f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles>{inside}</mesh>"


def by_corner(pid):
    """For SQUARE: each vertex takes the property of its own number."""
    return [f'pid="{pid}" p1="{a}" p2="{b}" p3="{c}"' for a, b, c in SQUARE[1]]


def thing(number=1, body=None, more=""):
    return f'<object id="{number}" {more}>{mesh() if body is None else body}</object>'


def components(*each):
    return f"<components>{''.join(f'<component {one}/>' for one in each)}</components>"


def moved(x=0, y=0, z=0):
    return f'transform="1 0 0 0 1 0 0 0 1 {x} {y} {z}"'


def colors(number, *texts):
    rows = "".join(f'<m:color color="{text}"/>' for text in texts)
    return f'<m:colorgroup id="{number}">{rows}</m:colorgroup>'


def texture(number, path, more="", uvs=((0, 0), (1, 0), (1, 1), (0, 1))):
    rows = "".join(f'<m:tex2coord u="{u}" v="{v}"/>' for u, v in uvs)
    return (
        f'<m:texture2d id="{number}00" path="{path}" contenttype="image/png" {more}/>'
        f'<m:texture2dgroup id="{number}" texid="{number}00">{rows}</m:texture2dgroup>'
    )


def layered(number, pids, rows, more=""):
    multis = "".join(f'<m:multi pindices="{row}"/>' for row in rows)
    return f'<m:multiproperties id="{number}" pids="{pids}" {more}>{multis}</m:multiproperties>'


def model(resources, items=('objectid="1"',), more=""):
    build = "".join(f"<item {item}/>" for item in items)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<model {NAMESPACES} {more}>\n'
        f"<resources>{resources}</resources>\n<build>{build}</build></model>"
    )


def members(text, others=None, root=ROOT):
    opc = "http://schemas.openxmlformats.org/package/2006"
    return {
        "[Content_Types].xml": f'<Types xmlns="{opc}/content-types"><Default Extension="model" '
        'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>',
        "_rels/.rels": f'<Relationships xmlns="{opc}/relationships"><Relationship Id="r" '
        f'Target="/{root}" Type="{SCHEMAS}/2013/01/3dmodel"/></Relationships>',
        root: text,
    } | (others or {})


def zipped(contents, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in contents.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


def package(*arguments, **keys):
    return zipped(members(*arguments, **keys))


def rgba_view(scene, size=8):
    """The unlit square from -1 to 1, over nothing."""
    camera = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": "orthographic", "height": 2}
    keys = {"shading": "unlit", "antialias": 1}
    scene = scene if isinstance(scene, renderer.Scene) else renderer.load(scene)
    scene.background = "transparent"
    return renderer.render(scene, camera=camera, size=(size, size), **keys).color.astype(int)


def assert_color(found, expected, within=1):
    assert np.abs(np.asarray(found)[..., : np.shape(expected)[-1]] - expected).max() <= within, (
        found
    )
