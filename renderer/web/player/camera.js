// The camera: framing as in renderer/prepared/view.py, and gestures as in viewer/navigation.py.
//
// A view has `axes` (right, up and backward), `eye`, `focus`, `window` (left, right, bottom and
// top), `orthographic`, `near`, `far`, and the `scale` by which shaders divide lengths.

import {
  add,
  apply,
  axesAlong,
  clamp,
  dot,
  radians,
  scaled,
  transposed,
  turned,
} from "./vectors.js";

const TURN_PER_HEIGHT = radians(200);
const ZOOM_PER_NOTCH = 0.88;
const STEEPEST = radians(89.9);

export const pivotOf = (view) => add(view.eye, view.axes[2], -view.focus);

export function heightAtFocus(view) {
  return (view.window[3] - view.window[2]) * (view.orthographic ? 1 : view.focus);
}

/** The projection P. It draws upside down, as the rasteriser does. */
export function clipFromView({ window: [left, right, bottom, top], orthographic, ...view }) {
  const [near, far] = [view.near / view.scale, view.far / view.scale];
  const [width, height, depth] = [right - left, top - bottom, far - near];
  if (orthographic) {
    return [
      [(2 * view.scale) / width, 0, 0, -(right + left) / width],
      [0, (-2 * view.scale) / height, 0, (top + bottom) / height],
      [0, 0, -2 / depth, -(far + near) / depth],
      [0, 0, 0, 1],
    ];
  }
  return [
    [2 / width, 0, (right + left) / width, 0],
    [0, -2 / height, -(top + bottom) / height, 0],
    [0, 0, -(far + near) / depth, (-2 * far * near) / depth],
    [0, 0, -1, 0],
  ];
}

/** The scene's camera, until a gesture places it. */
export class Camera {
  constructor(scene, instances) {
    this.scene = scene;
    this.instances = instances;
    this.reset();
  }

  get given() {
    return this.scene.camera;
  }

  reset() {
    this.placed = null;
  }

  /** `margin` is the share of the width that colour bars take. */
  view(size, { margin, isBare }) {
    const { given, placed } = this;
    const { scale } = this.scene;
    const fill = [Math.min(given.fill, Math.max(0.98 - 2 * margin, 0.3)), given.fill];
    const window = given.intrinsics
      ? intrinsicWindow(given.intrinsics, size, this.zoomTo(size, isBare))
      : this.centeredWindow(size[0] / size[1], fill, isBare);
    const { axes, eye, focus } = placed ?? (given.framing ? framed(given, window, fill) : given);
    const view = { axes, eye, focus, window, orthographic: given.orthographic, scale };
    let [near, far] = this.instances.depthsIn(view);
    const [givenNear, givenFar] = placed ? [null, null] : given.planes;
    if (givenNear !== null) [near, far] = [givenNear, Math.max(far, 2 * givenNear)];
    if (givenFar !== null) [near, far] = [near < givenFar ? near : givenFar / 2, givenFar];
    return { ...view, near, far };
  }

  /**
   * By how much the picture that the intrinsics are for is scaled, across and down, about its middle.
   * Null where they are used as given. A bare page does what `render` does.
   */
  zoomTo(size, isBare) {
    const { intrinsics, hasSize, hasPhotograph } = this.given;
    if (!intrinsics || (isBare && !hasSize)) return null;
    const zooms = size.map((side, axis) => side / intrinsics.size[axis]);
    // A photograph covers the picture. Without one, all that the camera sees stays in it.
    const even = hasPhotograph ? Math.max(...zooms) : Math.min(...zooms);
    return isBare ? zooms : [even, even];
  }

  /** A camera that does not frame the objects keeps in view all that the scene's picture has. */
  centeredWindow(aspect, fill, isBare) {
    const { given, placed } = this;
    const kept = isBare || given.framing ? aspect : given.pictureAspect;
    const heightening = Math.max(given.aspect / kept, 1) * Math.max(kept / aspect, 1);
    let top = given.slope * heightening;
    if (given.orthographic) {
      const [across, up] = given.halfSizes;
      const fitted = 2 * Math.max(up / fill[1], across / aspect / fill[0]) || this.scene.radius;
      top = ((placed?.zoom ?? 1) * (given.height ? given.height * heightening : fitted)) / 2;
    }
    return [-top * aspect, top * aspect, -top, top];
  }

  /** A drag, in picture heights, turns the scene about the point that is looked at. */
  orbit(view, dx, dy) {
    const [right, , backward] = view.axes;
    const elevation = Math.asin(clamp(dot(backward, this.given.up), -1, 1));
    const rise = clamp(elevation + dy * TURN_PER_HEIGHT, -STEEPEST, STEEPEST) - elevation;
    const risen = turned(backward, right, -rise);
    this.place(view, pivotOf(view), turned(risen, this.given.up, -dx * TURN_PER_HEIGHT));
  }

  /** What lies at the pivot's depth follows the pointer. */
  pan(view, dx, dy) {
    const [right, up, backward] = view.axes;
    const height = heightAtFocus(view);
    this.place(view, add(add(pivotOf(view), up, height * dy), right, -height * dx), backward);
  }

  zoom(view, notches) {
    this.dolly(view, ZOOM_PER_NOTCH ** clamp(notches, -20, 20));
  }

  dolly(view, factor) {
    const depth = (view.focus * factor) / this.instances.radius;
    this.place(view, pivotOf(view), view.axes[2], depth > 1e-5 && depth < 1e5 ? factor : 1);
  }

  place(view, pivot, backward, zoom = 1) {
    const focus = view.focus * (view.orthographic ? 1 : zoom);
    const axes = axesAlong(scaled(backward, -1), this.given.up);
    const eye = add(pivot, axes[2], focus);
    this.placed = { axes, eye, focus, zoom: zoom * (this.placed?.zoom ?? 1) };
  }
}

function intrinsicWindow({ fx, fy, cx, cy, size: own }, size, zoom) {
  const [width, height] = size.map((side, axis) => side / (zoom?.[axis] ?? 1));
  const left = -(cx + 0.5 + (zoom ? (width - own[0]) / 2 : 0)) / fx;
  const top = (cy + 0.5 + (zoom ? (height - own[1]) / 2 : 0)) / fy;
  return [left, left + width / fx, top - height / fy, top];
}

/** The nearest pose at the camera's angles from which every vertex is in the picture. */
function framed({ axes, framing: { middle, isAimed, nearest, sides } }, window, fill) {
  const eye = [middle[0], middle[1], nearest];
  for (const axis of [0, 1]) {
    const [start, end] = window.slice(2 * axis);
    const slope = fill[axis] * Math.max(Math.min(-start, end), (end - start) / 20);
    const [high, low] = sides[axis].map((polyline) => interpolated(polyline, slope));
    if (!isAimed) eye[axis] = (high - low) / 2;
    eye[2] = Math.max(eye[2], (high - eye[axis]) / slope, (low + eye[axis]) / slope);
  }
  return { axes, eye: apply(transposed(axes), eye), focus: eye[2] - middle[2] };
}

function interpolated(polyline, x) {
  const after = polyline.findIndex(([each]) => each > x);
  const [[x0, y0], [x1, y1]] = polyline.slice(after < 0 ? -2 : after - 1);
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}
