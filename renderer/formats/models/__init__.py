"""One module for each model format. Each has `read(file: ModelFile) -> Model`."""

from importlib import import_module
from typing import cast

import numpy as np

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile, PlacedError
from renderer.formats.models.conversions import conversion_hint
from renderer.formats.paths import MissingFile
from renderer.scene.model import Model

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
