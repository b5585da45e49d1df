"""Key frames, trees of nodes, morph targets and skins."""
