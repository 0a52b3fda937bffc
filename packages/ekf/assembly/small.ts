// AssemblyScript: vectors of three and matrices of nine. No result may lie on an argument.
import { get, put } from "./matrix";

export function put3(out: usize, first: i32, x: f64, y: f64, z: f64): void {
  put(out, first, x);
  put(out, first + 1, y);
  put(out, first + 2, z);
}

/** One element of a × b. */
export function crossed(a: usize, b: usize, axis: i32): f64 {
  const j = axis == 2 ? 0 : axis + 1;
  const k = axis == 0 ? 2 : axis - 1;
  return get(a, j) * get(b, k) - get(a, k) * get(b, j);
}

/** out = factor × a b */
export function multiply(out: usize, a: usize, b: usize, factor: f64): void {
  for (let row = 0; row < 9; row += 3)
    for (let j = 0; j < 3; j++)
      put(
        out,
        row + j,
        factor *
          (get(a, row) * get(b, j) + get(a, row + 1) * get(b, 3 + j) + get(a, row + 2) * get(b, 6 + j)),
      );
}

export function invert(out: usize, m: usize): void {
  for (let i = 0; i < 3; i++) {
    put(out, 3 * i, crossed(m + 24, m + 48, i));
    put(out, 3 * i + 1, crossed(m + 48, m, i));
    put(out, 3 * i + 2, crossed(m, m + 24, i));
  }
  const scale = 1 / (get(m, 0) * get(out, 0) + get(m, 1) * get(out, 3) + get(m, 2) * get(out, 6));
  for (let i = 0; i < 9; i++) put(out, i, scale * get(out, i));
}

/** The turn by the length of (x, y, z) about it. */
export function rotation(out: usize, x: f64, y: f64, z: f64): void {
  // A Cayley transform is a rotation at any size, and this series for tan(θ/2)/θ makes its angle right.
  const angleSq = x * x + y * y + z * z;
  const t =
    angleSq < 0.01
      ? 0.5 + angleSq * (1.0 / 24 + angleSq * (1.0 / 240 + angleSq * (17.0 / 40320)))
      : Math.tan(sqrt(angleSq) / 2) / sqrt(angleSq);
  const a = (2 * t) / (1 + t * t * angleSq);
  const b = a * t;
  put3(out, 0, 1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y);
  put3(out, 3, b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x);
  put3(out, 6, b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y));
}
