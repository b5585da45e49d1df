"""Users' GLSL as text: what it declares, what we offer it, and what is wrong with it."""
