/** The defaults and limits that all simulations share. */
import { PlumblineError } from "@plumbline/contracts/errors";

export const DEFAULTS = {
  grade: "consumer",
  routine: "three-axis",
  runs: 100,
  seed: 1,
  rate: 100,
  latitude: 39.9,
  longitude: 32.8,
  height: 1100,
} as const;

/** Ten hours at 200 Hz fit, in about 600 MB. */
const MAX_SAMPLES = 10_000_000;

export const impossible = (message: string, option?: string): PlumblineError =>
  new PlumblineError("impossible-scenario", message, { option });

export function checkSamples(durationS: number, rateHz: number, most = MAX_SAMPLES): void {
  const samples = Math.round(durationS * rateHz);
  if (samples < 2) throw impossible("The motion takes no time. Give its steps a duration.", "motion");
  if (samples > most)
    throw new PlumblineError(
      "too-many-samples",
      `${Math.round(durationS)} s at ${rateHz} Hz are ${samples.toLocaleString("en")} samples, and the limit is ${most.toLocaleString("en")}. Shorten the motion or lower the rate.`,
      { option: "rate" },
    );
}
