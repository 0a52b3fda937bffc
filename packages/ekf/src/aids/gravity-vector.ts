import { matMul, matTransposeVec, skew, transpose } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { sensorJacobian, SensorModel } from "../sensor-model.ts";
import type { Rest } from "./rest.ts";

const ACCEL_CHANNELS = [0, 1, 2].map((row) => [0, 1, 2, 3, 4, 5].map((channel) => +(channel === row)));

/** At rest the accelerometer reads gravity, as the integrated attitude sees it. */
export const gravityVectorAid: Aid<Rest> = {
  name: "gravity-vector",
  linearize({ nedFromBody, sensor }, rest) {
    const model = new SensorModel(sensor);
    const forceNed = [0, 0, -rest.gravityMps2];
    const forceBody = matTransposeVec(nedFromBody, forceNed);
    return {
      measured: rest.accelMps2,
      predicted: model.measuredAccel(forceBody),
      jacobian: {
        ...sensorJacobian(ACCEL_CHANNELS, forceBody, [0, 0, 0]),
        attitude: matMul(model.accelGain, matMul(transpose(nedFromBody), skew(forceNed))),
      },
      variance: rest.accelVariance,
    };
  },
};
