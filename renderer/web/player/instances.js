// Every instance's place in the world, and so in a view.

import { apply, dot, scaled, subtract } from "./vectors.js";

/** MV less its last row, then the normal matrix, column by column: POSE in raster/draw.py. */
const POSE_LENGTH = 21;
const POSITION = 9;
const BEHIND_THE_EYE = 1e3;

export class Instances {
  /** Those of the moment that the pack shows. */
  load(pack) {
    const { center, radius, columns, sizes, batches } = pack.scene.instances;
    Object.assign(this, { center, radius, batches, scale: pack.scene.scale });
    this.columns = pack.array(columns);
    /** Half of the box's three sides, and the radius. */
    this.sizes = pack.array(sizes);
    this.count = this.sizes.length / 4;
    this.poses = new Float32Array(this.columns.length);
  }

  /**
   * Fills `poses`, with only the `members` in sight if they are given. It returns the batches to
   * draw, near first. One `isClear` if it lies beyond the near plane, so the eye is outside it.
   */
  place(view, members) {
    const { poses, sizes } = this;
    const shrink = this.scale / view.scale;
    const shift = scaled(apply(view.axes, subtract(this.center, view.eye)), 1 / view.scale);
    const shown = this.batches.map(([start, stop], batch) => {
      let [depth, front] = [Infinity, Infinity];
      for (let row = start; row < stop; row++) {
        const at = row * POSE_LENGTH;
        if (members && !members[row]) {
          poses.fill(0, at, at + POSE_LENGTH)[at + POSITION + 2] = BEHIND_THE_EYE;
          continue;
        }
        this.pose(at, view.axes, shrink, shift);
        depth = Math.min(depth, -poses[at + POSITION + 2]);
        front = Math.min(front, -poses[at + POSITION + 2] - shrink * sizes[4 * row + 3]);
      }
      return { batch, count: stop - start, depth, isClear: front > view.near / view.scale };
    });
    return shown.filter((each) => each.depth < Infinity).sort((a, b) => a.depth - b.depth);
  }

  pose(at, axes, shrink, shift) {
    const { poses, columns } = this;
    for (let column = 0; column < POSE_LENGTH; column += 3) {
      const from = at + column;
      for (let i = 0; i < 3; i++) {
        const axis = axes[i];
        const value =
          axis[0] * columns[from] + axis[1] * columns[from + 1] + axis[2] * columns[from + 2];
        poses[from + i] =
          (column <= POSITION ? shrink * value : value) + (column === POSITION ? shift[i] : 0);
      }
    }
  }

  /** Clip planes that cut nothing off, with the near one far enough out for the depth buffer. */
  depthsIn(view) {
    const depth = dot(view.axes[2], subtract(view.eye, this.center));
    const near = depth - 1.01 * this.radius;
    const far = Math.max(depth, 0) + 1.01 * this.radius;
    if (view.orthographic) return [Math.max(near, 0), far];
    if (near > far / 64 || !this.count) return [Math.max(near, far / 64), far];
    const [nearest, nearestOutside] = this.nearestBoxes(view).map((it) => Math.min(it, far));
    const inside = Math.min(far * 2e-4, 0.1 * nearestOutside);
    return [Math.max(0.99 * nearest || inside, far * 1e-8), far];
  }

  /** The least depth in view of any box, and of any that the eye is not in. */
  nearestBoxes({ axes: [, , backward], eye, window }) {
    const [left, right, bottom, top] = window.map(Math.abs);
    const corner = Math.hypot(1, Math.max(left, right), Math.max(bottom, top));
    const from = scaled(subtract(eye, this.center), 1 / this.scale);
    let [nearest, outside] = [Infinity, Infinity];
    for (let row = 0; row < this.count; row++) {
      let [depth, reach, squaredGap] = [0, 0, 0];
      for (let i = 0; i < 3; i++) {
        const offset = this.columns[row * POSE_LENGTH + POSITION + i] - from[i];
        const half = this.sizes[4 * row + i];
        depth -= offset * backward[i];
        reach += half * Math.abs(backward[i]);
        squaredGap += Math.max(Math.abs(offset) - half, 0) ** 2;
      }
      if (depth + reach <= 0) continue;
      const least = this.scale * Math.max(depth - reach, Math.sqrt(squaredGap) / corner);
      nearest = Math.min(nearest, least);
      if (least > 0) outside = Math.min(outside, least);
    }
    return [nearest, outside];
  }
}
