"""Zink over SwiftShader: a rasteriser and a shader back end that are not Mesa's."""

import ctypes.util
from pathlib import Path

from .environment import unavailable

SWIFTSHADER = Path("/usr/lib/chromium/vk_swiftshader_icd.json")


def zink_environment() -> dict[str, str]:
    """The variables to add to a new process's own, so that its `egl` back end is Zink."""
    if not (SWIFTSHADER.exists() and ctypes.util.find_library("vulkan")):
        unavailable("Zink over SwiftShader needs Debian's libvulkan1 and chromium-common")
    return {
        "MESA_LOADER_DRIVER_OVERRIDE": "zink",
        "LIBGL_ALWAYS_SOFTWARE": "1",
        "VK_ICD_FILENAMES": str(SWIFTSHADER),
        # SwiftShader lacks a few features that Zink wants before it offers OpenGL 3.3.
        "MESA_GL_VERSION_OVERRIDE": "3.3",
        "MESA_GLSL_VERSION_OVERRIDE": "330",
        "MESA_EXTENSION_OVERRIDE": "+GL_ARB_instanced_arrays +GL_EXT_transform_feedback",
    }
