import type { Numbers } from "@plumbline/geodesy";

/** Enough that a single step, which three differences see, does not move the median. */
const REMEMBERED = 9;
/** A third difference has 20 times the variance of white noise, and the median length of three axes is 1.54 σ. */
const MEDIAN_PER_SIGMA = 1.54 * Math.sqrt(20);

/**
 * The white noise that a series shows just before and at each fix, for streets in which the fixes' own σ stays
 * hopeful. `stepTo` gives its change from the fix before, and motion may explain third differences up to `allowance`.
 */
export function recentNoise(
  timeS: Float64Array,
  intervalS: number,
  allowance: number,
  stepTo: (fix: number) => Numbers,
): Float64Array {
  const noise = new Float64Array(timeS.length);
  const recent = new Float64Array(REMEMBERED);
  const sorted = new Float64Array(REMEMBERED);
  let [a, b]: Numbers[] = [
    [NaN, NaN, NaN],
    [NaN, NaN, NaN],
  ];
  for (let fix = 1, count = 0; fix < timeS.length; fix++) {
    const even = Math.abs(timeS[fix] - timeS[fix - 1] - intervalS) < 0.05 * intervalS;
    const c = even ? stepTo(fix) : [NaN, NaN, NaN];
    const squares =
      (a[0] - 2 * b[0] + c[0]) ** 2 + (a[1] - 2 * b[1] + c[1]) ** 2 + ((a[2] - 2 * b[2] + c[2]) ** 2 || 0);
    [a, b] = [b, c];
    if (squares >= 0) recent[count++ % REMEMBERED] = Math.max(0, Math.sqrt(squares) - allowance);
    sorted.set(recent);
    noise[fix] = sorted.sort()[REMEMBERED >> 1] / MEDIAN_PER_SIGMA;
  }
  return noise;
}
