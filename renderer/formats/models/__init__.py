"""One module for each model format. Each has `read(file: ModelFile) -> Model`."""

from importlib import import_module
from typing import NamedTuple, cast

import numpy as np

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile, PlacedError
from renderer.formats.models.conversions import conversion_hint
from renderer.formats.paths import MissingFile
from renderer.scene.model import Model


class Adaptor(NamedTuple):
    """A module of `formats/adaptors`, the libraries that it imports, and their extra."""

    module: str
    libraries: tuple[str, ...]
    extra: str


_VTK_SUFFIXES = ".vtk .vtp .vtu .vts .vtr .vti .vtm .pvtp .pvtu .pvts .pvtr .pvti .pvd"
ADAPTORS = {
    suffix: adaptor
    for suffixes, adaptor in {
        ".fbx": Adaptor("fbx", ("ufbx",), "fbx"),
        ".usd .usda .usdc .usdz": Adaptor("usd", ("pxr",), "usd"),
        ".step .stp .iges .igs": Adaptor("cad", ("cascadio",), "cad"),
        ".las": Adaptor("scans", ("laspy",), "las"),
        ".laz": Adaptor("scans", ("laspy", "lazrs"), "las"),
        ".pcd": Adaptor("scans", ("pypcd4",), "pcd"),
        ".e57": Adaptor("scans", ("pye57",), "e57"),
        _VTK_SUFFIXES: Adaptor("vtk_files", ("vtkmodules",), "vtk"),
    }.items()
    for suffix in suffixes.split()
}
_MODULES = {
    ".obj": "obj",
    ".stl": "stl",
    ".ply": "ply",
    ".off": "off",
    ".gltf": "gltf.scene",
    ".glb": "gltf.scene",
    ".3mf": "three_mf.build",
    ".dae": "collada.scene",
    ".zae": "collada.scene",
    ".urdf": "urdf.links",
    **dict.fromkeys(ADAPTORS, "adapted"),
}


def model_suffixes() -> tuple[str, ...]:
    return tuple(_MODULES)


def read_model(file: ModelFile) -> Model:
    module = _MODULES.get(file.path.suffix.lower())
    if module is None:
        unknown = f"not a known model format. Known endings: {', '.join(_MODULES)}."
        raise file.error(conversion_hint(file.label) or unknown)
    try:
        # Files may hold NaN and overflow anywhere. The readers check the results that matter.
        with np.errstate(all="ignore"):
            model = cast(Model, import_module(f"{__name__}.{module}").read(file))
    except SceneError as error:
        if isinstance(error, PlacedError | MissingFile) and not file.refusal:
            raise
        raise file.error(str(file.refusal or error)) from None
    if file.refusal:
        raise file.error(str(file.refusal))
    return model
