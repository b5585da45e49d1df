"""The camera files of other programs: NeRF's transforms.json and COLMAP's models."""
