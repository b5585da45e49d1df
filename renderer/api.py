"""The public names. The package hands them out from here, on first use."""

from renderer.camera_files import load_cameras, save_cameras
from renderer.data_sets.saving import save_dataset
from renderer.errors import ContextError, RendererError, RendererWarning, SceneError
from renderer.formats.pictures.animations import save_video
from renderer.frame import Frame, FrameBatch
from renderer.grading.grader import grade
from renderer.headless import Renderer, load, render
from renderer.prepared.calibration import Calibration
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh
from renderer.scene.objects import Object
from renderer.scene.scene import Scene
from renderer.scene.textures import Texture
from renderer.sheets.comparing import compare
from renderer.sheets.plotting import plot
from renderer.study.explain import explain
from renderer.viewing import view
from renderer.viewpoints import calibrate, orbit_views, sphere_views
from renderer.web.page import export

__all__ = [
    "Calibration",
    "Camera",
    "ContextError",
    "Frame",
    "FrameBatch",
    "Light",
    "Material",
    "Mesh",
    "Object",
    "Renderer",
    "RendererError",
    "RendererWarning",
    "Scene",
    "SceneError",
    "Texture",
    "calibrate",
    "compare",
    "explain",
    "export",
    "grade",
    "load",
    "load_cameras",
    "orbit_views",
    "plot",
    "render",
    "save_cameras",
    "save_dataset",
    "save_video",
    "sphere_views",
    "view",
]
