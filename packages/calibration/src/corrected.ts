import type { ApplyOptions, CalibrationInput } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { requireImu } from "@plumbline/logs/imu";
import type { ImuSeries, LoggedImu, Recording, Stream } from "@plumbline/logs/recording";
import { imuTable } from "@plumbline/logs/write";
import { correctedImu, correctMag, freshRows, uncorrectedImu } from "./apply.ts";
import { restoreClipped } from "./evidence/poses/rails.ts";
import { rowsAround } from "./numbers.ts";

/** The triads that a log has, in SI and in the calibrated frame. `mag` is there if the calibration has one too. */
export interface Corrected extends Pick<LoggedImu, "samples" | "timeS" | "accel" | "gyro"> {
  mag: Stream | null;
  warnings: Warning[];
}

/** What `apply` writes: the log's samples with the calibration's errors taken out, and brief clipped peaks bridged. */
export function correctedTriads(
  recording: Recording,
  calibration: CalibrationInput,
  { keepClipped }: ApplyOptions = {},
): Corrected {
  const warnings = [...recording.warnings];
  if (calibration.verdict === "rejected")
    warnings.push({
      code: "calibration-rejected",
      message: "This calibration was rejected, so the corrected values cannot be trusted.",
    });
  const field = recording.streams?.mag;
  const mag = field && calibration.mag ? correctMag(field, calibration.mag) : null;
  if (!recording.imu && field) {
    if (!mag)
      throw new PlumblineError(
        "no-mag-calibration",
        "The log holds only a magnetometer, and the calibration has none. Calibrate from a log in which it was tumbled.",
      );
    const onOwnTimes = {
      ...mag,
      timeS: field.timeS,
      values: field.timeS ? at(mag, field.timeS) : mag.values,
    };
    return {
      samples: mag.values.length / 3,
      timeS: field.timeS,
      accel: null,
      gyro: null,
      mag: onOwnTimes,
      warnings,
    };
  }

  let logged = uncorrectedImu<LoggedImu | ImuSeries>(recording.imu ?? requireImu(recording), calibration);
  if (logged.gyro && logged.timeS) {
    const { gyroRadps, clipped, restored } = restoreClipped(logged.timeS, logged.gyro.xyz);
    if (clipped > 0) {
      const bridged =
        keepClipped || restored === 0
          ? "They stay too small"
          : `${restored} of them, in brief peaks, were interpolated; --keep-clipped leaves them as logged`;
      warnings.push({
        code: "gyro-clipped",
        message: `The gyro clipped in ${clipped} readings. ${bridged}.`,
      });
    }
    if (!keepClipped) logged = { ...logged, gyro: { ...logged.gyro, xyz: gyroRadps } };
  }
  const { imu, warnings: ofTemperature } = correctedImu(logged, calibration, recording.streams);
  const { timeS, accel, gyro } = imu;
  const { samples } = recording.imu!;
  const inStep =
    mag &&
    (timeS && mag.timeS
      ? { ...mag, timeS, values: at(mag, timeS) }
      : mag.values.length === 3 * samples
        ? { ...mag, timeS }
        : null);
  if (mag && !inStep)
    warnings.push({
      code: "mag-left-out",
      message:
        "The magnetometer shares neither times nor rows with the IMU, so it was left out. Correct its file alone.",
    });
  return { samples, timeS, accel, gyro, mag: inStep, warnings: [...warnings, ...ofTemperature] };
}

export const correctedTable = (corrected: Corrected): Iterable<Uint8Array> =>
  imuTable(corrected, corrected.mag ? { mag: corrected.mag } : {});

/** The same for a log that has both inertial triads and times. */
export function correctedLog(
  recording: Recording,
  calibration: CalibrationInput,
  options: ApplyOptions = {},
): { imu: ImuSeries; warnings: Warning[] } {
  const imu = requireImu(recording);
  const { accel, gyro, warnings } = correctedTriads(recording, calibration, options);
  return { imu: { ...imu, accel: accel!, gyro: gyro! }, warnings };
}

/** Interpolated between its fresh readings, and held beyond its ends. */
function at(stream: Stream, wantedS: Float64Array): Float64Array {
  const { values } = stream;
  const rows = freshRows(stream);
  const timeS = rows.map((row) => stream.timeS![row]);
  const xyz = new Float64Array(3 * wantedS.length);
  wantedS.forEach((atS, i) => {
    const { before, after, share } = rowsAround(timeS, atS);
    for (let k = 0; k < 3; k++)
      xyz[3 * i + k] = (1 - share) * values[3 * rows[before] + k] + share * values[3 * rows[after] + k];
  });
  return xyz;
}
