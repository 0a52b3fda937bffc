import { SampleOptions } from "@plumbline/contracts/routes/samples";
import { defineJob, NO_LOGS } from "../job-type.ts";

const format = "plumbline.simulation/1";

export default defineJob({
  description: "Stores simulated logs, labelled as such, to try the other jobs on",
  format,
  options: SampleOptions,
  logs: NO_LOGS,
  async run({ options: { kind = "calibration", seed = 1, devices = 24 } }) {
    const { sampleCalibration, sampleDrive, sampleFleet } = await import("../samples.ts");
    const make = { calibration: sampleCalibration, drive: sampleDrive, fleet: sampleFleet }[kind];
    const { logs, faultySerials } = make(seed, devices);
    return { document: { format, kind, faultySerials }, logs };
  },
});
