import type { OnProgress } from "@plumbline/contracts/common";
import type { Place } from "./place.ts";
import type { Pose } from "./poses.ts";
import type { WidenedPrior } from "./priors.ts";
import type { Estimate, Levels, Milestone } from "./solve.ts";
import type { Survey } from "./survey.ts";
import type { TurnFault } from "./turns.ts";

/** A pose in use, and what keeps the turn into it out of use. The first pose has no turn. */
export interface Leg {
  pose: Pose;
  fault: TurnFault | "first" | null;
}

export interface Fitted extends Estimate {
  legs: Leg[];
  prior: WidenedPrior;
  milestones: Milestone[];
  /** These two only where the method finds them. The covariance already holds the curvature. */
  levels?: Levels;
  curvature?: Float64Array;
}

export type Estimator = (
  survey: Survey,
  place: Place,
  gradeSigmas: number[],
  onProgress?: OnProgress,
) => Fitted;

/** `misfits` are the poses that a turn led into which did not fit. */
export function legsOf({ faultBetween }: Survey, poses: Pose[], misfits = new Set<Pose>()): Leg[] {
  return poses.map((pose, i) => ({
    pose,
    fault: i === 0 ? "first" : (faultBetween(poses[i - 1], pose) ?? (misfits.has(pose) ? "misfit" : null)),
  }));
}
