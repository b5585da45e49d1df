// The canvas and what is on it: one pane, or four to compare the modes.

import { Camera } from "./camera.js";
import { colorbarMargin, showColorbars } from "./colorbars.js";
import { Gpu } from "./gpu.js";
import { Instances } from "./instances.js";
import { FOUR_MODES } from "./modes.js";
import { Picture } from "./picture.js";

/** A denser screen shows no more, and its samples would fill a phone's memory. */
const GREATEST_DENSITY = 2;
const MOST_SUPERSAMPLED_PIXELS = 4096 ** 2;

export class Player {
  /** `guarded(work)` does the work, and shows any error. */
  constructor(canvas, gl, pack, guarded) {
    Object.assign(this, { canvas, gl, pack, guarded, scene: pack.scene });
    this.instances = new Instances(pack);
    this.camera = new Camera(this.scene.camera, this.instances, this.scene.scale);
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
    this.picture = new Picture(this.gpu, this.instances);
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
      if (!this.picture || this.gl.isContextLost()) return;
      const number = ++this.picturesDrawn;
      isWhole = (await Promise.all(this.draw())).every(Boolean);
      if (this.isStale || number !== this.picturesDrawn) return;
    }
    this.canvas.setAttribute("aria-busy", "false");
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
    return (mode.comparing ? Object.values(FOUR_MODES) : [{}]).map((settings, i) => {
      const finished = this.picture.draw(view, { ...mode, ...settings }, [width, height], density);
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
