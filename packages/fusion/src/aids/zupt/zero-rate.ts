import { earthRateNed, matMul, matTransposeVec } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { Aid } from "@plumbline/ekf/aid";
import { SensorModel, sensorJacobian } from "@plumbline/ekf/sensor-model";

export interface StillGyro {
  /** The mean readings over a stretch of standstill. */
  gyroRadps: Numbers;
  accelMps2: Numbers;
  sigmaRadps: Numbers;
}

/** A parked vehicle turns only with the Earth. That rate is too small to tell of the attitude, so it is not asked to. */
export const zeroRateAid: Aid<StillGyro> = {
  name: "zeroRate",
  gateSigma: 2,
  rejectSigma: 5,
  linearize(state, { gyroRadps, accelMps2, sigmaRadps }) {
    const model = new SensorModel(state.sensor);
    const forceBody = model.force(accelMps2);
    const rateBody = matTransposeVec(state.nedFromBody, earthRateNed(state.position.latRad));
    const byAccel = matMul(model.gyroGain, model.rateByAccel());
    const byChannel = [
      [byAccel[0], byAccel[1], byAccel[2], 1, 0, 0],
      [byAccel[3], byAccel[4], byAccel[5], 0, 1, 0],
      [byAccel[6], byAccel[7], byAccel[8], 0, 0, 1],
    ];
    return {
      measured: gyroRadps,
      predicted: model.measuredGyro(rateBody, forceBody),
      jacobian: sensorJacobian(byChannel, forceBody, rateBody),
      variance: [sigmaRadps[0] ** 2, sigmaRadps[1] ** 2, sigmaRadps[2] ** 2],
    };
  },
};
