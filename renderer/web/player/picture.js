// One picture: the passes of renderer/methods/raster/passes.py and method.py, in their order.

import { lightsBlock } from "./blocks.js";
import { clipFromView, heightAtFocus } from "./camera.js";
import { Draws } from "./draws.js";
import { Layers, touchedPart } from "./layers.js";
import { Shadows } from "./shadows.js";
import { Targets } from "./targets.js";
import { apply, product, scaled, subtract, transposed } from "./vectors.js";

const LARGEST_BEHIND_GLASS = 2048;
const HALF_OF_WIDEST_POINT = 17;
const UV_FROM_CLIP = [
  [0.5, 0, 0, 0.5],
  [0, 0.5, 0, 0.5],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
];

export class Picture {
  constructor(gpu, instances) {
    const { gl } = gpu;
    Object.assign(this, { gpu, gl, instances, scene: gpu.pack.scene });
    this.targets = new Targets(gl);
    this.draws = new Draws(gpu, instances);
    this.shadows = new Shadows(gpu, this.targets, this.draws);
    this.layers = new Layers(gpu, this.targets, "picture");
    this.layersBehindGlass = new Layers(gpu, this.targets, "behind glass");
    const offered = gl.getInternalformatParameter(gl.RENDERBUFFER, gl.RGBA16F, gl.SAMPLES);
    this.samples = Math.min(this.scene.canvas.samples, Math.max(1, ...(offered ?? [])));
  }

  /** Returns the target that holds it, upside down. `density` is its pixels for each of CSS's. */
  draw(view, mode, size, density) {
    const { gl, gpu, scene } = this;
    const ambient = mode.terms.has("ambient") ? " ambient" : "";
    const look = scene.looks[`${mode.shading} ${mode.reflection}${ambient}`];
    const pass = this.begin(view, mode, size, density);
    if (look.behindGlass) this.drawBehindGlass(look.behindGlass, pass, size);

    const { grid, samples, resolve } = this.sampling(mode, size, density);
    const fine = scaled(size, grid);
    let drawn = this.targets.get(`${samples} samples`, fine, [gl.RGBA16F], {
      samples,
      depth: true,
    });
    pass.defines = { ...pass.defines, MULTISAMPLED: samples > 1 };
    drawn.clear(scene.canvas.clear);
    this.drawSurfaces(look.picture, pass, drawn, grid, this.layers);
    this.drawOverlays(mode.overlays, pass);
    if (samples > 1) {
      const averaged = this.targets.get("averaged", fine, [gl.RGBA16F]);
      drawn.blit(averaged.framebuffer, [0, 0, ...fine]);
      drawn = averaged;
    }
    const finished = this.targets.get("finished", size, [gl.RGBA8]);
    finished.use();
    gpu.coverFrom(drawn.textures[0], resolve);
    return finished;
  }

  /** Whether the latest picture had all its translucent layers. If not, the next one will. */
  async isWhole() {
    const answers = [this.layers.wereEnough, this.layersBehindGlass.wereEnough];
    return (await Promise.all(answers)).every(Boolean);
  }

  /** Triangles as small as a pixel are supersampled, as in methods/raster/density.py. */
  sampling({ shadows, overlays }, [width, height], density) {
    const { grid, resolve, supersampledResolve, mostSupersampledPixels } = this.scene.canvas;
    const isPlain = grid === 1 && density <= 1 && !shadows && !overlays.size;
    return isPlain && width * height <= mostSupersampledPixels
      ? { grid: 2, samples: 1, resolve: supersampledResolve }
      : { grid, samples: this.samples, resolve };
  }

  /** Uploads the lights and the poses, and returns what all the draws of a picture share. */
  begin(view, { terms, shadows, overlays }, size, density) {
    const { lights, canvas } = this.scene;
    const hasShadows = shadows && lights.sources.length > 0 && this.instances.count > 0;
    const runs = hasShadows ? this.shadows.bind(view) : null;
    const projection = clipFromView(view);
    if (lights.sources.length) this.gpu.writeBlock("Lights", lightsBlock(lights, view, runs));
    this.draws.place(view, projection);
    const steps = Array.from({ length: canvas.grid }, (_, i) => (2 * i + 1) / canvas.grid - 1);
    const markerDistance = Math.min(1.2 * this.instances.radius, heightAtFocus(view) / 2);
    return {
      view,
      density,
      widestLine: Math.max(density * canvas.widestEdge, Number(overlays.has("wireframe"))),
      nudges: steps.flatMap((x) => steps.map((y) => [x / size[0], y / size[1]])),
      defines: {
        TERM_DIFFUSE: terms.has("diffuse"),
        TERM_SPECULAR: terms.has("specular"),
        SHADOWS: hasShadows,
      },
      uniforms: {
        clip_per_pixel: size.map((side) => 2 / side),
        behind_from_view: transposed(product(UV_FROM_CLIP, projection)).flat(),
        view_scale: [view.scale],
        normal_length: [(0.07 * markerDistance) / view.scale],
      },
    };
  }

  drawBehindGlass(recorded, pass, size) {
    const { gl, gpu } = this;
    const { canvas, units } = this.scene;
    const grid = Math.min(canvas.glassGrid, LARGEST_BEHIND_GLASS / Math.max(...size));
    const fine = size.map((side) => Math.max(Math.round(grid * side), 1));
    const target = this.targets.get("behind glass", fine, [gl.RGBA16F], {
      depth: true,
      mipmaps: true,
    });
    gpu.bindDrawn(units.behind_glass, null);
    target.clear([...(canvas.background ?? [0, 0, 0]), 1]);
    this.drawSurfaces(recorded, { ...pass, nudges: null }, target, grid, this.layersBehindGlass);
    gpu.bindDrawn(units.behind_glass, target.textures[0]);
    gl.generateMipmap(gl.TEXTURE_2D);
  }

  drawSurfaces({ sky, surfaces, peel, textures }, pass, target, grid, layers) {
    const { gl, draws } = this;
    gl.clear(gl.DEPTH_BUFFER_BIT);
    if (sky) this.drawSky(sky, pass.view, target.size);
    if (surfaces === undefined) return;
    for (const binding of textures) this.gpu.bind(binding);
    // Surfaces step back by their slope over half the width of the lines that lie on them.
    const stepsBack = pass.widestLine && (grid * (pass.widestLine + 1)) / 2;
    draws.run(surfaces, { ...pass, stepsBack });
    if (peel !== undefined) {
      const run = (list) => () => draws.run(list, { ...pass, nudges: null }, { translucent: true });
      const margin = grid * pass.density * HALF_OF_WIDEST_POINT;
      const part = touchedPart(this.scene.instances.translucentBox, pass.view, target.size, margin);
      layers.draw(target, part, run(peel), run(surfaces));
    }
  }

  drawSky({ program, binding }, { orthographic, window: [left, right, bottom, top] }, size) {
    const columns = orthographic
      ? [0, 0, 0, 0, 0, 0, 0, 0, -1]
      : [(right - left) / size[0], 0, 0, 0, (bottom - top) / size[1], 0, left, top, -1];
    this.gpu.use(program).set({ ray_from_pixel: columns });
    this.gpu.bind(binding);
    this.gpu.cover();
  }

  drawOverlays(chosen, pass) {
    const { overlays, camera, scale } = this.scene;
    this.gpu.enableOnly({ DEPTH_TEST: true });
    for (const kind of ["wireframe", "normals"].filter((each) => chosen.has(each))) {
      for (const draw of overlays[kind]) {
        const [start, stop] = this.instances.batches[draw.batch];
        this.draws.lines(draw, stop - start, pass);
      }
    }
    this.gpu.enableOnly({});
    for (const draw of chosen.has("lights") ? overlays.lights : []) {
      // Markers were recorded in the view space of the scene's own camera.
      const { axes, eye } = draw.followsCamera ? camera : pass.view;
      const turn = camera.axes.flatMap((axis) => apply(axes, axis));
      const shift = scaled(apply(axes, subtract(camera.eye, eye)), 1 / scale);
      this.gpu.writePoses(new Float32Array([...turn, ...shift, ...turn]));
      this.draws.lines(draw, 1, pass);
    }
  }
}
