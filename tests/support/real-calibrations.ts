import { readFileSync } from "node:fs";
import { realData } from "./needs.ts";

const file = (path: string) => realData("calibration", path);

/** The public calibration recordings, and the scores that they must reach. */
export const REAL_CALIBRATIONS = [
  {
    name: "xsens",
    path: file("xsens/xsens_acc.mat"),
    gyroPath: file("xsens/xsens_gyro.mat"),
    poses: "xsens/poses.json",
    gravityMg: 0.13,
    angleDeg: 0.3,
  },
  ...[0, 1, 2].map((i) => ({
    name: `mpu9150-${i}`,
    path: file(`mpu9150/imu${i}.log`),
    rate: 100,
    poses: `mpu9150/poses${i}.json`,
    gravityMg: 0.23,
    angleDeg: 0.16,
  })),
  {
    name: "mpu6050",
    path: file("mpu6050/example_data_calibration.csv"),
    rate: 100,
    poses: "mpu6050/poses.json",
    gravityMg: 0.3,
    angleDeg: 0.8,
  },
  {
    name: "ferraris",
    path: file("ferraris/example_ferraris_session.csv"),
    rate: 102.4,
    poses: "ferraris/poses.json",
    gravityMg: 0.32,
    angleDeg: 0.35,
  },
];

export const posesOf = ({ poses }): number[][] => JSON.parse(readFileSync(file(poses), "utf8"));

export const argumentsOf = ({ path, gyroPath, rate }) => [
  path,
  ...(gyroPath ? ["--gyro-file", gyroPath] : ["--rate", `${rate}`]),
];
