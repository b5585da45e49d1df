"""Cycles on the CPU, set up as a plain path tracer. It runs in the Python that has `bpy`.

Coordinates are ours, with y up, and colours are linear.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import-not-found]
import numpy as np
from mathutils import Matrix, Vector  # type: ignore[import-not-found]

_UNLIMITED = 1024
"""The most bounces that Cycles accepts."""


def empty_scene(size: Sequence[int], samples: int, sky: Sequence[float]) -> Any:
    """Unbiased, with a box filter, under an even sky. Only the first render loads the scene."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    render = scene.render
    render.engine, render.use_persistent_data = "CYCLES", True
    render.resolution_x, render.resolution_y = size
    render.use_compositing = render.use_sequencer = False
    cycles = scene.cycles
    cycles.device, cycles.samples = "CPU", samples
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = _UNLIMITED
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.blur_glossy = 0
    cycles.pixel_filter_type = "BOX"
    cycles.use_light_tree = False  # With one light it only costs time.
    scene.world = bpy.data.worlds.new("sky")
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (*sky, 1)
    scene.world.cycles.sampling_method = "NONE"  # A surface's own sampling suits an even sky.
    return scene


def add_camera(position: Sequence[float], target: Sequence[float], fov: float) -> None:
    lens = bpy.data.cameras.new("camera")
    lens.sensor_fit, lens.angle_y = "VERTICAL", math.radians(fov)
    back = (Vector(position) - Vector(target)).normalized()
    right = Vector((0, 1, 0)).cross(back).normalized()
    axes = Matrix((right, back.cross(right), back)).transposed()
    camera = bpy.context.scene.camera = _linked(lens)
    camera.matrix_world = Matrix.Translation(position) @ axes.to_4x4()


def add_mesh(
    vertices: Any, faces: Any, color: Sequence[float], emission: Sequence[float], smooth: bool
) -> Any:
    """A Lambertian object, whose front may glow."""
    mesh = bpy.data.meshes.new("mesh")
    mesh.from_pydata(vertices, [], faces, shade_flat=not smooth)
    mesh.materials.append(_matte(color, emission))
    return _linked(mesh)


def make_clay_figure(scene: Any, floor_height: float) -> None:
    """A shadow catcher and a soft sun, with adaptive sampling, few bounces and the denoiser."""
    corners = [(x, floor_height, z) for x, z in ((-99, 99), (99, 99), (99, -99), (-99, -99))]
    add_mesh(corners, [(0, 1, 2, 3)], (0.8, 0.8, 0.8), (0, 0, 0), False).is_shadow_catcher = True
    sun = bpy.data.lights.new("sun", "SUN")
    sun.energy, sun.angle = 3, math.radians(48)
    _linked(sun).rotation_euler = Vector((-0.22, 0.81, 0.55)).to_track_quat("Z", "Y").to_euler()
    scene.render.film_transparent = True
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = True
    scene.cycles.max_bounces = scene.cycles.diffuse_bounces = 2


def save_linear(path: Path) -> None:
    """The last render, as a (H, W, 3) .npy file. Blender gives its pixels only through a file."""
    scene, exr = bpy.context.scene, str(path.with_suffix(".exr"))
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.image_settings.color_depth = "32"
    bpy.data.images["Render Result"].save_render(exr)
    image = bpy.data.images.load(exr)
    width, height = image.size
    np.save(path, np.array(image.pixels[:], np.float32).reshape(height, width, 4)[::-1, :, :3])
    bpy.data.images.remove(image)


def _linked(data: Any) -> Any:
    made = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(made)
    return made


def _matte(color: Sequence[float], emission: Sequence[float]) -> Any:
    material = bpy.data.materials.new("matte")
    material.cycles.use_bump_map_correction = False  # It darkens smoothed normals.
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    surface = nodes.new("ShaderNodeBsdfDiffuse")
    surface.inputs["Color"].default_value = (*color, 1)
    if any(emission):
        glow, front = nodes.new("ShaderNodeEmission"), nodes.new("ShaderNodeMath")
        glow.inputs["Color"].default_value = (*emission, 1)
        front.operation, front.inputs[0].default_value = "SUBTRACT", 1
        link(nodes.new("ShaderNodeNewGeometry").outputs["Backfacing"], front.inputs[1])
        link(front.outputs[0], glow.inputs["Strength"])
        both = nodes.new("ShaderNodeAddShader")
        link(surface.outputs[0], both.inputs[0])
        link(glow.outputs[0], both.inputs[1])
        surface, material.cycles.emission_sampling = both, "FRONT"
    link(surface.outputs[0], nodes["Material Output"].inputs["Surface"])
    return material
