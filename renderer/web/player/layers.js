// Translucent surfaces in their true order, by the dual depth peeling of
// renderer/methods/raster/translucency.py. shaders/raster/layers.glsl says what each round takes.

const NOTHING_PEELED = [1, 2, -1, 0];
const NOTHING_LEFT = [-2, -1, 0, 0];
const CLEAR = [0, 0, 0, 0];

/**
 * A browser says only later how many rounds had anything to draw. So a picture gets one round more
 * than the last one needed, and `redraw` is called if that was too few.
 */
export class Layers {
  constructor(gpu, targets, name, redraw) {
    Object.assign(this, { gpu, targets, name, redraw, canvas: gpu.pack.scene.canvas });
    this.rounds = this.canvas.mostRounds;
    this.queries = [];
  }

  /** `find` and `shade` draw the translucent surfaces, each with its own programs. */
  draw(target, find, shade) {
    const { gl, blendsFloats } = this.gpu;
    const buffer = (name, ...formats) =>
      this.targets.get(`${this.name} ${name}`, target.size, formats, { depth: target });
    const front = buffer("front", gl.RGBA16F);
    const both = buffer("near and far", gl.RGBA16F, gl.RGBA16F);
    const depths = blendsFloats ? gl.RGBA32F : gl.RGBA16F;
    let [left, before] = [buffer("left", depths), buffer("left before", depths)];
    const take = () => {
      this.readLeft(left);
      both.clear(CLEAR);
      gl.blendFunc(gl.ONE, gl.ONE);
      shade();
      this.blend(both.textures[0], front, gl.ONE_MINUS_DST_ALPHA, gl.ONE);
      this.blend(both.textures[1], target, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    };
    gl.depthMask(false);
    front.clear(CLEAR);
    if (blendsFloats) {
      before.clear(NOTHING_PEELED);
      for (const query of this.newQueries()) {
        this.findLeft(before, left, find, query);
        take();
        [left, before] = [before, left];
      }
    } else {
      // Depths cannot be compared. All is left for the last round, which merges it into one layer.
      left.clear([1, 2, this.canvas.mostRounds - 1, 1000]);
      take();
    }
    const program = this.canvas.premultipliedLayer;
    this.blend(front.textures[0], target, gl.ONE, gl.ONE_MINUS_SRC_ALPHA, program);
    this.readLeft(null);
    gl.depthMask(true);
  }

  findLeft(before, left, find, query) {
    const { gl } = this.gpu;
    this.readLeft(before);
    left.clear(NOTHING_LEFT);
    gl.blendFunc(gl.ONE, gl.ONE);
    gl.blendEquationSeparate(gl.MAX, gl.FUNC_ADD);
    gl.beginQuery(gl.ANY_SAMPLES_PASSED, query);
    find();
    gl.endQuery(gl.ANY_SAMPLES_PASSED);
    gl.blendEquation(gl.FUNC_ADD);
  }

  readLeft(buffer) {
    this.gpu.bindDrawn(this.gpu.pack.scene.units.layers_left, buffer?.textures[0] ?? null);
  }

  blend(texture, onto, sourceFactor, targetFactor, program = this.canvas.layer) {
    onto.use();
    this.gpu.gl.blendFunc(sourceFactor, targetFactor);
    this.gpu.coverFrom(texture, program, { blends: true });
  }

  /** One for each round. Only the latest picture's are looked at. */
  newQueries() {
    const { gl } = this.gpu;
    for (const query of this.queries) gl.deleteQuery(query);
    const queries = Array.from({ length: this.rounds }, () => gl.createQuery());
    const look = () => {
      if (this.queries !== queries || gl.isContextLost()) return;
      if (queries.every((it) => gl.getQueryParameter(it, gl.QUERY_RESULT_AVAILABLE))) {
        this.adjust(queries.filter((it) => gl.getQueryParameter(it, gl.QUERY_RESULT)).length);
      } else {
        setTimeout(look, 4);
      }
    };
    this.queries = queries;
    setTimeout(look, 4);
    return queries;
  }

  adjust(busyRounds) {
    const { mostRounds } = this.canvas;
    const wereTooFew = busyRounds === this.queries.length && busyRounds < mostRounds;
    this.rounds = wereTooFew ? mostRounds : Math.min(busyRounds + 1, mostRounds);
    if (wereTooFew) this.redraw();
  }
}
