// Colour bars, laid out as in renderer/prepared/figures/colorbars.py. Their words are text in the page.

import { element } from "./elements.js";

const PADDING = 0.7;
const LONGEST_BAR = 22;

function textSize(size) {
  const side = Math.min(...size);
  return Math.max(Math.round(side / 36 - 1e-9), side >= 160 ? 10 : 8);
}

function pixelsFromRight(bar, em) {
  return Math.ceil((bar.left + PADDING) * em - 0.05) - Math.round(PADDING * em);
}

/** The share of a picture's width that they take. */
export function colorbarMargin(bars, size) {
  const share = bars.length ? pixelsFromRight(bars[0], textSize(size)) / size[0] : 0;
  return share > 0.5 ? 0 : share;
}

export function showColorbars(container, bars, size) {
  const em = textSize(size);
  const shown = colorbarMargin(bars, size) ? bars : [];
  container.style.fontSize = `${em}px`;
  container.replaceChildren(...shown.map((bar) => colorbar(bar, size, em)));
}

function colorbar(bar, [width, height], em) {
  const length = Math.round(Math.min(0.7 * bar.share * height, LONGEST_BAR * em));
  const stops = bar.colors.map((color) => `rgb(${color.slice(0, 3)})`);
  const whole = part("colorbar", "", {
    left: `${width - pixelsFromRight(bar, em)}px`,
    top: `${Math.floor(bar.middle * height - length / 2)}px`,
    width: `${Math.round(1.1 * em)}px`,
    height: `${length}px`,
    background: `linear-gradient(to top, ${stops})`,
  });
  whole.append(
    ...bar.ticks.map(([place, label]) => part("tick", label, { bottom: `${100 * place}%` })),
    part("offset", bar.offset, {}),
    part("title", bar.title, { left: `${bar.titleIndent * em}px` }),
  );
  return whole;
}

function part(className, text, style) {
  const made = element("div", { className }, text);
  Object.assign(made.style, style);
  return made;
}
