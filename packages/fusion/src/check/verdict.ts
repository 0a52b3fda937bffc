/** How far a result can be trusted, and why. */
import type { FusionVerdict } from "@plumbline/contracts/fusion";
import { mismatch } from "../choose/reading.ts";
import type { Trajectory } from "../drive.ts";
import type { Prepared } from "../prepare.ts";
import type { Check } from "./self-check.ts";

/** A σ that needs more than this was not merely hopeful: the model misses something. */
const MOST_WIDENING = 3;
/** Scores this close count as equal, since the withheld fixes have errors of their own. Few outages add luck. */
const TIE = { share: 1.1, metres: 0.1, luck: 0.6 };
/** By itself, an IMU that errs this many times as far as the floor does not help. */
const USELESS = 3;
/** No IMU of another drive gets below this share. */
const HELPFUL = 0.8;
/** So much of a journey may lie in legs with no heading. */
const MOST_BLIND_SHARE = 0.1;

export interface Judged {
  verdict: FusionVerdict;
  message: string;
}

const metres = (value: number): string => `${value < 10 ? value.toPrecision(2) : value.toFixed(0)} m`;

/** An IMU that bridges outages did feel the motion, though its own errors hid that from the survey. */
export function confirmed(prepared: Prepared, check: Check | undefined): Prepared {
  if (!check) return prepared;
  const { usualRatio, score, withoutImu } = check.smoothed;
  if (!(usualRatio < HELPFUL && score < HELPFUL * withoutImu)) return prepared;
  return { ...prepared, warnings: prepared.warnings.filter(({ code }) => code !== "motion-unconfirmed") };
}

/** Throws if the logs are of different drives. */
export function judge(
  prepared: Prepared,
  check: Check | undefined,
  smooth: boolean,
  rows: Trajectory,
): Judged {
  const { starts, survey, platform, warnings } = prepared;
  const unconfirmed = warnings.some(({ code }) => code === "motion-unconfirmed");
  // Logs whose stamps are of one clock cannot be of different drives, however little they agree.
  const oneClock = survey.plain.basis === "logger" || survey.plain.basis === "shared";
  // A walker's own turns make up more motion than the walk has, so they prove nothing.
  if (unconfirmed && !oneClock && platform.name !== "foot") throw mismatch(survey.plain);

  const rejected = (why: string): Judged => ({
    verdict: "rejected",
    message: `${why}, so the rows follow the fixes alone and have no attitude; check the IMU's columns, units and clock, and fix it firmly to the vehicle.`,
  });
  const finite = Number.isFinite(rows.latRad.reduce((sum, lat, i) => sum + lat + rows.sigmaNedM[3 * i], 0));
  const rough = (message: string): Judged => ({ verdict: "rough", message });
  if (!finite) return rejected("The filter broke down");
  if (check && [check.forward, check.smoothed].every(({ usualRatio }) => !(usualRatio < USELESS)))
    return rejected(
      `The IMU bridges outages of ${check.seconds.toFixed(0)} s far worse than the fixes alone do`,
    );

  const lengthOf = ({ fix, endS }: Prepared["starts"][number]): number =>
    Math.min(endS, survey.fixes.timeS.at(-1)!) - survey.fixes.timeS[fix];
  const totalS = (legs: Prepared["starts"]): number => legs.reduce((sum, leg) => sum + lengthOf(leg), 0);
  if (totalS(starts.filter(({ foundS }) => foundS === null)) >= MOST_BLIND_SHARE * totalS(starts))
    return rough(
      "Nothing in the log shows the heading, so only the position and the tilt hold; add a compass, or a few turns or changes of speed.",
    );
  if (warnings.some(({ code }) => code === "delay-uncertain"))
    return rough(
      "The logs match only roughly at the offset found between their clocks; give --gnss-delay if you know it.",
    );
  if (unconfirmed)
    return rough(
      "The IMU did not feel much of the motion that the fixes show; record under open sky, with the sensor fixed.",
    );
  if (!check)
    return rough(
      "The log has too few fixes in a row to be checked, so its σ rests on the model alone; record a minute or more with a fix each second.",
    );
  const widening = Math.max(check.forward.widening[0], check.smoothed.widening[0]);
  if (widening > MOST_WIDENING)
    return rough(
      `With fixes withheld the errors were ${widening.toFixed(1)} times what the model expects, and σ was widened to match; a firmer mounting or a better receiver would help.`,
    );
  const { score, withoutImu } = smooth ? check.smoothed : check.forward;
  const scores = `outages of ${check.seconds.toFixed(0)} s cost ${metres(score)}, against ${metres(withoutImu)} without the IMU`;
  if (check.smoothed.score > (TIE.share + TIE.luck / check.outages) * check.smoothed.withoutImu + TIE.metres)
    return rough(
      `The IMU gives the attitude but does not improve on the fixes: ${scores}; a firmer mounting or a faster rate would help.`,
    );
  if (platform.name === "unknown")
    return rough(`The log does not show what carried the sensor, and ${scores}; give --platform.`);
  return { verdict: "good", message: `The errors keep to σ where fixes were withheld, and ${scores}.` };
}
