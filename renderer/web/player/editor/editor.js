// The source beside the picture. Code reaches the player only once it has compiled.

import { element } from "../elements.js";
import { linked, ShaderError } from "../gpu.js";
import { ownLook } from "../modes.js";
import { checkCode, slipInLog } from "./slips.js";
import { Slip } from "./source.js";
import { Code } from "./splice.js";
import { TextBox } from "./text-box.js";

const TYPING_PAUSE_MS = 300;
const byId = (id) => document.getElementById(id);
const areSame = (a, b) => a.every((text, i) => text === b[i]);

export function openEditor(player) {
  new Editor(player).start();
}

class Editor {
  constructor(player) {
    Object.assign(this, { player, given: player.scene.editor });
    const { files, digest } = this.given;
    this.storageKey = `renderer ${location.pathname} ${digest}`;
    this.boxes = files.map(({ name }) => new TextBox(name, () => this.typed()));
    this.tabs = files.map(({ name }, i) =>
      element("button", { onclick: () => this.show(i) }, name),
    );
    this.texts = files.map(({ text }) => text);
    this.original = this.texts;
    /** The last that was drawn, and what Reset has put aside. */
    this.good = this.beforeReset = null;
    this.shown = 0;
    this.slip = this.timer = null;
  }

  get texts() {
    return this.boxes.map((box) => box.text);
  }

  set texts(texts) {
    for (const [i, box] of this.boxes.entries()) box.text = texts[i];
  }

  start() {
    byId("files").append(...this.tabs);
    byId("verdict").before(...this.boxes.map((box) => box.element));
    const more = element("button", { ariaExpanded: "false" }, "More");
    more.onclick = () => {
      more.ariaExpanded = document.body.classList.toggle("more");
    };
    byId("always").append(more);
    byId("save").onclick = () => this.save();
    byId("reset").onclick = () => this.reset();
    byId("verdict").onclick = () => this.goToSlip();
    addEventListener("keydown", (event) => {
      if (!(event.ctrlKey || event.metaKey) || event.key !== "s") return;
      event.preventDefault();
      this.save();
    });
    this.show(this.boxes.length - 1);
    const { texts = this.original, good, isUnfinished } = this.stored();
    this.texts = texts;
    if (!isUnfinished) this.compile();
    else {
      const complaint =
        "This code never finished drawing. Edit it to try again: does each loop end?";
      this.report(new Error(complaint), "error");
    }
    for (const earlier of [good, this.original]) {
      if (earlier && !this.good) this.attempt(earlier);
    }
    this.store({ isUnfinished });
    if (!this.good) this.player.canvas.setAttribute("aria-busy", "false");
  }

  show(number) {
    this.shown = number;
    for (const [i, box] of this.boxes.entries()) {
      box.element.hidden = i !== number;
      this.tabs[i].setAttribute("aria-pressed", i === number);
    }
    byId("save").title = `Save ${this.given.files[number].name} (Ctrl+S)`;
  }

  typed() {
    this.beforeReset = null;
    this.store();
    byId("editor").ariaBusy = "true";
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.player.guarded(() => this.compile()), TYPING_PAUSE_MS);
  }

  compile() {
    // If the code hangs the browser, a reload must not run it again.
    this.store({ isUnfinished: true });
    this.report(...this.attempt(this.texts));
    this.store({ isUnfinished: this.player.gl.isContextLost() });
    byId("editor").ariaBusy = "false";
  }

  /** Draws with the code if it can. Returns what is wrong with it, and the kind of that. */
  attempt(texts) {
    const { player } = this;
    const { gl, gpu, code: before } = player;
    let code, warning;
    try {
      code = new Code(this.given, texts);
      warning = checkCode(code, player.uniforms.values);
      if (code.isProgram) gl.deleteProgram(linked(gl, code.asWritten));
      gl.deleteProgram(linked(gl, gpu.sources(this.given.probes[code.variant], {}, code)));
    } catch (error) {
      if (error instanceof ShaderError) return [slipInLog(error.log, code), "error"];
      if (error instanceof Slip) return [error, "error"];
      throw error;
    }
    // A built-in mode that was chosen would hide a program.
    if (before && code.isProgram) Object.assign(player.mode, ownLook(player.scene.start));
    player.useCode(code);
    player.guarded(() => player.drawIfStale());
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)); // Waits for the picture.
    if (gl.isContextLost()) {
      if (before) player.useCode(before);
      return [new Error("The browser stopped drawing. Does each loop end?"), "error"];
    }
    this.good = texts;
    return [warning, warning ? "warning" : ""];
  }

  report(slip, kind) {
    const number = slip?.file?.stage;
    this.slip = slip?.file ? slip : null;
    for (const [i, box] of this.boxes.entries()) {
      box.mark(i === number ? slip.line : null, kind);
      this.tabs[i].className = i === number ? kind : "";
    }
    const place = this.slip ? `${slip.file.name}:${slip.line}: ` : "";
    const textContent = slip ? place + slip.message : "It compiles.";
    Object.assign(byId("verdict"), { className: kind, textContent });
  }

  goToSlip() {
    if (!this.slip) return;
    this.show(this.slip.file.stage);
    this.boxes[this.shown].goTo(this.slip.line);
  }

  /** A second press brings the edits back. */
  reset() {
    const { beforeReset, texts } = this;
    this.beforeReset = beforeReset ? null : texts;
    this.texts = beforeReset ?? this.original;
    this.compile();
  }

  save() {
    const href = URL.createObjectURL(new Blob([this.texts[this.shown]]));
    element("a", { href, download: this.given.files[this.shown].name }).click();
    URL.revokeObjectURL(href);
  }

  stored() {
    try {
      return JSON.parse(localStorage.getItem(this.storageKey)) ?? {};
    } catch {
      return {};
    }
  }

  store(more = {}) {
    const { texts, good, beforeReset } = this;
    const isOriginal = areSame(texts, this.original);
    const textContent = beforeReset ? "Undo reset" : "Reset";
    Object.assign(byId("reset"), { textContent, disabled: isOriginal && !beforeReset });
    try {
      if (isOriginal) localStorage.removeItem(this.storageKey);
      else localStorage.setItem(this.storageKey, JSON.stringify({ texts, good, ...more }));
    } catch {
      byId("unkept").hidden = isOriginal;
    }
  }
}
