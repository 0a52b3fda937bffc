import { identity } from "@plumbline/geodesy";
import type { Aid } from "../aid.ts";

/** The IMU stands still. */
export const zeroVelocityAid: Aid<{ sigmaMps: number }> = {
  name: "zupt",
  linearize: (state, { sigmaMps }) => ({
    measured: [0, 0, 0],
    predicted: state.velNedMps,
    jacobian: { velocity: identity() },
    variance: [sigmaMps ** 2, sigmaMps ** 2, sigmaMps ** 2],
  }),
};
