// One picture: the passes of renderer/methods/raster/passes, in the order that the pack gives.

import { lightsBlock } from "./blocks.js";
import { clipFromView, heightAtFocus } from "./camera.js";
import { Draws } from "./draws.js";
import { Layers, touchedPart } from "./layers.js";
import { Shadows } from "./shadows.js";
import { Targets } from "./targets.js";
import { apply, dot, product, scaled, subtract, transposed } from "./vectors.js";

const LARGEST_BEHIND_GLASS = 2048;
const HALF_OF_WIDEST_POINT = 17;
const UV_FROM_CLIP = [
  [0.5, 0, 0, 0.5],
  [0, 0.5, 0, 0.5],
  [0, 0, 1, 0],
  [0, 0, 0, 1],
];

/** A surface steps back by its slope over half the width of the lines that lie on it. */
const stepsBehind = (width, grid) => width && (grid * (width + 1)) / 2;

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
  draw(view, mode, look, size, density, inputs) {
    const { gl, gpu, scene } = this;
    this.draws.inputs = inputs;
    const { grid, clear, resolve } = scene.canvas;
    const { samples } = this;
    const fine = scaled(size, grid);
    let drawn = this.targets.get("samples", fine, [gl.RGBA16F], { samples, depth: true });
    const shot = { ...this.begin(view, mode, size, density), ...look.picture };
    this.run({ ...shot, look, target: drawn, grid, clear, layers: this.layers });
    if (samples > 1) {
      const averaged = this.targets.get("averaged", fine, [gl.RGBA16F]);
      drawn.blit(averaged.framebuffer, [0, 0, ...fine]);
      drawn = averaged;
    }
    const finished = this.targets.get("finished", size, [gl.RGBA8]);
    finished.use();
    gpu.cover(resolve, { picture: drawn.textures[0] });
    return finished;
  }

  /** Whether the latest picture had all its translucent layers. If not, the next one will. */
  async isWhole() {
    const answers = [this.layers.wereEnough, this.layersBehindGlass.wereEnough];
    return (await Promise.all(answers)).every(Boolean);
  }

  /** What all the passes of a picture share. */
  begin(view, mode, size, density) {
    const { lights, canvas } = this.scene;
    const steps = Array.from({ length: canvas.grid }, (_, i) => (2 * i + 1) / canvas.grid - 1);
    const markerDistance = Math.min(1.2 * this.scene.radius, heightAtFocus(view) / 2);
    return {
      view,
      mode,
      size,
      density,
      hasShadows: mode.shadows && lights.sources.length > 0 && this.instances.count > 0,
      nudges: steps.flatMap((x) => steps.map((y) => [x / size[0], y / size[1]])),
      /** What the passes so far have made for the later ones. */
      made: { textures: {}, runs: null, isPlaced: false },
      uniforms: {
        clip_per_pixel: size.map((side) => 2 / side),
        behind_from_view: transposed(product(UV_FROM_CLIP, clipFromView(view))).flat(),
        view_scale: [view.scale],
        page: [...canvas.pageColor, Number(canvas.background !== null)],
        default_length: [(0.07 * markerDistance) / view.scale],
      },
    };
  }

  run(shot) {
    shot.target.clear(shot.clear);
    this.gl.clear(this.gl.DEPTH_BUFFER_BIT);
    const passes = {
      shadow_maps: () => shot.hasShadows && !shot.hidesGlass && this.drawShadowMaps(shot),
      behind_glass: () => shot.look.behindGlass && !shot.hidesGlass && this.drawBehindGlass(shot),
      sky: () => "sky" in shot && this.drawSky(shot),
      underlay: () => this.scene.ground && this.drawGround(shot),
      opaque: () => "surfaces" in shot && this.drawOpaque(shot),
      translucent: () => "peel" in shot && this.drawTranslucent(shot),
      overlays: () => "surfaces" in shot && !shot.hidesGlass && this.drawOverlays(shot),
    };
    for (const name of this.scene.passes) passes[name]?.();
  }

  /** Uploads the camera, the lights and the poses, once the shadow maps are done with them. */
  place({ view, made }) {
    if (made.isPlaced) return;
    const { lights } = this.scene;
    if (lights.sources.length) this.gpu.writeBlock("Lights", lightsBlock(lights, view, made.runs));
    this.draws.place(view, clipFromView(view));
    made.isPlaced = true;
  }

  drawShadowMaps({ view, look, made, target }) {
    const { runs, textures } = this.shadows.bind(view, look.casters);
    made.runs = runs;
    Object.assign(made.textures, textures);
    target.use();
  }

  drawBehindGlass({ look, target, surfaces, peel, textures, ...shot }) {
    const { gl } = this;
    const { glassGrid, pageColor } = this.scene.canvas;
    const grid = Math.min(glassGrid, LARGEST_BEHIND_GLASS / Math.max(...shot.size));
    const fine = shot.size.map((side) => Math.max(Math.round(grid * side), 1));
    const behind = this.targets.get("behind glass", fine, [gl.RGBA16F], {
      depth: true,
      mipmaps: true,
    });
    const uniforms = { ...shot.uniforms, page: [...pageColor, 0] };
    const own = { ...shot, look, uniforms, target: behind, grid, nudges: null };
    this.run({
      ...own,
      ...look.behindGlass,
      clear: [0, 0, 0, 0],
      layers: this.layersBehindGlass,
      hidesGlass: true,
    });
    const made = shot.made.textures;
    for (const layer of look.glassAlone ? this.hiddenGlass(own) : []) {
      const soFar = this.targets.get("behind glass so far", fine, [gl.RGBA16F], { mipmaps: true });
      behind.blit(soFar.framebuffer, [0, 0, ...fine]);
      behind.use();
      Object.assign(made, { behind_glass: this.blurrable(soFar), glass_layer: layer });
      this.drawOpaque({ ...own, ...look.glassAlone });
    }
    target.use();
    made.behind_glass = this.blurrable(behind);
  }

  blurrable({ textures: [texture] }) {
    this.gl.bindTexture(this.gl.TEXTURE_2D, texture);
    this.gl.generateMipmap(this.gl.TEXTURE_2D);
    return texture;
  }

  /** The layers of glass behind the nearest, from the back. Their depths need whole floats. */
  hiddenGlass(shot) {
    const { gl } = this;
    const count = gl.getExtension("EXT_color_buffer_float") ? this.scene.canvas.glassLayers : -1;
    const layers = [];
    this.place(shot);
    for (let i = 0; i <= count; i++) {
      const layer = this.targets.get(`glass ${i}`, shot.target.size, [gl.RG32F], { depth: true });
      layer.clear([i ? 2 : -1, 0, 0, 0]);
      gl.clear(gl.DEPTH_BUFFER_BIT);
      if (i) this.draws.run(shot.look.glassPeel, { textures: { glass_layer: layers.at(-1) } });
      layers.push(layer.textures[0]);
    }
    return layers.slice(2).reverse();
  }

  drawSky(shot) {
    const [left, right, bottom, top] = shot.view.window;
    const [width, height] = shot.target.size;
    const columns = shot.view.orthographic
      ? [0, 0, 0, 0, 0, 0, 0, 0, -1]
      : [(right - left) / width, 0, 0, 0, (bottom - top) / height, 0, left, top, -1];
    this.place(shot);
    this.gpu.cover(shot.sky, shot.skyTextures, { uniforms: { ray_from_pixel: columns } });
  }

  drawGround({ view }) {
    const { program, textures, normal, corner, edges } = this.scene.ground;
    const toEye = view.orthographic ? view.axes[2] : subtract(view.eye, corner);
    if (dot(toEye, normal) <= 0) return;
    const columns = [...edges, normal, subtract(corner, view.eye)].map((vector, i) =>
      apply(clipFromView(view), [...scaled(apply(view.axes, vector), 1 / view.scale), +(i === 3)]),
    );
    this.gl.blendFunc(this.gl.ONE, this.gl.ONE_MINUS_SRC_ALPHA);
    const uniforms = { clip_from_square: columns.flat() };
    this.gpu.cover(program, textures, { uniforms, blends: true });
  }

  /** What `Draws.run` takes, for the colour pass. */
  colorPass({ mode, density, grid, hasShadows, target, made, ...shot }) {
    const { carriedWidths } = this.scene.canvas;
    return {
      density,
      ownSteps: (batch) => stepsBehind(density * (carriedWidths[batch] ?? 0), grid),
      uniforms: { ...shot.uniforms, target_size: target.size },
      textures: { ...shot.textures, ...made.textures },
      defines: {
        TERM_DIFFUSE: mode.terms.has("diffuse"),
        TERM_SPECULAR: mode.terms.has("specular"),
        SHADOWS: hasShadows,
        MULTISAMPLED: target.samples > 1,
      },
    };
  }

  drawOpaque(shot) {
    const { mode, density, grid, nudges } = shot;
    const wireframe = Number(mode.overlays.has("wireframe"));
    const widest = Math.max(density * this.scene.canvas.widestEdge, wireframe);
    const stepsBack = stepsBehind(widest, grid);
    this.place(shot);
    this.draws.run(shot.surfaces, { ...this.colorPass(shot), stepsBack, nudges });
  }

  drawTranslucent(shot) {
    const { target, view, grid, density } = shot;
    const pass = this.colorPass(shot);
    const run = (list, defines) => (left) => {
      const textures = { ...pass.textures, layers_left: left };
      this.draws.run(list, { ...pass, defines, textures }, { translucent: true });
    };
    const margin = grid * density * HALF_OF_WIDEST_POINT;
    const part = touchedPart(this.scene.instances.translucentBox, view, target.size, margin);
    shot.layers.draw(target, part, run(shot.peel), run(shot.surfaces, pass.defines));
  }

  drawOverlays({ mode, view, uniforms, nudges }) {
    const { overlays, camera, scale } = this.scene;
    for (const kind of ["wireframe", "normals"].filter((each) => mode.overlays.has(each))) {
      this.draws.run(overlays[kind], { uniforms, nudges });
    }
    this.gpu.enableOnly({});
    for (const draw of mode.overlays.has("lights") ? overlays.lights : []) {
      // Markers were packed in the view space of the scene's own camera.
      const { axes, eye } = draw.followsCamera ? camera : view;
      const turn = camera.axes.flatMap((axis) => apply(axes, axis));
      const shift = scaled(apply(axes, subtract(camera.eye, eye)), 1 / scale);
      this.gpu.writePoses(new Float32Array([...turn, ...shift, ...turn]));
      this.draws.markers(draw, { uniforms, nudges });
    }
  }
}
