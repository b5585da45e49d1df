"""New meshes made from others: by cutting, subdividing, or taking their edges."""
