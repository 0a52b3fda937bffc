import { byHand } from "@plumbline/simulation/routines";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import type { CalibrationScenario } from "@plumbline/simulation/calibration";
import { imuCsv } from "./logs.ts";

export const devicePath = (serial: string) => `/v1/devices/${encodeURIComponent(serial)}`;

const SHORT_ROUTINE = byHand({ poses: 18, holdS: 1.5 });

/** A short log of one sensor of a tray. `spoil` may change its true errors. */
export function unitLog(sensor: number, spoil?: (errors) => void, scenario: CalibrationScenario = {}) {
  const whole = { motion: SHORT_ROUTINE, rate: 50, sensor, ...scenario };
  const { recording, truth } = simulateCalibration(whole);
  if (!spoil) return imuCsv(recording);
  spoil(truth);
  return imuCsv(simulateCalibration({ ...whole, errors: truth }).recording);
}
