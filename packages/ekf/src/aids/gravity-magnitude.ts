import { dot, matTransposeVec, norm, scale } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";
import { sensorJacobian, SensorModel } from "../sensor-model.ts";
import type { Rest } from "./rest.ts";

/** At rest the corrected specific force is as large as gravity, whatever the attitude. */
export const gravityMagnitudeAid: Aid<Rest> = {
  name: "gravity-magnitude",
  applies: ({ sensor }, rest) => norm(new SensorModel(sensor).force(rest.accelMps2)) > 0,
  linearize({ sensor }, rest) {
    const model = new SensorModel(sensor);
    const forceBody = model.force(rest.accelMps2);
    const byAccel = matTransposeVec(model.accelGainInverse, scale(forceBody, -1 / norm(forceBody)));
    return {
      measured: [rest.gravityMps2],
      predicted: [norm(forceBody)],
      jacobian: sensorJacobian([[...byAccel, 0, 0, 0]], forceBody, [0, 0, 0]),
      variance: [
        dot(
          byAccel.map((slope) => slope * slope),
          rest.accelVariance,
        ),
      ],
    };
  },
};
