/** A triad boiled down to the means of short blocks, which is all that finding units and order needs. */
import { median, quantile } from "@plumbline/geodesy/statistics";

const BLOCK_S = 0.1;
/** Stands in for a step that the log does not give. */
export const USUAL_STEP_S = 0.01;
/** Enough to judge by; a longer log gives stretches from its whole length. */
const MOST_BLOCKS = 12000;
export const BLOCKS_IN_A_STRETCH = 200;

export interface Blocks {
  count: number;
  seconds: number;
  /** x, y, z of each block. NaN where a sample was. */
  means: Float64Array;
  /** The scatter of one sample in the quieter blocks. */
  noise: number;
}

const finite = (values: Float64Array): Float64Array => values.filter(Number.isFinite);

export function blocksOf(xyz: Float64Array, stepS: number): Blocks {
  const samples = xyz.length / 3;
  const step = stepS > 0 ? stepS : USUAL_STEP_S;
  const size = Math.max(1, Math.min(Math.round(BLOCK_S / step), Math.floor(samples / 4)));
  const all = Math.floor(samples / size);
  const count = Math.min(all, MOST_BLOCKS);
  const means = new Float64Array(3 * count);
  const scatter = new Float64Array(count);
  for (let block = 0; block < count; block++) {
    const within = block % BLOCKS_IN_A_STRETCH;
    const first = 3 * size * (Math.floor(((block - within) * all) / count) + within);
    let squares = 0;
    for (let axis = 0; axis < 3; axis++) {
      let sum = 0;
      for (let i = first + axis; i < first + 3 * size; i += 3) {
        sum += xyz[i];
        if (i >= 3) squares += (xyz[i] - xyz[i - 3]) ** 2;
      }
      means[3 * block + axis] = sum / size;
    }
    scatter[block] = Math.sqrt(squares / (6 * size));
  }
  return { count, seconds: size * step, means, noise: quantile(finite(scatter), 0.25) || 0 };
}

export const medianVector = ({ means }: Blocks): number[] =>
  [0, 1, 2].map((axis) => median(finite(means.filter((_, i) => i % 3 === axis))));

/** Each block's distance from a point. */
export function distances({ means, count }: Blocks, [x, y, z]: readonly number[] = [0, 0, 0]): Float64Array {
  const lengths = new Float64Array(count);
  for (let i = 0; i < count; i++)
    lengths[i] = Math.sqrt(
      (means[3 * i] - x) ** 2 + (means[3 * i + 1] - y) ** 2 + (means[3 * i + 2] - z) ** 2,
    );
  return finite(lengths);
}

const PROBED_SAMPLES = 500;

/** The lengths of some hundreds of samples from the whole log. */
export function sampledLengths(xyz: Float64Array): Float64Array {
  const stride = 3 * Math.ceil(xyz.length / 3 / PROBED_SAMPLES);
  const lengths = new Float64Array(Math.ceil(xyz.length / stride));
  return finite(lengths.map((_, i) => Math.hypot(xyz[i * stride], xyz[i * stride + 1], xyz[i * stride + 2])));
}

/** Gravity keeps a triad's length steady. Without it the length wanders between nothing and the motion's. */
export function hasSteadyLength(xyz: Float64Array): boolean {
  const lengths = sampledLengths(xyz);
  return quantile(lengths, 0.2) > 0.6 * quantile(lengths, 0.7);
}

/** As gravity's alone has, however fast it turns from row to row. */
export function hasOneLength(xyz: Float64Array): boolean {
  const lengths = sampledLengths(xyz);
  return quantile(lengths, 0.1) > 0.8 * quantile(lengths, 0.9);
}

export function isWholeNumbers(xyz: Float64Array): boolean {
  const stride = 3 * Math.ceil(xyz.length / 3 / PROBED_SAMPLES) + 1;
  for (let i = 0; i < xyz.length; i += xyz.length < 3 * PROBED_SAMPLES ? 1 : stride)
    if (Math.abs(xyz[i] % 1) > 0) return false;
  return true;
}

/** The middle of the range, such as 32768, for counts that have no sign; else 0. */
export function unsignedOffset(blocks: Blocks): number {
  const centre = medianVector(blocks);
  const middle = 2 ** Math.round(Math.log2((centre[0] + centre[1] + centre[2]) / 3));
  const around = middle >= 512 && centre.every((value) => Math.abs(value - middle) < 0.55 * middle);
  return around && !blocks.means.some((value) => value < 0) ? middle : 0;
}
