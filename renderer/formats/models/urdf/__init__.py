"""URDF: a robot's links become the nodes of a model, and its joints move them."""
