"""3MF: the core, materials, production and beam lattice specifications, and slicers' projects."""
