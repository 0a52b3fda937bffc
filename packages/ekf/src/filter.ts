import type { Numbers } from "@plumbline/geodesy";
import type { Aid } from "./aid.ts";
import { wgs84Earth } from "./earth.ts";
import type { EarthModel } from "./earth.ts";
import { ErrorState } from "./error-state.ts";
import { Kernels } from "./kernels.ts";
import { isExtra } from "./layout.ts";
import type { Layout } from "./layout.ts";
import { Smoother } from "./smoother.ts";
import { blockValues } from "./state.ts";
import type { NavState } from "./state.ts";
import { Strapdown } from "./strapdown.ts";
import type { ImuSamples } from "./strapdown.ts";
import { describeDynamics } from "./transition.ts";
import type { NoiseDensities } from "./transition.ts";

const COVARIANCE_STEP_S = 0.1;
/** As the kernels number them. */
const OUTCOMES = ["used", "weighted-down", "rejected"] as const;

export interface FilterSetup {
  layout: Layout;
  /** At `startS`. The filter changes it in place. */
  state: NavState;
  startS: number;
  samples: ImuSamples;
  densities: NoiseDensities;
  earth?: EarthModel;
  smoothed?: boolean;
}

/** What became of one measurement. */
export interface AidStatus {
  outcome: "used" | "weighted-down" | "rejected" | "not-applicable";
  /** Of each row: measured minus predicted, and the same in σ. */
  innovations: number[];
  normalizedInnovations: number[];
  /** Of the innovations, up to a constant. Their law has heavy tails, so that no outlier decides a comparison. */
  logLikelihood: number;
}

/** An extra block's nominal values, and those of its rate of change. */
interface Extra {
  first: number;
  values: number[];
  rates: number[] | undefined;
}

/** The closed-loop error-state filter: mechanize, propagate, update, feed back. */
export class Filter {
  readonly state: NavState;
  readonly errors: ErrorState;
  readonly smoother?: Smoother;
  /** May change from step to step. */
  readonly densities: Float64Array;
  private readonly strapdown: Strapdown;
  private readonly kernels = new Kernels();
  private readonly measurement = this.kernels.region("MEASUREMENT");
  private readonly logLikelihood = this.kernels.region("LOG_LIKELIHOOD");
  private readonly fedBack = this.kernels.region("FED_BACK");
  private readonly decay = this.kernels.region("DECAY");
  private readonly extras: Extra[] = [];
  /** Those whose values move by themselves. */
  private readonly moving: Extra[] = [];

  constructor({ layout, state, startS, samples, densities, earth = wgs84Earth, smoothed }: FilterSetup) {
    this.state = state;
    this.errors = new ErrorState(layout, this.kernels);
    this.densities = describeDynamics(layout, densities, this.kernels);
    this.strapdown = new Strapdown(samples, earth, this.kernels);
    this.strapdown.seek(startS);
    // The kernels correct the sensor's parameters where they lie.
    this.strapdown.memory.write(state);
    state.sensor = this.strapdown.memory.sensor;
    this.smoother = smoothed ? new Smoother(this.errors) : undefined;
    const blocks = layout.blocks.filter(({ name }) => isExtra(name));
    for (const { name } of blocks) state.extra[name] ??= blockValues(new Float64Array(layout.sizes[name]));
    for (const { name, process, integrates } of blocks) {
      const rates = integrates ? state.extra[integrates] : undefined;
      const extra = { first: layout.offsets[name]!, values: state.extra[name]!, rates };
      this.extras.push(extra);
      if (rates || process?.kind === "gauss-markov") this.moving.push(extra);
    }
  }

  get timeS(): number {
    return this.strapdown.timeS;
  }

  /** The first sample later than `timeS`, or the last. */
  get nextSample(): number {
    return this.strapdown.next;
  }

  /** Steps the covariance at least every `stepS`. */
  predictTo(timeS: number, stepS = COVARIANCE_STEP_S): void {
    const { strapdown, kernels, smoother } = this;
    while (strapdown.timeS < timeS) {
      const startS = strapdown.timeS;
      strapdown.step(this.state, Math.min(timeS, startS + stepS));
      kernels.run.propagate.call(null, smoother?.weighsChannels ? 1 : 0);
      this.moveExtras(strapdown.timeS - startS);
    }
  }

  /** Moves the clock on and leaves the state as it is, for a stretch whose samples are not to be used. */
  skipTo(timeS: number): void {
    this.strapdown.seek(timeS);
  }

  /** Goes on after a pause, from a navigation state with no tie to the last. The other blocks age by that long. */
  resume(
    timeS: number,
    navigation: Pick<NavState, "position" | "velNedMps" | "nedFromBody">,
    sigmas: Numbers,
  ): void {
    const { errors, state } = this;
    const { blocks, offsets, sizes } = errors.layout;
    const pauseS = Math.max(0, timeS - this.timeS);
    this.skipTo(timeS);
    Object.assign(state, navigation);
    for (let i = 0; i < sigmas.length; i++) {
      errors.reset(i, sigmas[i]);
      this.smoother?.restarted(i);
    }
    for (const { name, sigma, process, integrates } of blocks)
      for (let i = 0; i < sizes[name]; i++) {
        const at = offsets[name]! + i;
        if (process?.kind === "gauss-markov") {
          this.restart(name, i, 0, typeof sigma === "number" ? sigma : sigma[i]);
          continue;
        }
        if (process?.kind === "random-walk") errors.addVariance(at, pauseS * process.densityPerRootS ** 2);
        if (integrates && integrates in offsets) {
          state.extra[name]![i] += pauseS * state.extra[integrates]![i];
          errors.addVariance(at, pauseS ** 2 * errors.variance(offsets[integrates]! + i));
        }
      }
  }

  apply<Sample>(aid: Aid<Sample>, sample: Sample): AidStatus {
    const { state, measurement } = this;
    if (aid.applies?.(state, sample) === false)
      return { outcome: "not-applicable", innovations: [], normalizedInnovations: [], logLikelihood: 0 };
    const { measured, predicted, jacobian, variance } = aid.linearize(state, sample);
    const rows = measured.length;
    this.errors.loadRows(jacobian, rows);
    for (let i = 0; i < rows; i++) {
      measurement[2 * i] = measured[i] - predicted[i];
      measurement[2 * i + 1] = variance[i];
    }
    const slot = this.smoother?.slotOf(aid.name, rows) ?? 0;
    const { memory } = this.strapdown;
    memory.write(state);
    const outcome =
      OUTCOMES[
        this.kernels.run.measure.call(
          null,
          rows,
          slot,
          aid.gateSigma ?? Infinity,
          aid.rejectSigma ?? Infinity,
        )
      ];
    if (outcome !== "rejected") {
      memory.read(state);
      this.correctExtras();
    }
    return {
      outcome,
      innovations: everyOther(measurement, 0, rows),
      normalizedInnovations: everyOther(measurement, 1, rows),
      logLikelihood: this.logLikelihood[0],
    };
  }

  /** Adds variance to each state of a block, as a jump of unknown size would. */
  widen(block: string, sigmas: Numbers): void {
    const first = this.errors.layout.offsets[block]!;
    for (let i = 0; i < sigmas.length; i++) this.errors.addVariance(first + i, sigmas[i] ** 2);
  }

  /** Starts one state of an extra block afresh, with no tie to its past. */
  restart(block: string, index: number, value: number, sigma: number): void {
    const state = this.errors.layout.offsets[block]! + index;
    this.state.extra[block]![index] = value;
    this.errors.reset(state, sigma);
    this.smoother?.restarted(state);
  }

  private correctExtras(): void {
    const { extras, fedBack } = this;
    for (let k = 0; k < extras.length; k++) {
      const { first, values } = extras[k];
      for (let i = 0; i < values.length; i++) values[i] += fedBack[first + i];
    }
  }

  /** Feedback leaves the errors at zero, so the nominal values must follow their blocks' processes. */
  private moveExtras(durationS: number): void {
    const { moving, decay } = this;
    for (let k = 0; k < moving.length; k++) {
      const { first, values, rates } = moving[k];
      for (let i = 0; i < values.length; i++)
        values[i] = decay[first] * (values[i] + (rates ? durationS * rates[i] : 0));
    }
  }
}

function everyOther(numbers: Float64Array, first: number, count: number): number[] {
  // An array that is written out costs a fraction of one that grows.
  if (count === 3) return [numbers[first], numbers[first + 2], numbers[first + 4]];
  if (count === 2) return [numbers[first], numbers[first + 2]];
  const picked = [numbers[first]];
  for (let i = 1; i < count; i++) picked.push(numbers[first + 2 * i]);
  return picked;
}
