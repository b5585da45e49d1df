// Replays the rasteriser's draw lists, as `run` does in renderer/methods/raster/draw_list.py.

import { frameBlock } from "./blocks.js";

export class Draws {
  constructor(gpu, instances) {
    this.gpu = gpu;
    this.instances = instances;
    this.shown = [];
  }

  /** What follows is seen in this view. */
  place(view, projection, members) {
    this.gpu.writeBlock("Frame", frameBlock(this.gpu.pack.scene.lights, view, projection));
    this.shown = this.instances.place(view, members);
    this.gpu.writePoses(this.instances.poses);
  }

  /**
   * `pass` may have `defines` and `uniforms` for all programs, `stepsBack` to move surfaces behind
   * the lines on them, `nudges` at which to draw each line, and the `density` of the screen.
   */
  run(list, pass = {}, { translucent = false } = {}) {
    const { tables } = this.gpu;
    const numbers = tables.lists[list][translucent ? "translucent" : "opaque"];
    const byBatch = new Map(numbers.map((it) => [tables.draws[it].batch, tables.draws[it]]));
    // Backs come after all fronts, which hide most of them.
    for (const side of [0, 1]) {
      for (const { batch, count, isClear } of this.shown) {
        const draw = byBatch.get(batch);
        const facing = draw && tables.facings[draw.facings][Number(isClear)][side];
        if (facing) {
          this.face(facing, pass.stepsBack ?? 0, translucent);
          this.draw(draw, count, pass);
        }
      }
    }
  }

  face({ culled, frontFace, isSurface, ...facing }, stepsBack, blends) {
    const { gl } = this.gpu;
    const steps = (isSurface ? stepsBack : 0) + facing.stepsBack;
    this.gpu.enableOnly({
      DEPTH_TEST: true,
      CULL_FACE: culled,
      BLEND: blends,
      POLYGON_OFFSET_FILL: steps || blends,
    });
    gl.frontFace(frontFace === "cw" ? gl.CW : gl.CCW);
    gl.cullFace(culled === "front" ? gl.FRONT : gl.BACK);
    gl.polygonOffset(steps - (blends ? 1 / 16 : 0), (steps ? 4 : 0) - (blends ? 8 : 0));
  }

  draw(draw, count, { defines, uniforms = {}, nudges, density = 1 }) {
    const { gpu } = this;
    const program = gpu.use(draw.program, defines);
    const own = gpu.uniforms(draw.uniforms);
    const isBall = gpu.tables.programs[draw.program].vertex.defines.DRAWS_BALLS;
    program.set({ ...uniforms, ...own, point_size: [own.point_size[0] * (isBall ? 1 : density)] });
    for (const binding of draw.textures) gpu.bind(binding);
    gpu.bindVertices(draw.vertices, program);
    for (const nudge of (draw.mode === gpu.gl.LINES && nudges) || [[0, 0]]) {
      program.set({ nudge });
      gpu.gl.drawElementsInstanced(
        draw.mode,
        draw.length,
        gpu.gl.UNSIGNED_INT,
        4 * draw.first,
        count,
      );
    }
  }

  /** One draw of an overlay. */
  lines(draw, count, { uniforms, nudges }) {
    const { gpu } = this;
    const program = gpu.use(draw.program);
    gpu.bindVertices(draw.vertices, program);
    for (const nudge of nudges) {
      program.set({ ...uniforms, nudge });
      gpu.gl.drawArraysInstanced(gpu.gl.LINES, 0, draw.length, count);
    }
  }
}
