// One file's text: a transparent textarea over a coloured copy, which has the lines' numbers.

import { element } from "../elements.js";

const INDENT = "    ";
const TOKEN = new RegExp(
  [
    /(?<comment>\/\*[\s\S]*?(?:\*\/|$)|\/\/.*)/,
    /(?<keyword>#\w+|\b(?:in|out|inout|uniform|const|flat|layout|struct|if|else|for|while|return|discard|break|continue)\b)/,
    /(?<type>\b(?:void|float|u?int|bool|[iub]?vec\d|mat\d(?:x\d)?|sampler2D|Material|Reflected)\b)/,
    /(?<number>(?:\b\d+\.?\d*|\B\.\d+)(?:e[-+]?\d+)?|\b(?:true|false)\b)/,
    /(?<plain>\w+|[\s\S])/,
  ]
    .map((each) => each.source)
    .join("|"),
  "g",
);

export class TextBox {
  constructor(name, onInput) {
    this.copy = element("div", { className: "copy", ariaHidden: "true" });
    this.area = element("textarea", { ariaLabel: name, spellcheck: false, autocapitalize: "off" });
    this.area.setAttribute("autocorrect", "off");
    const sheet = element("div", { className: "sheet" }, this.copy, this.area);
    this.element = element("div", { className: "text-box" }, sheet);
    this.isLeaving = false;
    this.area.addEventListener("keydown", (event) => this.indent(event));
    this.area.addEventListener("input", () => {
      this.paint();
      onInput();
    });
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.paint();
  }

  paint() {
    const lines = [element("div")];
    for (const { 0: token, groups } of this.text.matchAll(TOKEN)) {
      const className = Object.keys(groups).find((name) => groups[name]);
      for (const [i, piece] of token.split("\n").entries()) {
        if (i) lines.push(element("div"));
        lines.at(-1).append(className === "plain" ? piece : element("span", { className }, piece));
      }
    }
    this.copy.replaceChildren(...lines);
    this.copy.normalize();
  }

  /** `kind` is "error" or "warning". */
  mark(line, kind) {
    for (const [i, each] of [...this.copy.children].entries()) {
      each.className = i + 1 === line ? kind : "";
    }
  }

  goTo(line) {
    const before = this.text.split("\n").slice(0, line).join("\n");
    this.area.setSelectionRange(before.length, before.length);
    this.area.focus({ preventScroll: true });
    const top = this.copy.children[line - 1]?.offsetTop ?? 0;
    this.element.scrollTop = top - this.element.clientHeight / 2;
  }

  /** Tab indents, but after Esc it moves on. Enter keeps the indentation. */
  indent(event) {
    const { isLeaving } = this;
    this.isLeaving = event.key === "Escape";
    if (event.ctrlKey || event.metaKey || event.altKey || event.shiftKey || event.isComposing)
      return;
    const { selectionStart, selectionEnd } = this.area;
    const line = this.text.slice(0, selectionStart).split("\n").at(-1);
    const indentation = line.match(/^\s*/)[0] + (line.trimEnd().endsWith("{") ? INDENT : "");
    const typed = { Enter: `\n${indentation}`, Tab: !isLeaving && INDENT }[event.key];
    if (!typed) return;
    event.preventDefault();
    // A selection is not lost to Tab. Only execCommand keeps the browser's own undo.
    if (event.key === "Tab" && selectionStart !== selectionEnd) return;
    document.execCommand("insertText", false, typed);
  }
}
