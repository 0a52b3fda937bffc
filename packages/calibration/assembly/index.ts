// AssemblyScript: the survey's loops over samples and blocks, as ../src/kernels.ts calls them.
export { cutBlocks, repeatsAnExtreme, rescale, smallestStep, sumUp } from "./blocks";
export { carryUp, rawTurns, travelOf, weighTurn } from "./gyro-match";
export { squaredDifferences, varianceOver, weighUnrest } from "./noise";
export { quantileAbove } from "./numbers";
export {
  deviations,
  markCandidates,
  markSteady,
  medianWhere,
  raiseTo,
  runsOf,
  varianceAround,
} from "./stillness";

export function roomStart(): usize {
  return (__heap_base + 15) & ~15;
}
