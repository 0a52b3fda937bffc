import { dot, EARTH_RATE_RADPS, matTransposeVec, norm, scale } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { sensorJacobian, SensorModel } from "../sensor-model.ts";
import type { Rest } from "./rest.ts";

/** At rest the corrected rate is as large as the Earth's, whatever the attitude. */
export const earthRateMagnitudeAid: Aid<Rest> = {
  name: "earth-rate-magnitude",
  applies({ sensor }, rest) {
    const model = new SensorModel(sensor);
    return norm(model.rate(rest.gyroRadps, model.force(rest.accelMps2))) > 0;
  },
  linearize({ sensor }, rest) {
    const model = new SensorModel(sensor);
    const forceBody = model.force(rest.accelMps2);
    const rateBody = model.rate(rest.gyroRadps, forceBody);
    const against = scale(rateBody, -1 / norm(rateBody));
    const byGyro = matTransposeVec(model.gyroGainInverse, against);
    return {
      measured: [EARTH_RATE_RADPS],
      predicted: [norm(rateBody)],
      jacobian: sensorJacobian(
        [[...matTransposeVec(model.rateByAccel(), against), ...byGyro]],
        forceBody,
        rateBody,
      ),
      variance: [
        dot(
          byGyro.map((slope) => slope * slope),
          rest.gyroVariance,
        ),
      ],
    };
  },
};
