/** Tells the knocks in a sweep from its drift, by what a free curve leaves. */
import { clamp, dot, mean, median, rms, robustSigma, unit } from "@plumbline/geodesy";
import { Information } from "../../estimate/information.ts";
import { dotted, extremesOf } from "../../numbers.ts";
import { acrossOf } from "./equations.ts";
import type { Reading } from "./equations.ts";

/** Means of so many blocks show a smaller step than single ones. */
const WIDE = 4;
const OUTLYING = 6;
/** With more breaks than this the table shakes, and only a visible step counts as a knock. */
const MOST_KNOCKS = 12;

export interface Block extends Reading {
  intervalS: number[];
  count: number;
  /** Set where something disturbed the sensor just before. */
  afterBreak: boolean;
  /** Set where its attitude may differ from the last block's. */
  opens: boolean;
}

export const stretchesOf = (blocks: Block[]): Block[][] =>
  blocks.reduce<Block[][]>((all, block) => {
    if (block.opens || all.length === 0) all.push([]);
    all.at(-1)!.push(block);
    return all;
  }, []);

/** What a free curve leaves on each channel, with the accelerometer's offset free in each stretch. */
export function roughResiduals(blocks: Block[]): { residuals: number[][]; fitted: number } {
  const [low, high] = extremesOf(blocks.map(({ at }) => at!.temperatureC));
  const order = clamp(Math.floor(blocks.length / 5), 1, 5);
  const factorsOf = ({ at }: Block): number[] => [
    ...Array.from(
      { length: order },
      (_, k) => ((2 * at!.temperatureC - low - high) / (high - low || 1)) ** (k + 1),
    ),
    ...(order > 2 ? [at!.warmingCps / 0.02] : []),
  ];
  const size = factorsOf(blocks[0]).length;
  const residuals = blocks[0].means.map((_, channel) => {
    const rows = (channel < 3 ? stretchesOf(blocks) : [blocks]).flatMap((stretch) => {
      const own = stretch.map((block) => [...factorsOf(block), block.means[channel]]);
      const centre = own[0].map((_, k) => mean(own.map((row) => row[k])));
      return own.map((row) => row.map((value, k) => value - centre[k]));
    });
    const curve = new Information(size);
    rows.forEach((row, i) => curve.add(row.slice(0, size), row[size], 1 / blocks[i].count));
    const { values } = curve.solved(new Float64Array(size), new Float64Array(size).fill(100));
    return rows.map((row) => row[size] - dotted(row, values));
  });
  return { residuals, fitted: size + 1 };
}

/** Drops the blocks that a knock spoiled, and opens a stretch wherever one left the sensor tilted. */
export function withoutKnocks(all: Block[], floors: number[]): Block[] {
  const usualCount = median(all.map(({ count }) => count));
  const breaks = all.filter(({ afterBreak }) => afterBreak);
  if (breaks.length <= MOST_KNOCKS) for (const block of breaks) block.opens = true;
  const stepSigma = (values: number[], lag: number, floor: number): number =>
    Math.max(floor, robustSigma(values.slice(lag).map((value, i) => value - values[i])));
  const spoiled = roughResiduals(all).residuals.map((values, channel) => {
    const most = OUTLYING * stepSigma(values, 1, floors[channel]);
    const near = (i: number): number[] =>
      values.slice(clamp(i - 2, 0, Math.max(0, values.length - 5))).slice(0, 5);
    return values.map(
      (value, i) =>
        Math.abs(value - median(near(i))) * Math.sqrt(Math.min(1, all[i].count / usualCount)) > most,
    );
  });
  const blocks = all.filter((block, i) => {
    const kept = block.count > usualCount / 4 && !spoiled.some((flags) => flags[i]);
    if (!kept && block.opens && i + 1 < all.length) all[i + 1].opens = true;
    return kept;
  });
  if (blocks.length < 5) return all;

  const apartS = blocks.map(({ intervalS }, i) => intervalS[0] - blocks[Math.max(0, i - 1)].intervalS[0]);
  const usualS = median(apartS);
  const lags = apartS.map((spanS) => clamp(Math.round(spanS / usualS), 1, Math.floor(blocks.length / 4)));
  // Where the warming changes pace, a sensor's lag makes a step of its own.
  const rates = blocks.map(({ at }) => at!.warmingCps);
  const reverses = rates.map((_, i) => {
    const [least, most] = extremesOf(rates.slice(Math.max(0, i - 3 * WIDE), i + 3 * WIDE));
    return most - least > rms(rates) / 2;
  });
  for (let knocks = 0; knocks < MOST_KNOCKS; knocks++) {
    // Few blocks say little of their own scatter.
    let worst = { at: 0, size: OUTLYING * (1 + 12 / blocks.length) };
    const [x, y, z] = roughResiduals(blocks).residuals;
    for (const direction of acrossOf(unit(blocks[0].means))) {
      const values = x.map((_, i) => dot(direction, [x[i], y[i], z[i]]));
      const sigmas = new Map([...new Set(lags)].map((lag) => [lag, stepSigma(values, lag, floors[0])]));
      const sums = values.slice(WIDE - 1).map((_, i) => mean(values.slice(i, i + WIDE)));
      const wide = sums.slice(WIDE).map((value, i) => value - sums[i]);
      const wideSigma = blocks.length > 20 * WIDE ? Math.max(floors[0], robustSigma(wide)) : Infinity;
      for (let i = 1; i < blocks.length; i++) {
        const isEven = i >= WIDE && lags.slice(i - WIDE + 1, i + WIDE).every((lag) => lag === 1);
        const size = Math.max(
          Math.abs(values[i] - values[i - 1]) / sigmas.get(lags[i])!,
          isEven ? Math.abs(wide[i - WIDE] ?? 0) / wideSigma : 0,
        );
        if (!blocks[i].opens && size > worst.size * (reverses[i] && !blocks[i].afterBreak ? OUTLYING : 1))
          worst = { at: i, size };
      }
    }
    if (worst.at === 0) break;
    blocks[worst.at].opens = true;
  }
  return blocks;
}
