import type { ErrorState, Filter, Moment } from "@plumbline/ekf";
import { norm, STANDARD_GRAVITY } from "@plumbline/geodesy";

/** Such an error is the same for several fixes. */
const PERSISTENCE = 3;

const sigmaOf = (errors: ErrorState, state: number | undefined): number =>
  state === undefined ? 0 : Math.sqrt(Math.max(0, errors.variance(state)));

/**
 * The products of two errors, which a linear filter leaves out of a fix. After a rough start they dwarf a precise
 * fix's noise, and would fix the lever arm and the delay at wrong values.
 */
export function secondOrder({ errors }: Filter, { rateBody }: Moment): { m: number; mps: number } {
  const { gnssDelay, attitude, leverArm, velocity } = errors.layout.offsets;
  const delayS = sigmaOf(errors, gnssDelay);
  const tiltRad = sigmaOf(errors, attitude);
  const headingRad = sigmaOf(errors, attitude! + 2);
  const swingM = sigmaOf(errors, leverArm) * Math.sqrt(tiltRad * tiltRad + headingRad * headingRad);
  return {
    m: PERSISTENCE * (swingM + delayS * sigmaOf(errors, velocity)),
    mps: PERSISTENCE * (swingM * norm(rateBody) + delayS * STANDARD_GRAVITY * tiltRad),
  };
}
