import type { CalibrationInput, TriadCounts } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { flattenParameters } from "@plumbline/contracts/parameters";
import { SensorModel } from "@plumbline/ekf/sensor-model";
import type { ImuSeries, Triad } from "@plumbline/logs/recording";

/** SI = scale × (count − offset), for a series of x, y, z. */
export function siFromCounts(counts: Float64Array, { scale, offset }: TriadCounts): Float64Array {
  const si = new Float64Array(counts.length);
  for (let i = 0; i < si.length; i += 3) {
    si[i] = scale * (counts[i] - offset[0]);
    si[i + 1] = scale * (counts[i + 1] - offset[1]);
    si[i + 2] = scale * (counts[i + 2] - offset[2]);
  }
  return si;
}

function triadInSi(triad: Triad, counts: TriadCounts | undefined, name: "accel" | "gyro"): Triad {
  if (triad.fileUnit !== "counts") return triad;
  if (!counts) {
    if (triad.siPerFileUnit !== null) return triad;
    const message = `The log is in raw counts, but the calibration has no "counts" to scale them. Give --${name}-scale, or calibrate from a log in counts.`;
    throw new PlumblineError("unknown-scale", message, { option: `${name}Scale` });
  }
  // The calibration's scale overrules any that the reader applied: the errors were estimated against it.
  const applied = triad.siPerFileUnit ?? 1;
  const xyz = siFromCounts(triad.xyz, {
    scale: counts.scale / applied,
    offset: counts.offset.map((count) => count * applied),
  });
  return { ...triad, xyz, fileUnit: name === "accel" ? "m/s^2" : "rad/s", siPerFileUnit: 1 };
}

/** The samples in SI with their errors still in them. Counts are scaled as the calibration says, never guessed anew. */
export function uncorrectedImu(imu: ImuSeries, { counts }: CalibrationInput): ImuSeries {
  return {
    ...imu,
    accel: triadInSi(imu.accel, counts?.accel, "accel"),
    gyro: triadInSi(imu.gyro, counts?.gyro, "gyro"),
  };
}

/** The true specific force and turn rate of each sample, in the calibrated frame. */
export function correctImu(imu: ImuSeries, calibration: CalibrationInput): ImuSeries {
  const { accel, gyro } = uncorrectedImu(imu, calibration);
  const model = new SensorModel(flattenParameters(calibration));
  const force = new Float64Array(accel.xyz.length);
  const rate = new Float64Array(gyro.xyz.length);
  const { accelBias, gyroBias, gSensitivity: g, accelGainInverse: ka, gyroGainInverse: kg } = model;
  for (let i = 0; i < force.length; i += 3) {
    const ax = accel.xyz[i] - accelBias[0];
    const ay = accel.xyz[i + 1] - accelBias[1];
    const az = accel.xyz[i + 2] - accelBias[2];
    const fx = (force[i] = ka[0] * ax + ka[1] * ay + ka[2] * az);
    const fy = (force[i + 1] = ka[4] * ay + ka[5] * az);
    const fz = (force[i + 2] = ka[8] * az);
    const gx = gyro.xyz[i] - gyroBias[0] - (g[0] * fx + g[1] * fy + g[2] * fz);
    const gy = gyro.xyz[i + 1] - gyroBias[1] - (g[3] * fx + g[4] * fy + g[5] * fz);
    const gz = gyro.xyz[i + 2] - gyroBias[2] - (g[6] * fx + g[7] * fy + g[8] * fz);
    rate[i] = kg[0] * gx + kg[1] * gy + kg[2] * gz;
    rate[i + 1] = kg[3] * gx + kg[4] * gy + kg[5] * gz;
    rate[i + 2] = kg[6] * gx + kg[7] * gy + kg[8] * gz;
  }
  return { ...imu, accel: { ...accel, xyz: force }, gyro: { ...gyro, xyz: rate } };
}
