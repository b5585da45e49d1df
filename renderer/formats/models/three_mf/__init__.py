"""3MF: the core, materials, production and beam lattice specifications, and slicers' projects."""

from renderer.formats.models.three_mf.build import read

__all__ = ["read"]
