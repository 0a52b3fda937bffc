/** Small vectors and matrices for work outside the per-sample loops. Every function returns a new value. */
export type Vec3 = [number, number, number];
/** Nine numbers, row by row. */
export type Mat3 = [number, number, number, number, number, number, number, number, number];
/** Whatever holds three or nine numbers: a tuple, an array or a typed array. */
export type Numbers = ArrayLike<number>;

export const vec3 = (v: Numbers): Vec3 => [v[0], v[1], v[2]];
/** Row `index` of a series that holds x, y, z, x, y, z... */
export const vec3At = (xyz: Numbers, index: number): Vec3 => [
  xyz[3 * index],
  xyz[3 * index + 1],
  xyz[3 * index + 2],
];
export const add = (a: Numbers, b: Numbers): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const subtract = (a: Numbers, b: Numbers): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
export const scale = (v: Numbers, k: number): Vec3 => [v[0] * k, v[1] * k, v[2] * k];
/** `a + k b` */
export const addScaled = (a: Numbers, b: Numbers, k: number): Vec3 => [
  a[0] + k * b[0],
  a[1] + k * b[1],
  a[2] + k * b[2],
];
export const dot = (a: Numbers, b: Numbers): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (v: Numbers): number => Math.sqrt(dot(v, v));
export const unit = (v: Numbers): Vec3 => scale(v, 1 / norm(v));

export function cross(a: Numbers, b: Numbers): Vec3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** Accurate near 0 and π too, unlike the arc cosine. */
export const angleBetween = (a: Numbers, b: Numbers): number => Math.atan2(norm(cross(a, b)), dot(a, b));

export const mat3 = (m: Numbers): Mat3 => [m[0], m[1], m[2], m[3], m[4], m[5], m[6], m[7], m[8]];
export const diagonal = (v: Numbers): Mat3 => [v[0], 0, 0, 0, v[1], 0, 0, 0, v[2]];
export const identity = (): Mat3 => diagonal([1, 1, 1]);
export const transpose = (m: Numbers): Mat3 => [m[0], m[3], m[6], m[1], m[4], m[7], m[2], m[5], m[8]];
/** The matrix of `cross(v, ·)`. */
export const skew = (v: Numbers): Mat3 => [0, -v[2], v[1], v[2], 0, -v[0], -v[1], v[0], 0];
export const matFromRows = (rows: readonly Numbers[]): Mat3 => [
  ...vec3(rows[0]),
  ...vec3(rows[1]),
  ...vec3(rows[2]),
];
export const matRows = (m: Numbers): [Vec3, Vec3, Vec3] => [vec3At(m, 0), vec3At(m, 1), vec3At(m, 2)];

export function matAdd(a: Numbers, b: Numbers): Mat3 {
  const sum = mat3(a);
  for (let i = 0; i < 9; i++) sum[i] += b[i];
  return sum;
}

export function matScale(m: Numbers, k: number): Mat3 {
  const scaled = mat3(m);
  for (let i = 0; i < 9; i++) scaled[i] *= k;
  return scaled;
}

export function matVec(m: Numbers, v: Numbers): Vec3 {
  return [
    m[0] * v[0] + m[1] * v[1] + m[2] * v[2],
    m[3] * v[0] + m[4] * v[1] + m[5] * v[2],
    m[6] * v[0] + m[7] * v[1] + m[8] * v[2],
  ];
}

/** `transpose(m) · v`: for a rotation, the way back. */
export function matTransposeVec(m: Numbers, v: Numbers): Vec3 {
  return [
    m[0] * v[0] + m[3] * v[1] + m[6] * v[2],
    m[1] * v[0] + m[4] * v[1] + m[7] * v[2],
    m[2] * v[0] + m[5] * v[1] + m[8] * v[2],
  ];
}

export function matMul(a: Numbers, b: Numbers): Mat3 {
  // prettier-ignore
  const b0 = b[0], b1 = b[1], b2 = b[2], b3 = b[3], b4 = b[4], b5 = b[5], b6 = b[6], b7 = b[7], b8 = b[8];
  // prettier-ignore
  return [
    a[0] * b0 + a[1] * b3 + a[2] * b6, a[0] * b1 + a[1] * b4 + a[2] * b7, a[0] * b2 + a[1] * b5 + a[2] * b8,
    a[3] * b0 + a[4] * b3 + a[5] * b6, a[3] * b1 + a[4] * b4 + a[5] * b7, a[3] * b2 + a[4] * b5 + a[5] * b8,
    a[6] * b0 + a[7] * b3 + a[8] * b6, a[6] * b1 + a[7] * b4 + a[8] * b7, a[6] * b2 + a[7] * b5 + a[8] * b8,
  ];
}

export const determinant = (m: Numbers): number =>
  m[0] * (m[4] * m[8] - m[5] * m[7]) +
  m[1] * (m[5] * m[6] - m[3] * m[8]) +
  m[2] * (m[3] * m[7] - m[4] * m[6]);

export function inverse(m: Numbers): Mat3 {
  const k = 1 / determinant(m);
  // prettier-ignore
  return [
    k * (m[4] * m[8] - m[5] * m[7]), k * (m[2] * m[7] - m[1] * m[8]), k * (m[1] * m[5] - m[2] * m[4]),
    k * (m[5] * m[6] - m[3] * m[8]), k * (m[0] * m[8] - m[2] * m[6]), k * (m[2] * m[3] - m[0] * m[5]),
    k * (m[3] * m[7] - m[4] * m[6]), k * (m[1] * m[6] - m[0] * m[7]), k * (m[0] * m[4] - m[1] * m[3]),
  ];
}
