"""Pictures as matplotlib figures: one in an Axes, or many on a sheet."""
