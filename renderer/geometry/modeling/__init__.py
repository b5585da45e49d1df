"""New meshes made from others: by cutting, merging or subdividing them."""
