"""A shot, uploaded for any of the shaders in shaders/trace."""

from typing import Any

import moderngl
import numpy as np

from renderer.gpu.device import Device
from renderer.gpu.programs import BLOCK_BINDINGS, Program
from renderer.methods.environment import environment_textures, sharp_environment
from renderer.methods.lights import frame_block, light_table
from renderer.methods.tiles import Rectangle
from renderer.methods.tracing.contents import Contents, Options
from renderer.methods.tracing.emitters import choose_emitters
from renderer.methods.tracing.instances import Instances
from renderer.methods.tracing.tables import upload_table
from renderer.scene.lights import rig_environment
from renderer.scene.shot import Shot
from renderer.scene.view import View

Texture = moderngl.Texture | moderngl.Texture3D | moderngl.TextureArray


class World:
    def __init__(self, device: Device, shot: Shot) -> None:
        self.device, self.shot = device, shot
        gl, stage, view, settings = device.gl, shot.stage, shot.view, shot.settings
        space = settings.color_space
        options = Options(
            settings.shading,
            shot.chosen_reflection,
            space,
            settings.terms,
            settings.method == "pathtrace",
        )
        contents = device.owned(stage.layout, options, lambda: Contents(gl, stage.layout, options))
        instances = device.owned(stage, options, lambda: Instances(gl, stage, contents))
        self.contents = contents
        environment, lights = shot.lights.environment, light_table(device, shot)
        if shot.lights.is_rig and (contents.switches["REFLECTION_GGX"] or shot.shows_environment):
            environment = rig_environment()
        emitters = choose_emitters(shot, contents, instances, environment)
        records, listed = instances.records(view, emitters.light_densities)

        self._blocks = {"Frame": frame_block(shot, np.eye(4), environment), "List": listed}
        self._blocks |= {"Lights": lights.block(view)} if shot.lights.all else {}
        self._textures: dict[str, Texture] = {
            **contents.finishes.textures,
            **contents.shapes.textures,
            "hierarchy": instances.hierarchy,
            "instances": upload_table(gl, records, "the objects"),
            "emitters": upload_table(gl, emitters.table, "the glowing surfaces"),
        }
        if environment:
            self._textures["environment"] = sharp_environment(device, environment, space)
            if settings.method == "raytrace":
                self._textures |= environment_textures(device, environment, space)
        self.switches = {
            **lights.switches,
            **contents.switches,
            **instances.switches,
            **emitters.switches,
            **{f"TERM_{term.upper()}": term in settings.terms for term in ("diffuse", "specular")},
            "ANY_HIGH_EXPONENT": 1,
            "INFINITE_VIEWER": shot.has_infinite_viewer,
            "USER_REFLECTION": settings.shader is not None,
            "ENVIRONMENT": environment is not None,
            "SHOWS_SKY": shot.shows_environment,
            "PHOTONS": settings.method == "photon",
            "SOFTPIPE": device.name == "softpipe",
            "USES_RIG": shot.lights.is_rig,
        }
        left, right, bottom, top = np.divide(view.window, view.unit if view.orthographic else 1)
        self._uniforms = {
            "window": (left, top, (right - left) / view.size[0], (bottom - top) / view.size[1]),
            "depth_range": _depth_range(view),
            "is_orthographic": view.orthographic,
            "stage_from_view": instances.stage_from_view(view).T.ravel().tolist(),
            "root_link": instances.root,
            "emitter_count": len(emitters.table),
            "sky_cells": emitters.sky_cells,
            "background": shot.background or (0, 0, 0),
            "view_unit": view.unit,
            "most_extinction": 1e4 * view.unit / view.focus,
            "two": 2,
        }

    def program(self, fragment: str) -> Program:
        user = self.shot.settings.shader
        return self.device.program("lib/fullscreen.vert", fragment, self.switches, user)

    def bind(self, program: Program, tile: Rectangle, **more: Any) -> None:
        """Before each draw, since other frames may be drawn between two of a tracer's."""
        for name, block in self._blocks.items():
            self.device.write_block(BLOCK_BINDINGS[name], block)
        program.offer(self._uniforms | self._textures | {"tile_corner": tile[:2]} | more)


def _depth_range(view: View) -> tuple[float, float]:
    """Fitted planes are widened: they fit a sphere's mesh, and the true sphere is traced."""
    near, far = view.given_planes
    near = min(view.near, 2e-4 * view.far) if near is None else near
    return near / view.unit, (far or 2 * view.far) / view.unit
