"""Colours, colour maps and the pixels of images."""
