// Shadow maps in one atlas, as in renderer/methods/raster/passes/shadow_maps.py.

import { clipFromView } from "./camera.js";
import { chooseMaps, MOST_MAPS } from "./shadow-views.js";
import { apply, dot, product, scaled, subtract, transposed } from "./vectors.js";

const ATLAS_SIDE = 4096;
const LARGEST_MAP = 2048;
/** Texels round each map that only the filter reads. */
const BORDER = 5;
const FLOATS_PER_MAP = 20;

/** The atlas, which is kept until the maps that are wanted change. */
export class Shadows {
  constructor(gpu, targets, draws) {
    Object.assign(this, { gpu, targets, draws, scene: gpu.pack.scene });
    this.members = this.casters = null;
    this.drawnFor = null;
  }

  /** Returns each light's run of maps, and the atlases by their samplers' names. */
  bind(view, casters) {
    const { gpu, scene } = this;
    const { gl } = gpu;
    const { maps, runs } = chooseMaps(
      scene.lights.sources,
      scene.shadows.groups,
      scene.instances,
      view,
    );
    const columns = Math.ceil(Math.sqrt(Math.max(maps.length, 1)));
    const largest = Math.min(ATLAS_SIDE, gl.getParameter(gl.MAX_TEXTURE_SIZE));
    const side = Math.min(Math.floor(largest / columns), LARGEST_MAP);
    const corners = maps.map((_, i) => scaled([i % columns, Math.floor(i / columns)], side));
    const width = side * columns;
    const atlas = this.targets.get("atlas", [width, width], [gl.DEPTH_COMPONENT24]);
    const textures = { shadow_atlas: atlas.textures[0] };
    const veils = scene.shadows.hasVeils && this.veilAtlas(Math.floor(side / 2) * columns);
    if (veils) [textures.veil_colors, textures.veil_depths] = veils.textures;
    const ofCode = scene.code && [this.draws.inputs, gpu.code?.texts];
    const wanted = JSON.stringify([maps, casters, gpu.pack.moment.instances, ofCode]);
    if (this.drawnFor !== wanted) {
      this.members = scene.shadows.groups.map(({ members }) => gpu.pack.array(members));
      this.casters = casters;
      this.draw(atlas, maps, corners, side);
      if (veils) this.drawVeils(veils, maps, corners, side);
      this.drawnFor = wanted;
    }
    const block = new Float32Array(MOST_MAPS * FLOATS_PER_MAP);
    for (const [i, map] of maps.entries()) {
      const place = [...corners[i].map((each) => each + side / 2), side / 2 - BORDER];
      const matrix = transposed(mapFromView(map.view, view)).flat();
      block.set([...matrix, ...scaled(place, 1 / width), map.coarser], i * FLOATS_PER_MAP);
    }
    gpu.writeBlock("Shadows", block);
    return { runs, textures };
  }

  draw(atlas, maps, corners, side) {
    const { gl } = this.gpu;
    atlas.use();
    gl.clear(gl.DEPTH_BUFFER_BIT);
    for (const [i, { view, group }] of maps.entries()) {
      gl.viewport(...corners[i], side, side);
      this.lookFrom(view, side, this.members[group]);
      this.draws.run(this.casters);
    }
  }

  lookFrom(view, side, members) {
    const withBorder = { ...view, window: scaled(view.window, side / (side - 2 * BORDER)) };
    this.draws.place(view, clipFromView(withBorder), members);
  }

  veilAtlas(width) {
    const { gl } = this.gpu;
    const formats = [gl.RGBA16F, gl.DEPTH_COMPONENT24];
    return this.targets.get("veils", [width, width], formats);
  }

  /** What translucent casters and glass let through: first its colour, and then their depths. */
  drawVeils(atlas, maps, corners, side) {
    const { gl } = this.gpu;
    const { casters } = this;
    const half = Math.floor(side / 2);
    atlas.use();
    gl.clearBufferfv(gl.COLOR, 0, [1, 1, 1, 1]);
    gl.blendFunc(gl.ZERO, gl.SRC_COLOR);
    gl.blendEquationSeparate(gl.FUNC_ADD, gl.MIN);
    for (const dithers of [0, 1]) {
      gl.clear(gl.DEPTH_BUFFER_BIT);
      for (const [i, { view, group }] of maps.entries()) {
        gl.viewport(...corners[i].map((each) => (each / side) * half), half, half);
        for (const members of dithers ? [] : this.members) {
          this.lookFrom(view, side, members);
          this.draws.run(casters);
        }
        const uniforms = { dithers: [dithers], view_scale: [view.scale] };
        this.lookFrom(view, side, this.members[group]);
        gl.depthMask(Boolean(dithers));
        this.draws.run(casters, { uniforms }, { translucent: true });
        gl.depthMask(true);
      }
    }
    gl.blendEquation(gl.FUNC_ADD);
  }
}

/** From the camera's view space to a map, with plain depth. */
function mapFromView(light, view) {
  const [x, y, , w] = clipFromView(light);
  const lightFromView = light.axes.map((axis) => [
    ...scaled(apply(view.axes, axis), view.scale / light.scale),
    dot(axis, subtract(view.eye, light.eye)) / light.scale,
  ]);
  return product([x, y, [0, 0, -1, 0], w], [...lightFromView, [0, 0, 0, 1]]);
}
