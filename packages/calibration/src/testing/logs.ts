import { flattenParameters, flattenSigmas } from "@plumbline/contracts/parameters";
import { recordingFromSamples } from "@plumbline/logs/imu";
import { simulateCalibration } from "@plumbline/simulation/calibration";

/** Where the simulator's sensors stand. */
export const PLACE = { latitude: 39.9, height: 1100 };

export const byHandLog = (scenario = {}) => simulateCalibration({ routine: "by-hand", ...scenario });

/** A recording with each row `[t, ax, ay, az, gx, gy, gz]` changed, or dropped where `change` gives null. */
export function altered({ imu }, change: (row: number[], index: number) => number[] | null) {
  const rows = Array.from(imu.timeS as Float64Array, (t, i) =>
    change([t, ...imu.accel.xyz.subarray(3 * i, 3 * i + 3), ...imu.gyro.xyz.subarray(3 * i, 3 * i + 3)], i),
  ).filter((row) => row !== null);
  const columns = (first, end) => Float64Array.from(rows.flatMap((row) => row.slice(first, end)));
  return recordingFromSamples(columns(0, 1), columns(1, 4), columns(4, 7));
}

/** Each estimated parameter's error over its reported σ. */
export function errorsInSigma(calibration, truth) {
  const [found, wanted, sigmas] = [
    flattenParameters(calibration),
    flattenParameters(truth),
    flattenSigmas(calibration),
  ];
  return sigmas.flatMap((sigma, i) => (sigma > 0 ? [(found[i] - wanted[i]) / sigma] : []));
}

export const warningCodes = ({ warnings }) => warnings.map(({ code }) => code);
