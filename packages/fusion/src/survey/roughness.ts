/**
 * The white noise of a series of x, y, z, from its `steps` to each fix from the one before. A third difference cancels
 * steady acceleration, and has 20 times the variance of white noise.
 */
import { robustSigma } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";

const MOST_SAMPLES = 4000;
/** Enough that a single step, which three differences see, does not move the median. */
const REMEMBERED = 9;
/** The median length of three axes is 1.54 σ. */
const MEDIAN_PER_SIGMA = 1.54 * Math.sqrt(20);

/** Over the whole log, as a multiple of the σ that the fixes claim. `growing` steps are in proportion to their time. */
export function shareOfSigma(
  timeS: Float64Array,
  intervalS: number,
  steps: Float64Array,
  sigmas: Float64Array,
  growing: boolean,
): Vec3 {
  const shares: number[][] = [[], [], []];
  const weights = new Float64Array(3);
  for (let first = 1; first + 2 < timeS.length; first += Math.ceil(timeS.length / MOST_SAMPLES)) {
    for (let k = 0; k < 3; k++) {
      const stepS = timeS[first + k] - timeS[first + k - 1];
      weights[k] = Math.abs(stepS - intervalS) < 0.2 * intervalS ? (growing ? intervalS / stepS : 1) : NaN;
    }
    for (let axis = 0, i = 3 * first; axis < 3; axis++, i++) {
      const difference = weights[0] * steps[i] - 2 * weights[1] * steps[i + 3] + weights[2] * steps[i + 6];
      if (Number.isFinite(difference)) shares[axis].push(difference / Math.sqrt(20) / sigmas[i]);
    }
  }
  const [north, east, down] = shares.map((values) => (values.length < 5 ? 1 : robustSigma(values)));
  return [(north + east) / 2, (north + east) / 2, down];
}

/**
 * Just before and at each fix, for streets in which the fixes' own σ stays hopeful. Motion may explain third
 * differences up to `allowance`.
 */
export function recentNoise(
  timeS: Float64Array,
  intervalS: number,
  allowance: number,
  steps: Float64Array,
): Float64Array {
  const noise = new Float64Array(timeS.length);
  const recent = new Float64Array(REMEMBERED);
  const sorted = new Float64Array(REMEMBERED);
  for (let fix = 1, count = 0, evenSteps = 0; fix < timeS.length; fix++) {
    evenSteps = Math.abs(timeS[fix] - timeS[fix - 1] - intervalS) < 0.05 * intervalS ? evenSteps + 1 : 0;
    const size = evenSteps >= 3 ? thirdDifference(steps, 3 * fix) : NaN;
    if (size >= 0) {
      const slot = count++ % REMEMBERED;
      const newest = Math.max(0, size - allowance);
      if (newest !== recent[slot]) replaceInOrder(sorted, recent[slot], newest);
      recent[slot] = newest;
    }
    noise[fix] = sorted[REMEMBERED >> 1] / MEDIAN_PER_SIGMA;
  }
  return noise;
}

/** Its length. The vertical part may be missing. */
function thirdDifference(steps: Float64Array, at: number): number {
  const north = steps[at - 6] - 2 * steps[at - 3] + steps[at];
  const east = steps[at - 5] - 2 * steps[at - 2] + steps[at + 1];
  const down = steps[at - 4] - 2 * steps[at - 1] + steps[at + 2] || 0;
  return Math.sqrt(north * north + east * east + down * down);
}

function replaceInOrder(sorted: Float64Array, old: number, value: number): void {
  let at = sorted.indexOf(old);
  for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
  for (; at < sorted.length - 1 && sorted[at + 1] < value; at++) sorted[at] = sorted[at + 1];
  sorted[at] = value;
}
