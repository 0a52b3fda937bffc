/** A run of a second or two spends more time in V8's compilers than in what they compile. */
const LESS_COMPILING = ["--no-turbo-inlining", "--regexp-tier-up-ticks=200"];
/** Most commands make little garbage, and would pay more for new memory than they save. */
const SMALL_HEAP = ["--semi-space-growth-factor=1"];
/** A fusion makes much that dies young, and leaves the collector no idle core. */
const FUSING = [
  "--semi-space-growth-factor=4",
  "--heap-growing-percent=300",
  "--no-parallel-scavenge",
  "--no-turbo-loop-peeling",
  "--no-turbo-escape",
  "--no-turbo-store-elimination",
];

/** They were measured on Node 20, and other engines keep their own. */
export function engineFlags(command: string): string[] {
  if (!process.versions.v8.startsWith("11.")) return [];
  return [...LESS_COMPILING, ...(command === "fuse" || command === "study" ? FUSING : SMALL_HEAP)];
}
