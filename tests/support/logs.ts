import { requireImu } from "@plumbline/logs/imu";
import type { Recording } from "@plumbline/logs/recording";
import { imuTable } from "@plumbline/logs/write";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import type { CalibrationScenario } from "@plumbline/simulation/calibration";

export const imuCsv = (recording: Recording) => Buffer.concat([...imuTable(requireImu(recording))]);

/** The file of a simulated sensor, by default one that is turned by hand. */
export const calibrationLog = (scenario: CalibrationScenario = {}) =>
  imuCsv(simulateCalibration({ routine: "by-hand", ...scenario }).recording);
