"""Colours and colour maps."""
