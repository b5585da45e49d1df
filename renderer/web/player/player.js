// The canvas and what is on it: one pane, or four to compare the modes.

import { Camera } from "./camera.js";
import { Clock } from "./clock.js";
import { colorbarMargin, showColorbars } from "./colorbars.js";
import { Gpu } from "./gpu.js";
import { Instances } from "./instances.js";
import { FOUR_MODES, lookOf } from "./modes.js";
import { Picture } from "./picture.js";
import { showTexts } from "./texts.js";
import { Uniforms } from "./uniforms.js";

/** A denser screen shows no more, and its samples would fill a phone's memory. */
const GREATEST_DENSITY = 2;
const MOST_SUPERSAMPLED_PIXELS = 4096 ** 2;

export class Player {
  /** `guarded(work)` does the work, and shows any error. */
  constructor(canvas, gl, pack, guarded) {
    Object.assign(this, { canvas, gl, pack, guarded, scene: pack.scene });
    this.instances = new Instances(pack);
    this.camera = new Camera(this.scene.camera, this.instances, this.scene.scale);
    this.clock = new Clock(this.scene.time ?? 0);
    this.uniforms = new Uniforms(this.scene.code, () => this.redraw());
    /** The editor's. */
    this.code = null;
    /** Brings the buttons up to date. */
    this.showControls = () => {};
    this.mode = null;
    this.isBare = false;
    this.picture = null;
    this.isStale = false;
    this.picturesDrawn = 0;
    this.drawnAt = null;
    this.captionsFor = null;
  }

  /** At the start, and whenever the browser has taken the context away and given it back. */
  async upload() {
    this.gpu = await Gpu.open(this.gl, this.pack);
    this.gpu.useCode(this.code);
    this.picture = new Picture(this.gpu, this.instances);
  }

  /** For the scene's own shader, and then for each that is typed. */
  offerInputs({ uniforms, readsTime }) {
    this.uniforms.show(uniforms);
    this.clock.matters = readsTime;
    this.showControls();
  }

  useCode(code) {
    this.code = code;
    this.scene.drawn = code.variant;
    this.gpu.useCode(code);
    this.offerInputs(code);
    this.redraw();
  }

  /** In CSS pixels. */
  get paneSize() {
    const { clientWidth, clientHeight } = this.canvas;
    return [clientWidth, clientHeight].map((side) => Math.max(side / this.panesAcross, 1));
  }

  get panesAcross() {
    return this.mode.comparing ? 2 : 1;
  }

  get colorbars() {
    return this.mode.comparing ? [] : this.scene.colorbars;
  }

  get density() {
    const { gl, paneSize } = this;
    const { grid } = this.scene.canvas;
    const bySide = gl.getParameter(gl.MAX_RENDERBUFFER_SIZE) / (grid * Math.max(...paneSize));
    const byArea = Math.sqrt(MOST_SUPERSAMPLED_PIXELS / (paneSize[0] * paneSize[1])) / grid;
    return Math.min(devicePixelRatio, GREATEST_DENSITY, bySide, byArea);
  }

  get view() {
    const size = this.paneSize;
    return this.camera.view(size, {
      margin: colorbarMargin(this.colorbars, size),
      isBare: this.isBare,
    });
  }

  move(gesture, ...amounts) {
    this.camera[gesture](this.view, ...amounts);
    this.redraw();
  }

  /** Before the browser next paints. `aria-busy` says that the picture is out of date. */
  redraw() {
    if (this.isStale) return;
    this.isStale = true;
    this.canvas.setAttribute("aria-busy", "true");
    requestAnimationFrame(() => this.guarded(() => this.drawIfStale()));
  }

  /** It draws at once, or the old picture would be seen stretched. */
  resized() {
    if (`${this.paneSize} ${this.density}` === this.drawnAt) return;
    this.redraw();
    this.guarded(() => this.drawIfStale());
  }

  async drawIfStale() {
    if (!this.isStale) return;
    this.isStale = false;
    let isWhole = false;
    while (!isWhole) {
      if (!this.picture || !this.scene.drawn || this.gl.isContextLost()) return;
      const number = ++this.picturesDrawn;
      isWhole = (await Promise.all(this.draw())).every(Boolean);
      if (this.isStale || number !== this.picturesDrawn) return;
    }
    this.canvas.setAttribute("aria-busy", "false");
    if (this.clock.isRunning) requestAnimationFrame(() => this.tick());
  }

  tick() {
    this.isStale = true;
    this.guarded(() => this.drawIfStale());
  }

  /** Returns, for each pane, a promise of whether it is whole. */
  draw() {
    const { canvas, mode, view, density, panesAcross } = this;
    this.drawnAt = `${this.paneSize} ${density}`;
    this.showCaptions();
    this.placePhotograph();
    const [width, height] = this.paneSize.map((side) => Math.max(Math.floor(side * density), 1));
    if (canvas.width !== width * panesAcross || canvas.height !== height * panesAcross) {
      [canvas.width, canvas.height] = [width * panesAcross, height * panesAcross];
    }
    const panes = mode.comparing ? Object.values(FOUR_MODES) : [{}];
    const modes = panes.map((settings) => ({ ...mode, ...settings }));
    const wordings = modes.map((each) => lookOf(this.scene, each).texts);
    showTexts(document.getElementById("texts"), this.scene.texts, wordings, view, this.paneSize);
    const { seconds } = this.clock;
    const inputs = { size: this.paneSize, seconds, uniforms: this.uniforms.rows };
    return modes.map((each, i) => {
      const finished = this.picture.draw(view, each, [width, height], density, inputs);
      const [left, top] = [(i % 2) * width, canvas.height - Math.floor(i / 2) * height];
      finished.blit(null, [left, top, left + width, top - height]);
      return this.picture.isWhole();
    });
  }

  /** It covers the picture that the intrinsics are for, and is scaled with that. */
  placePhotograph() {
    const { canvas, camera } = this;
    const zoom = camera.zoomTo([canvas.clientWidth, canvas.clientHeight], this.isBare);
    const image = document.querySelector("main > img");
    if (!image) return;
    image.removeAttribute("style");
    if (!(zoom && camera.given.hasPhotograph)) return;
    const [width, height] = camera.given.intrinsics.size.map((side) => `${side}px`);
    const transform = `translate(-50%, -50%) scale(${zoom})`;
    Object.assign(image.style, { left: "50%", top: "50%", width, height, transform });
  }

  showCaptions() {
    document.getElementById("panes").hidden = !this.mode.comparing;
    const captionsFor = `${this.paneSize} ${this.colorbars.length}`;
    if (captionsFor !== this.captionsFor) {
      showColorbars(document.getElementById("colorbars"), this.colorbars, this.paneSize);
      this.captionsFor = captionsFor;
    }
  }
}
