"""The panel beside the picture, with its tabs, controls and dialogs."""
