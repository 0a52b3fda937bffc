import { PlumblineError } from "@plumbline/contracts/errors";
import type { ImuSeries, Recording, Triad } from "./recording.ts";

/** The recording's IMU if it is complete, or an error that names what it lacks. */
export function requireImu({ imu, warnings }: Recording): ImuSeries {
  const removed = warnings.find(({ code }) => code === "gravity-removed");
  if (removed && !imu?.accel) throw new PlumblineError(removed.code, removed.message);
  if (!imu) {
    const instead = warnings.find(({ code }) => code === "nothing-of-use")?.message;
    throw new PlumblineError(
      "no-imu",
      `The log has no IMU samples. ${instead ?? "Record the accelerometer and the gyro."}`,
    );
  }
  const { timeS, accel, gyro } = imu;
  if (!accel)
    throw new PlumblineError(
      "no-accel",
      "The log has no accelerometer. Record it too, or name its columns with --columns.",
    );
  if (!gyro)
    throw new PlumblineError(
      "no-gyro",
      "The log has no gyro. Add its file with --gyro-file, or name its columns with --columns.",
    );
  if (!timeS)
    throw new PlumblineError("no-time", "The log has no time column. Give its sample rate with --rate.", {
      option: "rate",
    });
  return { ...imu, timeS, accel, gyro };
}

/** Samples already in SI, x, y, z, x, y, z..., as a recording. */
export function recordingFromSamples(
  timeS: Float64Array,
  accelMps2: Float64Array,
  gyroRadps: Float64Array,
): Recording {
  const triad = (xyz: Float64Array, fileUnit: string): Triad => ({
    xyz,
    fileUnit,
    siPerFileUnit: 1,
    unitOrigin: "file",
  });
  return {
    format: "samples",
    imu: {
      samples: timeS.length,
      timeS,
      accel: triad(accelMps2, "m/s^2"),
      gyro: triad(gyroRadps, "rad/s"),
      temperatureC: null,
      timeOrigin: "file",
    },
    gnss: null,
    startUnixS: null,
    assumptions: [],
    warnings: [],
  };
}
