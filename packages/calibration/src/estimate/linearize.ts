/** One pass over the samples: every pose and turn, linearized about the current estimate. */
import type { Layout, Row } from "@plumbline/ekf";
import { identity, matMul, matVec, norm, rotationBetween, vectorFromRotation } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { Carrier } from "./carrier.ts";
import type { Crossing } from "./carrier.ts";
import type { Place } from "../place.ts";
import type { Pose } from "../evidence/poses/poses.ts";
import type { Leg, Survey } from "../evidence/poses/survey.ts";

export interface Turn extends Crossing {
  /** What the accelerometer's tilt at the new pose adds to the carried attitude. */
  levellingNed: Vec3;
}

export interface Epoch {
  pose: Pose;
  turn: Turn | null;
  gravity: Row[];
  rate: Row[];
  gravityErrorMps2: number;
  /** All its rows, as the kernels take them. */
  packed: number[];
}

export interface Problem {
  about: Float64Array;
  epochs: Epoch[];
  place: Place;
  layout: Layout;
}

/** `active` is above zero for the parameters to be estimated. */
export function linearize(
  survey: Survey,
  legs: Leg[],
  place: Place,
  active: ArrayLike<number>,
  about: Float64Array,
): Problem {
  const carrier = new Carrier(survey, place, active, about);
  let nedFromBody = identity();
  const epochs: Epoch[] = [];
  for (const [i, { pose, fault }] of legs.entries()) {
    const crossing = fault === null ? carrier.cross(legs[i - 1].pose, pose, nedFromBody) : null;
    const carried = crossing?.nedFromBody ?? nedFromBody;
    // The attitude is linearized about the accelerometer's own level, never about the filter's last answer:
    // that would count the same data again in each pass.
    const force = carrier.model.force(pose.accelMps2);
    const levelling = rotationBetween(matVec(carried, force), [0, 0, -1]);
    nedFromBody = matMul(levelling, carried);
    const turn = crossing && Object.assign(crossing, { levellingNed: vectorFromRotation(levelling) });
    const { gravity, rate } = carrier.rest(pose, nedFromBody);
    const packed = turn ? pack(turn.stop, []).concat(turn.levellingNed) : [];
    pack(rate, pack(gravity, packed));
    epochs.push({ pose, turn, gravity, rate, gravityErrorMps2: norm(force) - place.gravityMps2, packed });
  }
  return { about, epochs, place, layout: carrier.layout };
}

function pack(rows: Row[], numbers: number[]): number[] {
  for (const { residual, variance, states, slopes } of rows) {
    numbers.push(residual, variance, states.length);
    for (let k = 0; k < states.length; k++) numbers.push(states[k], slopes[k]);
  }
  return numbers;
}
