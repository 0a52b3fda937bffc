/** Sets V8 up for one short command. All was measured on Node 20, and other engines keep their own ways. */

/** A run of a second or two spends more time in the compilers than in what they compile. */
const LESS_COMPILING = ["--no-turbo-inlining", "--regexp-tier-up-ticks=200"];
/** Most commands make little garbage, and would pay more for new memory than they save. */
const SMALL_HEAP = ["--semi-space-growth-factor=1"];
/** A fusion makes much that dies young, and keeps the compiler busy throughout. */
const FUSING = [
  "--semi-space-growth-factor=4",
  "--heap-growing-percent=300",
  "--no-parallel-scavenge",
  "--no-turbo-loop-peeling",
  "--no-turbo-escape",
  "--no-turbo-store-elimination",
];

/** In steps of niceness. */
const YIELDING = 10;

/**
 * V8 compiles on four threads, whatever the count of cores, and on two they would take turns with the thread that does
 * the work. Only Linux gives each thread a priority of its own.
 */
function putHelpersLast(): void {
  const { getPriority, setPriority } = process.getBuiltinModule("node:os");
  try {
    const threads = process.getBuiltinModule("node:fs").readdirSync("/proc/self/task").map(Number);
    for (const thread of threads)
      if (thread !== process.pid) setPriority(thread, Math.min(19, getPriority() + YIELDING));
  } catch {
    // A sandbox may hide the threads or forbid this, which only costs time.
  }
}

export function tuneEngine(command: string): void {
  if (!process.versions.v8.startsWith("11.")) return;
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  const fuses = command === "fuse" || command === "study";
  if (fuses && process.platform === "linux") putHelpersLast();
  for (const flag of [...LESS_COMPILING, ...(fuses ? FUSING : SMALL_HEAP)]) setFlagsFromString(flag);
}
