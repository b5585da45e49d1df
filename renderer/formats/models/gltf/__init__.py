"""glTF 2.0, as JSON or as GLB."""

from renderer.formats.models.gltf.scene import read

__all__ = ["read"]
