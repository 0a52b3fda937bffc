/** Simulated logs for a first look at the product. Each file is made only when it is read. */
import { GRADES } from "@plumbline/contracts/grades";
import { requireImu } from "@plumbline/logs/imu";
import { gnssTable, imuTable, trajectoryTable } from "@plumbline/logs/write";
import { simulateCalibration } from "@plumbline/simulation/calibration";
import type { CalibrationScenario } from "@plumbline/simulation/calibration";
import { simulateDrive } from "@plumbline/simulation/drive";
import type { MadeLog } from "./job-type.ts";

const PLACE = { latitude: 39.9, height: 1100 };
/** The faulty sensor's x accelerometer's scale is off by this many of its grade's σ. */
const FAULT_SIGMAS = 12;

function* turnedByHand(scenario: CalibrationScenario, faulty: boolean): Generator<Uint8Array> {
  const whole = { routine: "by-hand", ...PLACE, ...scenario } as const;
  const sound = simulateCalibration(whole);
  if (faulty) sound.truth.accel.matrix[0][0] = FAULT_SIGMAS * GRADES.consumer.accelScale;
  const { recording } = faulty ? simulateCalibration({ ...whole, errors: sound.truth }) : sound;
  yield* imuTable(requireImu(recording));
}

function calibrationLog(serial: string, scenario: CalibrationScenario, faulty = false): MadeLog {
  return { serial, name: `${serial}.csv`, options: PLACE, content: turnedByHand(scenario, faulty) };
}

export interface SampleLogs {
  logs: MadeLog[];
  faultySerials: string[];
}

export const sampleCalibration = (seed: number): SampleLogs => ({
  logs: [calibrationLog(`simulated-imu-${seed}`, { seed })],
  faultySerials: [],
});

export function sampleFleet(seed: number, devices: number): SampleLogs {
  const faulty = Math.floor(devices / 3);
  const logs = Array.from({ length: devices }, (_, sensor) => {
    const serial = `simulated-tray-${seed}-${String(sensor + 1).padStart(3, "0")}`;
    return calibrationLog(serial, { seed, sensor }, sensor === faulty);
  });
  return { logs, faultySerials: [logs[faulty].serial!] };
}

export function sampleDrive(seed: number): SampleLogs {
  // Mounted and wired as carelessly as in a real car, so that the fusion has something to find.
  const { recording, reference } = simulateDrive({
    seed,
    mountDeg: [2, -5, 8],
    leverArm: [-0.4, 0.2, -1],
    gnssDelay: 0.12,
  });
  const serial = `simulated-car-${seed}`;
  const files = {
    imu: imuTable(requireImu(recording)),
    gnss: gnssTable(recording.gnss),
    reference: trajectoryTable(reference.gnss),
  };
  const logs = Object.entries(files).map(([part, content]) => ({
    serial,
    name: `${serial}-${part}.csv`,
    options: {},
    content,
  }));
  return { logs, faultySerials: [] };
}
