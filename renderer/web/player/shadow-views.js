// From where each light's shadow maps look, as in renderer/methods/raster/shadow_views.py. That
// depends on the camera: lights may follow it, and what it looks at may get a finer map.

import { pivotOf } from "./camera.js";
import {
  add,
  apply,
  axesAlong,
  dot,
  norm,
  radians,
  scaled,
  subtract,
  transposed,
  unit,
} from "./vectors.js";

export const MOST_MAPS = 200;
const WIDEST_SINE = Math.sin(radians(62));

/** The `maps` of all lights, and each light's run of them. Area lights get the points that fit. */
export function chooseMaps(sources, casters, everything, view) {
  const focus = focusOf(view);
  const groups = casters.map(({ sphere }) =>
    focus.radius < sphere.radius / 2 ? [focus, sphere] : [sphere],
  );
  for (const grid of [5, 4, 3, 2]) {
    const maps = [];
    const runs = sources.map((source) => {
      const points = mapsOf(inWorld(source, view), groups, everything, grid);
      const run = [maps.length, points[0]?.length ?? 0, points.length];
      maps.push(...points.flat());
      return run;
    });
    if (maps.length <= (grid > 3 ? 100 : MOST_MAPS)) return { maps, runs };
  }
  throw new Error(`These lights need more than ${MOST_MAPS} shadow maps.`);
}

/** Around what is looked at. It is snapped to a grid, so most camera moves leave it as it is. */
function focusOf(view) {
  const [left, right, bottom, top] = view.window;
  const reach = (Math.hypot(right - left, top - bottom) / 2) * (view.orthographic ? 1 : view.focus);
  const radius = 2 ** Math.ceil(Math.log2(1.3 * reach));
  const step = radius / 4;
  return { center: pivotOf(view).map((each) => roundedToEven(each / step) * step), radius };
}

function roundedToEven(value) {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function inWorld(light, view) {
  if (!light.followsCamera) return light;
  const turn = (vector) => apply(transposed(view.axes), vector);
  const position = add(view.eye, turn(light.position));
  return { ...light, position, axis: turn(light.axis), halfSides: light.halfSides?.map(turn) };
}

/** For each point of the light, the same number of maps. */
function mapsOf(light, groups, everything, grid) {
  if (light.type === "environment") return [];
  const offsets = light.type === "area" ? areaOffsets(light, grid) : [[0, 0, 0]];
  const spread = Math.max(...offsets.map(norm));
  return offsets.map((offset) =>
    groups.flatMap((spheres, group) => {
      const views = spheres.flatMap((sphere) => {
        const distance = norm(subtract(light.position, sphere.center)) - spread;
        const some = covering(light, add(light.position, offset), sphere, distance, everything);
        // A finer cube would be no finer than the one that follows it.
        return some.length === 1 || sphere === spheres.at(-1) ? some : [];
      });
      return views.map((view, i) => ({ view, group, coarser: views.length - 1 - i }));
    }),
  );
}

function areaOffsets({ halfSides: [right, up] }, grid) {
  const place = (step) => (2 * (step + 0.5)) / grid ** 2 - 1;
  return Array.from({ length: grid ** 2 }, (_, point) => {
    const step = (point % grid) * grid + grid - 1 - Math.floor(point / grid);
    return add(scaled(right, place(point)), up, place(step));
  });
}

function covering({ type, axis, cutoff }, eye, sphere, distance, { center, radius }) {
  if (type === "directional") {
    const back = dot(subtract(center, sphere.center), axis) - 1.01 * radius;
    return [lightView(add(sphere.center, axis, back), axis, sphere.radius, 2.02 * radius, true)];
  }
  const far = 1.01 * (norm(subtract(eye, center)) + radius);
  const cone = type === "spot" ? Math.sin(radians(Math.min(cutoff, 90))) : 1;
  if (sphere.radius < Math.min(WIDEST_SINE, cone) * distance) {
    const toward = subtract(sphere.center, eye);
    return [lightView(eye, unit(toward), Math.tan(Math.asin(sphere.radius / norm(toward))), far)];
  }
  if (cone < WIDEST_SINE) return [lightView(eye, axis, Math.tan(Math.asin(cone)), far)];
  const [right, up] = lightView(eye, axis, 1, far).axes;
  const faces = [axis, right, scaled(right, -1), up, scaled(up, -1), scaled(axis, -1)];
  return faces.slice(0, type === "area" ? 5 : 6).map((face) => lightView(eye, face, 1.001, far));
}

/** Its scale is its far distance, so that depths in it run from 0 to 1. */
function lightView(eye, forward, half, far, orthographic = false) {
  const axes = axesAlong(forward, Math.abs(forward[1]) < 0.999 ? [0, 1, 0] : [0, 0, 1]);
  const near = orthographic ? 0 : 1e-5 * far;
  return { axes, eye, window: [-half, half, -half, half], orthographic, near, far, scale: far };
}
