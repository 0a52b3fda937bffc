/** Withholds some stretches of the fixes, and compares the errors there with the σ, and with what the fixes alone give. */
import { lowerBound, median, offsetNed, quantile, rms } from "@plumbline/geodesy";
import { fixSource, learningSpacingS } from "../aids/gnss/fix-source.ts";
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
import { pick, positionAt } from "../series.ts";
import { spaced } from "../survey/fix-errors.ts";
import type { Fixes } from "../survey/fix-errors.ts";
import { resample } from "../trajectory.ts";
import { widenNearSurprises } from "./local.ts";
import { windowsToCut } from "./windows.ts";

/** Nine in ten of the larger of two normal errors lie within this many σ. */
const NINE_IN_TEN = 1.95;
/** A few outages cannot show that errors grow far more slowly than their σ. */
const LEAST_GROWTH = 0.5;
/** An IMU that the floor beat is doubted by this factor more than it was beaten, so that the result keeps to the floor. */
const OUTDONE = 2;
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
      runs.flatMap((run) => missesOf(fixes, run, (timeS) => resample(run[mode], timeS) as FullTrajectory)),
    ofFloor: runs.flatMap((run) =>
      missesOf(fixes, run, (timeS) => run.floor.rows(timeS, mode === "smoothed")),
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
    const own = [0, 1].map((k) => median(alone.map((one) => growthOf([one])[k])) / widening[k]) as Widening;
    const usualRatio = median(
      alone.map(({ largestM }, k) => largestM / Math.max(LEAST_ERROR_M, ofFloor[k].largestM)),
    );
    if (usualRatio > 1 && scoreOf(alone) > scoreOf(ofFloor)) own[0] *= OUTDONE * usualRatio;
    const trust = { own, floor: growthOf(ofFloor) };
    for (const run of runs) {
      widen(run[mode], widening);
      blend(run[mode], run.floor, trust, mode === "smoothed");
    }
    const blended = ofImu();
    const inSigmas = blended.flatMap(({ horizontal }) => horizontal.flat());
    return {
      pull: pulled,
      widening,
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

/** Of one outage. */
interface Misses {
  largestM: number;
  /** In σ: north and east of each fix, and down. */
  horizontal: number[][];
  vertical: number[];
  /** Sums over the fixes, horizontal and vertical: of the squared errors, and of how the variances grew. */
  squaresM2: number[];
  grownM2: number[];
}

function missesOf(
  fixes: Fixes,
  { withheld }: Run,
  rowsAt: (timeS: Float64Array) => FullTrajectory,
): Misses[] {
  return withheld.map((cut) => {
    const rows = rowsAt(pick(fixes.timeS, cut));
    const errorsM = cut.map((fix, i) => offsetNed(positionAt(fixes, fix), positionAt(rows, i)));
    const inSigmas = errorsM.map((errorM, i) =>
      errorM.map((error, axis) => {
        // A fix is allowed the σ that it claims, or else the noise that it shows.
        const ownM =
          fixes.sigmaNedM[3 * cut[i] + axis] * Math.max(fixes.whiteShare[axis], Number(fixes.claimsSigma));
        return Math.abs(error) / Math.hypot(rows.sigmaNedM[3 * i + axis], ownM);
      }),
    );
    const variances = [0, 1, 2].map((axis) => cut.map((_, i) => rows.sigmaNedM[3 * i + axis] ** 2));
    const pooled = ([north, east, down]: number[]): number[] => [north + east, down];
    return {
      squaresM2: pooled([0, 1, 2].map((axis) => sum(errorsM.map((errorM) => errorM[axis] ** 2)))),
      grownM2: pooled(variances.map((all) => sum(all) - all.length * Math.min(...all))),
      largestM: Math.max(0, ...errorsM.map(([north, east]) => Math.hypot(north, east))),
      horizontal: inSigmas.map((ratios) => ratios.slice(0, 2)),
      vertical: inSigmas.map((ratios) => ratios[2]),
    };
  });
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

const growthOf = (misses: Misses[]): Widening =>
  [0, 1].map((k) =>
    Math.max(
      LEAST_GROWTH,
      Math.sqrt(
        sum(misses.map(({ squaresM2 }) => squaresM2[k])) /
          (1e-9 + sum(misses.map(({ grownM2 }) => grownM2[k]))),
      ),
    ),
  ) as Widening;

const scoreOf = (misses: Misses[]): number => rms(misses.map(({ largestM }) => largestM));

/** The factors for a σ that nine errors in ten would keep to as normal ones do. A few wild fixes must not decide. */
function needed(misses: Misses[]): Widening {
  const horizontal = misses.flatMap(({ horizontal }) => horizontal.map((ratios) => Math.max(...ratios)));
  const vertical = misses.flatMap(({ vertical }) => vertical);
  return [Math.max(1, quantile(horizontal, 0.9) / NINE_IN_TEN), Math.max(1, quantile(vertical, 0.9) / 1.645)];
}
