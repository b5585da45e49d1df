// The uniforms that a user's shader declares for itself, each with its slider.

import { element } from "./elements.js";

const STEPS = 200;

export class Uniforms {
  constructor(code, onChange) {
    Object.assign(this, { code, onChange });
    /** The numbers that the scene or a slider has given, by name. */
    this.values = new Map(Object.entries(code?.values ?? {}));
    this.declared = [];
  }

  numbersOf({ name, size, default: declared }) {
    return this.values.get(name)?.length === size ? this.values.get(name) : declared;
  }

  /** A bit for each that has a value, and then a row for each, as the block `Frame` ends. */
  get rows() {
    const rows = Array(1 + 4 * (this.code?.mostUniforms ?? 0)).fill(0);
    for (const [row, uniform] of this.declared.entries()) {
      const numbers = this.numbersOf(uniform);
      if (!numbers) continue;
      rows[0] += 2 ** row;
      rows.splice(1 + 4 * row, numbers.length, ...numbers);
    }
    return rows;
  }

  /** Those of another moment of the animation. */
  take(values) {
    this.values = new Map([...this.values, ...Object.entries(values)]);
    this.show(this.declared);
  }

  /** A default that has been edited beats the slider. */
  show(uniforms) {
    for (const before of this.declared) {
      const now = uniforms.find(({ name }) => name === before.name);
      if (now && `${now.default}` !== `${before.default}`) this.values.delete(now.name);
    }
    this.declared = uniforms;
    const labels = uniforms.flatMap((each) =>
      Array.from({ length: each.size }, (_, axis) => this.control(each, axis)),
    );
    document.getElementById("sliders").replaceChildren(...labels);
  }

  control(uniform, axis) {
    const name = uniform.size > 1 ? `${uniform.name}.${"xyzw"[axis]}` : uniform.name;
    const value = this.numbersOf(uniform)?.[axis] ?? 0;
    const set = (number) => {
      const numbers = [...(this.numbersOf(uniform) ?? Array(uniform.size).fill(0))];
      numbers[axis] = number;
      this.values.set(uniform.name, numbers);
      this.onChange();
    };
    if (uniform.type.startsWith("b")) {
      const box = element("input", { type: "checkbox", checked: value !== 0 });
      box.oninput = () => set(Number(box.checked));
      return element("label", {}, box, name);
    }
    const [min, max] = [Math.min(uniform.range[0], value), Math.max(uniform.range[1], value)];
    const fine = 10 ** Math.floor(Math.log10((max - min) / STEPS));
    const step = "iu".includes(uniform.type[0]) ? 1 : fine;
    const slider = element("input", { type: "range", min, max, step, value, ariaLabel: name });
    const shown = element("output", { ariaHidden: "true" }, `${value}`);
    slider.oninput = () => {
      shown.textContent = slider.value;
      set(slider.valueAsNumber);
    };
    return element("label", {}, name, slider, shown);
  }
}
