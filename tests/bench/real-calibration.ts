// The scores on real recordings of docs/calibration.md and docs/rigs.md.
// npx tsx tests/bench/real-calibration.ts
import { calibrate } from "@plumbline/calibration/calibrate";
import { correctedLog } from "@plumbline/calibration/corrected";
import { calibrateRig } from "@plumbline/calibration/rig/rig";
import { mean } from "@plumbline/geodesy";
import { readLogFile } from "../../packages/cli/src/files.ts";
import { readRecording } from "@plumbline/logs/read";
import { poseScores } from "../support/pose-scores.ts";
import { posesOf, REAL_CALIBRATIONS } from "../support/real-calibrations.ts";

function scores(recording, calibration, poses, options = {}) {
  const { timeS, accel, gyro } = correctedLog(recording, calibration, options).imu;
  const { gravityMg, angleDeg } = poseScores(timeS, accel.xyz, gyro.xyz, poses, calibration.gravity);
  return `${gravityMg.toFixed(3)} mg / ${angleDeg.toFixed(3)}°`;
}

const rig = [];
for (const sample of REAL_CALIBRATIONS) {
  const { name, path, gyroPath, rate } = sample;
  const files = [readLogFile(path), ...(gyroPath ? [{ ...readLogFile(gyroPath), role: "gyro" }] : [])];
  const poses = posesOf(sample);
  const recording = await readRecording(files, { rate });
  const calibration = calibrate(recording);
  console.log(
    `${name}: ${scores(recording, calibration, poses)}; with --keep-clipped ${scores(recording, calibration, poses, { keepClipped: true })}`,
  );
  if (poses.length > 20) {
    const split = Math.round((2 * poses.length) / 3);
    const early = calibrate(await readRecording(files, { rate, to: poses[split - 1][1] }));
    console.log(
      `  fitted on the first ${split} poses, scored on the rest: ${scores(recording, early, poses.slice(split))}`,
    );
  }
  if (gyroPath)
    for (const triad of ["accel", "gyro"])
      console.log(
        `  ${triad} counts per SI unit:`,
        calibration[triad].matrix
          .map((row, i) => ((1 + row[i]) / calibration.counts[triad].scale).toFixed(1))
          .join(", "),
      );
  if (name.startsWith("mpu9150")) rig.push({ file: name, recording, poses, alone: calibration });
}

calibrateRig(rig).devices.forEach(({ file, calibration }, i) => {
  const alone = rig[i].alone.gyro.sigma.matrix.flat();
  const shrunk = mean(calibration.gyro.sigma.matrix.flat().map((sigma, k) => sigma / alone[k]));
  console.log(
    `${file} in the rig: ${scores(rig[i].recording, calibration, rig[i].poses)}, gyro matrix σ ${shrunk.toFixed(2)} × alone`,
  );
});
