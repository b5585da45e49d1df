// Translucent surfaces in their true order, by the dual depth peeling of
// renderer/methods/raster/passes/translucent.py. shaders/raster/layers.glsl says what a round takes.

import { clipFromView } from "./camera.js";
import { apply, clamp, scaled, subtract } from "./vectors.js";

const NOTHING_PEELED = [1, 2, -1, 0];
const NOTHING_LEFT = [-2, -1, 0, 0];
const CLEAR = [0, 0, 0, 0];
/** Cells along each side of the picture, in which layers are counted. */
const CELLS = 32;

/**
 * A browser says only later how many layers a picture had. So each gets the rounds that the last
 * one needed, and must be drawn again if those prove too few.
 */
export class Layers {
  constructor(gpu, targets, name) {
    Object.assign(this, { gpu, targets, name, canvas: gpu.pack.scene.canvas });
    this.rounds = 1;
    /** Whether the latest picture had enough rounds, or a promise of that. */
    this.wereEnough = true;
  }

  /** `find` and `shade` draw the translucent surfaces, given what is left. All are in `part`. */
  draw(target, part, find, shade) {
    const { gl, blendsFloats } = this.gpu;
    const buffer = (name, ...formats) =>
      this.targets.get(`${this.name} ${name}`, target.size, formats, { depth: target });
    const front = buffer("front", gl.RGBA16F);
    const both = buffer("near and far", gl.RGBA16F, gl.RGBA16F);
    const depths = blendsFloats ? gl.RGBA32F : gl.RGBA16F;
    let [left, before] = [buffer("left", depths), buffer("left before", depths)];
    gl.depthMask(false);
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(part[0], part[1], part[2] - part[0], part[3] - part[1]);
    front.clear(CLEAR);
    before.clear(NOTHING_PEELED);
    for (let round = 0; round < this.rounds; round++) {
      // Where depths cannot be compared, all is left for a last round, which merges it.
      if (blendsFloats) this.findLeft(before, left, find);
      else left.clear([1, 2, this.canvas.mostRounds - 1, 1000]);
      if (blendsFloats && round === 0) this.wereEnough = this.countLayers(left, part);
      both.clear(CLEAR);
      gl.blendFunc(gl.ONE, gl.ONE);
      shade(left.textures[0]);
      this.blend(both.textures[0], front, gl.ONE_MINUS_DST_ALPHA, gl.ONE);
      this.blend(both.textures[1], target, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
      [left, before] = [before, left];
    }
    const program = this.canvas.premultipliedLayer;
    this.blend(front.textures[0], target, gl.ONE, gl.ONE_MINUS_SRC_ALPHA, program);
    gl.disable(gl.SCISSOR_TEST);
    gl.depthMask(true);
  }

  findLeft(before, left, find) {
    const { gl } = this.gpu;
    left.clear(NOTHING_LEFT);
    gl.blendFunc(gl.ONE, gl.ONE);
    gl.blendEquationSeparate(gl.MAX, gl.FUNC_ADD);
    find(before.textures[0]);
    gl.blendEquation(gl.FUNC_ADD);
  }

  blend(texture, onto, sourceFactor, targetFactor, program = this.canvas.layer) {
    onto.use();
    this.gpu.gl.blendFunc(sourceFactor, targetFactor);
    this.gpu.cover(program, { layer: texture }, { blends: true });
  }

  async countLayers(left, part) {
    const { gpu, rounds, canvas } = this;
    const cells = this.targets.get("cells", [CELLS, CELLS], [gpu.gl.R32F]);
    cells.use();
    gpu.gl.disable(gpu.gl.SCISSOR_TEST);
    const uniforms = { cell_size: scaled(left.size, 1 / CELLS), part };
    gpu.cover(canvas.mostLayers, { layers_left: left.textures[0] }, { uniforms });
    gpu.gl.enable(gpu.gl.SCISSOR_TEST);
    const counts = (await cells.readLater()).filter((_, i) => i % 4 === 0);
    this.rounds = clamp(Math.ceil(Math.max(...counts) / 2), 1, canvas.mostRounds);
    return rounds >= this.rounds;
  }
}

/** Two corners of the part of a target that holds these points of the world, and a margin. */
export function touchedPart(points, view, size, margin) {
  const projection = clipFromView(view);
  const inClip = points.map((point) => {
    const inView = scaled(apply(view.axes, subtract(point, view.eye)), 1 / view.scale);
    return apply(projection, [...inView, 1]);
  });
  if (inClip.some(([, , , w]) => w <= 0)) return [0, 0, ...size];
  const pixels = size.map((side, i) => inClip.map((each) => ((each[i] / each[3] + 1) * side) / 2));
  const first = pixels.map((each) => Math.floor(Math.min(...each) - margin));
  const last = pixels.map((each) => Math.ceil(Math.max(...each) + margin));
  return [...first, ...last].map((each, i) => clamp(each, 0, size[i % 2]));
}
