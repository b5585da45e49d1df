"""A damaged 3MF gives the right picture, a warning or an error."""

import re
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from support.models import image_bytes, read
from support.three_mf import (
    BASES,
    BLUE,
    RED,
    ROOT,
    by_corner,
    colors,
    components,
    layered,
    members,
    mesh,
    model,
    rgba_view,
    texture,
    thing,
    zipped,
)

from renderer import SceneError
from renderer.prepared.frame_inputs import frame_inputs
from tests.formats.test_model_properties import bounded, damaged, outcomes


def sample():
    """Every kind of object and property, side by side in the square from -1 to 1."""
    lattice = (
        '<b:beamlattice radius="0.5"><b:beams><b:beam v1="0" v2="1"/></b:beams></b:beamlattice>'
    )
    resources = (
        BASES,
        colors(11, "#FF0000", "#00FF00", "#0000FF", "#FFFFFF"),
        texture(12, "/3D/a.png", 'tilestyleu="clamp" filter="nearest"'),
        layered(13, "11 12", [f"{n} {n}" for n in range(4)], 'blendmethods="multiply"'),
        '<m:compositematerials id="14" matid="10" matindices="0 1">',
        '<m:composite values="0.5 0.5"/></m:compositematerials>',
        thing(1, more='pid="10" pindex="1"'),
        *(thing(pid - 9, mesh(each=by_corner(pid))) for pid in (11, 12, 13)),
        thing(5, more='pid="14" pindex="0"'),
        thing(6, components('objectid="60" p:path="/3D/b.model"')),
        thing(7, mesh(([(-0.5, 0, 0), (0.5, 0, 0)], []), inside=lattice)),
        thing(8, mesh(each=['paint_color="80083"'])),
    )
    places = [f"{n % 3 * 0.6 - 0.6:.1f} {n // 3 * 0.6 - 0.6:.1f} 0" for n in range(8)]
    items = [
        f'objectid="{n}" transform="0.25 0 0 0 0.25 0 0 0 0.25 {place}"'
        for n, place in enumerate(places, 1)
    ]
    others = {
        "3D/a.png": image_bytes([[RED, BLUE]]),
        "3D/b.model": model(thing(60), ()),
        "Metadata/project_settings.config": '{"filament_colour": ["#FF8000", "#008080"]}',
    }
    return members(model("".join(resources), items, 'unit="millimeter"'), others)


def alterations(contents):
    """Changes that make the file invalid or leave its meaning: none makes another valid model."""
    for name in contents:
        yield f"no {name}", {key: data for key, data in contents.items() if key != name}
        yield f"half of {name}", contents | {name: contents[name][: len(contents[name]) // 2]}
    text = contents[ROOT]
    start = text.index(" unit=")

    def changed(match, new):
        return f"{match[0][:60]} to {new}", contents | {
            ROOT: text[: match.start()] + new + text[match.end() :]
        }

    optional = "transform", "filter", "blendmethods", "paint_color", "p1", "p2", "p3", "tilestyleu"
    for match in re.compile(r' ([\w:]+)="[^"]*"').finditer(text, start):
        for value in ("junk", "-1e99", "nan"):
            yield changed(match, f' {match[1]}="{value}"')
        if match[1] not in optional:
            yield changed(match, "")
    whole = r"<(object|mesh|vertices|triangles|components|basematerials|[mb]:\w+)\b[^>]*(?<!/)>"
    for opening in re.finditer(whole, text):
        match = re.compile(rf".*?</{opening[1]}>", re.DOTALL).match(text, opening.start())
        yield changed(match, "")
        yield changed(match, match[0].replace(opening[1], "x:other"))


@pytest.mark.parametrize("seed", range(2))
def test_one_altered_feature_is_never_a_silent_loss(write, seed):
    scene, warnings = read(write("whole.3mf", zipped(sample())))
    right = rgba_view(scene, 40)
    assert not warnings
    cases = list(alterations(sample()))
    for number in np.random.default_rng(seed).permutation(len(cases))[:150]:
        what, contents = cases[number]
        with suppress(SceneError):
            scene, warnings = read(write(f"{number}.3mf", zipped(contents)))
            assert warnings or np.array_equal(rgba_view(scene, 40), right), what


def test_damaged_archives_give_a_mesh_or_a_scene_error(write):
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        assert 0 < outcomes(write, "a.3mf", zipped(sample(), method), 120) < 120


def test_damaged_xml_gives_a_mesh_or_a_scene_error(write):
    random, contents, drawable = np.random.default_rng(0), sample(), 0
    with bounded():
        for number in range(150):
            data = zipped(contents | {ROOT: damaged(contents[ROOT].encode(), random)})
            with suppress(SceneError):
                inputs = frame_inputs(read(write(f"{number}.3mf", data))[0], None, {})
                assert np.isfinite(inputs.view.clip_from_view()).all()
                drawable += 1
    assert 0 < drawable < 150


def test_a_cut_is_always_an_error(write):
    data = zipped(sample())
    for length in range(0, len(data), 29):
        with pytest.raises(SceneError):
            read(write(f"{length}.3mf", data[:length]))
