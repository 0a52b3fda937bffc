// The simulated figures of docs/rigs.md.
// npx tsx tests/bench/rig.ts
import { calibrate } from "@plumbline/calibration/calibrate";
import { calibrateRig } from "@plumbline/calibration/rig/rig";
import { errorsInSigma, gyroMatrixErrors, PLACE, rigLogs } from "@plumbline/calibration/testing/logs";
import { rms } from "@plumbline/geodesy";

const RIGS = 10;
const together = (logs, grade) =>
  calibrateRig(
    logs.map(({ recording }, i) => ({ file: `${i}`, recording })),
    { grade, ...PLACE },
  );

for (const [grade, routine] of [
  ["consumer", "by-hand"],
  ["automotive", "three-axis"],
  ["tactical", "three-axis"],
]) {
  const [alone, joint, inSigma] = [[], [], []];
  for (let seed = 1; seed <= RIGS; seed++) {
    const logs = rigLogs(8, { grade, routine, seed });
    together(logs, grade).devices.forEach(({ calibration }, i) => {
      alone.push(...gyroMatrixErrors(calibrate(logs[i].recording, { grade, ...PLACE }), logs[i].truth));
      joint.push(...gyroMatrixErrors(calibration, logs[i].truth));
      inSigma.push(...errorsInSigma(calibration, logs[i].truth));
    });
  }
  console.log(
    `${grade}, ${routine}: gyro matrix errors ${(rms(joint) / rms(alone)).toFixed(2)} × alone, RMS of error / σ ${rms(inSigma).toFixed(2)}`,
  );
}

for (const count of [8, 80]) {
  const logs = rigLogs(count);
  const started = process.cpuUsage();
  const joint = together(logs, "consumer").devices.filter((device) => device.joint).length;
  console.log(`${joint} sensors: ${(process.cpuUsage(started).user / 1e6).toFixed(1)} s of CPU`);
}
