import type { ErrorState } from "./error-state.ts";
import { MOST_ROWS, MOST_SLOTS, PAGE_LENGTH } from "./kernels.ts";
import { Tape } from "./tape.ts";

const CHANNELS = 6;

/** Is given a probe's corrections, and by how much the first of its variances shrink. Both arrays are reused. */
export type OnProbe = (id: number, corrections: Float64Array, varianceDrops: Float64Array) => void;

/**
 * How much of one noise the smoother found, against how much the filter assumed, both in degrees of freedom.
 * The likelihood is greatest where they are equal, and their ratio is the factor that takes the variance there.
 */
export interface Evidence {
  found: number;
  assumed: number;
}

export interface NoiseEvidence {
  /** The white noise of the accelerometer's and the gyro's axes. */
  channels: Evidence[];
  /** The share of each channel's noise in a step that the measurements resolve, on average. */
  resolved: number[];
  /** The process noise of each state beyond the navigation states. */
  states: Evidence[];
  /** The noise of each row of each aid. */
  aids: Map<string, Evidence[]>;
}

/**
 * A fixed-interval smoother. The kernels note each step and update, the caller probes the quantities that it
 * wants smoothed, and a sweep goes back through all that.
 *
 * The sweep carries what later measurements say of the errors in the form of Bryson, Frazier and Bierman: a vector λ and
 * a matrix Λ, such that the smoothed error is P λ and its covariance P − P Λ P. It needs no inverse.
 */
export class Smoother {
  /** Steps count towards the evidence of the channels' noise only while this is set. */
  weighsChannels = true;
  readonly tape = new Tape();
  private readonly aids = new Map<string, { slot: number; rows: number }>();
  private readonly page: Float64Array;
  private readonly corrections: Float64Array;
  private readonly varianceDrops: Float64Array;
  private onProbe?: OnProbe;

  constructor(private readonly errors: ErrorState) {
    const { kernels } = errors;
    this.page = kernels.region("PAGE", PAGE_LENGTH);
    this.corrections = kernels.region("CORRECTIONS", MOST_ROWS);
    this.varianceDrops = kernels.region("VARIANCE_DROPS", MOST_ROWS);
    kernels.listener = this;
    kernels.run.startTape();
  }

  /** Where the evidence of an aid's rows is counted. */
  slotOf(aidName: string, rows: number): number {
    let aid = this.aids.get(aidName);
    if (!aid) {
      aid = { slot: this.aids.size * MOST_ROWS, rows };
      if (aid.slot >= MOST_SLOTS) throw new RangeError(`The kernels have no room for the aid ${aidName}`);
      this.aids.set(aidName, aid);
    }
    aid.rows = Math.max(aid.rows, rows);
    return aid.slot;
  }

  restarted(state: number): void {
    this.errors.kernels.run.recordRestart(state);
  }

  /** Asks for the present errors of the quantities of the loaded rows, and for the first few's variances. */
  probe(id: number, rows: number, variances: number): void {
    this.errors.kernels.run.recordProbe(id, rows, variances);
  }

  /** Answers the probes from the last to the first. It uses up the tape, but for the pages from `keptPage` on. */
  sweep(onProbe?: OnProbe, keptPage = Infinity): NoiseEvidence {
    const { run } = this.errors.kernels;
    this.onProbe = onProbe;
    run.endPage();
    run.startSweep();
    for (const page of this.tape.pages.toReversed()) {
      this.page.set(page);
      run.sweepPage(page.length);
    }
    this.tape.dropBefore(keptPage);
    return this.evidence();
  }

  takePage(used: number): void {
    this.tape.add(this.page.subarray(0, used));
  }

  answer(id: number): void {
    this.onProbe?.(id, this.corrections, this.varianceDrops);
  }

  private evidence(): NoiseEvidence {
    const { kernels, size } = this.errors;
    const list = (sums: Float64Array, length: number, first = 0): Evidence[] =>
      Array.from({ length }, (_, i) => ({
        found: sums[2 * (first + i)],
        assumed: sums[2 * (first + i) + 1],
      }));
    const [slots, resolved] = [kernels.region("SLOT_EVIDENCE"), kernels.region("RESOLVED")];
    return {
      channels: list(kernels.region("CHANNEL_EVIDENCE"), CHANNELS),
      resolved: Array.from({ length: CHANNELS }, (_, c) => resolved[c] / Math.max(1, resolved[CHANNELS])),
      states: list(kernels.region("STATE_EVIDENCE"), size),
      aids: new Map([...this.aids].map(([name, { slot, rows }]) => [name, list(slots, rows, slot)])),
    };
  }
}
