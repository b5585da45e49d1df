"""One frame's inputs, uploaded for any of the shaders in shaders/trace."""

from typing import Any

import numpy as np

from renderer.finish.backdrop import photograph_texture
from renderer.geometry.lens import lens_cover
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN, Program
from renderer.gpu.targets import Rectangle
from renderer.gpu.textures import Texture, upload_table
from renderer.methods.tracing.emitters import choose_emitters
from renderer.methods.tracing.geometry import TraceGeometry, TraceOptions
from renderer.methods.tracing.instances import Instances
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import rig_environment
from renderer.prepared.view import View
from renderer.shading.albedo_table import albedo_texture
from renderer.shading.environment import environment_textures, sharp_environment
from renderer.shading.lights import frame_block, light_table
from renderer.shading.materials import MaterialFlag

_MOST_HELD = 16
"""Of listed shapes. Loops over many more are not unrolled, and then holding them gains nothing."""


class TraceScene:
    """The tables, uniforms and defines of one traced frame."""

    def __init__(self, device: Device, inputs: FrameInputs, *, needs_uvs: bool = False) -> None:
        self.device, self.inputs = device, inputs
        gl, posed, view, settings = device.gl, inputs.posed, inputs.view, inputs.settings
        space = settings.color_space
        options = TraceOptions(
            inputs.traced_choices,
            space,
            settings.terms,
            settings.method == "pathtrace",
            needs_uvs,
        )
        geometry = device.owned(
            posed.flat, options, lambda: TraceGeometry(device, posed.flat, options)
        )
        instances = device.owned(posed, options, lambda: Instances(posed, geometry))
        self.geometry = geometry
        environment, lights = inputs.lights.environment, light_table(inputs, device.profile)
        is_mirrored = geometry.materials.have(MaterialFlag.SEES_RIG_ENVIRONMENT).any()
        if inputs.lights.is_rig and (is_mirrored or inputs.shows_environment):
            environment = rig_environment(replaces_ambient=settings.method == "pathtrace")
        emitters = choose_emitters(inputs, geometry, instances, environment)
        records, listed = instances.records(view, emitters.light_densities)

        self._blocks = {"Frame": frame_block(inputs, np.eye(4), environment), "List": listed}
        self._blocks |= {"Lights": lights.blocks([view])} if inputs.lights.all else {}
        self._textures: dict[str, Texture] = {
            **geometry.materials.textures,
            **geometry.shapes.textures,
            "instances": upload_table(
                gl, np.vstack([instances.bvh_nodes, records.reshape(-1, 4)]), "the objects"
            ),
            "albedo_table": device.texture(albedo_texture()),
            "emitters": upload_table(gl, emitters.table, "the glowing surfaces"),
        }
        if environment:
            skies = {
                "environment": sharp_environment(environment, space, device.profile.largest_texture)
            }
            if settings.method == "raytrace":
                skies |= environment_textures(environment, space)
            self._textures |= {name: device.texture(data) for name, data in skies.items()}
        self._suits_holding = device.profile.is_software and instances.listed_count <= _MOST_HELD
        self.defines = {
            **lights.defines,
            **geometry.defines,
            **instances.defines,
            **emitters.defines,
            **{f"TERM_{term.upper()}": term in settings.terms for term in ("diffuse", "specular")},
            "ANY_HIGH_EXPONENT": 1,
            "INFINITE_VIEWER": inputs.has_infinite_viewer,
            "ENVIRONMENT": environment is not None,
            "SHOWS_SKY": inputs.shows_environment,
            "OCCLUDES": settings.ambient_occlusion and settings.method == "raytrace",
            "INSTANCE_COLORS": posed.flat.instance_colors is not None,
            "ANY_COINCIDENT": posed.has_coincident_instances,
            "PHOTONS": settings.method == "photon",
            "SOFTPIPE": device.profile.is_softpipe,
            "DISTORTS": view.distortion is not None,
            "USES_RIG": inputs.lights.is_rig,
            "GLASS_SHOWS_PAGE": _glass_shows_page(inputs, geometry),
            "GLASS_TINTS_PHOTOGRAPH": inputs.has_glass_over_photograph,
        }
        if inputs.has_glass_over_photograph:
            self._textures["photograph"] = device.texture(photograph_texture(inputs))
        left, right, bottom, top = np.divide(view.window, view.scale if view.orthographic else 1)
        self._uniforms = {
            "window": (left, top, (right - left) / view.size[0], (bottom - top) / view.size[1]),
            "depth_range": _depth_range(view),
            "is_orthographic": view.orthographic,
            "bvh_from_view": instances.bvh_from_view(view).T.ravel().tolist(),
            "first_instance": len(instances.bvh_nodes),
            "root_link": instances.root,
            "emitter_count": len(emitters.table),
            "sky_cells": emitters.sky_cells,
            "background": inputs.seen_background,
            "page_color": inputs.page_color,
            "photograph_from_pixel": (1 / view.size[0], 1 / view.size[1]),
            "view_scale": view.scale,
            "most_extinction": 1e4 * view.scale / view.focus,
            "two": 2,
            **_lens_uniforms(view),
        }

    def program(self, fragment: str, *, follows_paths: bool = False) -> Program:
        """`follows_paths` is for a shader whose `main` is that of trace/paths.glsl."""
        models = self.geometry.materials.models
        defines = self.defines | {"HOLDS_LIST": follows_paths and self._suits_holding}
        return self.device.program(FULLSCREEN, fragment, defines, models)

    def bind(self, program: Program, tile: Rectangle, **more: Any) -> None:
        """Before each draw, since other frames may be drawn between two of a tracer's."""
        for name, block in self._blocks.items():
            self.device.write_block(name, block)
        program.offer(self._uniforms | self._textures | {"tile_corner": tile[:2]} | more)


def _glass_shows_page(inputs: FrameInputs, geometry: TraceGeometry) -> bool:
    """Otherwise the background is one plain colour, which may as well count as radiance."""
    materials, settings = geometry.materials, inputs.settings
    is_glass = materials.records["transmission"] + materials.records["glass"] > 0
    is_glass |= materials.have(MaterialFlag.FILLED)  # A medium tints what shows through it too.
    return bool(is_glass.any()) and bool(
        inputs.background is None
        or inputs.underlay is not None
        or settings.exposure
        or settings.tonemap != "none"
        or materials.have(MaterialFlag.ROLLS_OFF)[is_glass].any()
    )


def _lens_uniforms(view: View) -> dict[str, Any]:
    if not view.distortion:
        return {}
    k1, k2, p1, p2, k3 = view.distortion
    reach = lens_cover(view.window, view.distortion).reach
    return {"lens_radial": (k1, k2, k3), "lens_tangential": (p2, p1), "lens_reach": reach}


def _depth_range(view: View) -> tuple[float, float]:
    """Fitted planes are widened: they fit a sphere's mesh, and the true sphere is traced."""
    near, far = view.given_planes
    near = min(view.near, 2e-4 * view.far) if near is None else near
    return near / view.scale, (far or 2 * view.far) / view.scale
