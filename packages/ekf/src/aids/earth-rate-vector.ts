import { matAdd, matMul, matTransposeVec, skew, transpose } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { sensorJacobian, SensorModel } from "../sensor-model.ts";
import type { Rest } from "./rest.ts";

const GYRO_CHANNELS = [3, 4, 5].map((row) => [0, 1, 2, 3, 4, 5].map((channel) => +(channel === row)));

/** At rest the gyro reads the Earth's rate, which the `earthRate` block holds. */
export const earthRateVectorAid: Aid<Rest> = {
  name: "earth-rate-vector",
  applies: (state) => state.extra.earthRate !== undefined,
  linearize({ nedFromBody, sensor, extra }, rest) {
    const model = new SensorModel(sensor);
    const bodyFromNed = transpose(nedFromBody);
    const forceNed = [0, 0, -rest.gravityMps2];
    const rateNed = extra.earthRate!;
    const forceBody = matTransposeVec(nedFromBody, forceNed);
    const rateBody = matTransposeVec(nedFromBody, rateNed);
    const byRateNed = matMul(model.gyroGain, bodyFromNed);
    const byForceNed = matMul(model.gSensitivity, bodyFromNed);
    return {
      measured: rest.gyroRadps,
      predicted: model.measuredGyro(rateBody, forceBody),
      jacobian: {
        ...sensorJacobian(GYRO_CHANNELS, forceBody, rateBody),
        attitude: matAdd(matMul(byRateNed, skew(rateNed)), matMul(byForceNed, skew(forceNed))),
        earthRate: byRateNed,
      },
      variance: rest.gyroVariance,
    };
  },
};
