"""3MF's geometry, packages and slicers' projects. An address names another tool's bug report."""

import json
import os
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from support.environment import tool
from support.models import mesh_of, read, summary_of
from support.three_mf import (
    BLUE,
    CUBE,
    GREEN,
    RED,
    ROOT,
    SQUARE,
    assert_color,
    components,
    members,
    mesh,
    model,
    moved,
    package,
    rgba_view,
    thing,
    zipped,
)

from renderer import SceneError, limits, load, render
from renderer.prepared.summary import summarize

BOX = thing(1, mesh(CUBE))
PLAIN = model(BOX)


@pytest.mark.parametrize("seed", range(5))
def test_assimp_agrees_on_area_and_bounds(write, seed):
    random = np.random.default_rng(seed)

    def placed(number):
        return f'objectid="{number}" transform="{" ".join(map(str, random.normal(size=12)))}"'

    soup = random.normal(size=(9, 3)), [random.permutation(9)[:3] for _ in range(12)]
    objects = BOX + thing(2, mesh(soup)) + thing(3, components(placed(1), placed(2)))
    objects += thing(4, components(placed(3), placed(3), placed(1)))
    path = write("a.3mf", package(model(objects, [placed(4), placed(2)])))
    flat = path.with_suffix(".stl")
    subprocess.run([tool("assimp"), "export", path, flat], check=True, capture_output=True)
    ours, theirs = summary_of(path), summary_of(flat)
    assert ours["triangles"] == theirs["triangles"] == 72
    assert ours["area"] == pytest.approx(theirs["area"], rel=1e-5)
    assert np.allclose(ours["bounds"], theirs["bounds"], atol=1e-4)


def test_parts_in_other_model_files_keep_their_own_ids_and_units(write):
    """https://github.com/mrdoob/three.js/issues/30174"""
    parts = 'objectid="1" p:path="/3D/Objects/a.model"', 'objectid="1" p:path="/3D/b.model" '
    root = model(thing(1, components(parts[0], parts[1] + moved(5))), more='requiredextensions="p"')
    others = {
        "3D/Objects/a.model": model(BOX, ()),
        "3D/b.model": model(BOX, more='unit="centimeter"'),
    }
    found = summary_of(write("a.3mf", package(root, others)))
    assert found["bounds"] == [[0, 0, 0], [15, 10, 10]] and found["area"] == pytest.approx(606)


def test_a_missing_model_file_is_named(write):
    """https://github.com/bambulab/BambuStudio/issues/11049"""
    root = model(BOX, ['objectid="1"', 'objectid="1" p:path="/3D/Objects/object_9.model"'])
    with pytest.raises(SceneError, match=r'line \d+: the archive has no "/3D/Objects/object_9'):
        load(write("a.3mf", package(root)))


def test_vertices_and_translations_share_the_unit(write):
    """https://github.com/prusa3d/PrusaSlicer/issues/15545 and /15031"""
    objects = BOX + thing(2, components('objectid="1"', f'objectid="1" {moved(0, 3)}'))
    text = model(objects, [f'objectid="2" {moved(2)}'], 'unit="inch"')
    assert np.allclose(
        summary_of(write("a.3mf", package(text)))["bounds"], 25.4 * np.array([[2, 0, 0], [3, 4, 1]])
    )


def test_a_mirrored_item_keeps_its_place_and_its_outside(write):
    """https://github.com/OrcaSlicer/OrcaSlicer/pull/15731"""
    mirrored, shifted = (
        write(f"{n}.3mf", package(model(BOX, [f'objectid="1" {transform}'])))
        for n, transform in enumerate(['transform="0 1 0 1 0 0 0 0 1 7 0 0"', moved(7)])
    )
    assert summary_of(mirrored)["bounds"] == [[7, 0, 0], [8, 1, 1]]
    scenes = [load(path) for path in (mirrored, shifted)]
    for scene in scenes:
        scene.objects[0].material = {"color": 0.8, "sides": "front"}
    assert_color(*(render(scene, size=(40, 30)).color.astype(int) for scene in scenes), within=2)


def test_items_share_one_mesh_and_other_objects_are_not_drawn(write):
    """https://github.com/lemgandi/3mf2stl/issues/3"""
    items = [f'objectid="1" {moved(2 * n)}' for n in range(3)]
    path = write("a.3mf", package(model(BOX + thing(2), items)))
    (part,) = load(path).objects[0].mesh.parts
    assert len(part.model_from_mesh) == 3 and summary_of(path)["bounds"] == [[0, 0, 0], [5, 1, 1]]


@pytest.mark.parametrize(
    "contents",
    [
        members(PLAIN, {ROOT: model(thing())}, root="elsewhere/my part.xml"),
        {name.replace("3D/3d", "3d\\3D"): data for name, data in members(PLAIN).items()},
        {name.replace("%20", " "): data for name, data in members(PLAIN, root="a%20b").items()},
        {ROOT: PLAIN},
        members(PLAIN.replace("UTF-8", "UTF-16").encode("utf-16")),
        members(PLAIN.replace("<build>", "<!-- größe --><build>").encode("cp1252")),
        members(
            PLAIN.replace("UTF-8", "Shift_JIS")
            .replace('id="1" ', 'id="1" name="箱" ')
            .encode("sjis")
        ),
        members("\n " + PLAIN.replace('="1"/>', '="1,0"/>') + "\0\0"),
        members(PLAIN.replace("xmlns=", "xmlns:c=").replace("<v", "<c:v").replace("</v", "</c:v")),
        members(model(thing(1, mesh(CUBE), 'type="support"'))),
    ],
    ids=lambda _: "",
)
def test_packages_as_people_save_them(write, contents):
    found = summary_of(write("a.3mf", zipped(contents)))
    assert found["bounds"] == [[0, 0, 0], [1, 1, 1]] and found["area"] == pytest.approx(6)


def nested(levels, copies):
    objects = [thing(n + 1, components(*[f'objectid="{n}"'] * copies)) for n in range(1, levels)]
    return model(BOX + "".join(objects), [f'objectid="{levels}"'])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"solid", "not a zip archive"),
        (package(PLAIN)[:-30], "cut short or damaged"),
        (zipped({"a.txt": ""}), "names a 3D model"),
        (zipped(members(PLAIN), zipfile.ZIP_BZIP2), "packed with bzip2"),
        (package(PLAIN[:-200]), r"3dmodel.model, line \d+: .*cut short"),
        (package(PLAIN.replace("<model", '<!DOCTYPE m [<!ENTITY a "b">]><model')), 'entity "a"'),
        (package("<html/>"), "holds <html>"),
        (package(b"%3McF\0\0\0"), "secure content"),
        (package(model(BOX, more='requiredextensions="x"')), "extension urn:example"),
        (package(model(BOX, ['objectid="7"'])), 'no object "7"'),
        (package(model(BOX, ['objectid="1" transform="1 0 0"'])), "12 finite numbers"),
        (package(model(thing(1, components(*['objectid="1"'] * 2)))), "object 1 contains itself"),
        (package(nested(40, 2)), "more instances than the limit"),
        (package(nested(1100, 1)), "nest past the limit"),
        (package(PLAIN.replace('v3="3"', 'v3="8"', 1)), "triangle 0 of object 1: .*no vertex 8"),
        (package(PLAIN.replace('v3="3"', "", 1)), "its v3 is missing"),
        (package(PLAIN.replace('x="1"', 'x="nan"', 1)), "vertex 4 of object 1"),
        (package(model(thing(1, mesh(([], []))))), "nothing to draw.*has no triangles"),
        (package(model("", ()), {"Metadata/plate_1.gcode": ""}), "sliced G-code"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_errors_name_their_cause(write, data, message):
    with pytest.raises(SceneError, match=message):
        load(write("a.3mf", data))


@pytest.mark.parametrize("limit", ["UNPACKED_BYTES", "TRIANGLES"])
def test_limits_apply(write, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 11)
    with pytest.raises(SceneError, match="past the limit of 11"):
        load(write("a.3mf", package(PLAIN)))


def boolean(operation):
    operand = f'<o:boolean objectid="2" {moved(5)}/>'
    shape = f'<o:booleanshape objectid="2" operation="{operation}">{operand}</o:booleanshape>'
    return thing(2, mesh(CUBE)) + thing(1, shape)


def beside_box(other):
    return model(BOX + other, ['objectid="1"', 'objectid="2"'])


CURA = '<metadatagroup><metadata name="cura:infill_mesh">True</metadata></metadatagroup>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(BOX, ()), "the build is empty"),
        (model(BOX, more='unit="cubit"'), '"cubit" is unknown'),
        (
            model(thing(1, mesh(CUBE), 'materialid="2"')).replace("core/2015/02", "2013/01"),
            "before 1.0",
        ),
        (PLAIN.replace("mesh>", "d:displacementmesh>"), "displacement is not read"),
        (model(thing(1, mesh(CUBE), 's:slicestackid="5"')), "slices are not read"),
        (model(thing(1, mesh(CUBE, inside="<x:fur/>"))), "<fur> of urn:example"),
        (beside_box(thing(2, more='type="other"')), 'type "other"'),
        (beside_box(thing(2, CURA + mesh())), "a modifier is not drawn"),
        (beside_box(thing(2, "")), "neither a mesh nor components"),
    ],
    ids=lambda each: each[:30],
)
def test_what_is_left_out_is_named(write, text, message):
    scene, (warning,) = read(write("a.3mf", package(text)))
    assert message in warning and summarize(scene)["area"] == pytest.approx(6)


def test_a_change_of_filament_by_height_is_named(write):
    changes = {"Metadata/custom_gcode_per_layer.xml": '<plate><layer top_z="1" type="2"/></plate>'}
    assert "at a height" in read(write("a.3mf", package(PLAIN, changes)))[1][0]


def test_a_union_shows_all_its_operands(write):
    assert summary_of(write("a.3mf", package(model(boolean("union")))))["bounds"][1] == [6, 1, 1]


@pytest.mark.parametrize(
    ("keys", "beam", "volume", "z_range"),
    [
        ('cap="butt"', "", 10 * np.pi, [0, 10]),
        ('cap="butt"', 'r1="2" r2="1"', 70 / 3 * np.pi, [0, 10]),
        ("", "", (10 + 4 / 3) * np.pi, [-1, 11]),
        ('cap="hemisphere"', 'cap1="butt" r1="2"', (40 + 16 / 3) * np.pi, [0, 12]),
        ('cap="butt" ballmode="all" ballradius="3"', "", (10 + 72) * np.pi, [-3, 13]),
    ],
)
def test_beams_have_their_volume(write, keys, beam, volume, z_range):
    beams = f'<b:beams><b:beam v1="0" v2="1" {beam}/></b:beams>'
    lattice = f'<b:beamlattice radius="1" minlength="0.1" {keys}>{beams}</b:beamlattice>'
    text = model(thing(1, mesh(([(0, 0, 0), (0, 0, 10)], []), inside=lattice)))
    found = mesh_of(write("a.3mf", package(text)))
    # Sixteen sides hold 97.4% of a cylinder, and 93.7% of a sphere.
    assert 0.93 < found.triangle_frames.volumes.sum() / 6 * found.reach**3 / volume < 0.975
    assert found.bounds[:, 2] == pytest.approx(z_range)


PRUSA_COLORS = {
    "Metadata/Slic3r_PE.config": '; extruder_colour = "";#00FF00;""\n'
    "; filament_colour = #FF0000;#FFFFFF;#0000FF\n"
}
BAMBU_COLORS = {
    "Metadata/project_settings.config": json.dumps(
        {"filament_colour": ["#FF0000", "#00FF00FF", "#0000FF"]}
    )
}


def setting(key, value):
    return f'<metadata key="{key}" value="{value}"/>'


def test_prusa_volumes_have_filaments_and_modifiers_are_not_solid(write):
    """https://github.com/prusa3d/PrusaSlicer/issues/15694"""
    kinds = "", setting("extruder", 3), setting("volume_type", "ParameterModifier")
    volumes = "".join(
        f'<volume firstid="{n}" lastid="{n}">{x}</volume>' for n, x in enumerate(kinds)
    )
    config = f'<config><object id="1">{setting("extruder", 2)}{volumes}</object></config>'
    shape = [*SQUARE[0], (0, 9, 9)], [*SQUARE[1], (0, 1, 4)]
    others = PRUSA_COLORS | {"Metadata/Slic3r_PE_model.config": config}
    scene, (warning,) = read(write("a.3mf", package(model(thing(1, mesh(shape))), others)))
    assert "modifier is not drawn" in warning
    assert summarize(scene)["bounds"] == [[-1, -1, 0], [1, 1, 0]]
    assert_color(rgba_view(scene)[[6, 1], [6, 1]], [GREEN, BLUE])


def test_bambu_parts_that_share_a_mesh_have_their_own_filaments_and_roles(write):
    """https://github.com/prusa3d/PrusaSlicer/issues/14964"""
    places = moved(-1), moved(1), moved(0, 0, 1)
    parts = components(*(f'objectid="1" p:path="/3D/a.model" {place}' for place in places))
    config = (
        f'<config><object id="2">{setting("extruder", 3)}<part id="1" subtype="normal_part"/>'
        f'<part id="1" subtype="normal_part">{setting("extruder", 2)}</part>'
        '<part id="1" subtype="modifier_part"/></object></config>'
    )
    others = {"3D/a.model": model(thing(), ()), "Metadata/model_settings.config": config}
    root = model(thing(2, parts), ['objectid="2"'])
    scene, (warning,) = read(write("a.3mf", package(root, others | BAMBU_COLORS)))
    assert "modifier" in warning
    assert_color(rgba_view(scene)[4, [1, 6]], [BLUE, GREEN])


@pytest.mark.parametrize(
    ("attribute", "filaments"),
    [("paint_color", BAMBU_COLORS), ("slic3rpe:mmu_segmentation", PRUSA_COLORS)],
)
def test_painting_shows_also_where_it_cuts_triangles(write, attribute, filaments):
    """https://github.com/prusa3d/PrusaSlicer/issues/12502"""
    # The lower triangle is quartered: filament 2 at its first corner, and 3 in its middle.
    codes = [f'{attribute}="8000C3"', f'{attribute}="0C"']
    path = write("a.3mf", package(model(thing(1, mesh(each=codes))), filaments))
    picture = rgba_view(path)
    assert_color(picture[[7, 7, 3, 5, 1], [2, 7, 6, 5, 1]], [GREEN, RED, RED, BLUE, BLUE])
    assert summary_of(path)["area"] == pytest.approx(4)
    assert "no colours" in read(write("b.3mf", package(model(thing(1, mesh(each=codes))))))[1][0]


@pytest.mark.parametrize(
    ("name", "triangles"),
    [
        ("box_prod", 12),
        ("multiple_cylinders", 6 * 88),
        ("multiprop-opaque", 12),
        ("pyramid_vertexcolor", 4),
        ("sphere_logo", 3032),
        ("pyramid", None),
    ],
)
def test_the_consortiums_samples(name, triangles):
    if not (folder := os.environ.get("RENDERER_TEST_REFERENCES")):
        pytest.skip("RENDERER_TEST_REFERENCES names no folder")
    scene, warnings = read(Path(folder, "exchange", f"{name}.3mf"))
    found = summarize(scene)["triangles"]
    assert not warnings and (found == triangles if triangles else found > 391 * 200)
