"""How to turn a model of a format that is not read into one that is."""

import os
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple


class _Converter(NamedTuple):
    """A program, and its command line. `{source}` and `{target}` are file names."""

    program: str
    target_suffix: str
    command: tuple[str, ...]


def _python(package: str, target_suffix: str, code: str) -> _Converter:
    command = "python", "-c", f"import sys, {package}; {code}", "{source}", "{target}"
    return _Converter(f"{package} (pip install {package})", target_suffix, command)


def _blender(*opening: str, code: str = "") -> _Converter:
    export = "bpy.ops.export_scene.gltf(filepath=sys.argv[-1], export_apply=True)"
    script = f"import bpy, sys; {code}{export}"
    command = "blender", "-b", *opening, "--python-expr", script, "--", "{source}", "{target}"
    return _Converter("Blender (blender.org's build)", ".glb", command)


_ASSIMP = _Converter("Assimp", ".glb", ("assimp", "export", "{source}", "{target}"))
_GMSH = _Converter("Gmsh", ".stl", ("gmsh", "{source}", "-2", "-clcurv", "32", "-o", "{target}"))
_USD = _blender(
    code="bpy.ops.wm.read_homefile(use_empty=True); bpy.ops.wm.usd_import(filepath=sys.argv[-2]); "
)
_ALEMBIC = _blender(
    code="bpy.ops.wm.read_homefile(use_empty=True); "
    "bpy.ops.wm.alembic_import(filepath=sys.argv[-2]); "
)
_PYVISTA = _python(
    "pyvista", ".ply", "pyvista.read(sys.argv[1]).extract_surface().save(sys.argv[2])"
)
_VRML = _python(
    "pyvista",
    ".gltf",
    "p = pyvista.Plotter(off_screen=True); p.import_vrml(sys.argv[1]); p.export_gltf(sys.argv[2])",
)
_FORMATS: dict[str, tuple[str, _Converter | str]] = {
    ".fbx": ("FBX", _ASSIMP),
    ".3ds .ase": ("3D Studio", _ASSIMP),
    ".x3d": ("X3D", _ASSIMP),
    ".amf": ("AMF", _ASSIMP),
    ".dxf": ("DXF", _ASSIMP),
    ".ifc": ("IFC", _ASSIMP),
    ".lwo .lws": ("LightWave", _ASSIMP),
    ".x": ("DirectX", _ASSIMP),
    ".ac .b3d .iqm .md2 .md3 .md5mesh .ms3d .pmx .smd": ("This game format", _ASSIMP),
    ".usd .usda .usdc .usdz": ("USD", _USD),
    ".abc": ("Alembic", _ALEMBIC),
    ".blend": ("Blender's own format", _blender("{source}")),
    ".step .stp": ("STEP", _GMSH),
    ".iges .igs": ("IGES", _GMSH),
    ".brep": ("BREP", _GMSH),
    ".wrl .vrml": ("VRML", _VRML),
    ".vtk .vtp .vtu": ("VTK", _PYVISTA),
    ".pcd": ("PCD", _Converter("PCL's tools", ".ply", ("pcl_pcd2ply", "{source}", "{target}"))),
    ".las .laz .e57": (
        "This point cloud format",
        _Converter("PDAL", ".ply", ("pdal", "translate", "{source}", "{target}")),
    ),
    ".scad": (
        "OpenSCAD",
        _Converter("OpenSCAD", ".stl", ("openscad", "-o", "{target}", "{source}")),
    ),
    ".skp": ("SketchUp's own format", "In SketchUp, use File > Export > 3D Model for a .dae file."),
    ".max .ma .mb .c4d .3dm .ztl": ("This program's own format", "Export OBJ or glTF from it."),
    ".sldprt .sldasm .ipt .iam .f3d .fcstd .catpart .dwg": (
        "This CAD program's own format",
        "Export STL or 3MF from it.",
    ),
}
"""By their endings: the format's name, and its converter or the way by hand."""
_BY_SUFFIX = {suffix: row for suffixes, row in _FORMATS.items() for suffix in suffixes.split()}


def conversion_hint(name: str) -> str | None:
    """Sentences that name the file's format and say how to convert it, if it is a known one."""
    if (row := _BY_SUFFIX.get(Path(name).suffix.lower())) is None:
        return None
    kind, way = row
    if isinstance(way, str):
        return f"{kind} is not read. {way}"
    source = os.path.join(os.curdir, name) if name.startswith("-") else name  # noqa: PTH118
    target = source.rpartition(".")[0] + way.target_suffix
    words = [{"{source}": source, "{target}": target}.get(word, word) for word in way.command]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return f"{kind} is not read. Convert it with {way.program}: {command}"
