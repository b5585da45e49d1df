"""Annotated frames, written in the formats that vision research reads."""
