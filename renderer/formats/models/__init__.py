"""One module for each model format. Each has `read(file: ModelFile) -> Model`."""

from importlib import import_module

import numpy as np

from renderer.formats.model_file import ModelFile
from renderer.formats.models.conversions import conversion_hint
from renderer.scene.model import Model

_MODULES = {
    ".obj": "obj",
    ".stl": "stl",
    ".ply": "ply",
    ".off": "off",
    ".gltf": "gltf",
    ".glb": "gltf",
    ".3mf": "three_mf",
    ".dae": "collada",
    ".zae": "collada",
}


def model_suffixes() -> tuple[str, ...]:
    return tuple(_MODULES)


def read_model(file: ModelFile) -> Model:
    module = _MODULES.get(file.path.suffix.lower())
    if module is None:
        unknown = f"not a known model format. Known endings: {', '.join(_MODULES)}."
        raise file.error(conversion_hint(file.label) or unknown)
    # Files may hold NaN and overflow anywhere. The readers check the results that matter.
    with np.errstate(all="ignore"):
        model: Model = import_module(f"{__name__}.{module}").read(file)
    return model
