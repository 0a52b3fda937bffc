// AssemblyScript. Matrices of f64 are stored row by row, and passed as the address of their first element.
// A `width` is a multiple of four, and rows are padded with zeros to reach it.
import { add, at, get, put } from "./list";

export { add, at, get, put };

/** Of a list of i32. */
export function whole(first: usize, index: i32): i32 {
  return load<i32>(first + ((index as usize) << 2));
}

export function putWhole(first: usize, index: i32, value: i32): void {
  store<i32>(first + ((index as usize) << 2), value);
}

/** A sparse vector is a list of entries, each as long as two numbers: an index, and its weight. */
export function indexOf(entries: usize, k: i32): i32 {
  return whole(entries, 4 * k);
}

export function weightOf(entries: usize, k: i32): f64 {
  return get(entries, 2 * k + 1);
}

export function putEntry(entries: usize, k: i32, index: i32, weight: f64): void {
  putWhole(entries, 4 * k, index);
  put(entries, 2 * k + 1, weight);
}

export function sparseDot(entries: usize, count: i32, x: usize): f64 {
  let sum = 0.0;
  for (let k = 0; k < count; k++) sum += weightOf(entries, k) * get(x, indexOf(entries, k));
  return sum;
}

function plus(sum: v128, factors: v128, from: usize): v128 {
  return f64x2.add(sum, f64x2.mul(factors, v128.load(from)));
}

function total(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

function firsts(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 0, 2);
}

function seconds(a: v128, b: v128): v128 {
  return v128.shuffle<f64>(a, b, 1, 3);
}

/** `count` is even. */
export function copy(to: usize, from: usize, count: i32): void {
  for (const end = at(to, count); to < end; to += 16, from += 16) v128.store(to, v128.load(from));
}

export function clear(to: usize, width: i32): void {
  for (const end = at(to, width); to < end; to += 32) {
    v128.store(to, f64x2.splat(0));
    v128.store(to, f64x2.splat(0), 16);
  }
}

export function dot(x: usize, y: usize, width: i32): f64 {
  let s0 = f64x2.splat(0);
  let s1 = s0;
  for (const end = at(x, width); x < end; x += 32, y += 32) {
    s0 = plus(s0, v128.load(x), y);
    s1 = plus(s1, v128.load(x, 16), y + 16);
  }
  return total(f64x2.add(s0, s1));
}

/** y += factor × x */
export function addScaled(y: usize, x: usize, factor: f64, width: i32): void {
  const factors = f64x2.splat(factor);
  for (const end = at(y, width); y < end; x += 32, y += 32) {
    v128.store(y, plus(v128.load(y), factors, x));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(factors, v128.load(x, 16))), 16);
  }
}

export function scale(x: usize, factor: f64, width: i32): void {
  const factors = f64x2.splat(factor);
  for (const end = at(x, width); x < end; x += 32) {
    v128.store(x, f64x2.mul(factors, v128.load(x)));
    v128.store(x, f64x2.mul(factors, v128.load(x, 16)), 16);
  }
}

/** Up to 12 columns of a weighted sum of rows: no more stay in registers. It is inlined with the last two as constants. */
// prettier-ignore
function sumColumns(out: usize, weights: usize, step: i32, b: usize, stride: i32, depth: i32, sparse: bool, width: i32): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
  const rowBytes = at(0, stride), stepBytes = at(0, step);
  for (let from = b; depth > 0; depth--, weights += stepBytes, from += rowBytes) {
    if (sparse) from = b + load<usize>(weights) * rowBytes;
    const f = sparse ? v128.load64_splat(weights, 8) : v128.load64_splat(weights);
    s0 = f64x2.add(s0, f64x2.mul(f, v128.load(from))); s1 = f64x2.add(s1, f64x2.mul(f, v128.load(from, 16)));
    if (width > 4) { s2 = f64x2.add(s2, f64x2.mul(f, v128.load(from, 32))); s3 = f64x2.add(s3, f64x2.mul(f, v128.load(from, 48))); }
    if (width > 8) { s4 = f64x2.add(s4, f64x2.mul(f, v128.load(from, 64))); s5 = f64x2.add(s5, f64x2.mul(f, v128.load(from, 80))); }
  }
  v128.store(out, s0); v128.store(out, s1, 16);
  if (width > 4) { v128.store(out, s2, 32); v128.store(out, s3, 48); }
  if (width > 8) { v128.store(out, s4, 64); v128.store(out, s5, 80); }
}

// prettier-ignore
function sumRows(out: usize, weights: usize, step: i32, b: usize, stride: i32, depth: i32, sparse: bool, width: i32): void {
  for (; width >= 12; width -= 12, out += 96, b += 96) inline.always(sumColumns(out, weights, step, b, stride, depth, sparse, 12));
  if (width == 8) inline.always(sumColumns(out, weights, step, b, stride, depth, sparse, 8));
  else if (width == 4) inline.always(sumColumns(out, weights, step, b, stride, depth, sparse, 4));
}

/** out = Σ weight[k] × B's row k, for k below `depth`. The weights lie `step` apart, and B's rows `stride`. */
// prettier-ignore
export function product(out: usize, weights: usize, step: i32, b: usize, stride: i32, depth: i32, width: i32): void {
  inline.always(sumRows(out, weights, step, b, stride, depth, false, width));
}

/** The same of the rows that a sparse vector names. */
export function sparseProduct(
  out: usize,
  entries: usize,
  count: i32,
  b: usize,
  stride: i32,
  width: i32,
): void {
  inline.always(sumRows(out, entries, 2, b, stride, count, true, width));
}

// The rest is for symmetric matrices of `width` rows and columns, and keeps them symmetric to the bit.

/** Copies a row to the column of the same index. */
export function mirror(a: usize, width: i32, index: i32): void {
  const rowBytes = at(0, width);
  for (let from = at(a, index * width), end = from + rowBytes, to = at(a, index); from < end; from += 32) {
    store<f64>(to, load<f64>(from));
    store<f64>((to += rowBytes), load<f64>(from, 8));
    store<f64>((to += rowBytes), load<f64>(from, 16));
    store<f64>((to += rowBytes), load<f64>(from, 24));
    to += rowBytes;
  }
}

/** Stores two rows of two at `upper`, and their transpose at `lower`. */
function putBlock(upper: usize, lower: usize, rowBytes: usize, first: v128, second: v128): void {
  v128.store(upper, first);
  v128.store(upper + rowBytes, second);
  v128.store(lower, firsts(first, second));
  v128.store(lower + rowBytes, seconds(first, second));
}

/** A −= Σ x xᵀ over the `count` rows of X. Each block of 4 × 4 on one side of the diagonal is read once. */
// prettier-ignore
export function subtractSquares(a: usize, x: usize, count: i32, width: i32): void {
  const row = at(0, width), end = at(x, count * width);
  for (let i: usize = 0; i < row; i += 32)
    for (let j = i; j < row; j += 32) {
      const upper = a + i * width + j, lower = a + j * width + i, upper2 = upper + 2 * row, lower2 = lower + 2 * row;
      let s0 = v128.load(upper), t0 = v128.load(upper, 16), s1 = v128.load(upper + row), t1 = v128.load(upper + row, 16);
      let s2 = v128.load(upper2), t2 = v128.load(upper2, 16), s3 = v128.load(upper2 + row), t3 = v128.load(upper2 + row, 16);
      for (let down = x + i, across = x + j; down < end; down += row, across += row) {
        const s = v128.load(across), t = v128.load(across, 16);
        let f = v128.load64_splat(down);  s0 = f64x2.sub(s0, f64x2.mul(f, s)); t0 = f64x2.sub(t0, f64x2.mul(f, t));
        f = v128.load64_splat(down, 8);   s1 = f64x2.sub(s1, f64x2.mul(f, s)); t1 = f64x2.sub(t1, f64x2.mul(f, t));
        f = v128.load64_splat(down, 16);  s2 = f64x2.sub(s2, f64x2.mul(f, s)); t2 = f64x2.sub(t2, f64x2.mul(f, t));
        f = v128.load64_splat(down, 24);  s3 = f64x2.sub(s3, f64x2.mul(f, s)); t3 = f64x2.sub(t3, f64x2.mul(f, t));
      }
      inline.always(putBlock(upper, lower, row, s0, s1));
      inline.always(putBlock(upper + 16, lower2, row, t0, t1));
      inline.always(putBlock(upper2, lower + 16, row, s2, s3));
      inline.always(putBlock(upper2 + 16, lower2 + 16, row, t2, t3));
    }
}

/** A += D + Dᵀ, where D's row i is B's row that entry i names times its weight. Only rows `first` to `end` have any. */
// prettier-ignore
export function addBothWays(a: usize, entries: usize, b: usize, first: i32, end: i32, width: i32): void {
  const row = at(0, width);
  for (let i = first & ~1; i < end; i += 2) {
    const b0 = at(b, indexOf(entries, i) * width), f0 = f64x2.splat(weightOf(entries, i));
    const b1 = at(b, indexOf(entries, i + 1) * width), f1 = f64x2.splat(weightOf(entries, i + 1));
    const column = at(b, i), own = at(a, i * width);
    for (let j = at(0, i), lower = at(own, i), entry = at(entries, 2 * i); j < row; j += 16, lower += 2 * row, entry += 32) {
      const c0 = f64x2.mul(v128.load64_splat(entry, 8), v128.load(column + load<usize>(entry) * row));
      const c1 = f64x2.mul(v128.load64_splat(entry, 24), v128.load(column + load<usize>(entry, 16) * row));
      const s0 = f64x2.add(v128.load(own + j), plus(firsts(c0, c1), f0, b0 + j));
      const s1 = f64x2.add(v128.load(own + j + row), plus(seconds(c0, c1), f1, b1 + j));
      inline.always(putBlock(own + j, lower, row, s0, s1));
    }
  }
}

/** xᵀ A x, from one side of the diagonal. */
// prettier-ignore
export function quadratic(a: usize, x: usize, width: i32): f64 {
  const row = at(0, width);
  let sum = f64x2.splat(0);
  for (let j: usize = 0; j < row; j += 32) {
    // Two rows of four columns a round, down to the block on the diagonal, which is all that does not count twice.
    let s0 = f64x2.splat(0), t0 = s0, s1 = s0, t1 = s0, from = a + j, k = x;
    for (const end = x + j; k < end; k += 16, from += 2 * row) {
      const f = v128.load64_splat(k), g = v128.load64_splat(k, 8), next = from + row;
      s0 = plus(s0, f, from); t0 = f64x2.add(t0, f64x2.mul(f, v128.load(from, 16)));
      s1 = plus(s1, g, next); t1 = f64x2.add(t1, f64x2.mul(g, v128.load(next, 16)));
    }
    s0 = f64x2.add(s0, s1); t0 = f64x2.add(t0, t1);
    s0 = f64x2.add(s0, s0); t0 = f64x2.add(t0, t0);
    for (const end = k + 32; k < end; k += 8, from += row) {
      const f = v128.load64_splat(k);
      s0 = plus(s0, f, from); t0 = f64x2.add(t0, f64x2.mul(f, v128.load(from, 16)));
    }
    sum = plus(plus(sum, s0, x + j), t0, x + j + 16);
  }
  return total(sum);
}

/** A = E A Eᵀ, where E adds `factor` times element `from` of a vector to element `to`. */
export function addRowAndColumn(a: usize, width: i32, to: i32, from: i32, factor: f64): void {
  const row = at(a, to * width);
  addScaled(row, at(a, from * width), factor, width);
  add(row, to, factor * get(row, from));
  mirror(a, width, to);
}

/** Likewise, where E multiplies each element by its factor. Those before `first` are 1. */
export function scaleRowsAndColumns(a: usize, width: i32, factors: usize, first: i32): void {
  for (let i = 0; i < width; i++, a = at(a, width)) {
    const own = f64x2.splat(get(factors, i));
    for (let j = at(0, get(factors, i) == 1 ? first & ~1 : 0); j < at(0, width); j += 16)
      v128.store(a + j, f64x2.mul(v128.load(a + j), f64x2.mul(own, v128.load(factors + j))));
  }
}

export function clearRowAndColumn(a: usize, width: i32, index: i32): void {
  clear(at(a, index * width), width);
  mirror(a, width, index);
}
