import { availableParallelism } from "node:os";
import { MonteCarloOptions } from "@plumbline/contracts/monte-carlo";
import type { Command } from "commander";
import * as Type from "typebox/type";
import { addFlags, addJsonFlag } from "../flags.ts";
import { printResult, progressBar } from "../output.ts";
import { addPlotFlag } from "../plots/flag.ts";
import { monteCarloInThreads } from "../simulation/monte-carlo-pool.ts";
import { monteCarloFigure, monteCarloText } from "../simulation/monte-carlo-report.ts";
import { addScenarioFlags } from "../simulation/scenario-flags.ts";

const ThreadOptions = Type.Partial(
  Type.Object({
    threads: Type.Integer({
      minimum: 1,
      maximum: 256,
      "x-value": "n",
      description: "Threads to use, which does not change the result (default: one for each core)",
    }),
  }),
);

export function define(command: Command): void {
  command.description("Calibrate many simulated sensors, to see what accuracy a sensor and a routine give");
  const options = addScenarioFlags(command, MonteCarloOptions);
  const threading = addFlags(command, ThreadOptions);
  const plot = addPlotFlag(command, "each residual's histogram, or a single run's convergence");
  const json = addJsonFlag(command);
  command.action(async () => {
    const { threads = availableParallelism() } = threading();
    const result = await monteCarloInThreads(options(), threads, progressBar("Calibrating"));
    printResult(result, json(), monteCarloText);
    plot(() => monteCarloFigure(result));
  });
}
