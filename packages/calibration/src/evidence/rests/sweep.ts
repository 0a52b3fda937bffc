/** A sensor that lies still while its temperature changes. It may be logged slowly, in bursts, and be knocked. */
import { angleBetween, DEG, mean, median, MILLI_G, norm, scale, subtract, vec3At } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { extremesOf } from "../../numbers.ts";
import { conditionAt } from "../../temperature.ts";
import type { TemperatureTrack } from "../../temperature.ts";
import { fitOf } from "../../verdict/fit.ts";
import { wrongAccelScale } from "../../verdict/rejection.ts";
import type { Evidence } from "../evidence.ts";
import { smallestStep } from "../poses/blocks.ts";
import type { Span } from "../poses/blocks.ts";
import { explainer, informationOfRests } from "./equations.ts";
import { rowsIn } from "./find.ts";
import type { Calm } from "./find.ts";
import { roughResiduals, stretchesOf, withoutKnocks } from "./knocks.ts";
import type { Block } from "./knocks.ts";
import { meansOver, noiseReport, startOf, triadsOf, whiteVariances } from "./measure.ts";
import type { StillLog } from "./measure.ts";
import { longRunVariance } from "./scatter.ts";

export const LEAST_SWEEP_C = 2;
const LEAST_SWEEP_S = 90;
const LEAST_WINDOWS = 12;
/** A knock tilts it by less, and is over sooner. */
const KNOCK = { rad: 8 * DEG, windows: 240 };
const BRIEF_WINDOWS = 8;
const SHORTEST_BLOCK_S = 5;
const MOST_BLOCKS = 500;
const LEAST_SIGMAS = [1e-5, 1e-7];

/** The calm runs of each sweep in a log. */
export function findSweeps(calm: Calm, track: TemperatureTrack, timed: boolean): Span[][] {
  const { windows, runs, zero, clock } = calm;
  const upAt = (b: number): Vec3 => subtract(vec3At(windows.accel.mean, b), zero);
  const chains: Span[][] = [];
  // What is left of a knock may be calm for a moment.
  const isBrief = ({ first, end }: Span): boolean => end - first < BRIEF_WINDOWS;
  for (const run of runs) {
    const last = chains.at(-1)?.at(-1);
    const joins =
      last &&
      run.first - last.end < KNOCK.windows &&
      angleBetween(upAt(last.end - 1), upAt(run.first)) < KNOCK.rad;
    if (joins) chains.at(-1)!.push(run);
    else if (!last || !isBrief(run)) chains.push([run]);
  }
  return chains.filter((chain) => {
    const whole = { first: chain[0].first, end: chain.at(-1)!.end };
    const { first, end } = rowsIn(calm, whole);
    const [low, high] = extremesOf(
      track.temperatureC.filter((_, k) => track.timeS[k] >= clock[first] && track.timeS[k] <= clock[end - 1]),
    );
    const calmCount = chain.reduce((sum, run) => sum + run.end - run.first, 0);
    return (
      high - low >= LEAST_SWEEP_C &&
      calmCount >= Math.max(LEAST_WINDOWS, 0.8 * (whole.end - whole.first)) &&
      angleBetween(upAt(whole.first), upAt(whole.end - 1)) < 3 * KNOCK.rad &&
      clock[end - 1] - clock[first] >= LEAST_SWEEP_S * (timed ? 1 : 5)
    );
  });
}

function blocksOf(log: StillLog, runs: Span[]): Block[] {
  const { calm, track } = log;
  const { afterGap, size, intervalS: stepS } = calm.windows;
  const total = runs.reduce((sum, { first, end }) => sum + end - first, 0);
  const length = Math.ceil(
    Math.max(total / MOST_BLOCKS, Math.min(total / LEAST_WINDOWS, SHORTEST_BLOCK_S / (size * stepS))),
  );
  const blocks: Block[] = [];
  for (const run of runs)
    for (let first = run.first, end = first + 1; first < run.end; first = end++) {
      while (end < run.end && end - first < length && !afterGap[end]) end++;
      const rows = rowsIn(calm, { first, end });
      const intervalS = [calm.clock[rows.first], calm.clock[rows.end - 1]];
      const afterBreak = first === run.first && !afterGap[first];
      const at = conditionAt(track!, mean(intervalS));
      blocks.push({
        means: meansOver(log, rows),
        variances: [],
        at,
        intervalS,
        count: rows.end - rows.first,
        afterBreak,
        opens: false,
      });
    }
  return blocks;
}

/** `sweeps` must not be empty. */
export function sweepEvidence(log: StillLog, sweeps: Span[][]): Evidence {
  const { place } = log;
  const white = whiteVariances(log, sweeps.flat());
  const steps = triadsOf(log).map(smallestStep);
  // Rounding that no noise smooths is a staircase, whose steps are no knocks.
  const floors = white.map((variance, k) =>
    Math.max(LEAST_SIGMAS[+(k > 2)], variance < steps[+(k > 2)] ** 2 / 12 ? steps[+(k > 2)] / 4 : 0),
  );
  const rests = sweeps.flatMap((runs) => {
    const blocks = withoutKnocks(blocksOf(log, runs), floors);
    const { residuals, fitted } = roughResiduals(blocks);
    const beyond = residuals.map((values, k) =>
      Math.max(
        floors[k] ** 2,
        longRunVariance(values, fitted) - mean(blocks.map(({ count }) => white[k] / count)),
      ),
    );
    for (const block of blocks)
      block.variances = white.map((variance, k) =>
        k < 3 && log.forceless ? Infinity : variance / block.count + beyond[k],
      );
    return stretchesOf(blocks).map((readings) => ({ readings, place }));
  });
  const blocks = rests.flatMap(({ readings }) => readings);
  const gain = median(blocks.map(({ means }) => norm(means))) / place.gravityMps2;

  return {
    kinds: ["sweep"],
    conditions: blocks.map(({ at }) => at!),
    start: startOf(
      [0, 0, 0],
      1,
      blocks.map(({ means }) => means),
    ),
    turned: false,
    fault: wrongAccelScale(gain),
    adapt: () => undefined,
    inform: (model) => informationOfRests(rests, model),
    report(model) {
      const explained = rests.map(explainer(model));
      const scores = explained.map(({ up, gravityErrors }, i) =>
        rests[i].readings.map(({ means }, k) => ({
          up,
          gravityErrorMg: {
            before: (norm(means) - place.gravityMps2) / MILLI_G,
            after: gravityErrors[k] / MILLI_G,
          },
          carriedAngleDeg: null,
        })),
      );
      const knocks = rests.length - sweeps.length;
      const message = `The sensor was disturbed ${knocks === 1 ? "once" : `${knocks} times`} in the sweep, as by a knock. The fit allows for a new tilt after each.`;
      return {
        ...noiseReport(log, white),
        poses: rests.map(({ readings }) =>
          [readings[0].intervalS[0], readings.at(-1)!.intervalS[1]].map((atS) => +atS.toFixed(6)),
        ),
        poseFits: (log.forceless ? [] : scores).map((own) => ({
          ...own[0],
          gravityErrorMg: fitOf(own).gravityRmsMg,
        })),
        fit: fitOf(log.forceless ? [] : scores.flat()),
        residuals: explained.flatMap(({ up, errors }, i) =>
          errors.map((error, k) => ({
            at: rests[i].readings[k].at!,
            force: scale(up, place.gravityMps2),
            error,
          })),
        ),
        warnings: knocks > 0 ? [{ code: "sweep-knocked", message }] : [],
      };
    },
  };
}
