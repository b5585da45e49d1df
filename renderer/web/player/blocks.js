// The uniform blocks that renderer/shading/lights.py packed, moved into a view.

import { apply, clamp, product, subtract, transposed } from "./vectors.js";

// Of the eight vec4s of `struct Light`.
const SPECULAR = 4;
const FLAPS_LOW = 6;
const FLAPS_HIGH = 7;
const HUGE = 1e30;

export function frameBlock({ frame, environmentFollowsCamera }, view, projection) {
  const padded = (rows) => rows.map((row) => [...row, 0]);
  const environment = frame.slice(8, 11).map((row) => row.slice(0, 3));
  return [
    ...transposed(projection),
    ...padded(view.axes),
    frame[7],
    ...padded(environmentFollowsCamera ? environment : product(view.axes, environment)),
    ...frame.slice(11),
  ].flat();
}

/** The end of that block, which only a user's code reads. `whole` has no border. */
export function userRows(view, projection, whole, { size, seconds, uniforms }) {
  const scales = [projection[0][0] / whole[0][0], -projection[1][1] / whole[1][1]];
  return [...view.eye, view.scale, ...scales, 0, 0, ...size, seconds, ...uniforms];
}

/** `shadowRuns` has each light's first map, its maps for each point, and its points. */
export function lightsBlock({ fixed, inWorld }, view, shadowRuns) {
  return fixed.flatMap(([x, y, z, w], number) => {
    const row = number % 8;
    if (row === FLAPS_LOW || row === FLAPS_HIGH) {
      // The margin lights a surface that lies exactly on a flap, instead of speckling it.
      const margin = row === FLAPS_LOW ? -2e-6 : 2e-6;
      const fromEye = subtract([x, y, z], view.eye);
      return [...fromEye.map((each) => clamp(each / view.scale + margin, -HUGE, HUGE)), w];
    }
    if (row === SPECULAR && shadowRuns) {
      const [first, maps, points] = shadowRuns[Math.floor(number / 8)];
      return [x, y, z, first + (maps << 8) + (points << 16)];
    }
    const weight = inWorld[number][3];
    const offset = view.eye.map((each, i) => inWorld[number][i] - weight * each);
    const [dx, dy, dz] = apply(view.axes, offset);
    return [x + dx, y + dy, z + dz, w];
  });
}
