/**
 * The per-sample loop. It touches nothing but typed arrays: plain arrays and objects change their hidden shape with
 * the numbers in them, and each change would throw its compiled code away.
 */
import type { SensorModel } from "./sensor-model.ts";

/** A step's transition multiplies means, which is good to 0.2 % over a turn of this size. */
const MAX_STEP_TURN_RAD = 0.15;

const ka = new Float64Array(9);
const kg = new Float64Array(9);
const gs = new Float64Array(9);
const ba = new Float64Array(3);
const bg = new Float64Array(3);
let loadedModel: SensorModel | undefined;

/** What `integrate` reads and writes. Every call reuses it. */
export const registers = {
  /** In: the start, and the time to stop at. Out: where it stopped. */
  timesS: new Float64Array(2),
  /** In and out. */
  nedFromBody: new Float64Array(9),
  attitudeIntegral: new Float64Array(9),
  /** Three each: velocity gained, distance gained, mean force and mean rate. */
  motion: new Float64Array(12),
};

export function useModel(model: SensorModel): void {
  if (model === loadedModel) return;
  loadedModel = model;
  for (let i = 0; i < 9; i++) {
    ka[i] = model.accelGainInverse[i];
    kg[i] = model.gyroGainInverse[i];
    gs[i] = model.gSensitivity[i];
  }
  for (let i = 0; i < 3; i++) {
    ba[i] = model.accelBias[i];
    bg[i] = model.gyroBias[i];
  }
}

/** Integrates in a frame that stands still. `next` is the first sample after the start; returns the first after the end. */
// prettier-ignore
export function integrate(times: Float64Array, accel: Float64Array, gyro: Float64Array, next: number): number {
  const { timesS, nedFromBody: c, attitudeIntegral: s, motion } = registers;
  const untilS = timesS[1];
  let c0 = c[0], c1 = c[1], c2 = c[2], c3 = c[3], c4 = c[4], c5 = c[5], c6 = c[6], c7 = c[7], c8 = c[8];
  let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0, s8 = 0;
  let vn = 0, ve = 0, vd = 0, pn = 0, pe = 0, pd = 0;
  let sumFx = 0, sumFy = 0, sumFz = 0, turnX = 0, turnY = 0, turnZ = 0;
  let lastFx = 0, lastFy = 0, lastFz = 0, lastWx = 0, lastWy = 0, lastWz = 0, lastFn = 0, lastFe = 0, lastFd = 0;
  let lastS = timesS[0];

  // The first round has no duration: it only takes in the values at the step's start.
  for (let nowS = lastS; ; ) {
    const i = 3 * next;
    let ax = accel[i], ay = accel[i + 1], az = accel[i + 2], gx = gyro[i], gy = gyro[i + 1], gz = gyro[i + 2];
    if (nowS < times[next]) {
      const back = Math.min(1, (times[next] - nowS) / (times[next] - times[next - 1]));
      ax += back * (accel[i - 3] - ax); ay += back * (accel[i - 2] - ay); az += back * (accel[i - 1] - az);
      gx += back * (gyro[i - 3] - gx); gy += back * (gyro[i - 2] - gy); gz += back * (gyro[i - 1] - gz);
    } else if (next < times.length - 1) next++;
    ax -= ba[0]; ay -= ba[1]; az -= ba[2];
    const fx = ka[0] * ax + ka[1] * ay + ka[2] * az, fy = ka[4] * ay + ka[5] * az, fz = ka[8] * az;
    gx -= bg[0] + gs[0] * fx + gs[1] * fy + gs[2] * fz;
    gy -= bg[1] + gs[3] * fx + gs[4] * fy + gs[5] * fz;
    gz -= bg[2] + gs[6] * fx + gs[7] * fy + gs[8] * fz;
    const wx = kg[0] * gx + kg[1] * gy + kg[2] * gz;
    const wy = kg[3] * gx + kg[4] * gy + kg[5] * gz;
    const wz = kg[6] * gx + kg[7] * gy + kg[8] * gz;

    const dt = nowS - lastS, half = dt / 2, coning = (dt * dt) / 12;
    const x = half * (lastWx + wx) + coning * (lastWy * wz - lastWz * wy);
    const y = half * (lastWy + wy) + coning * (lastWz * wx - lastWx * wz);
    const z = half * (lastWz + wz) + coning * (lastWx * wy - lastWy * wx);
    // A Cayley transform is a rotation at any size, and this series for tan(θ/2)/θ makes its angle right.
    const angleSq = x * x + y * y + z * z;
    const t = angleSq < 0.01 ? 0.5 + angleSq * (1 / 24 + angleSq * (1 / 240 + angleSq * (17 / 40320))) : Math.tan(Math.sqrt(angleSq) / 2) / Math.sqrt(angleSq);
    const a = (2 * t) / (1 + t * t * angleSq), b = a * t;
    const r0 = 1 - b * (y * y + z * z), r1 = b * x * y - a * z, r2 = b * x * z + a * y;
    const r3 = b * x * y + a * z, r4 = 1 - b * (x * x + z * z), r5 = b * y * z - a * x;
    const r6 = b * x * z - a * y, r7 = b * y * z + a * x, r8 = 1 - b * (x * x + y * y);
    const n0 = c0 * r0 + c1 * r3 + c2 * r6, n1 = c0 * r1 + c1 * r4 + c2 * r7, n2 = c0 * r2 + c1 * r5 + c2 * r8;
    const n3 = c3 * r0 + c4 * r3 + c5 * r6, n4 = c3 * r1 + c4 * r4 + c5 * r7, n5 = c3 * r2 + c4 * r5 + c5 * r8;
    const n6 = c6 * r0 + c7 * r3 + c8 * r6, n7 = c6 * r1 + c7 * r4 + c8 * r7, n8 = c6 * r2 + c7 * r5 + c8 * r8;
    s0 += half * (c0 + n0); s1 += half * (c1 + n1); s2 += half * (c2 + n2);
    s3 += half * (c3 + n3); s4 += half * (c4 + n4); s5 += half * (c5 + n5);
    s6 += half * (c6 + n6); s7 += half * (c7 + n7); s8 += half * (c8 + n8);
    c0 = n0; c1 = n1; c2 = n2; c3 = n3; c4 = n4; c5 = n5; c6 = n6; c7 = n7; c8 = n8;

    const fn = c0 * fx + c1 * fy + c2 * fz, fe = c3 * fx + c4 * fy + c5 * fz, fd = c6 * fx + c7 * fy + c8 * fz;
    const dvn = half * (lastFn + fn), dve = half * (lastFe + fe), dvd = half * (lastFd + fd);
    pn += dt * vn + half * dvn; pe += dt * ve + half * dve; pd += dt * vd + half * dvd;
    vn += dvn; ve += dve; vd += dvd;
    sumFx += half * (lastFx + fx); sumFy += half * (lastFy + fy); sumFz += half * (lastFz + fz);
    turnX += x; turnY += y; turnZ += z;

    lastFx = fx; lastFy = fy; lastFz = fz; lastWx = wx; lastWy = wy; lastWz = wz; lastFn = fn; lastFe = fe; lastFd = fd;
    lastS = nowS;
    if (nowS >= untilS || turnX * turnX + turnY * turnY + turnZ * turnZ > MAX_STEP_TURN_RAD ** 2) break;
    nowS = times[next] > nowS && times[next] < untilS ? times[next] : untilS;
  }

  const durationS = lastS - timesS[0], perS = durationS > 0 ? 1 / durationS : 0, instant = durationS > 0 ? 0 : 1;
  timesS[0] = lastS;
  c[0] = c0; c[1] = c1; c[2] = c2; c[3] = c3; c[4] = c4; c[5] = c5; c[6] = c6; c[7] = c7; c[8] = c8;
  s[0] = s0; s[1] = s1; s[2] = s2; s[3] = s3; s[4] = s4; s[5] = s5; s[6] = s6; s[7] = s7; s[8] = s8;
  motion[0] = vn; motion[1] = ve; motion[2] = vd; motion[3] = pn; motion[4] = pe; motion[5] = pd;
  motion[6] = perS * sumFx + instant * lastFx; motion[7] = perS * sumFy + instant * lastFy; motion[8] = perS * sumFz + instant * lastFz;
  motion[9] = perS * turnX + instant * lastWx; motion[10] = perS * turnY + instant * lastWy; motion[11] = perS * turnZ + instant * lastWz;
  return next;
}
