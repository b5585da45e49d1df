"""Instances, spheres, tubes, edges, cuts and colour maps, as ordinary meshes and materials."""
