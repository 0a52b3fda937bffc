import type { Numbers } from "@plumbline/geodesy";
import { rowsOf } from "./aid.ts";
import type { Aid } from "./aid.ts";
import { wgs84Earth } from "./earth.ts";
import type { EarthModel } from "./earth.ts";
import { ErrorState } from "./error-state.ts";
import { EXTRA_BLOCKS } from "./layout.ts";
import type { BlockName, ExtraBlock, Layout } from "./layout.ts";
import type { Smoother } from "./smoother.ts";
import { retract } from "./state.ts";
import type { NavState } from "./state.ts";
import { Strapdown } from "./strapdown.ts";
import type { ImuSamples } from "./strapdown.ts";
import { TransitionBuilder } from "./transition.ts";
import type { NoiseDensities, Transition } from "./transition.ts";

const COVARIANCE_STEP_S = 0.1;

export interface FilterSetup {
  layout: Layout;
  /** At `startS`. The filter changes it in place. */
  state: NavState;
  startS: number;
  samples: ImuSamples;
  densities: NoiseDensities;
  earth?: EarthModel;
  /** Is told of every step and update. */
  smoother?: Smoother;
}

/** What became of one measurement. */
export interface AidStatus {
  outcome: "used" | "weighted-down" | "rejected" | "not-applicable";
  /** Of each row: measured minus predicted, and the same in σ. */
  innovations: number[];
  normalizedInnovations: number[];
}

/** The closed-loop error-state filter: mechanize, propagate, update, feed back. */
export class Filter {
  readonly state: NavState;
  readonly errors: ErrorState;
  /** May change from step to step. */
  densities: NoiseDensities;
  private readonly strapdown: Strapdown;
  private readonly transitions: TransitionBuilder;
  private readonly smoother?: Smoother;

  constructor({ layout, state, startS, samples, densities, earth = wgs84Earth, smoother }: FilterSetup) {
    this.state = state;
    this.errors = new ErrorState(layout);
    this.densities = densities;
    this.strapdown = new Strapdown(samples, earth);
    this.strapdown.seek(startS);
    this.transitions = new TransitionBuilder(layout, densities);
    this.smoother = smoother;
    for (const { name } of layout.blocks)
      if (name in EXTRA_BLOCKS)
        state.extra[name as ExtraBlock] ??= new Array<number>(layout.sizes[name]).fill(0);
  }

  get timeS(): number {
    return this.strapdown.timeS;
  }

  /** Steps the covariance at least every `stepS`. */
  predictTo(timeS: number, stepS = COVARIANCE_STEP_S): void {
    this.transitions.densities = this.densities;
    while (this.timeS < timeS) {
      const step = this.strapdown.step(this.state, Math.min(timeS, this.timeS + stepS));
      const transition = this.transitions.of(step, this.state);
      this.errors.propagate(transition);
      this.smoother?.propagated(transition, this.densities);
      this.propagateExtraBlocks(transition);
    }
  }

  /** Moves the clock on and leaves the state as it is, for a stretch whose samples are not to be used. */
  skipTo(timeS: number): void {
    this.strapdown.seek(timeS);
  }

  apply<Sample>(aid: Aid<Sample>, sample: Sample): AidStatus {
    const { state, errors } = this;
    const status: AidStatus = { outcome: "not-applicable", innovations: [], normalizedInnovations: [] };
    if (aid.applies?.(state, sample) === false) return status;
    const { gateSigma = Infinity, rejectSigma } = aid;
    const rows = rowsOf(errors.layout, aid.linearize(state, sample));
    if (rejectSigma !== undefined) {
      const normalized = rows.map((row) => row.residual / Math.sqrt(errors.varianceOf(row) + row.variance));
      if (!normalized.every((value) => Math.abs(value) <= rejectSigma))
        return {
          outcome: "rejected",
          innovations: rows.map((row) => row.residual),
          normalizedInnovations: normalized,
        };
    }
    status.outcome = "used";
    for (let i = 0; i < rows.length; i++) {
      errors.update(rows[i], 0, gateSigma);
      this.smoother?.updated(rows[i], errors, aid.name, i);
      const normalized = errors.innovation / Math.sqrt(errors.innovationVariance);
      status.innovations.push(errors.innovation);
      status.normalizedInnovations.push(normalized);
      if (Math.abs(normalized) > gateSigma) status.outcome = "weighted-down";
    }
    retract(state, errors.layout, errors.mean);
    errors.mean.fill(0);
    return status;
  }

  /** Adds variance to each state of a block, as a jump of unknown size would. */
  widen(block: BlockName, sigmas: Numbers): void {
    const first = this.errors.layout.offsets[block]!;
    for (let i = 0; i < sigmas.length; i++) this.errors.addVariance(first + i, sigmas[i] ** 2);
  }

  /** Starts one state of an extra block afresh, with no tie to its past. */
  restart(block: ExtraBlock, index: number, value: number, sigma: number): void {
    const state = this.errors.layout.offsets[block]! + index;
    this.state.extra[block]![index] = value;
    this.errors.reset(state, sigma);
    this.smoother?.restarted(state);
  }

  /** Feedback leaves the errors at zero, so the nominal values must follow their blocks' processes. */
  private propagateExtraBlocks({ layout, decay, durationS }: Transition): void {
    const { extra } = this.state;
    for (const { name, process, integrates } of layout.blocks) {
      if (!integrates && process?.kind !== "gauss-markov") continue;
      const values = extra[name as ExtraBlock];
      const rates = integrates && extra[integrates];
      if (!values) continue;
      const kept = decay[layout.offsets[name]!];
      for (let i = 0; i < values.length; i++)
        values[i] = kept * (values[i] + (rates ? durationS * rates[i] : 0));
    }
  }
}
