import { MonteCarloOptions } from "@plumbline/contracts/monte-carlo";
import * as Type from "typebox/type";
import { defineJob, NO_LOGS } from "../job-type.ts";

export const monteCarloChunk = defineJob({
  description: "Some of the runs of a Monte-Carlo study",
  format: "plumbline.monte-carlo-chunk/1",
  options: Type.Object({
    study: MonteCarloOptions,
    chunk: Type.Object({ firstRun: Type.Integer(), runs: Type.Integer() }),
  }),
  logs: NO_LOGS,
  async run({ options: { study, chunk } }, onProgress) {
    const { runChunk } = await import("@plumbline/monte-carlo/run");
    return { document: runChunk(study, chunk, onProgress) };
  },
});
