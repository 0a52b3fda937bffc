/** The loops in which the filter and the smoother spend their time. Matrices are stored row by row. */
import type { Row } from "./aid.ts";

/** A matrix inside an array: the index of its first element, and how far apart its rows are. */
export interface View {
  values: Float64Array;
  first: number;
  stride: number;
}

export const viewOf = (values: Float64Array, stride: number, first = 0): View => ({ values, first, stride });

/**
 * out = A Bᵀ, where A is `rows` × `depth` and B is `columns` × `depth`. `lower` leaves out most of what lies above
 * the diagonal. It works on 3 × 3 tiles, which stay in registers; a tile at the edge repeats its last row or column.
 */
// prettier-ignore
export function multiplyTransposed(out: View, a: View, b: View, rows: number, columns: number, depth: number, lower = false): void {
  const x = a.values, y = b.values, z = out.values;
  for (let i0 = 0; i0 < rows; i0 += 3) {
    const i1 = Math.min(i0 + 1, rows - 1), i2 = Math.min(i0 + 2, rows - 1);
    const a0 = (a.first + i0 * a.stride) | 0, a1 = (a.first + i1 * a.stride) | 0, a2 = (a.first + i2 * a.stride) | 0;
    const z0 = (out.first + i0 * out.stride) | 0, z1 = (out.first + i1 * out.stride) | 0, z2 = (out.first + i2 * out.stride) | 0;
    for (let j0 = 0, end = lower ? i2 + 1 : columns; j0 < end; j0 += 3) {
      const j1 = Math.min(j0 + 1, columns - 1), j2 = Math.min(j0 + 2, columns - 1);
      const b0 = (b.first + j0 * b.stride) | 0, b1 = (b.first + j1 * b.stride) | 0, b2 = (b.first + j2 * b.stride) | 0;
      let s00 = 0, s01 = 0, s02 = 0, s10 = 0, s11 = 0, s12 = 0, s20 = 0, s21 = 0, s22 = 0;
      for (let k = 0; k < depth; k++) {
        const x0 = x[(a0 + k) | 0], x1 = x[(a1 + k) | 0], x2 = x[(a2 + k) | 0];
        const y0 = y[(b0 + k) | 0], y1 = y[(b1 + k) | 0], y2 = y[(b2 + k) | 0];
        s00 += x0 * y0; s01 += x0 * y1; s02 += x0 * y2;
        s10 += x1 * y0; s11 += x1 * y1; s12 += x1 * y2;
        s20 += x2 * y0; s21 += x2 * y1; s22 += x2 * y2;
      }
      z[z0 + j0] = s00; z[z0 + j1] = s01; z[z0 + j2] = s02;
      z[z1 + j0] = s10; z[z1 + j1] = s11; z[z1 + j2] = s12;
      z[z2 + j0] = s20; z[z2 + j1] = s21; z[z2 + j2] = s22;
    }
  }
}

/** out = A x, for an `n` × `n` matrix and the vector that starts at `first`. Four rows at a time. */
// prettier-ignore
export function multiplyVector(out: Float64Array, a: Float64Array, n: number, x: Float64Array, first: number): void {
  for (let i0 = 0; i0 < n; i0 += 4) {
    const i1 = Math.min(i0 + 1, n - 1), i2 = Math.min(i0 + 2, n - 1), i3 = Math.min(i0 + 3, n - 1);
    const a0 = (i0 * n) | 0, a1 = (i1 * n) | 0, a2 = (i2 * n) | 0, a3 = (i3 * n) | 0;
    let s0 = 0, s1 = 0, s2 = 0, s3 = 0;
    for (let k = 0; k < n; k++) {
      const value = x[(first + k) | 0];
      s0 += a[(a0 + k) | 0] * value; s1 += a[(a1 + k) | 0] * value;
      s2 += a[(a2 + k) | 0] * value; s3 += a[(a3 + k) | 0] * value;
    }
    out[i0] = s0; out[i1] = s1; out[i2] = s2; out[i3] = s3;
  }
}

/** Writes h A from `out[first]` on, for an `n` × `n` matrix and the sparse h of a row. Three entries at a time. */
// prettier-ignore
export function combineRows(out: Float64Array, first: number, a: Float64Array, n: number, { states, slopes }: Row): void {
  for (let j = 0; j < n; j++) out[(first + j) | 0] = 0;
  for (let k = 0, count = states.length; k < count; k += 3) {
    const a0 = (states[k] * n) | 0, a1 = k + 1 < count ? (states[k + 1] * n) | 0 : 0, a2 = k + 2 < count ? (states[k + 2] * n) | 0 : 0;
    const h0 = slopes[k], h1 = k + 1 < count ? slopes[k + 1] : 0, h2 = k + 2 < count ? slopes[k + 2] : 0;
    for (let j = 0; j < n; j++) out[(first + j) | 0] += h0 * a[(a0 + j) | 0] + h1 * a[(a1 + j) | 0] + h2 * a[(a2 + j) | 0];
  }
}

/** A = E A Eᵀ, where E adds `factor` times element `from` of a vector to element `to`. */
export function addRowAndColumn(a: Float64Array, n: number, to: number, from: number, factor: number): void {
  for (let j = 0; j < n; j++) a[to * n + j] += factor * a[from * n + j];
  for (let j = 0; j < n; j++) a[j * n + to] += factor * a[j * n + from];
}

/** Likewise, where E multiplies one element by `factor`. */
export function scaleRowAndColumn(a: Float64Array, n: number, index: number, factor: number): void {
  for (let j = 0; j < n; j++) a[index * n + j] *= factor;
  for (let j = 0; j < n; j++) a[j * n + index] *= factor;
}
