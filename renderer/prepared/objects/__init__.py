"""A scene's objects as tables of instances, and those in their places in the world."""
