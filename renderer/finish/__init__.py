"""What follows every method, on the GPU: resolving, the lens, the backdrop, overlays, read-back."""
