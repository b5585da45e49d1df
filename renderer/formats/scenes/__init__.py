"""Scene files: reading, overriding and writing their YAML."""
