/** Settings of Node 20's engine for processes that live long and keep every core busy. Each was measured. */
import { setFlagsFromString } from "node:v8";

/**
 * The engine drops the optimized code of closures at each full collection, and compiles it again on another core.
 * These make both rarer and cheaper, which leaves that core to a second worker.
 */
const FOR_REPEATED_RUNS = [
  "--interrupt-budget=400000",
  "--max-bytecode-size-for-early-opt=0",
  "--max-inlined-bytecode-size-cumulative=250",
  "--initial-old-space-size=128",
  "--no-parallel-scavenge",
  "--no-concurrent-marking",
];

/** The bytes of each few uploads would set off a full collection. */
const FOR_SERVING = [
  "--heap-growing-percent=300",
  "--no-parallel-scavenge",
  "--max-inlined-bytecode-size-cumulative=250",
];

/** Once glibc has freed a block of this size, it reuses smaller ones instead of asking for fresh pages each time. */
const LARGEST_REUSED_BYTES = 24 * 2 ** 20;

function tune(flags: string[]): void {
  if (process.versions.v8.startsWith("11.")) for (const flag of flags) setFlagsFromString(flag);
  Buffer.allocUnsafeSlow(LARGEST_REUSED_BYTES);
}

/** Call before starting threads that will compute one run after another. */
export const tuneForRepeatedRuns = (): void => tune(FOR_REPEATED_RUNS);

/** Call once the code is loaded: Node's own modules load more slowly after a flag has changed. */
export const tuneForServing = (): void => tune(FOR_SERVING);
