"""What is derived from a scene for drawing it, without OpenGL."""
