"""Key frames, clips, morph targets and skins."""
