/** Withholds some stretches of the fixes, and compares the errors there with the σ, and with what the fixes alone give. */
import { lowerBound, median } from "@plumbline/geodesy";
import { fixSource, learningSpacingS } from "../aids/gnss/fix-source.ts";
import { bestBy } from "../choose/trial.ts";
import type { FullTrajectory, Trajectory } from "../drive.ts";
import { blend, widen } from "../floor/blend.ts";
import type { Trust, Widening } from "../floor/blend.ts";
import { Floor } from "../floor/floor.ts";
import type { FloorModel } from "../floor/model.ts";
import { pull, pullOf, strayOf } from "../floor/pull.ts";
import type { Pull } from "../floor/pull.ts";
import { Pass } from "../pass/pass.ts";
import { Recorder } from "../pass/recorder.ts";
import type { Prepared } from "../prepare.ts";
import { pick } from "../series.ts";
import { spaced } from "../survey/fix-errors.ts";
import { resample } from "../trajectory.ts";
import { widenNearSurprises } from "./local.ts";
import { growthOf, missesOf, needed, neededInGaps, scoreOf } from "./misses.ts";
import type { Misses } from "./misses.ts";
import { windowsToCut } from "./windows.ts";

/** An IMU that the floor beat is doubted by this factor more than it was beaten, so that the result keeps to the floor. */
const OUTDONE = 2;
/** Ordinary fixes' own errors blur the IMU's. So other trusts are tried on enough outages, and taken for a clear gain. */
const RETRUST = { factors: [1 / 3, 3], fewestOutages: 5, gain: 1.08 };
const LEAST_ERROR_M = 0.1;
/** The largest of some twenty horizontal errors, in the σ of each axis. */
const LARGEST_NOISE = 2.6;
const ROW_SPACING_S = 0.7;

type Mode = "forward" | "smoothed";

/** Of the forward rows, or of the smoothed. */
export interface Outcome {
  /** What the IMU's σ needs, and the floor's. */
  widening: Widening;
  /** How the rows are drawn towards the fixes, if they are. */
  pull?: Pull;
  gapWidening: number;
  floorWidening: Widening;
  trust: Trust;
  /** The RMS of each outage's largest horizontal error: of the result, and of the floor. */
  score: number;
  withoutImu: number;
  /** The median over the outages of the IMU's error, unblended, over the floor's. */
  usualRatio: number;
  within3Sigma: number;
}

export interface Check {
  outages: number;
  seconds: number;
  /** As in `NoiseEvidence`. */
  resolved: number[];
  forward: Outcome;
  smoothed: Outcome;
}

/** One run's withheld fixes, outage by outage, with what the IMU and the floor made of them. */
interface Run {
  withheld: number[][];
  floor: Floor;
  forward: FullTrajectory;
  smoothed: FullTrajectory;
}

/** Nothing if the log is too short. `solved` is the final pass, if it followed the fixes themselves. */
export function selfCheck(prepared: Prepared, model: FloorModel, solved?: Trajectory): Check | undefined {
  const { fixes } = prepared.survey;
  const { seconds, moves, runs: cuts } = windowsToCut(prepared);
  const scored = spaced(fixes, 1);
  const scoredS = pick(fixes.timeS, scored);
  let resolved: number[] | undefined;
  const runs = cuts.map((without): Run => {
    const endS = without.at(-1)![1] + seconds;
    const starts = prepared.starts
      .filter((start) => fixes.timeS[start.fix] < endS && start.endS > without[0][0])
      .map((start) => ({ ...start, endS: Math.min(start.endS, endS) }));
    const source = fixSource(fixes, prepared.tuning.noise, { without, spacingS: learningSpacingS(fixes) });
    const pass = new Pass({ ...prepared, starts, source, smoothed: true });
    const marginS = 2 * Math.max(1, fixes.intervalS);
    let lastS = -Infinity;
    const takes = (gnssS: number): boolean => {
      const cut = without.find((window) => gnssS > window[0] - marginS && gnssS < window[1] + marginS);
      if (!cut || (gnssS > cut[0] && gnssS < cut[1] - ROW_SPACING_S && gnssS < lastS + ROW_SPACING_S))
        return false;
      lastS = gnssS;
      return true;
    };
    const recorder = new Recorder(pass, { point: "antenna", frame: "sensor", takes });
    pass.run(recorder);
    const forward = recorder.trajectory();
    const evidence = recorder.finish();
    resolved ??= evidence!.resolved;
    // The last moments are left out, so that no forward row leans on the fix that ends the outage.
    const withheld = without.map(([fromS, toS]) =>
      scored.slice(lowerBound(scoredS, fromS), lowerBound(scoredS, toS - ROW_SPACING_S / 2)),
    );
    const smoothed = recorder.trajectory();
    for (const rows of [forward, smoothed])
      widenNearSurprises(
        rows,
        fixes.timeS,
        Math.max(fixes.intervalS, learningSpacingS(fixes)),
        source.surprises!,
        rows === smoothed,
      );
    return { withheld, floor: new Floor(fixes, model, without), forward, smoothed };
  });
  if (runs.length === 0) return undefined;
  const modeOf = (mode: Mode): { ofImu: () => Misses[]; ofFloor: Misses[] } => ({
    ofImu: () =>
      runs.flatMap((run) =>
        missesOf(fixes, run.withheld, (timeS) => resample(run[mode], timeS) as FullTrajectory),
      ),
    ofFloor: runs.flatMap((run) =>
      missesOf(fixes, run.withheld, (timeS) => run.floor.rows(timeS, mode === "smoothed")),
    ),
  });
  const modes = { forward: modeOf("forward"), smoothed: modeOf("smoothed") };
  // The withheld fixes' own noise adds to both errors, and would make them look alike.
  const noiseM = LARGEST_NOISE * fixes.whiteShare[0] * fixes.typicalSigmaM;
  const beyondNoiseM = ({ largestM }: Misses): number =>
    Math.sqrt(Math.max(LEAST_ERROR_M ** 2, largestM ** 2 - noiseM ** 2));
  const ratioOf = (mode: Mode): number =>
    median(
      modes[mode].ofImu().map((one, k) => beyondNoiseM(one) / beyondNoiseM(modes[mode].ofFloor[k]) || 0),
    );
  const pulled =
    solved && moves && !fixes.precise
      ? pullOf(ratioOf("forward"), ratioOf("smoothed"), strayOf(fixes, solved))
      : undefined;
  const outcome = (mode: Mode): Outcome => {
    const { ofImu, ofFloor } = modes[mode];
    if (pulled) for (const run of runs) pull(run[mode], run.floor, pulled, mode === "smoothed");
    const alone = ofImu();
    const widening = needed(alone);
    // Wild fixes swell the IMU's errors in a few outages, while the floor's few large ones are its own.
    // Between precise fixes σ is nearly all growth, which the widening has judged already.
    const own = [0, 1].map((k) =>
      fixes.precise ? 1 : median(alone.map((one) => growthOf([one])[k])) / widening[k],
    ) as Widening;
    const usualRatio = median(
      alone.map(({ largestM }, k) => largestM / Math.max(LEAST_ERROR_M, ofFloor[k].largestM)),
    );
    if (usualRatio > 1 && scoreOf(alone) > scoreOf(ofFloor)) own[0] *= OUTDONE * usualRatio;
    for (const run of runs) widen(run[mode], widening);
    const floorGrowth = growthOf(ofFloor);
    const blendedBy = (factor: number): { trust: Trust; blended: Misses[] } => {
      const trust: Trust = { own: [factor * own[0], own[1]], floor: floorGrowth };
      const blended = runs.flatMap((run) => {
        const rows = structuredClone(run[mode]);
        blend(rows, run.floor, trust, mode === "smoothed");
        return missesOf(fixes, run.withheld, (timeS) => resample(rows, timeS) as FullTrajectory);
      });
      return { trust, blended };
    };
    const plain = blendedBy(1);
    const others =
      fixes.precise || alone.length < RETRUST.fewestOutages ? [] : RETRUST.factors.map(blendedBy);
    const { trust, blended } = bestBy(
      [plain, ...others],
      (one) => -scoreOf(one.blended) * (one === plain ? 1 : RETRUST.gain),
    );
    const inSigmas = blended.flatMap(({ horizontal }) => horizontal.flat());
    return {
      pull: pulled,
      widening,
      gapWidening: neededInGaps(blended),
      floorWidening: needed(ofFloor),
      trust,
      score: scoreOf(blended),
      usualRatio,
      withoutImu: scoreOf(ofFloor),
      within3Sigma: inSigmas.filter((ratio) => ratio <= 3).length / inSigmas.length,
    };
  };
  return {
    outages: cuts.flat().length,
    seconds,
    resolved: resolved!,
    smoothed: outcome("smoothed"),
    forward: outcome("forward"),
  };
}
