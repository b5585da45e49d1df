// Vectors are arrays. A matrix is an array of rows, as on paper.

export const dot = (a, b) => a.reduce((sum, each, i) => sum + each * b[i], 0);
export const scaled = (a, factor) => a.map((each) => each * factor);
export const add = (a, b, factor = 1) => a.map((each, i) => each + factor * b[i]);
export const subtract = (a, b) => add(a, b, -1);
export const norm = (a) => Math.hypot(...a);
export const unit = (a) => scaled(a, 1 / (norm(a) || 1));
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const radians = (degrees) => (degrees * Math.PI) / 180;
export const transposed = (matrix) => matrix[0].map((_, j) => matrix.map((row) => row[j]));
export const apply = (matrix, vector) => matrix.map((row) => dot(row, vector));
export const product = (a, b) => a.map((row) => apply(transposed(b), row));

export function cross([ax, ay, az], [bx, by, bz]) {
  return [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
}

/** A right-handed turn about a unit axis, by Rodrigues's formula. */
export function turned(vector, axis, angle) {
  const along = scaled(axis, dot(axis, vector));
  const across = scaled(subtract(vector, along), Math.cos(angle));
  return add(add(along, across), cross(axis, vector), Math.sin(angle));
}

/** Right, up and backward, of a camera. */
export function axesAlong(forward, up) {
  const backward = scaled(unit(forward), -1);
  const right = cross(up, backward);
  if (norm(right) < 1e-9) {
    const [, y, z] = backward;
    return axesAlong(forward, Math.abs(y) > Math.abs(z) ? [0, 0, -y] : [0, 1, 0]);
  }
  return [unit(right), cross(backward, unit(right)), backward];
}
