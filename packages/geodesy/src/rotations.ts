/** Rotations are matrices named for what they map: `nedFromBody · vBody = vNed`. */
import {
  cross,
  determinant,
  dot,
  inverse,
  matAdd,
  matScale,
  norm,
  scale,
  transpose,
  unit,
} from "./vectors.ts";
import type { Mat3, Numbers, Vec3 } from "./vectors.ts";

/** The turn by `norm(v)` radians about `v`. */
export function rotationFromVector(v: Numbers): Mat3 {
  const x = v[0];
  const y = v[1];
  const z = v[2];
  const angleSq = x * x + y * y + z * z;
  const angle = Math.sqrt(angleSq);
  const a = angle < 1e-4 ? 1 - angleSq / 6 : Math.sin(angle) / angle;
  const b = angle < 1e-4 ? 0.5 - angleSq / 24 : (2 * Math.sin(angle / 2) ** 2) / angleSq;
  // prettier-ignore
  return [
    1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y,
    b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x,
    b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y),
  ];
}

/** The inverse of `rotationFromVector`, with an angle of at most π. */
export function vectorFromRotation(r: Numbers): Vec3 {
  const sineAxis: Vec3 = [(r[7] - r[5]) / 2, (r[2] - r[6]) / 2, (r[3] - r[1]) / 2];
  const sine = norm(sineAxis);
  const cosine = (r[0] + r[4] + r[8] - 1) / 2;
  const angle = Math.atan2(sine, cosine);
  if (cosine > -0.5) return scale(sineAxis, sine < 1e-12 ? 1 : angle / sine);
  // Near a half turn the sine vanishes, and only the symmetric part still shows the axis.
  const k = r[0] >= r[4] && r[0] >= r[8] ? 0 : r[4] >= r[8] ? 1 : 2;
  const axis = unit([0, 1, 2].map((i) => (r[3 * k + i] + r[3 * i + k]) / 2 - (i === k ? cosine : 0)));
  return scale(axis, dot(axis, sineAxis) < 0 ? -angle : angle);
}

/** Aerospace order: yaw about down, then pitch, then roll. Gives `nedFromBody`. */
export function rotationFromEuler(rollRad: number, pitchRad: number, yawRad: number): Mat3 {
  const [sr, cr] = [Math.sin(rollRad), Math.cos(rollRad)];
  const [sp, cp] = [Math.sin(pitchRad), Math.cos(pitchRad)];
  const [sy, cy] = [Math.sin(yawRad), Math.cos(yawRad)];
  // prettier-ignore
  return [
    cp * cy, sr * sp * cy - cr * sy, cr * sp * cy + sr * sy,
    cp * sy, sr * sp * sy + cr * cy, cr * sp * sy - sr * cy,
    -sp, sr * cp, cr * cp,
  ];
}

/** Roll, pitch and yaw in radians. Pointing straight up or down, the roll is taken as zero. */
export function eulerFromRotation(r: Numbers): Vec3 {
  const cosPitch = Math.sqrt(r[7] * r[7] + r[8] * r[8]);
  const pitch = Math.atan2(-r[6], cosPitch);
  if (cosPitch < 1e-9) return [0, pitch, Math.atan2(-r[1], r[4])];
  return [Math.atan2(r[7], r[8]), pitch, Math.atan2(r[3], r[0])];
}

/** `nedFromBody` of a sensor at rest that measures this specific force. */
export function levelledAttitude(forceBody: Numbers, yawRad = 0): Mat3 {
  const roll = Math.atan2(-forceBody[1], -forceBody[2]);
  const pitch = Math.atan2(forceBody[0], Math.hypot(forceBody[1], forceBody[2]));
  return rotationFromEuler(roll, pitch, yawRad);
}

/** The shortest turn that takes the direction `from` to the direction `to`. */
export function rotationBetween(from: Numbers, to: Numbers): Mat3 {
  const normal = cross(from, to);
  const angle = Math.atan2(norm(normal), dot(from, to));
  if (norm(normal) > 1e-12 * norm(from) * norm(to)) return rotationFromVector(scale(unit(normal), angle));
  const anyNormal = cross(from, Math.abs(from[0]) < Math.abs(from[1]) ? [1, 0, 0] : [0, 1, 0]);
  return rotationFromVector(scale(unit(anyNormal), angle));
}

/** The same angle within [-π, π]. */
export const wrapAngle = (angleRad: number): number =>
  angleRad < Math.PI && angleRad > -Math.PI
    ? angleRad
    : angleRad - 2 * Math.PI * Math.round(angleRad / (2 * Math.PI));

/** The R of gain = S R, with S symmetric: a rotation, or a rotation and a mirror. By Newton's iteration. */
export function rotationIn(gain: Mat3): Mat3 {
  let rotation = matScale(gain, 1 / Math.cbrt(Math.abs(determinant(gain))));
  for (let round = 0; round < 12; round++)
    rotation = matScale(matAdd(rotation, transpose(inverse(rotation))), 0.5);
  return rotation;
}
