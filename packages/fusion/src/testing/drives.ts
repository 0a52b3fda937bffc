import { DEG, matMul, norm, rotationFromEuler, transpose, vectorFromRotation } from "@plumbline/geodesy";
import { simulateDrive } from "@plumbline/simulation/drive";
import { expect } from "vitest";
import { fuse } from "../fuse.ts";
import { indicesWhere, pick, pickRows } from "../series.ts";

/** A short town drive, with fixes good to a few centimetres unless the scenario says otherwise. */
export const townDrive = (scenario = {}) =>
  simulateDrive({ rate: 50, gnssSigma: 0.03, ...(!scenario.motion && { seconds: 150 }), ...scenario });

/** Fuses a simulated drive, or a changed recording of it, against its truth. */
export function fused(drive, options = {}, recording = drive.recording, inputs = {}) {
  const result = fuse(recording, options, { reference: drive.reference, ...inputs });
  const { trajectory } = result.drive;
  for (const values of Object.values(trajectory))
    if (values instanceof Float64Array) expect(values.every(Number.isFinite)).toBe(true);
  JSON.stringify(result.summary, (key, value) => {
    if (typeof value === "number") expect(Number.isFinite(value), key).toBe(true);
    return value;
  });
  return {
    ...result.summary,
    ...result.drive,
    series: result.drive.errors,
    errors: result.summary.errors,
    codes: result.summary.warnings.map(({ code }) => code),
  };
}

/** The largest horizontal error between two times. */
export function worstError({ series: { timeS, errorNedM } }, fromS = -Infinity, toS = Infinity) {
  const rows = indicesWhere(timeS.length, (i) => timeS[i] >= fromS && timeS[i] <= toS);
  expect(rows.length).toBeGreaterThan(0);
  return Math.max(...rows.map((i) => Math.hypot(errorNedM[3 * i], errorNedM[3 * i + 1])));
}

export function mountErrorDeg({ roll, pitch, yaw }, truthDeg) {
  const [found, truth] = [[roll, pitch, yaw], truthDeg].map((angles) =>
    rotationFromEuler(...angles.map((angle) => angle * DEG)),
  );
  return norm(vectorFromRotation(matMul(found, transpose(truth)))) / DEG;
}

export const withImu = (recording, changes) => ({ ...recording, imu: { ...recording.imu, ...changes } });
export const withGnss = (recording, changes) => ({ ...recording, gnss: { ...recording.gnss, ...changes } });

export function imuWhere(recording, keep) {
  const { timeS, accel, gyro } = recording.imu;
  const rows = indicesWhere(timeS.length, (i) => keep(timeS[i]));
  const triad = (whole) => ({ ...whole, xyz: pick(whole.xyz, rows, 3) });
  return withImu(recording, {
    samples: rows.length,
    timeS: pick(timeS, rows),
    accel: triad(accel),
    gyro: triad(gyro),
  });
}

export function gnssWhere(recording, keep) {
  const { gnss } = recording;
  return {
    ...recording,
    gnss: pickRows(
      gnss,
      indicesWhere(gnss.timeS.length, (i) => keep(gnss.timeS[i])),
    ),
  };
}

/** Moves the fixes between two times to the north. */
export function withJump(recording, metres, fromS, toS = Infinity) {
  const { timeS, latRad } = recording.gnss;
  return withGnss(recording, {
    latRad: latRad.map((lat, i) => lat + (timeS[i] >= fromS && timeS[i] <= toS ? metres / 6.36e6 : 0)),
  });
}

export function codeOf(work) {
  try {
    work();
  } catch (error) {
    return error.code ?? error;
  }
}
