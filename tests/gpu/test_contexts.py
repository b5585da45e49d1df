"""Finding a context, and the oldest and plainest drivers."""

import numpy as np
import pytest
from conftest import BACKENDS, opened
from support.environment import command, python

from renderer import ContextError, Renderer
from renderer.gpu import current

NO_EGL = {"__EGL_VENDOR_LIBRARY_FILENAMES": "/nonexistent"}
OTHER_DRIVERS = {
    "OpenGL 3.3 (Core": {
        "MESA_GL_VERSION_OVERRIDE": "3.3",
        "MESA_GLSL_VERSION_OVERRIDE": "330",
        "MESA_EXTENSION_OVERRIDE": "-GL_ARB_ES2_compatibility",
    },
    "softpipe": {"GALLIUM_DRIVER": "softpipe", "LIBGL_ALWAYS_SOFTWARE": "1"},
}
WHICH_BACKEND = "import renderer; print(renderer.Renderer().backend)"


def test_auto_prefers_egl_and_falls_back_to_osmesa():
    opened("osmesa").close()
    assert python("-c", WHICH_BACKEND, DISPLAY=None).stdout == "egl\n"
    assert python("-c", WHICH_BACKEND, DISPLAY=None, **NO_EGL).stdout == "osmesa\n"


def test_with_no_context_the_message_says_what_was_tried_and_what_to_install(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(current, "EGL", "libNotThere.so")
    monkeypatch.setattr(current, "GL", "libNotThere.so")
    monkeypatch.setenv("GLCONTEXT_LINUX_LIBX11", "libNotThere.so")
    monkeypatch.setattr(current, "OSMESA", "libNotThere.so")
    with pytest.raises(ContextError, match=r"(?s)egl: .*libegl1.*native: .*osmesa: .*libosmesa6"):
        Renderer()


def test_a_missing_context_is_exit_status_1(tmp_path):
    result = command("render", "vase", "--backend", "egl", cwd=tmp_path, **NO_EGL)
    assert (result.returncode, list(tmp_path.iterdir())) == (1, [])
    assert "apt install" in result.stderr and "Traceback" not in result.stderr


def test_a_headless_render_imports_no_window_toolkit():
    script = "import renderer, sys; renderer.render('vase', size=(8, 8)); print(*sys.modules)"
    modules = set(python("-c", script).stdout.split())
    assert "moderngl" in modules
    assert not modules & {"pyglet", "moderngl_window", "glfw", "slimgui", "trimesh", "OpenGL"}


def test_renderers_take_turns_and_close_twice():
    renderers = [opened(backend) for backend in BACKENDS * 2]
    first = renderers[0].render("vase", size=(32, 24)).color
    while renderers:
        for each in renderers:
            assert np.array_equal(each.render("vase", size=(32, 24)).color, first)
        closed = renderers.pop(0)
        closed.close()
        closed.close()
    with pytest.raises(ContextError, match="closed"):
        closed.render("vase")


def test_every_method_and_shadows_on_plain_opengl_3_3():
    script = """
import renderer
gpu, small = renderer.Renderer("egl"), {"size": (32, 32), "samples": 1, "patches": 200}
for method in ("raster", "raytrace", "pathtrace", "radiosity", "photon"):
    print(gpu.render("cornell", method=method, shadows=True, **small).color.mean())
"""
    plain, usual = python("-c", script, **OTHER_DRIVERS["OpenGL 3.3 (Core"]), python("-c", script)
    assert plain.returncode == 0, plain.stderr
    means = np.array([plain.stdout.split(), usual.stdout.split()], float)
    assert means.shape == (2, 5) and np.allclose(*means, rtol=0.01)
