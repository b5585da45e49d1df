"""The widget's keys and its list of methods."""

from renderer.scene.settings import Settings
from renderer.viewer.shortcuts import SETTING_KEYS, Changes, drawable

SHORTCUTS = {each.key: each for each in SETTING_KEYS}
RESET_KEY = "Enter"


def with_method(method: str, settings: Settings) -> Changes:
    return drawable({"method": method}, settings)
