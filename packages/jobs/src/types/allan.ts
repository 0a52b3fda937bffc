import { ReadOptions } from "@plumbline/contracts/reading";
import * as Type from "typebox/type";
import { gyroLogId, readInput } from "../inputs.ts";
import { defineJob, ONE_LOG } from "../job-type.ts";

export default defineJob({
  description: "Measures the noise of a still log by its Allan deviation",
  format: "plumbline.allan/1",
  options: Type.Object({ ...ReadOptions.properties, gyroLogId }),
  logs: ONE_LOG,
  async run(input, onProgress) {
    const { allan } = await import("@plumbline/noise/allan");
    return { document: allan(await readInput(input), onProgress) };
  },
});
