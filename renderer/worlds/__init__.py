"""Many pictures in one call: what varies between them, and how they are gathered into atlases."""
