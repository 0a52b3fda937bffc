import { setFlagsFromString } from "node:v8";

/**
 * Node 20 drops the optimized code of closures at each full collection, and compiles it again on another core.
 * These make both rarer, which leaves that core to a second worker.
 */
const FLAGS = [
  "--interrupt-budget=1000000",
  "--max-bytecode-size-for-early-opt=0",
  "--initial-old-space-size=48",
  "--no-parallel-scavenge",
];

/** Call before starting threads that will compute one run after another. */
export function tuneForRepeatedRuns(): void {
  if (process.versions.v8.startsWith("11.")) for (const flag of FLAGS) setFlagsFromString(flag);
}
