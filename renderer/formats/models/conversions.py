"""How to turn a model of a format that is not read into one that is."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple


class _Converter(NamedTuple):
    """A program, and its command line for a POSIX shell. SOURCE and TARGET are file names."""

    program: str
    target_suffix: str
    command: str


def _blender(importer: str = "") -> _Converter:
    """Without an importer, Blender opens the file as its own."""
    code = "bpy.ops.export_scene.gltf(filepath=sys.argv[-1], export_apply=True)"
    if importer:
        clear = "bpy.ops.wm.read_homefile(use_empty=True)"
        code = f"{clear}; bpy.ops.wm.{importer}(filepath=sys.argv[-2]); {code}"
    start = "blender -b" if importer else "blender -b SOURCE"
    command = f"{start} --python-expr 'import bpy, sys; {code}' -- SOURCE TARGET"
    return _Converter("Blender (blender.org's build)", ".glb", command)


_ASSIMP = _Converter("Assimp", ".glb", "assimp export SOURCE TARGET")
_XACRO = _Converter("xacro (pip install xacro)", ".urdf", "xacro SOURCE -o TARGET")
_GMSH = _Converter("Gmsh", ".stl", "gmsh SOURCE -2 -clcurv 32 -o TARGET")
_VRML = _Converter(
    "pyvista (pip install pyvista)",
    ".gltf",
    "python -c 'import sys, pyvista; p = pyvista.Plotter(off_screen=True); "
    "p.import_vrml(sys.argv[1]); p.export_gltf(sys.argv[2])' SOURCE TARGET",
)
_FORMATS: dict[str, tuple[str, _Converter | str]] = {
    ".3ds .ase": ("3D Studio", _ASSIMP),
    ".x3d": ("X3D", _ASSIMP),
    ".amf": ("AMF", _ASSIMP),
    ".dxf": ("DXF", _ASSIMP),
    ".ifc": ("IFC", _ASSIMP),
    ".lwo .lws": ("LightWave", _ASSIMP),
    ".x": ("DirectX", _ASSIMP),
    ".ac .b3d .iqm .md2 .md3 .md5mesh .ms3d .pmx .smd": ("This game format", _ASSIMP),
    ".abc": ("Alembic", _blender("alembic_import")),
    ".blend": ("Blender's own format", _blender()),
    ".brep": ("BREP", _GMSH),
    ".wrl .vrml": ("VRML", _VRML),
    ".scad": ("OpenSCAD", _Converter("OpenSCAD", ".stl", "openscad -o TARGET SOURCE")),
    ".skp": ("SketchUp's own format", "In SketchUp, use File > Export > 3D Model for a .dae file."),
    ".max .ma .mb .c4d .3dm .ztl": ("This program's own format", "Export OBJ or glTF from it."),
    ".sldprt .sldasm .ipt .iam .f3d .fcstd .catpart .dwg": (
        "This CAD program's own format",
        "Export STEP, STL or 3MF from it.",
    ),
}
"""By their endings: the format's name, and its converter or the way by hand."""
_BY_SUFFIX = {suffix: row for suffixes, row in _FORMATS.items() for suffix in suffixes.split()}


def conversion_hint(name: str) -> str | None:
    """Sentences that name the file's format and say how to convert it, if it is a known one."""
    if name.lower().endswith(".xacro"):
        return xacro_hint(name)
    if (row := _BY_SUFFIX.get(Path(name).suffix.lower())) is None:
        return None
    kind, way = row
    if isinstance(way, str):
        return f"{kind} is not read. {way}"
    command = _command(way, name, name.rpartition(".")[0])
    return f"{kind} is not read. Convert it with {way.program}: {command}"


def xacro_hint(name: str) -> str:
    """For a file of either ending, since some that end in .urdf have macros too."""
    stem = name[: -len(".xacro")] if name.lower().endswith(".xacro") else f"{name[:-5]}-expanded"
    command = _command(_XACRO, name, stem.removesuffix(".urdf"))
    return f"xacro's macros are not read. Expand them with {_XACRO.program}: {command}"


def _command(way: _Converter, name: str, target_stem: str) -> str:
    folder = f".{os.sep}" if name.startswith("-") else ""
    files = {"SOURCE": folder + name, "TARGET": folder + target_stem + way.target_suffix}
    words = [files.get(word, word) for word in shlex.split(way.command)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
