import type { FusionSummary } from "@plumbline/contracts/fusion";
import { fixed } from "../../text/numbers.ts";

/** Warnings tell the time by the GNSS clock, and the plots count from the start. */
export const withPlotTimes = (
  message: string,
  { start, end }: Pick<FusionSummary, "start" | "end">,
): string =>
  message.replace(/(?<=\bat )(\d+(?:\.\d+)?) s\b/g, (whole, seconds: string) =>
    start >= 1 && +seconds >= start && +seconds <= end
      ? `${whole} (${fixed(+seconds - start, 0)} s from the start)`
      : whole,
  );
