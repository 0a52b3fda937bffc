import { ReadOptions } from "@plumbline/contracts/reading";
import { SignalsWindow } from "@plumbline/contracts/routes/signals";
import * as Type from "typebox/type";
import { gyroLogId, readInput } from "../inputs.ts";
import { defineJob, downloadOf, DOWNLOAD_FORMAT, ONE_LOG } from "../job-type.ts";
import { thinSignals } from "../signals.ts";

export const signals = defineJob({
  description: "Thins a log's signals for plotting",
  format: DOWNLOAD_FORMAT,
  // The window stands apart from the reading's `from` and `to`: units are inferred from all that is read.
  options: Type.Object({ ...ReadOptions.properties, gyroLogId, window: SignalsWindow }),
  logs: ONE_LOG,
  async run(input) {
    const recording = await readInput(input, { lenient: true });
    return downloadOf([JSON.stringify(thinSignals(recording, input.options.window))]);
  },
});
