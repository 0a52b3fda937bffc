import type { CalibrationInput, TriadCounts } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { flattenParameters } from "@plumbline/contracts/parameters";
import type { Mag } from "@plumbline/contracts/compass";
import { SensorModel } from "@plumbline/ekf/sensor-model";
import { identity, inverse, matAdd, matFromRows } from "@plumbline/geodesy";
import type { ImuSeries, LoggedImu, Recording, Stream, Triad } from "@plumbline/logs/recording";
import { Room } from "./kernels.ts";
import { temperatureOf } from "./temperature.ts";
import { atReference, temperatureWarnings } from "./thermal.ts";
import type { Readings } from "./thermal.ts";

type Triads = Pick<LoggedImu, "accel" | "gyro">;

const SCALED_AT_ONCE = 3 * 2048;

/** SI = scale × (count − offset), for a series of x, y, z. */
export function siFromCounts(counts: Float64Array, { scale, offset }: TriadCounts): Float64Array {
  const si = new Float64Array(counts.length);
  const room = Room.for(3 + SCALED_AT_ONCE);
  const [offsets, part] = [room.put(offset), room.take(SCALED_AT_ONCE)];
  for (let first = 0; first < si.length; first += SCALED_AT_ONCE) {
    const some = counts.subarray(first, first + SCALED_AT_ONCE);
    room.run.rescale(room.put(some, part), some.length, offsets, scale);
    si.set(room.view(part, some.length), first);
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
export function uncorrectedImu<Imu extends Triads>(
  imu: Imu,
  { counts }: Pick<CalibrationInput, "counts">,
): Imu {
  return {
    ...imu,
    accel: imu.accel && triadInSi(imu.accel, counts?.accel, "accel"),
    gyro: imu.gyro && triadInSi(imu.gyro, counts?.gyro, "gyro"),
  };
}

/**
 * The true specific force and turn rate of each sample, in the calibrated frame, following the log's temperature where
 * the calibration can. `streams` may hold that temperature, if the IMU's own samples do not.
 */
export function correctedImu<Imu extends LoggedImu | ImuSeries>(
  imu: Imu,
  calibration: CalibrationInput,
  streams?: Recording["streams"],
): { imu: Imu; warnings: Warning[] } {
  const { accel, gyro } = uncorrectedImu(imu, calibration);
  const parameters = flattenParameters(calibration);
  const length = (accel ?? gyro)?.xyz.length ?? 0;
  const track = temperatureOf({ imu: { ...imu, samples: length / 3 }, streams });
  // Without an accelerometer, the gyro is corrected as under no force.
  let readings: Readings = {
    timeS: imu.timeS,
    accelMps2: accel?.xyz ?? new Float64Array(length).map((_, i) => parameters[i % 3]),
    gyroRadps: gyro?.xyz ?? new Float64Array(length),
  };
  if (calibration.thermal && track) readings = atReference(readings, track, calibration.thermal, parameters);
  const { force, rate } = inverted(readings, new SensorModel(parameters));
  return {
    imu: { ...imu, accel: accel && { ...accel, xyz: force }, gyro: gyro && { ...gyro, xyz: rate } },
    warnings: temperatureWarnings(calibration, track),
  };
}

function inverted(
  { accelMps2: accel, gyroRadps: gyro }: Readings,
  model: SensorModel,
): { force: Float64Array; rate: Float64Array } {
  const force = new Float64Array(accel.length);
  const rate = new Float64Array(gyro.length);
  const { accelBias, gyroBias, gSensitivity: g, accelGainInverse: ka, gyroGainInverse: kg } = model;
  for (let i = 0; i < force.length; i += 3) {
    const ax = accel[i] - accelBias[0];
    const ay = accel[i + 1] - accelBias[1];
    const az = accel[i + 2] - accelBias[2];
    const fx = (force[i] = ka[0] * ax + ka[1] * ay + ka[2] * az);
    const fy = (force[i + 1] = ka[4] * ay + ka[5] * az);
    const fz = (force[i + 2] = ka[8] * az);
    const gx = gyro[i] - gyroBias[0] - (g[0] * fx + g[1] * fy + g[2] * fz);
    const gy = gyro[i + 1] - gyroBias[1] - (g[3] * fx + g[4] * fy + g[5] * fz);
    const gz = gyro[i + 2] - gyroBias[2] - (g[6] * fx + g[7] * fy + g[8] * fz);
    rate[i] = kg[0] * gx + kg[1] * gy + kg[2] * gz;
    rate[i + 1] = kg[3] * gx + kg[4] * gy + kg[5] * gz;
    rate[i + 2] = kg[6] * gx + kg[7] * gy + kg[8] * gz;
  }
  return { force, rate };
}

export const MICROTESLA = 1e-6;
const LONGEST_HOLD_S = 0.3;

/** A magnetometer's readings in the unit of a calibration's `mag`: µT, or the file's own numbers where it names none. */
export function magReadings({ values, siPerFileUnit }: Stream, unit: Mag["unit"] = "uT"): Float64Array {
  if (siPerFileUnit === null) return values;
  const per = unit === "uT" ? MICROTESLA : siPerFileUnit;
  return values.map((value) => value / per);
}

/** The rows that are new readings. A slow magnetometer repeats its last one in each of a table's rows. */
export function freshRows({ timeS, values }: Stream): number[] {
  const rows: number[] = [];
  for (let i = 0, k = 0; k < values.length; i++, k += 3) {
    const repeats =
      values[k] === values[k - 3] && values[k + 1] === values[k - 2] && values[k + 2] === values[k - 1];
    if (!repeats || (timeS && timeS[i] - timeS[rows[rows.length - 1]] > LONGEST_HOLD_S)) rows.push(i);
  }
  return rows;
}

/** The field in tesla in the calibrated frame, at the times at which it held. A stream with no unit is taken as in the calibration's. */
export function correctMag(stream: Stream, { bias, matrix, unit, lagS }: Mag): Stream {
  const readings = magReadings(stream, unit);
  const k = inverse(matAdd(identity(), matFromRows(matrix)));
  const values = new Float64Array(readings.length);
  for (let i = 0; i < values.length; i += 3) {
    const x = readings[i] - bias[0];
    const y = readings[i + 1] - bias[1];
    const z = readings[i + 2] - bias[2];
    for (let row = 0; row < 3; row++)
      values[i + row] = MICROTESLA * (k[3 * row] * x + k[3 * row + 1] * y + k[3 * row + 2] * z);
  }
  const timeS = stream.timeS && lagS ? stream.timeS.map((atS) => atS - lagS) : stream.timeS;
  return { timeS, values, fileUnit: "uT", siPerFileUnit: MICROTESLA };
}
