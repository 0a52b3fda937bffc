/** The two scores by which calibrations are compared, for any parameters. */
import type { Calibration } from "@plumbline/contracts/calibration";
import { SensorModel } from "@plumbline/ekf";
import type { ImuSamples } from "@plumbline/ekf";
import { angleBetween, DEG, matVec, MILLI_G, norm, rms, scale } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { meanOver } from "../evidence/poses/blocks.ts";
import { turnBetween } from "../estimate/carrier.ts";
import type { Leg } from "../evidence/poses/survey.ts";

interface PoseScore {
  up: Vec3;
  gravityErrorMg: number;
  /** Between this pose's gravity and the last one's, carried over by the gyro. */
  carriedAngleDeg: number | null;
}

function scorePoses(
  samples: ImuSamples,
  legs: Leg[],
  means: Vec3[],
  parameters: Float64Array,
  gravityMps2: number,
): PoseScore[] {
  const model = new SensorModel(parameters);
  const forces = means.map((mean) => model.force(mean));
  const scores: PoseScore[] = [];
  for (const [i, force] of forces.entries()) {
    let carriedAngleDeg = null;
    if (legs[i].fault === null) {
      const turn = turnBetween(samples, legs[i - 1].pose.lastSample, legs[i].pose.firstSample, parameters);
      carriedAngleDeg = angleBetween(forces[i - 1], matVec(turn, force)) / DEG;
    }
    const gravityErrorMg = (norm(force) - gravityMps2) / MILLI_G;
    scores.push({ up: scale(force, 1 / (norm(force) || 1)), gravityErrorMg, carriedAngleDeg });
  }
  return scores;
}

/** Before is with no correction at all, on the samples as `logged`. Turns that were left out are not scored. */
export function scoreFit(
  samples: ImuSamples,
  legs: Leg[],
  parameters: Float64Array,
  gravityMps2: number,
  logged = samples,
): Pick<Calibration, "fit" | "poseFits"> {
  const meansIn = ({ accelMps2 }: ImuSamples): Vec3[] =>
    legs.map(({ pose }) => meanOver(accelMps2, { first: pose.firstSample, end: pose.lastSample + 1 }));
  const means = meansIn(samples);
  const before = scorePoses(
    logged,
    legs,
    logged === samples ? means : meansIn(logged),
    new Float64Array(parameters.length),
    gravityMps2,
  );
  const after = scorePoses(samples, legs, means, parameters, gravityMps2);
  const poseFits = after.map(({ up, gravityErrorMg, carriedAngleDeg }, i) => ({
    up,
    gravityErrorMg: { before: before[i].gravityErrorMg, after: gravityErrorMg },
    carriedAngleDeg:
      carriedAngleDeg === null ? null : { before: before[i].carriedAngleDeg!, after: carriedAngleDeg },
  }));
  return { fit: fitOf(poseFits), poseFits };
}

export function fitOf(poseFits: Calibration["poseFits"]): Calibration["fit"] {
  const rmsOf = (name: "gravityErrorMg" | "carriedAngleDeg"): { before: number; after: number } => {
    const scores = poseFits.flatMap((pose) => pose[name] ?? []);
    const over = (when: "before" | "after"): number =>
      scores.length > 0 ? rms(scores.map((score) => score[when])) : 0;
    return { before: over("before"), after: over("after") };
  };
  return { gravityRmsMg: rmsOf("gravityErrorMg"), carriedAngleRmsDeg: rmsOf("carriedAngleDeg") };
}
