import { PlumblineError } from "@plumbline/contracts/errors";
import { outageOf } from "@plumbline/store/faults";
import type { Ending } from "./runner/protocol.ts";

export const outOfMemory = (memoryMb: number): Ending => ({
  kind: "failed",
  error: {
    code: "out-of-memory",
    message: `The job needed more than the limit of ${memoryMb} MiB of memory. Split the log, or raise PLUMBLINE_JOB_MEMORY_MB.`,
  },
});

export const outOfTime = (seconds: number): Ending => ({
  kind: "failed",
  error: {
    code: "out-of-time",
    message: `The job ran past the time limit of ${seconds} s. Use a part of the log (from, to), or raise PLUMBLINE_JOB_SECONDS.`,
  },
});

/** Sorts an exception into bad input, a passing fault, and a fault of ours. */
export function endingOf(error: unknown): Ending {
  if (error instanceof PlumblineError)
    return { kind: "failed", error: { code: error.code, message: error.message, ...error.details } };
  const outage = outageOf(error);
  if (outage)
    return {
      kind: "interrupted",
      reason: `the database was ${outage === "database-full" ? "full" : "unavailable"}`,
    };
  const message =
    "This is a fault in Plumbline, not in your log. The worker's log has the details, under this job's id.";
  const stack = (error instanceof Error && error.stack) || String(error);
  return { kind: "failed", error: { code: "internal-error", message }, stack };
}
