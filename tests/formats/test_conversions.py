"""A format that is not read is refused with the way to convert it."""

import shlex
import subprocess
import sys

import pytest
from support.environment import tool
from support.models import read

from renderer import SceneError, load, render
from renderer.cli.main import main
from renderer.formats.models import model_suffixes
from renderer.formats.models.conversions import conversion_hint
from renderer.prepared.summary import summarize


@pytest.mark.parametrize(
    ("name", "way"),
    [
        ("a.3DS", "assimp export"),
        ("a.abc", "alembic_import"),
        ("a.brep", "gmsh"),
        ("a.blend", "blender -b"),
        ("a.skp", "File > Export"),
        ("a.wrl", "pyvista"),
    ],
)
def test_every_route_says_how(write, capsys, name, way):
    path = write(name, "anything")
    for source in (path, write("s.yaml", f"objects: [{{mesh: {name}}}]")):
        for call in (load, render):
            with pytest.raises(SceneError, match=f"is not read.*{way}"):
                call(source)
        assert main(["info", str(source)]) == 2
        assert way in capsys.readouterr().err


@pytest.mark.parametrize("word", ["in", "in/a.3ds", "in/*.3ds"])
def test_a_batch_says_how(write, tmp_path, capfd, word):
    write("in/a.3ds", "anything")
    assert main(["batch", str(tmp_path / word), "-o", str(tmp_path / "out")]) != 0
    assert "assimp export" in "".join(capfd.readouterr())


def test_a_batch_names_what_it_passes_over_in_a_mixed_folder(write, tmp_path, capfd):
    write("in/a.3ds", "anything")
    write("in/b.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert main(["batch", str(tmp_path / "in"), "-o", str(tmp_path / "out"), "--size", "16"]) == 0
    assert "a.3ds" in capfd.readouterr().err


def test_no_format_that_is_read_has_a_hint():
    assert not any(conversion_hint(f"a{suffix}") for suffix in model_suffixes())


@pytest.mark.skipif(sys.platform == "win32", reason="it splits the command as a POSIX shell does")
@pytest.mark.parametrize(("suffix", "writer"), [(".3ds", "3ds"), (".x", "x")])
def test_assimps_command_works_as_printed(write, suffix, writer):
    source = write("a.obj", "v 0 0 0\nv 2 0 0\nv 0 3 0\nf 1 2 3\n")
    foreign = source.with_name(f"it's a $part{suffix}")
    subprocess.run(
        [tool("assimp"), "export", source, foreign, f"-f{writer}"], check=True, capture_output=True
    )
    with pytest.raises(SceneError) as refusal:
        load(foreign)
    command = shlex.split(str(refusal.value).partition("Assimp: ")[2])
    subprocess.run(command, check=True, capture_output=True)
    assert summarize(read(command[-1])[0])["area"] == pytest.approx(3)
