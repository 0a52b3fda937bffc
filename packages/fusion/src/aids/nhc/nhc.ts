/** Wheels that do not slip. */
import { clamp, DEG, norm } from "@plumbline/geodesy";
import { zeroWithin } from "../../tuning.ts";
import type { Proposer } from "../aid.ts";
import { headingFromCourse } from "./course.ts";
import { nonHolonomicAid } from "./non-holonomic.ts";
import { watchSeat } from "./seat.ts";

/** At this horizontal acceleration, the variance of the slip has doubled. */
const HARD_ACCEL_MPS2 = 2;
/** Slip is an angle, so it shrinks below this speed, to this share at the least. */
const SLOW = { mps: 3, share: 0.5 };

export const nhc: Proposer = ({ options }) => ({
  name: "nhc",
  states: {
    // A small pitch and yaw that correct the vehicle's frame.
    ...(!options.mountDeg && { mount: zeroWithin([6 * DEG, 10 * DEG]) }),
    // How far the IMU sits ahead of the yaw axis, above the roll axis and ahead of the pitch axis.
    noSlipPoint: zeroWithin([1.5, 1, 1.5]),
    // The body's angle to its path per unit of specific force: sideslip in corners, dive in braking.
    sway: zeroWithin([0.005, 0.005]),
  },
  // Sideways and downwards. Slip lasts for some seconds, as through a bend.
  levels: { nhc: { sigma: [0.05, 0.05], least: 0.01, loose: 0.06, persistence: 5 } },
  heading: headingFromCourse,
  begin(run) {
    const seated = watchSeat(run);
    return (moment) => {
      if (run.stopped) return;
      const { accelNedMps2: accel } = moment;
      const weakening =
        clamp(norm(run.filter.state.velNedMps) / SLOW.mps, SLOW.share, 1) *
        Math.sqrt(1 + (accel[0] ** 2 + accel[1] ** 2) / HARD_ACCEL_MPS2 ** 2);
      const { vehicleFromBody, levels } = run;
      const rolling = {
        moment,
        vehicleFromBody,
        sigmaMps: [weakening * levels.nhc[0], weakening * levels.nhc[1]],
      };
      if (seated(rolling)) run.apply(nonHolonomicAid, rolling);
    };
  },
});
