"""The least that moderngl needs for a workload: one instanced draw, and no sRGB step."""

from pathlib import Path
from typing import Any

import moderngl
import numpy as np
from pyrr import matrix44

from benchmarks.work import FAR, FOV, LIGHTS, NEAR, Workload, eye
from renderer.arrays import Array
from renderer.gpu.backends import open_context


class BareLoop:
    def __init__(self, work: Workload, samples: int) -> None:
        gl = open_context("auto", None).gl
        self.gl, self.work = gl, work
        with gl:
            vertex, fragment = (
                Path(__file__).with_suffix(s).read_text() for s in (".vert", ".frag")
            )
            program: Any = gl.program(vertex, fragment)
            program["lights"].value = LIGHTS
            self.program = program
            positions, normals, faces, _ = work.meshes[0]
            assert normals is not None and faces is not None
            vertices = gl.buffer(np.hstack([positions, normals]).astype("f4"))
            offsets = gl.buffer(np.ascontiguousarray(work.offsets, "f4"))
            self.array = gl.vertex_array(
                self.program,
                [(vertices, "3f 3f", "position", "normal"), (offsets, "3f/i", "offset")],
                gl.buffer(faces.astype("u4")),
            )
            self.target = gl.simple_framebuffer(work.size, samples=samples if samples > 1 else 0)
            self.resolved = gl.framebuffer(gl.renderbuffer(work.size)) if samples > 1 else None
            gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        aspect = work.size[0] / work.size[1]
        self.projection = matrix44.create_perspective_projection(FOV, aspect, NEAR, FAR)

    def __call__(self, step: int) -> Array:
        with self.gl:
            view = matrix44.create_look_at(eye(step), (0, 0, 0), (0, 1, 0))
            self.program["clip_from_world"].write((view @ self.projection).astype("f4"))
            self.program["eye"].value = eye(step)
            self.target.use()
            self.target.clear(0, 0, 0, 1)
            self.array.render(instances=len(self.work.offsets))
            if self.resolved:
                self.gl.copy_framebuffer(self.resolved, self.target)
            pixels = np.empty((*self.work.size[::-1], 4), np.uint8)
            (self.resolved or self.target).read_into(pixels, components=4)
        return pixels[::-1]
