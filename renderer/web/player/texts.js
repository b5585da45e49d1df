// The scene's texts, placed as in renderer/prepared/figures/labels.py. They are text in the page.

import { clipFromView } from "./camera.js";
import { element } from "./elements.js";
import { apply, clamp, scaled, subtract } from "./vectors.js";

/** `wordings` has the texts' words in each pane. */
export function showTexts(container, texts, wordings, view, size) {
  const usualSize = Math.max(Math.round(Math.sqrt(size[0] * size[1]) / 28), 9);
  const middles = texts.map(({ position }) => pixelOf(position, view, size));
  while (container.children.length < wordings.length * texts.length) {
    container.append(element("div"));
  }
  for (const [number, label] of [...container.children].entries()) {
    const [pane, i] = [Math.floor(number / texts.length), number % texts.length];
    label.hidden = !(wordings[pane] && middles[i]);
    if (label.hidden) continue;
    label.textContent = wordings[pane][i];
    label.style.fontSize = `${texts[i].size ?? usualSize}px`;
    if (texts[i].color) {
      Object.assign(label.style, { color: `rgb(${texts[i].color})`, webkitTextStroke: "0" });
    }
    // It moves in from the pane's edge as far as it must to be whole.
    const [left, top] = [label.offsetWidth, label.offsetHeight].map((side, axis) =>
      clamp(middles[i][axis] - side / 2, 0, Math.max(size[axis] - side, 0)),
    );
    const corner = [(pane % 2) * size[0], Math.floor(pane / 2) * size[1]];
    label.style.translate = `${corner[0] + left}px ${corner[1] + top}px`;
  }
}

/** Null if it is out of sight. */
function pixelOf(position, view, size) {
  const inView = scaled(apply(view.axes, subtract(position, view.eye)), 1 / view.scale);
  const [x, y, , w] = apply(clipFromView(view), [...inView, 1]);
  if (w <= 0 || Math.max(Math.abs(x), Math.abs(y)) > w) return null;
  return [x, y].map((each, axis) => (0.5 + each / w / 2) * size[axis]);
}
