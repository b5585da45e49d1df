"""COLLADA against a second reader, and with seeded damage."""

import subprocess
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from support import collada as c
from support.environment import tool
from support.models import at_corners, image_bytes, read, summary_of

from renderer import SceneError
from tests.formats.test_model_properties import outcomes


def random_steps(random):
    matrix = np.vstack([random.normal(size=(3, 4)), [0, 0, 0, 1]])
    axis = random.normal(size=3)
    steps = [
        f"<translate>{c.words(random.normal(size=3))}</translate>",
        f"<rotate>{c.words(axis / np.linalg.norm(axis))} {random.uniform(-180, 180)}</rotate>",
        f"<scale>{c.words(random.uniform(0.5, 2, 3) * random.choice([-1, 1], 3))}</scale>",
        f"<matrix>{c.words(matrix)}</matrix>",
    ]
    return "".join(random.permutation(steps)[: random.integers(1, 5)])


def random_document(seed):
    random = np.random.default_rng(seed)
    angles = np.sort(random.uniform(0, 2 * np.pi, 7))
    ring = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)
    faces = [
        c.primitive("triangles", "<p>0 7 8 1 9 7</p>", 2),
        c.polylist([[0, 1, 2, 3], [0, 3, 4, 5, 6]]),
        c.primitive("polygons", "<p>0 2 4 6</p><p>7 8 9</p>", 2),
        c.primitive("tristrips", "<p>0 7 1 8 2 9</p>"),
        c.primitive("trifans", "<p>6 0 1 2 3</p>"),  # Assimp takes a fan for a polygon.
    ][seed % 5]
    library = f'<library_nodes><node id="n" name="n">{random_steps(random)}{c.instance()}</node>'
    copy = '<instance_node url="#n"/>'
    nodes = f"""<node id="a">{random_steps(random)}{copy}<node id="b">{random_steps(random)}{copy}
        </node></node><node id="c">{random_steps(random)}{c.instance()}</node>"""
    return c.dae(
        c.geometry(faces, np.vstack([ring, random.normal(size=(3, 3))])),
        nodes,
        libraries=library + "</library_nodes>",
        asset=f"<up_axis>{'XYZ'[seed % 3]}_UP</up_axis>",
    )


@pytest.mark.parametrize("seed", range(15))
def test_assimp_agrees_on_area_and_bounds(write, tmp_path, seed):
    path, exported = write("a.dae", random_document(seed)), tmp_path / "a.stl"
    command = [tool("assimp"), "export", path, exported, "-fstl", "-tri", "-ptv"]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    lines = (line.split() for line in exported.read_text().splitlines())
    points = np.array([line[1:] for line in lines if line[:1] == ["vertex"]], float)
    first, second, third = points.reshape(-1, 3, 3).transpose(1, 0, 2)
    area = np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2
    ours = summary_of(write("s.yaml", "objects: [{mesh: a.dae}]"))  # Assimp turns it to y up.
    assert ours["area"] == pytest.approx(area, rel=1e-4)
    assert np.allclose(ours["bounds"], [points.min(axis=0), points.max(axis=0)], atol=1e-4)


def rich_document():
    inputs = c.link("NORMAL", "n") + c.link("TEXCOORD", "uv") + c.link("COLOR", "c")
    faces = c.polylist([[0, 1, 2, 3]], inputs)
    sources = c.source("n", [[0, 0, 1]] * 4) + c.source("uv", c.SQUARE_UVS, "ST")
    sources += c.source("c", [[1, 0.5, 1, 1]] * 4, "RGBA")
    others = c.primitive(
        "polygons", "<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph>", 1, c.link("TEXCOORD", "w")
    )
    others += c.primitive("tristrips", "<p>4 5 7 6</p>", 1, c.link("TEXCOORD", "w"))
    ring = [*c.SQUARE, *np.divide(c.SQUARE, 2)]
    libraries = f"""{c.images(picture=f"<data>{image_bytes(c.QUARTERS).hex()}</data>")}
        <library_nodes><node id="copy"><scale>1 2 1</scale>{c.instance("h")}</node></library_nodes>
        <library_cameras><camera id="eye"><optics><technique_common><perspective><yfov>60</yfov>
        </perspective></technique_common></optics></camera></library_cameras>
        <library_lights><light id="lamp"><technique_common><point><color>1 1 1</color></point>
        </technique_common></light></library_lights>"""
    nodes = f"""<node id="rig" sid="j"><rotate>0 0 1 30</rotate></node>
        <node>{c.instance("skin", "controller", "<skeleton>#rig</skeleton>")}</node>
        <node><translate>3 0 0</translate><instance_node url="#copy"/></node>
        <node><lookat>1 1 9 1 0 0 0 1 0</lookat>
        <instance_camera url="#eye"/><instance_light url="#lamp"/></node>"""
    return c.dae(
        c.geometry(faces, sources=sources)
        + c.geometry(others, ring, c.source("w", c.SQUARE_UVS * 2, "ST"), "h")
        + c.geometry("", np.multiply(c.SQUARE, 2), name="big"),
        nodes,
        effect=f"""{c.TEXTURED}<specular><color>0.5 0.5 0.5 1</color></specular>
            <shininess><float>20</float></shininess>
            <transparent opaque="A_ONE"><color>1 1 1 0.5</color></transparent>""",
        shader="phong",
        params=c.sampler("<wrap_s>MIRROR</wrap_s>"),
        libraries=libraries,
        controllers=c.morph({"big": 0.5}) + c.skin(["j"], [{0: 1}] * 4, of="morph"),
        asset='<unit meter="2"/><up_axis>Z_UP</up_axis>',
    )


def contents(scene):
    """All that decides the picture, by aspect."""
    model = scene.objects[0].mesh
    found = {"shape": [model.up, c.placed_corners(model).round(9).tolist()]}
    for name in ("normals", "uvs", "colors"):
        attributes = (getattr(part.mesh, name) for part in model.parts)
        found[name] = [each and at_corners(each).round(9).tolist() for each in attributes]
    materials = (model.materials.get(part.material_names[0]) for part in model.parts)
    found["materials"] = [repr(each) for each in materials]
    return found | {"studio": repr(model.camera_and_lights)}


EVERYTHING = ("shape", "normals", "uvs", "colors", "materials", "studio")
MAY_CHANGE = {
    **dict.fromkeys(
        ("node", "instance_node", "instance_geometry", "instance_controller"), EVERYTHING
    ),
    **dict.fromkeys(("polygons", "tristrips", "h"), EVERYTHING),
    **dict.fromkeys(("asset", "up_axis", "scale", "rotate", "translate"), ("shape", "studio")),
    **dict.fromkeys(("instance_camera", "instance_light", "lookat"), ("studio",)),
    **dict.fromkeys(("specular", "shininess", "transparent", "diffuse", "wrap_s"), ("materials",)),
    "input": ("normals", "colors"),
}
"""Without one of these elements the file is still valid, and says something else."""


def changes_in_silence(write, root, before):
    with suppress(SceneError):
        scene, warnings = read(write("changed.dae", ElementTree.tostring(root)))
        if not warnings:
            return {name for name, value in contents(scene).items() if value != before[name]}
    return set()


def test_no_element_is_lost_in_silence(write):
    before, root = contents(read(write("a.dae", rich_document()))[0]), parsed()
    for parent in list(root.iter()):
        for place, child in enumerate(list(parent)):
            parent.remove(child)
            tag = child.tag.partition("}")[2]
            assert changes_in_silence(write, root, before) <= {*MAY_CHANGE.get(tag, ())}, tag
            parent.insert(place, child)


def parsed():
    return ElementTree.fromstring(rich_document())


@pytest.mark.parametrize("seed", range(3))
def test_no_altered_feature_is_lost_in_silence(write, seed):
    scene, warnings = read(write("a.dae", rich_document()))
    before, random = contents(scene), np.random.default_rng(seed)
    assert not warnings
    for _ in range(100):
        root = parsed()
        places = [(each, key) for each in root.iter() for key in each.attrib]
        places += [(each, None) for each in root.iter() if (each.text or "").strip()]
        element, key = places[random.integers(len(places))]
        if key:
            element.set(key, str(random.choice(["other", "-1", "#lost", "1e999"])))
        else:
            words = element.text.split()
            words[random.integers(len(words))] = str(random.choice(["other", "nan", "1 x"]))
            element.text = " ".join(words)
        assert not changes_in_silence(write, root, before), (element.tag, key, element.attrib)


def test_damaged_bytes_give_a_mesh_or_a_scene_error(write):
    assert 0 < outcomes(write, "a.dae", rich_document().encode(), 300) < 300
    # Checksums catch nearly all damage to an archive.
    assert outcomes(write, "a.zae", c.zipped({"a.dae": rich_document()}), 300) < 30


def test_a_cut_is_an_error(write):
    for data in (rich_document().encode(), c.zipped({"a.dae": rich_document()})):
        for length in range(0, len(data), 41):
            with pytest.raises(SceneError):
                read(write(f"{length}.dae", data[:length]))
