"""The host's half of shaders/lib: materials, lights, the environment and the tone map."""
