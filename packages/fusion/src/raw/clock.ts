/** Keeps the filter's receiver clock with the measurements through starts, jumps and resets. */
import type { Filter } from "@plumbline/ekf";
import { median } from "@plumbline/geodesy";
import { withoutJumps } from "./receiver.ts";

/** What all satellites miss by together is the clock's doing once it is this many σ. */
const RESET_SIGMA = 8;
/** Wide enough that the measurements which set the clock are not counted twice. */
const FRESH_SIGMA = { clockOffset: 300, clockDrift: 30 };

/** One satellite's measurement less its prediction, and its own σ. */
export interface Miss {
  value: number;
  sigma: number;
}

export class ClockKeeper {
  private readonly started = new Set<string>();

  constructor(private readonly filter: Filter) {}

  /** A jump by whole milliseconds is known exactly, so the clock keeps all that was learnt of it. */
  followRanges(misses: readonly Miss[]): void {
    const commonM = median(misses.map(({ value }) => value));
    const restM = withoutJumps(commonM);
    this.filter.state.extra.clockOffset![0] += commonM - restM;
    this.follow("clockOffset", "position", restM, misses);
  }

  followRates(misses: readonly Miss[]): void {
    if (misses.length > 0)
      this.follow("clockDrift", "velocity", median(misses.map(({ value }) => value)), misses);
  }

  /** For when the clock may have taken up an error of the position. */
  distrust(): void {
    this.started.clear();
  }

  private follow(
    block: keyof typeof FRESH_SIGMA,
    beside: "position" | "velocity",
    common: number,
    misses: readonly Miss[],
  ): void {
    const { state, errors } = this.filter;
    const { offsets } = errors.layout;
    const states = [offsets[block]!, offsets[beside]!, offsets[beside]! + 1, offsets[beside]! + 2];
    const variance = states.reduce(
      (sum, i) => sum + errors.variance(i),
      median(misses.map(({ sigma }) => sigma)) ** 2,
    );
    if (this.started.has(block) && Math.abs(common) < RESET_SIGMA * Math.sqrt(variance)) return;
    this.filter.restart(block, 0, state.extra[block]![0] + common, FRESH_SIGMA[block]);
    this.started.add(block);
  }
}
