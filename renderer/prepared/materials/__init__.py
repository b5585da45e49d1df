"""Materials with every default filled in."""
