/** Decides which logs belong to one rig, and fits those together. */
import type { OnProgress } from "@plumbline/contracts/common";
import { DEG, median } from "@plumbline/geodesy";
import { adjustRig } from "./adjust.ts";
import type { Adjusted } from "./adjust.ts";
import { tieClocks } from "./clock.ts";
import type { Candidate, Member, Tied } from "./member.ts";
import { fitMount } from "./mount.ts";
import { measureShared, sharedIntervals } from "./shared-poses.ts";

/** The first log may itself be the odd one, so a few are tried as the reference. */
const MOST_REFERENCES = 4;
/** No fixed mounting leaves more than this between two calibrated sensors' gravity. */
const LOOSE_MOUNT_RAD = 0.5 * DEG;
/** A smaller slip shows in the joint fit, as this many times the others' mean square residual. */
const SLIPPED = 4;

export type Exclusion = "other-run" | "came-loose";

export interface Assembly {
  /** The reference first. Fewer than two is no rig. */
  members: Member[];
  intervals: [number, number][];
  excluded: Map<Candidate["task"], Exclusion>;
}

function assembleAround(reference: Candidate, candidates: Candidate[]): Assembly {
  const excluded: Assembly["excluded"] = new Map();
  const tied = [reference, ...candidates.filter((other) => other !== reference)].flatMap(
    (candidate): Tied[] => {
      const ties = tieClocks(reference.marks, candidate.marks);
      if (!ties) excluded.set(candidate.task, "other-run");
      return ties ? [{ ...candidate, ties }] : [];
    },
  );
  const intervals = sharedIntervals(tied);
  const measured = tied.map((sensor) => ({ ...sensor, poses: measureShared(sensor, intervals) }));
  const members = measured.flatMap((sensor): Member[] => {
    const { platformFromBody, misfitRad } = fitMount(measured[0], sensor);
    if (misfitRad < LOOSE_MOUNT_RAD) return [{ ...sensor, platformFromBody }];
    excluded.set(sensor.task, "came-loose");
    return [];
  });
  return { members, intervals, excluded };
}

function largestAssembly(candidates: Candidate[]): Assembly {
  let best: Assembly = { members: [], intervals: [], excluded: new Map() };
  for (const reference of candidates.slice(0, MOST_REFERENCES)) {
    const assembly = assembleAround(reference, candidates);
    if (assembly.members.length >= best.members.length + Math.sign(best.excluded.size)) best = assembly;
    if (2 * best.members.length > candidates.length) break;
  }
  return best;
}

export function fitRig(
  candidates: Candidate[],
  onProgress?: OnProgress,
): Assembly & { adjusted: Adjusted[] } {
  const assembly = largestAssembly(candidates);
  const { members } = assembly;
  if (members.length < 2) return { ...assembly, members: [], intervals: [], adjusted: [] };
  onProgress?.(0.7);
  const adjusted = adjustRig(members);
  const misfits = adjusted.map(({ misfit }) => Math.max(misfit.gravity, misfit.angle));
  // One slipping sensor spoils the others' fit too, so only the worst go at first.
  const limit = Math.max(SLIPPED * Math.max(1, median(misfits)), Math.max(...misfits) / SLIPPED);
  const slipped = members.filter((_, i) => misfits[i] > limit).map(({ task }) => task);
  if (slipped.length === 0) return { ...assembly, adjusted };
  const rest = fitRig(candidates.filter(({ task }) => !slipped.includes(task)));
  for (const task of slipped) rest.excluded.set(task, "came-loose");
  return rest;
}
