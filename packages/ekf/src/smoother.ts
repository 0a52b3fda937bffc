import { Adjoint } from "./adjoint.ts";
import type { Row } from "./aid.ts";
import type { ErrorState } from "./error-state.ts";
import { combineRows } from "./kernels.ts";
import type { Layout } from "./layout.ts";
import { Tape } from "./tape.ts";
import type { NoiseDensities, Transition } from "./transition.ts";

const [STEP, UPDATE, RESTART, PROBE] = [0, 1, 2, 3];
const CHANNELS = 6;

/** Is given a probe's corrections, and by how much the first of its variances shrink. Both arrays are reused. */
export type OnProbe = (id: number, corrections: Float64Array, varianceDrops: Float64Array) => void;

/**
 * How much of one noise the smoother found, against how much the filter assumed, both in degrees of freedom.
 * The likelihood is greatest where they are equal, and their ratio is the factor that takes the variance there.
 */
export class Evidence {
  found = 0;
  assumed = 0;

  add(variance: number, score: number, scoreVariance: number): void {
    this.found += variance * score * score;
    this.assumed += variance * scoreVariance;
  }
}

export interface NoiseEvidence {
  /** The white noise of the accelerometer's and the gyro's axes. */
  channels: Evidence[];
  /** The process noise of each state beyond the navigation states. */
  states: Evidence[];
  /** The noise of each row of each aid. */
  aids: Map<string, Evidence[]>;
}

/**
 * A fixed-interval smoother. The filter tells it of each step and update, the caller probes the quantities that it
 * wants smoothed, and a sweep goes back through all that.
 */
export class Smoother {
  /** Steps count towards the evidence of the channels' noise only while this is set. */
  weighsChannels = true;
  private readonly aidNames: string[] = [];

  /** A tape that an earlier smoother has done with saves asking for its memory again. */
  constructor(
    private readonly layout: Layout,
    readonly tape = new Tape(),
  ) {
    tape.dropBefore(Infinity);
  }

  propagated({ rows, decay, drift, durationS }: Transition, densities: NoiseDensities): void {
    const { size: n, navigationSize: m, drivingSize: w } = this.layout;
    const at = this.tape.append(STEP, 1 + CHANNELS + 2 * n + w * m);
    const { numbers } = this.tape;
    numbers[at] = durationS;
    for (let c = 0; c < CHANNELS; c++)
      numbers[at + 1 + c] = this.weighsChannels ? densities[c] ** 2 / durationS : 0;
    numbers.set(decay, at + 1 + CHANNELS);
    numbers.set(drift, at + 1 + CHANNELS + n);
    for (let j = 0, to = at + 1 + CHANNELS + 2 * n; j < w; j++)
      for (let i = 0; i < m; i++) numbers[to++] = rows[i * n + j];
  }

  updated({ states, slopes, variance }: Row, errors: ErrorState, aidName: string, rowIndex: number): void {
    if (!this.aidNames.includes(aidName)) this.aidNames.push(aidName);
    let at = this.tape.append(UPDATE, 6 + errors.size + 2 * states.length);
    const { numbers } = this.tape;
    numbers[at++] = this.aidNames.indexOf(aidName);
    numbers[at++] = rowIndex;
    numbers[at++] = variance + errors.weightedSigma ** 2 - errors.innovationVariance;
    numbers[at++] = errors.innovation;
    numbers[at++] = errors.weightedSigma;
    numbers[at++] = states.length;
    numbers.set(errors.gain, at);
    at += errors.size;
    for (let k = 0; k < states.length; k++) {
      numbers[at++] = states[k];
      numbers[at++] = slopes[k];
    }
  }

  restarted(state: number): void {
    const at = this.tape.append(RESTART, 1);
    this.tape.numbers[at] = state;
  }

  /** Asks for the present errors of the quantities that `rows` measure, and for the first few's variances. */
  probe(id: number, { covariance, size: n }: ErrorState, rows: readonly Row[], variances: number): void {
    let at = this.tape.append(PROBE, 3 + rows.length * n);
    const { numbers } = this.tape;
    numbers[at++] = id;
    numbers[at++] = rows.length;
    numbers[at++] = variances;
    for (let i = 0; i < rows.length; i++) combineRows(numbers, at + i * n, covariance, n, rows[i]);
  }

  /** Answers the probes from the last to the first. The layout must have both biases for `weighNoise`. */
  sweep(onProbe: OnProbe, weighNoise = false): NoiseEvidence {
    const n = this.layout.size;
    const adjoint = new Adjoint(this.layout);
    const corrections = new Float64Array(n);
    const varianceDrops = new Float64Array(n);
    const blank = (length: number): Evidence[] => Array.from({ length }, () => new Evidence());
    const byAid = this.aidNames.map((): Evidence[] => []);
    const evidence = {
      channels: blank(CHANNELS),
      states: blank(n),
      aids: new Map(this.aidNames.map((name, i) => [name, byAid[i]])),
    };
    this.tape.readBackwards((kind, numbers, at) => {
      if (kind === STEP) {
        if (weighNoise) this.weighStep(evidence, adjoint, numbers, at);
        const decay = at + 1 + CHANNELS;
        adjoint.undoStep(numbers, decay + 2 * n, decay, numbers[at]);
      } else if (kind === UPDATE) {
        adjoint.undoUpdate(
          numbers,
          at + 6,
          at + 6 + n,
          numbers[at + 5] | 0,
          numbers[at + 3],
          numbers[at + 4],
        );
        if (weighNoise)
          (byAid[numbers[at]][numbers[at + 1]] ??= new Evidence()).add(
            numbers[at + 2],
            adjoint.score,
            adjoint.scoreVariance,
          );
      } else if (kind === RESTART) adjoint.undoRestart(numbers[at]);
      else {
        for (let i = 0; i < numbers[at + 1]; i++) corrections[i] = adjoint.dot(numbers, at + 3 + i * n);
        for (let i = 0; i < numbers[at + 2]; i++)
          varianceDrops[i] = adjoint.quadratic(numbers, at + 3 + i * n);
        onProbe(numbers[at], corrections, varianceDrops);
      }
    });
    return evidence;
  }

  private weighStep(
    { channels, states }: NoiseEvidence,
    adjoint: Adjoint,
    numbers: Float64Array,
    at: number,
  ): void {
    const { size: n, navigationSize: m, offsets } = this.layout;
    const drift = at + 1 + CHANNELS + n;
    for (let c = 0; c < CHANNELS; c++) {
      // Over one step, a channel's noise acts like its bias.
      const column = drift + n + m * (c < 3 ? offsets.accelBias! + c : offsets.gyroBias! + c - 3);
      channels[c].add(
        numbers[at + 1 + c],
        adjoint.dot(numbers, column, m),
        adjoint.quadratic(numbers, column, m),
      );
    }
    for (let i = m; i < n; i++)
      states[i].add(numbers[drift + i], adjoint.vector[i], adjoint.matrix[i * n + i]);
  }
}
