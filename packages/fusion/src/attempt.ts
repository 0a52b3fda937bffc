/** One fusion of a recording, from its survey to the rows that it hands out. */
import type { Information } from "@plumbline/calibration/information";
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { FuseOptions } from "@plumbline/contracts/fusion";
import type { Recording } from "@plumbline/logs/recording";
import { steers } from "./aids/aid.ts";
import type { FixSource } from "./aids/gnss/fix-source.ts";
import { selfCheck } from "./check/self-check.ts";
import type { Check } from "./check/self-check.ts";
import { confirmed, judge } from "./check/verdict.ts";
import type { Judged } from "./check/verdict.ts";
import { deliver } from "./deliver.ts";
import { Floor } from "./floor/floor.ts";
import { fitFloor } from "./floor/model.ts";
import { uncalibrated } from "./input.ts";
import { gradeOf, prepare } from "./prepare.ts";
import type { Prepared } from "./prepare.ts";
import type { Coupled } from "./raw/coupling.ts";
import { informationOf, mismatchOf, ofWholeErrors } from "./sensor/evidence.ts";
import { solve } from "./solve.ts";
import type { Solution } from "./solve.ts";
import { endingAt } from "./source.ts";

const PREPARATION_SHARE = 0.4;

const HOPEFUL_WIDENING = 1.5;
const RESTLESS = 10;
/** Factors between two scores. */
const MARGIN = { tie: 1.1, clear: 1.5 };

interface Checked {
  prepared: Prepared;
  gnss: FixSource;
  solution: Solution;
  check?: Check;
}

export interface Attempt extends Checked {
  judged: Judged;
  /** Of the sensor's errors that the samples still had, and of its whole errors. */
  left: Information;
  whole: Information;
  /** Set if the calibration was left out. */
  mismatch?: Warning;
}

/** With the calibration, unless the drive contradicts it. */
export function bestAttempt(
  coupled: Coupled,
  options: FuseOptions,
  calibration: CalibrationInput | undefined,
  onProgress: OnProgress,
): Attempt {
  const { recording } = coupled;
  if (!calibration) return attempt(coupled, recording, options, undefined, onProgress);
  const contradiction = ({ whole, judged }: Attempt): Warning | undefined =>
    judged.verdict === "rejected"
      ? undefined
      : mismatchOf(whole, calibration, gradeOf(options, calibration), recording);
  let [first, refusal]: [Attempt?, unknown?] = [];
  try {
    first = attempt(coupled, recording, options, calibration, onProgress);
    if (first.judged.verdict !== "rejected" && !contradiction(first)) return first;
  } catch (error) {
    if (!(error instanceof PlumblineError && error.code === "motion-mismatch")) throw error;
    refusal = error;
  }
  // A wrong calibration spoils the very run that shows it up, so a run without it has the last word.
  const second = attempt(coupled, uncalibrated(recording, calibration), options, undefined, () => {});
  const mismatch = contradiction(second);
  if (mismatch) return { ...second, mismatch };
  if (first) return first;
  throw refusal;
}

function attempt(
  coupled: Coupled,
  recording: Recording,
  options: FuseOptions,
  calibration: CalibrationInput | undefined,
  onProgress: OnProgress,
): Attempt {
  const first = prepare(recording, options, calibration, (share) => onProgress(PREPARATION_SHARE * share));
  const { fixes } = first.survey;
  const model = fitFloor(fixes);
  const checked = (prepared: Prepared, report: OnProgress): Checked => {
    const gnss = coupled.sourceFor(prepared, options.outages ?? []);
    // Even without its aid, GNSS must give the start and the heading.
    const source = options.aids?.includes("gnss") === false ? endingAt(gnss, prepared.alignedS) : gnss;
    const solution = solve(prepared, source, options, report);
    const follows = source === gnss && coupled.coupling === "loose";
    const check = selfCheck(prepared, model, follows ? solution.steps : undefined);
    return { prepared: confirmed(prepared, check), gnss, solution, check };
  };
  let best = checked(first, (share) => onProgress(PREPARATION_SHARE + (0.9 - PREPARATION_SHARE) * share));
  /** Takes a rival whose score, times this factor, is the lower. */
  const challenge = (rival: Prepared, factor: number): void => {
    const other = checked(rival, () => {});
    if (other.check && factor * other.check.smoothed.score < best.check!.smoothed.score) best = other;
  };
  if (best.check && first.disputed)
    challenge(
      prepare(recording, options, calibration, () => {}, []),
      1 / MARGIN.tie,
    );
  const loose = restless(best);
  if (loose) challenge(loose, MARGIN.clear);
  const free = !options.aids && unsteered(best);
  if (free) challenge(free, MARGIN.clear);
  const { prepared, solution, check } = best;
  const judged = judge(prepared, check, !options.forwardOnly, solution.steps);
  solution.steps = deliver(prepared, solution.steps, new Floor(fixes, model), check, judged, options);
  const left = informationOf(solution, check);
  return { ...best, judged, left, whole: ofWholeErrors(left, calibration) };
}

/** The biases may move more than they did in the minutes that their walks were learnt on. A poor check tries that. */
function restless({ prepared, check }: Checked): Prepared | undefined {
  if (
    !check ||
    (check.forward.widening[0] < HOPEFUL_WIDENING && check.smoothed.score < check.smoothed.withoutImu)
  )
    return undefined;
  const { noise } = prepared.tuning;
  const { accelBias, gyroBias } = noise.walks;
  const walks = { ...noise.walks, accelBias: RESTLESS * accelBias, gyroBias: RESTLESS * gyroBias };
  return { ...prepared, tuning: { ...prepared.tuning, noise: { ...noise, walks } } };
}

/**
 * An aid that steers the heading may hold it to a wrong one, which the minutes that it was judged on need not show.
 * If the check finds the IMU of no help, the journey is tried without such aids.
 */
function unsteered({ prepared, check }: Checked): Prepared | undefined {
  const steering = prepared.aids.filter(steers);
  if (!check || steering.length === 0 || check.smoothed.score < MARGIN.tie * check.smoothed.withoutImu)
    return undefined;
  return {
    ...prepared,
    aids: prepared.aids.filter((aid) => !steers(aid)),
    leftOut: [...prepared.leftOut, ...steering.map(({ name }) => name)],
    warnings: [...prepared.warnings, ...steering.flatMap(({ leftOut }) => leftOut ?? [])],
  };
}
