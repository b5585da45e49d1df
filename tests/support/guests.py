"""Other users of OpenGL, which take turns with the renderer in one process.

Run as `guests.py GUEST BACKEND FIRST`. Each guest draws a red disc on blue. None is asked to make
its context current again, unless it always does so itself.
"""

import ctypes
import os
import sys

import numpy as np

SIDE = 48
VERTEX = """#version 330
void main() { gl_Position = vec4(4 * vec2(gl_VertexID & 1, gl_VertexID >> 1) - 1, 0, 1); }"""
FRAGMENT = """#version 330
out vec4 color;
void main() { color = length(gl_FragCoord.xy - 24) < 12 ? vec4(1, 0, 0, 1) : vec4(0, 0, 1, 1); }"""


def vtk_window(kind):
    os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = kind
    import vtkmodules.vtkRenderingOpenGL2  # noqa: F401
    from vtkmodules import vtkRenderingCore as core
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersSources import vtkSphereSource

    sphere, mapper, actor = vtkSphereSource(), core.vtkPolyDataMapper(), core.vtkActor()
    mapper.SetInputConnection(sphere.GetOutputPort())
    actor.SetMapper(mapper)
    actor.GetProperty().SetColor(1, 0, 0)
    actor.GetProperty().LightingOff()
    scene, window = core.vtkRenderer(), core.vtkRenderWindow()
    scene.AddActor(actor)
    scene.SetBackground(0, 0, 1)
    window.AddRenderer(scene)
    window.SetSize(SIDE, SIDE)
    assert window.GetClassName() == kind

    def draw():
        window.Render()
        grab = core.vtkWindowToImageFilter()
        grab.SetInput(window)
        grab.ReadFrontBufferOff()
        grab.Update()
        return vtk_to_numpy(grab.GetOutput().GetPointData().GetScalars()).reshape(SIDE, SIDE, -1)

    return draw, window.Finalize


def pyglet_window():
    import pyglet

    window = pyglet.window.Window(SIDE, SIDE)
    disc = pyglet.shapes.Circle(24, 24, 12, color=(255, 0, 0))

    def draw():
        pyglet.gl.glClearColor(0, 0, 1, 1)
        window.clear()
        disc.draw()
        image = pyglet.image.get_buffer_manager().get_color_buffer().get_image_data()
        return np.frombuffer(image.get_data("RGBA", 4 * SIDE), np.uint8).reshape(SIDE, SIDE, 4)

    return draw, window.close


def pyrender_offscreen(platform):
    os.environ["PYOPENGL_PLATFORM"] = platform
    np.infty = np.inf  # noqa: NPY201  pyrender predates NumPy 2.
    import pyrender
    import trimesh

    scene = pyrender.Scene(bg_color=[0.0, 0.0, 1.0])
    red = pyrender.MetallicRoughnessMaterial(baseColorFactor=[1.0, 0.0, 0.0, 1.0])
    scene.add(pyrender.Mesh.from_trimesh(trimesh.creation.icosphere(1), material=red))
    pose = trimesh.transformations.translation_matrix([0, 0, 4])
    scene.add(pyrender.PerspectiveCamera(yfov=1), pose=pose)
    offscreen = pyrender.OffscreenRenderer(SIDE, SIDE)
    return lambda: offscreen.render(scene, pyrender.RenderFlags.FLAT)[0], offscreen.delete


def moderngl_context(**settings):
    import moderngl

    gl = moderngl.create_context(standalone=True, **settings)
    target = gl.simple_framebuffer((SIDE, SIDE))
    target.use()
    array = gl.vertex_array(gl.program(VERTEX, FRAGMENT), [])

    def draw():
        assert moderngl.get_context() is gl
        target.clear()
        array.render(vertices=3)
        return np.frombuffer(target.read(), np.uint8).reshape(SIDE, SIDE, 3)

    return draw, gl.release


def osmesa_buffer():
    os.environ["PYOPENGL_PLATFORM"] = "osmesa"
    from OpenGL import GL, osmesa

    context = osmesa.OSMesaCreateContext(osmesa.OSMESA_RGBA, None)
    pixels = np.zeros((SIDE, SIDE, 4), np.uint8)
    assert osmesa.OSMesaMakeCurrent(context, pixels, GL.GL_UNSIGNED_BYTE, SIDE, SIDE)
    GL.glClearColor(0, 0, 1, 1)
    GL.glColor3f(1, 0, 0)

    def draw():
        GL.glFinish()
        pixels[:] = 0
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        GL.glRectf(-0.5, -0.5, 0.5, 0.5)
        GL.glFinish()
        return pixels

    return draw, lambda: osmesa.OSMesaDestroyContext(context)


GUESTS = {
    "vtk-glx": lambda: vtk_window("vtkXOpenGLRenderWindow"),
    "vtk-egl": lambda: vtk_window("vtkEGLRenderWindow"),
    "pyglet": pyglet_window,
    "pyrender-egl": lambda: pyrender_offscreen("egl"),
    "pyrender-osmesa": lambda: pyrender_offscreen("osmesa"),
    "moderngl-glx": moderngl_context,
    "moderngl-egl": lambda: moderngl_context(backend="egl"),
    "osmesa": osmesa_buffer,
}


def current_contexts():
    calls = {"libEGL.so.1": "eglGetCurrentContext", "libGL.so.1": "glXGetCurrentContext"}
    return [
        ctypes.CFUNCTYPE(ctypes.c_void_p)((call, ctypes.CDLL(name)))()
        for name, call in calls.items()
    ]


def take_turns(guest, backend, first):
    import renderer

    def ours():
        ball = {"shape": "sphere", "material": {"color": 0, "emission": "#00ff00"}}
        color = renderer.render({"objects": [ball]}, size=(SIDE, SIDE), backend=backend).color
        assert (color[24, 24].tolist(), color[0, 0].tolist()) == (
            [0, 255, 0, 255],
            [32, 35, 42, 255],
        )
        renderer.Renderer(backend).close()

    if first == "us":
        ours()
    # The second guest is opened after the first has cleaned up, and may be given our old handles.
    for _ in range(2):
        draw, close = GUESTS[guest]()
        for _ in range(2):
            before = current_contexts()
            ours()
            assert current_contexts() == before
            picture = draw()
            assert picture[24, 24, :3].tolist() == [255, 0, 0], picture[24, 24]
            assert picture[1, 1, :3].tolist() == [0, 0, 255], picture[1, 1]
        close()
    ours()
    print("both are right")


if __name__ == "__main__":
    take_turns(*sys.argv[1:])
