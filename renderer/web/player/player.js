// The canvas and what is on it: one pane, or four to compare the modes.

import { Camera } from "./camera.js";
import { Clock } from "./clock.js";
import { colorbarMargin, showColorbars } from "./colorbars.js";
import { element } from "./elements.js";
import { Gpu } from "./gpu.js";
import { Instances } from "./instances.js";
import { FOUR_MODES } from "./modes.js";
import { Picture } from "./picture.js";
import { showTexts } from "./texts.js";
import { Uniforms } from "./uniforms.js";

/** A denser screen shows no more, and its samples would fill a phone's memory. */
const GREATEST_DENSITY = 2;
const MOST_SUPERSAMPLED_PIXELS = 4096 ** 2;
const STRIP_PADDING = 6;

export class Player {
  /** `guarded(work)` does the work, and shows any error. */
  constructor(canvas, gl, pack, guarded) {
    Object.assign(this, { canvas, gl, pack, guarded, scene: pack.scene });
    this.instances = new Instances();
    this.instances.load(pack);
    this.camera = new Camera(this.scene, this.instances);
    this.clock = new Clock(this.scene);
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
    this.nextTick = 0;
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
    this.clock.shaderReadsIt = readsTime;
    this.showControls();
  }

  useCode(code) {
    this.code = code;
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

  /** The draws of a mode, its texts and its names. */
  lookOf({ shading, reflection, terms, isChosen }) {
    const { given, chosen } = this.scene.variants[this.code?.variant ?? 0];
    const name = `${shading} ${reflection}${terms.has("ambient") ? " ambient" : ""}`;
    return this.pack.tables.looks[((isChosen && chosen) || given)[name]];
  }

  /** The mode of each pane. */
  get modes() {
    const { mode } = this;
    const chosen = (settings) => ({ ...mode, ...settings, isChosen: true });
    return mode.comparing ? Object.values(FOUR_MODES).map(chosen) : [mode];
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
      margin: this.mode.comparing ? 0 : colorbarMargin(this.scene.colorbars, size),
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
      const lacksCode = this.scene.editor && !this.code;
      if (!this.picture || lacksCode || this.gl.isContextLost()) return;
      const number = ++this.picturesDrawn;
      isWhole = (await Promise.all(this.draw())).every(Boolean);
      if (this.isStale || number !== this.picturesDrawn) return;
    }
    this.canvas.setAttribute("aria-busy", "false");
    cancelAnimationFrame(this.nextTick);
    if (this.clock.isRunning) this.nextTick = requestAnimationFrame(() => this.tick());
  }

  tick() {
    this.isStale = true;
    this.guarded(() => this.drawIfStale());
  }

  /** Returns, for each pane, a promise of whether it is whole. */
  draw() {
    this.followClock();
    const { modes } = this;
    const looks = modes.map((each) => this.lookOf(each));
    this.showCaptions(looks);
    const { canvas, view, density, panesAcross } = this;
    this.drawnAt = `${this.paneSize} ${density}`;
    this.placePhotograph();
    const [width, height] = this.paneSize.map((side) => Math.max(Math.floor(side * density), 1));
    if (canvas.width !== width * panesAcross || canvas.height !== height * panesAcross) {
      [canvas.width, canvas.height] = [width * panesAcross, height * panesAcross];
    }
    const wordings = looks.map((look) => look.texts);
    showTexts(document.getElementById("texts"), this.scene.texts, wordings, view, this.paneSize);
    const { seconds } = this.clock;
    const inputs = { size: this.paneSize, seconds, uniforms: this.uniforms.rows };
    return modes.map((each, i) => {
      const finished = this.picture.draw(view, each, looks[i], [width, height], density, inputs);
      const [left, top] = [(i % 2) * width, canvas.height - Math.floor(i / 2) * height];
      finished.blit(null, [left, top, left + width, top - height]);
      return this.picture.isWhole();
    });
  }

  followClock() {
    const { pack, clock, scene } = this;
    const [before, { moment }] = [pack.moment, clock];
    pack.show(moment);
    if (moment.instances !== before.instances) this.instances.load(pack);
    if (moment.code !== before.code) this.uniforms.take(scene.code.values);
    if (clock.slider) clock.slider.value = clock.seconds;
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

  /** The four panes share the colour bars, which get a strip of their own. */
  showCaptions(looks) {
    const { comparing } = this.mode;
    const main = this.canvas.parentElement;
    const size = [main.clientWidth, main.clientHeight];
    const names = comparing ? looks.map(({ mode }) => mode.name) : [];
    const captionsFor = `${size} ${names} ${this.pack.moment.colorbars}`;
    if (captionsFor === this.captionsFor) return;
    this.captionsFor = captionsFor;
    document.getElementById("panes").replaceChildren(...names.map((it) => element("p", {}, it)));
    showColorbars(document.getElementById("colorbars"), this.scene.colorbars, size);
    const taken = colorbarMargin(this.scene.colorbars, size) * size[0];
    const strip = taken && 2 * Math.ceil((taken + STRIP_PADDING) / 2);
    main.style.setProperty("--strip", `${strip}px`);
    main.classList.toggle("comparing", comparing);
  }
}
