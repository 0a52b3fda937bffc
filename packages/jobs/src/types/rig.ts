import { CalibrateOptions } from "@plumbline/contracts/calibration";
import { PlumblineError } from "@plumbline/contracts/errors";
import { pickOptions } from "@plumbline/contracts/options";
import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { readAlone } from "../inputs.ts";
import { defineJob } from "../job-type.ts";

function keepBadInput(error: unknown): PlumblineError {
  if (error instanceof PlumblineError) return error;
  throw error;
}

export default defineJob({
  description: "Calibrates sensors that were turned together, and adds each result to its device's history",
  format: "plumbline.rig/1",
  options: Type.Object({ ...ReadOptions.properties, ...CalibrateOptions.properties }),
  logs: { min: 2, max: 256 },
  readsEachAlone: true,
  async run({ logs, options }, onProgress) {
    const { calibrateRig } = await import("@plumbline/calibration/rig/rig");
    const read = [];
    for (const log of logs)
      read.push({ file: log.name, recording: await readAlone(log, options).catch(keepBadInput) });
    const document = calibrateRig(read, pickOptions(CalibrateOptions, options), onProgress);
    const calibrations = read.flatMap(({ recording }, i) => {
      const { calibration } = document.devices[i];
      if (!calibration || recording instanceof PlumblineError) return [];
      return { logId: logs[i].id, document: calibration, startUnixS: recording.startUnixS };
    });
    return { document, calibrations };
  },
});
