import { MonteCarloOptions } from "@plumbline/contracts/monte-carlo";
import type { Tally } from "@plumbline/monte-carlo/merge";
import { defineJob, NO_LOGS } from "../job-type.ts";

export default defineJob({
  description: "Simulates and calibrates many sensors, to show what accuracy a grade and a routine give",
  format: "plumbline.monte-carlo/1",
  options: MonteCarloOptions,
  logs: NO_LOGS,
  async split(options) {
    const { planMonteCarlo } = await import("@plumbline/monte-carlo/plan");
    return planMonteCarlo(options).chunks.map((chunk) => ({
      type: "monte-carlo-chunk",
      options: { study: options, chunk },
    }));
  },
  async run({ options, parts }) {
    const { mergeMonteCarlo } = await import("@plumbline/monte-carlo/merge");
    return { document: mergeMonteCarlo(options, parts as Tally[]) };
  },
});
