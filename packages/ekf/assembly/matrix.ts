// AssemblyScript. Matrices of f64 are stored row by row, and passed as the address of their first element.

/** The most states that a layout may have, and the most that are navigation states. */
export const MOST_STATES = 128;
export const MOST_NAVIGATION = 9;
/** `product` works on this many columns at once. */
export const LANE = 8;
/** The row length of a `product`, which leaves room for it to run over. */
export const PADDED = MOST_STATES + LANE;

export function at(first: usize, index: i32): usize {
  return first + ((index as usize) << 3);
}

export function get(first: usize, index: i32): f64 {
  return load<f64>(at(first, index));
}

export function put(first: usize, index: i32, value: f64): void {
  store<f64>(at(first, index), value);
}

export function add(first: usize, index: i32, value: f64): void {
  put(first, index, get(first, index) + value);
}

export function putSymmetric(a: usize, n: i32, i: i32, j: i32, value: f64): void {
  put(a, i * n + j, value);
  put(a, j * n + i, value);
}

export function dot(x: usize, y: usize, count: i32): f64 {
  let sum = f64x2.splat(0);
  for (let i = 1; i < count; i += 2)
    sum = f64x2.add(sum, f64x2.mul(v128.load(at(x, i - 1)), v128.load(at(y, i - 1))));
  const last = count & 1 ? get(x, count - 1) * get(y, count - 1) : 0;
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1) + last;
}

/** y += factor × x */
export function addScaled(y: usize, x: usize, factor: f64, count: i32): void {
  const factors = f64x2.splat(factor);
  for (const end = at(y, count & ~3); y < end; x += 32, y += 32) {
    v128.store(y, f64x2.add(v128.load(y), f64x2.mul(factors, v128.load(x))));
    v128.store(y, f64x2.add(v128.load(y, 16), f64x2.mul(factors, v128.load(x, 16))), 16);
  }
  for (let i = 0; i < (count & 3); i++) add(y, i, factor * get(x, i));
}

/** A −= x xᵀ, eight columns at a time, so that their part of x stays in registers. */
export function subtractSquare(a: usize, x: usize, n: i32): void {
  const end = at(x, n);
  let j = 0;
  for (; j + LANE <= n; j += LANE) {
    const x0 = v128.load(at(x, j));
    const x1 = v128.load(at(x, j), 16);
    const x2 = v128.load(at(x, j), 32);
    const x3 = v128.load(at(x, j), 48);
    for (let from = x, to = at(a, j); from < end; from += 8, to = at(to, n)) {
      const factors = v128.load64_splat(from);
      v128.store(to, f64x2.sub(v128.load(to), f64x2.mul(factors, x0)));
      v128.store(to, f64x2.sub(v128.load(to, 16), f64x2.mul(factors, x1)), 16);
      v128.store(to, f64x2.sub(v128.load(to, 32), f64x2.mul(factors, x2)), 32);
      v128.store(to, f64x2.sub(v128.load(to, 48), f64x2.mul(factors, x3)), 48);
    }
  }
  for (; j + 2 <= n; j += 2) {
    const pair = v128.load(at(x, j));
    for (let from = x, to = at(a, j); from < end; from += 8, to = at(to, n))
      v128.store(to, f64x2.sub(v128.load(to), f64x2.mul(v128.load64_splat(from), pair)));
  }
  if (j < n) for (let i = 0; i < n; i++) add(a, i * n + j, -get(x, i) * get(x, j));
}

/**
 * out = Σ weight[k] × B's row k, for k below `depth`: one row of a matrix product. The weights lie `step` apart, and B's
 * rows `stride`. It writes up to `LANE` − 1 elements past `count`.
 */
export function product(
  out: usize,
  weights: usize,
  step: i32,
  b: usize,
  stride: i32,
  depth: i32,
  count: i32,
): void {
  for (let j = 0; j < count; j += LANE) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (
      let k = 0, from = at(b, j), weight = weights;
      k < depth;
      k++, from = at(from, stride), weight = at(weight, step)
    ) {
      const factors = v128.load64_splat(weight);
      s0 = f64x2.add(s0, f64x2.mul(factors, v128.load(from)));
      s1 = f64x2.add(s1, f64x2.mul(factors, v128.load(from, 16)));
      s2 = f64x2.add(s2, f64x2.mul(factors, v128.load(from, 32)));
      s3 = f64x2.add(s3, f64x2.mul(factors, v128.load(from, 48)));
    }
    const to = at(out, j);
    v128.store(to, s0);
    v128.store(to, s1, 16);
    v128.store(to, s2, 32);
    v128.store(to, s3, 48);
  }
}

/** A = E A Eᵀ, where E adds `factor` times element `from` of a vector to element `to`. */
export function addRowAndColumn(a: usize, n: i32, to: i32, from: i32, factor: f64): void {
  addScaled(at(a, to * n), at(a, from * n), factor, n);
  for (let j = 0; j < n; j++) add(a, j * n + to, factor * get(a, j * n + from));
}

/** Likewise, where E multiplies one element by `factor`. */
export function scaleRowAndColumn(a: usize, n: i32, index: i32, factor: f64): void {
  for (let j = 0; j < n; j++) {
    put(a, index * n + j, factor * get(a, index * n + j));
    put(a, j * n + index, factor * get(a, j * n + index));
  }
}
