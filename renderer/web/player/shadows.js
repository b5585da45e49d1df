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
    this.members = this.scene.shadows.groups.map(({ members }) => gpu.pack.array(members));
    this.drawnFor = null;
  }

  /** Returns each light's run of maps, and the atlas. */
  bind(view) {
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
    if (this.drawnFor !== JSON.stringify(maps)) {
      this.draw(atlas, maps, corners, side);
      this.drawnFor = JSON.stringify(maps);
    }
    const block = new Float32Array(MOST_MAPS * FLOATS_PER_MAP);
    for (const [i, map] of maps.entries()) {
      const place = [...corners[i].map((each) => each + side / 2), side / 2 - BORDER];
      const matrix = transposed(mapFromView(map.view, view)).flat();
      block.set([...matrix, ...scaled(place, 1 / width), map.coarser], i * FLOATS_PER_MAP);
    }
    gpu.writeBlock("Shadows", block);
    return { runs, atlas: atlas.textures[0] };
  }

  draw(atlas, maps, corners, side) {
    const { gl } = this.gpu;
    atlas.use();
    gl.clear(gl.DEPTH_BUFFER_BIT);
    for (const [i, { view, group }] of maps.entries()) {
      const withBorder = { ...view, window: scaled(view.window, side / (side - 2 * BORDER)) };
      gl.viewport(...corners[i], side, side);
      this.draws.place(view, clipFromView(withBorder), this.members[group]);
      this.draws.run(this.scene.shadows.casters);
    }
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
