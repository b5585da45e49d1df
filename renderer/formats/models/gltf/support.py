"""Which versions and extensions of glTF are read, and what is said about the others."""

import re
from typing import Any

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.gltf import schema
from renderer.formats.output import require_extra

_READ = {
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_avif",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
}
_HARMLESS = {
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "KHR_animation_pointer",
    "KHR_audio",
    "KHR_audio_emitter",
    "KHR_implicit_shapes",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_physics_rigid_bodies",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "MSFT_audio_emitter",
    "MSFT_lod",  # The core of the file has the finest level.
    "OMI_collider",
    "OMI_physics_body",
    "OMI_physics_shape",
}
"""Those that cannot change a still picture."""
_DECODERS = {
    "EXT_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_texture_basisu": ("opengl_basisu", "ktx2"),
}
"""The module, and the extra that has it."""


def check_version(file: ModelFile, tree: Any) -> None:
    """A later 2.x is read too, unless the file says that 2.0 will not do."""
    asset = tree.get("asset") if isinstance(tree, dict) else None
    asset = asset if isinstance(asset, dict) else {}
    if not (version := _version(asset.get("version"))):
        raise file.error('only glTF 2 is supported, and "asset" does not name that version')
    if version[0] != 2:
        raise file.error(unsupported_version(version[0]))
    if (least := _version(asset.get("minVersion"))) and least > (2, 0):
        raise file.error(f"it needs glTF {least[0]}.{least[1]}, and only 2.0 is supported")


def unsupported_version(major: int) -> str:
    advice = ". Convert it with gltf-pipeline." if major == 1 else ""
    return f"glTF {major} is not supported, only glTF 2{advice}"


def _version(text: object) -> tuple[int, int] | None:
    found = re.match(r"([0-9]{1,9})(?:\.([0-9]{1,9}))?", str(text))
    return (int(found[1]), int(found[2] or 0)) if found else None


def check_extensions(file: ModelFile, root: schema.Root) -> None:
    known = _READ | _HARMLESS
    if needed := [name for name in root.extensions_required if name not in known]:
        raise file.error(f"it requires {', '.join(needed)}, which is not supported")
    if ignored := [name for name in root.extensions_used if name not in known]:
        file.warn(f"it is drawn without {', '.join(ignored)}, which may change how it looks")
    # With an extension that is not required, the file also holds the plain data.
    for name in filter(_DECODERS.get, root.extensions_required):
        try:
            require_extra(*_DECODERS[name])
        except SceneError as error:
            raise file.error(f"it requires {name}, and {error}") from None
