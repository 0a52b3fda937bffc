/** A Kalman smoother of one axis of the fixes alone. The velocity is taken to wander about zero. */

export interface AxisModel {
  /** The density of the acceleration, m²/s³. */
  power: number;
  /** How long a velocity lasts. A short time joins the fixes by lines, and a long one by cubics. */
  memoryS: number;
  /** Factors for the σ of the fixes. */
  scales?: { position: number; velocity: number };
}

export interface AxisFixes {
  timeS: Float64Array;
  /** From the fix before. */
  stepM: Float64Array;
  varianceM2: Float64Array;
  /** NaN where a fix has none. */
  velocityMps: Float64Array;
  velocityVariance: Float64Array;
}

/** A position from the last fix, a velocity, and their covariance: pp, pv, vv. */
export type AxisState = [p: number, v: number, pp: number, pv: number, vv: number];

const GATE_SIGMA = 4;
const FIRST_SPEED_MPS = 50;
const BURST = { surprise: 6, lastsS: 4, mostPower: 100 };

/** The state in work, then the two terms of the transition that it last took. */
const work = new Float64Array(7);
/** A knot is the state after a fix, then the power for the way to the next: before that fix was seen, and after. */
const [EXPECTED, TAKEN, KNOT] = [5, 6, 7];

/** Leaves in `work` the state at `from[at]`, `spanS` later. */
// prettier-ignore
function predict(from: Float64Array, at: number, power: number, memoryS: number, spanS: number): void {
  const p = from[at], v = from[at + 1], pp = from[at + 2], pv = from[at + 3], vv = from[at + 4];
  const x = spanS / memoryS;
  const lost = -Math.expm1(-x);
  const a = memoryS * lost, b = 1 - lost;
  const brief = (spanS * spanS * spanS) / 3, long = memoryS * memoryS * memoryS * (x - lost - (lost * lost) / 2);
  work[0] = p + a * v;
  work[1] = b * v;
  work[2] = pp + 2 * a * pv + a * a * vv + power * (x < 0.01 ? brief : long);
  work[3] = b * (pv + a * vv) + (power * a * a) / 2;
  work[4] = b * b * vv + power * ((memoryS * lost * (2 - lost)) / 2);
  work[5] = a;
  work[6] = b;
}

/** Of a fix, given the state in `work`. Its law has heavy tails. */
function logLikelihood(stepM: number, varianceM2: number): number {
  const variance = work[2] + varianceM2;
  const missM = work[0] - stepM;
  return -0.5 * Math.log(variance) - 4.5 * Math.log(1 + (missM * missM) / (8 * variance));
}

/** Takes a fix into `work`. */
// prettier-ignore
function update(stepM: number, varianceM2: number, velocityMps: number, velocityVariance: number): void {
  let p = work[0] - stepM, v = work[1], pp = work[2], pv = work[3], vv = work[4];
  let variance = pp + varianceM2;
  // What is still a surprise may be a jump or a wild fix, so both share it.
  const excess = Math.max(0, (p / GATE_SIGMA) ** 2 - variance);
  pp += excess / 2;
  variance += excess;
  v -= (pv * p) / variance;
  p -= (pp * p) / variance;
  vv -= (pv * pv) / variance;
  pv -= (pp * pv) / variance;
  pp -= (pp * pp) / variance;
  const missed = velocityMps - v;
  if (!Number.isNaN(missed)) {
    variance = Math.max(vv + velocityVariance, (missed / GATE_SIGMA) ** 2);
    p += (pv * missed) / variance;
    v += (vv * missed) / variance;
    pp -= (pv * pv) / variance;
    pv -= (pv * vv) / variance;
    vv -= (vv * vv) / variance;
  }
  work[0] = p; work[1] = v; work[2] = pp; work[3] = pv; work[4] = vv;
}

function begin(): void {
  work.set([0, 0, 1e8, 0, FIRST_SPEED_MPS ** 2]);
}

function copyState(to: Float64Array, at: number): void {
  for (let i = 0; i < 5; i++) to[at + i] = work[i];
}

/** Gives the log-likelihood of the fixes that `counts` picks. */
export function filterAxis(
  fixes: AxisFixes,
  { power, memoryS, scales }: AxisModel,
  counts: Uint8Array,
): number {
  const { timeS, stepM, varianceM2, velocityMps, velocityVariance } = fixes;
  const ofPosition = (scales?.position ?? 1) ** 2;
  const ofVelocity = (scales?.velocity ?? 1) ** 2;
  let sum = 0;
  begin();
  for (let k = 0; k < timeS.length; k++) {
    if (k > 0) predict(work, 0, power, memoryS, timeS[k] - timeS[k - 1]);
    if (counts[k]) sum += logLikelihood(stepM[k], ofPosition * varianceM2[k]);
    update(stepM[k], ofPosition * varianceM2[k], velocityMps[k], ofVelocity * velocityVariance[k]);
  }
  return sum;
}

/** It also follows bursts of motion, such as a hover has, by raising the model's power for a while. */
export class AxisSmoother {
  /** The power, the memory, and the factors for the variances of a position and of a velocity. */
  private readonly model: Float64Array;
  private readonly knots: Float64Array;
  /** Laid out like the knots. */
  private readonly smoothed: Float64Array;

  constructor(
    private readonly fixes: AxisFixes,
    { power, memoryS, scales: { position, velocity } = { position: 1, velocity: 1 } }: AxisModel,
  ) {
    const { timeS } = fixes;
    this.model = Float64Array.of(power, memoryS, position ** 2, velocity ** 2);
    this.knots = new Float64Array(KNOT * timeS.length);
    begin();
    timeS.forEach((_, k) => this.addKnot(k));
    this.smoothed = this.knots.slice();
    for (let k = timeS.length - 2; k >= 0; k--) this.smoothKnot(k);
  }

  /** At a time from fix `k` to the next. */
  at(k: number, atS: number, smooth: boolean): AxisState {
    const { knots, model, fixes } = this;
    const power = knots[KNOT * k + (smooth ? TAKEN : EXPECTED)];
    predict(knots, KNOT * k, power, model[1], Math.max(0, atS - fixes.timeS[k]));
    if (smooth && k + 1 < fixes.timeS.length) this.smoothWork(k, atS);
    return [work[0], work[1], work[2], work[3], work[4]];
  }

  private addKnot(k: number): void {
    const { knots, model } = this;
    const { timeS, stepM, velocityMps } = this.fixes;
    const varianceM2 = model[2] * this.fixes.varianceM2[k];
    const velocityVariance = model[3] * this.fixes.velocityVariance[k];
    let power = model[0];
    if (k > 0) {
      const last = KNOT * (k - 1);
      const spanS = timeS[k] - timeS[k - 1];
      predict(knots, last, knots[last + EXPECTED], model[1], spanS);
      const surprise = Math.max(
        (work[0] - stepM[k]) ** 2 / (work[2] + varianceM2),
        (velocityMps[k] - work[1]) ** 2 / (work[4] + velocityVariance) || 0,
      );
      if (surprise > BURST.surprise) {
        knots[last + TAKEN] = Math.min(BURST.mostPower, knots[last + EXPECTED] * surprise);
        predict(knots, last, knots[last + TAKEN], model[1], spanS);
      }
      power += (knots[last + TAKEN] - power) * Math.exp(-spanS / BURST.lastsS);
    }
    update(stepM[k], varianceM2, velocityMps[k], velocityVariance);
    copyState(knots, KNOT * k);
    knots[KNOT * k + EXPECTED] = knots[KNOT * k + TAKEN] = power;
  }

  private smoothKnot(k: number): void {
    for (let i = 0; i < 5; i++) work[i] = this.knots[KNOT * k + i];
    this.smoothWork(k, this.fixes.timeS[k]);
    copyState(this.smoothed, KNOT * k);
  }

  /** One step of Rauch, Tung and Striebel, from the next fix. */
  // prettier-ignore
  private smoothWork(k: number, atS: number): void {
    const { smoothed, fixes } = this;
    const p = work[0], v = work[1], pp = work[2], pv = work[3], vv = work[4];
    predict(work, 0, this.knots[KNOT * k + TAKEN], this.model[1], fixes.timeS[k + 1] - atS);
    const npp = work[2], npv = work[3], nvv = work[4], a = work[5], b = work[6];
    const det = npp * nvv - npv * npv;
    const c00 = pp + a * pv, c01 = b * pv, c10 = pv + a * vv, c11 = b * vv;
    const g00 = (c00 * nvv - c01 * npv) / det, g01 = (c01 * npp - c00 * npv) / det;
    const g10 = (c10 * nvv - c11 * npv) / det, g11 = (c11 * npp - c10 * npv) / det;
    const next = KNOT * (k + 1);
    const dp = smoothed[next] + fixes.stepM[k + 1] - work[0], dv = smoothed[next + 1] - work[1];
    const dpp = smoothed[next + 2] - npp, dpv = smoothed[next + 3] - npv, dvv = smoothed[next + 4] - nvv;
    work[0] = p + g00 * dp + g01 * dv;
    work[1] = v + g10 * dp + g11 * dv;
    work[2] = Math.max(0, pp + g00 * (g00 * dpp + 2 * g01 * dpv) + g01 * g01 * dvv);
    work[3] = pv + g00 * (g10 * dpp + g11 * dpv) + g01 * (g10 * dpv + g11 * dvv);
    work[4] = Math.max(0, vv + g10 * (g10 * dpp + 2 * g11 * dpv) + g11 * g11 * dvv);
  }
}
