import { rowsOf } from "./aid.ts";
import type { Aid } from "./aid.ts";
import { wgs84Earth } from "./earth.ts";
import type { EarthModel } from "./earth.ts";
import { ErrorState } from "./error-state.ts";
import type { Layout } from "./layout.ts";
import { retract } from "./state.ts";
import type { NavState } from "./state.ts";
import { Strapdown } from "./strapdown.ts";
import type { ImuSamples } from "./strapdown.ts";
import { TransitionBuilder } from "./transition.ts";
import type { NoiseDensities } from "./transition.ts";

const COVARIANCE_STEP_S = 0.1;

export interface FilterSetup {
  layout: Layout;
  /** At `startS`. The filter changes it in place. */
  state: NavState;
  startS: number;
  samples: ImuSamples;
  densities: NoiseDensities;
  earth?: EarthModel;
}

/** What became of one measurement. */
export interface AidStatus {
  outcome: "used" | "weighted-down" | "not-applicable";
  /** Of each row, in σ. */
  normalizedInnovations: number[];
}

/** The closed-loop error-state filter: mechanize, propagate, update, feed back. */
export class Filter {
  readonly state: NavState;
  readonly errors: ErrorState;
  private readonly strapdown: Strapdown;
  private readonly transitions: TransitionBuilder;

  constructor({ layout, state, startS, samples, densities, earth = wgs84Earth }: FilterSetup) {
    this.state = state;
    this.errors = new ErrorState(layout);
    this.strapdown = new Strapdown(samples, earth);
    this.strapdown.seek(startS);
    this.transitions = new TransitionBuilder(layout, densities);
  }

  get timeS(): number {
    return this.strapdown.timeS;
  }

  predictTo(timeS: number): void {
    while (this.timeS < timeS) {
      const step = this.strapdown.step(this.state, Math.min(timeS, this.timeS + COVARIANCE_STEP_S));
      this.errors.propagate(this.transitions.of(step, this.state));
    }
  }

  /** Moves the clock on and leaves the state as it is, for a stretch whose samples are not to be used. */
  skipTo(timeS: number): void {
    this.strapdown.seek(timeS);
  }

  apply<Sample>(aid: Aid<Sample>, sample: Sample): AidStatus {
    const { state, errors } = this;
    if (aid.applies?.(state, sample) === false)
      return { outcome: "not-applicable", normalizedInnovations: [] };
    const gateSigma = aid.gateSigma ?? Infinity;
    const normalizedInnovations = rowsOf(errors.layout, aid.linearize(state, sample)).map((row) => {
      errors.update(row, 0, gateSigma);
      return errors.innovation / Math.sqrt(errors.innovationVariance);
    });
    retract(state, errors.layout, errors.mean);
    errors.mean.fill(0);
    const gated = normalizedInnovations.some((value) => Math.abs(value) > gateSigma);
    return { outcome: gated ? "weighted-down" : "used", normalizedInnovations };
  }
}
