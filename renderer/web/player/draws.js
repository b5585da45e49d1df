// Replays the rasteriser's draw lists, as `run` does in renderer/methods/raster/draw_list.py.

import { frameBlock, userRows } from "./blocks.js";
import { clipFromView } from "./camera.js";

export class Draws {
  constructor(gpu, instances) {
    this.gpu = gpu;
    this.instances = instances;
    this.shown = [];
    /** What a user's code reads: the picture's `size`, the `seconds` and its `uniforms`. */
    this.inputs = null;
  }

  /** What follows is seen in this view. */
  place(view, projection, members) {
    const { lights, code } = this.gpu.pack.scene;
    const more = code ? userRows(view, projection, clipFromView(view), this.inputs) : [];
    this.gpu.writeBlock("Frame", [...frameBlock(lights, view, projection), ...more]);
    this.shown = this.instances.place(view, members);
    this.gpu.writePoses(this.instances.poses);
  }

  /**
   * `pass` may have `defines`, `uniforms` and `textures` for all programs, `stepsBack` and
   * `ownSteps` to move surfaces behind their lines, `nudges` at which to draw each line, and the
   * screen's `density`.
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
          const steps = Math.max(pass.stepsBack ?? 0, pass.ownSteps?.(batch) ?? 0);
          this.face(facing, steps, translucent);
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

  draw(draw, count, { defines, uniforms, textures, nudges, density = 1 }) {
    const { gpu } = this;
    const program = gpu.use(draw.program, defines);
    const own = gpu.uniforms(draw.uniforms);
    program.set({ ...uniforms, ...own });
    for (const name of ["point_size", "line_width"]) {
      if (own[name]) program.set({ [name]: [own[name][0] * density] });
    }
    gpu.bind(program, { ...textures, ...draw.textures });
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

  /** The lights' markers. */
  markers(draw, { uniforms, nudges }) {
    const { gpu } = this;
    const program = gpu.use(draw.program);
    gpu.bindVertices(draw.vertices, program);
    for (const nudge of nudges) {
      program.set({ ...uniforms, nudge });
      gpu.gl.drawArrays(gpu.gl.LINES, 0, draw.length);
    }
  }
}
