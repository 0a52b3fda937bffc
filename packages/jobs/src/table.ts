import type { JobType } from "./job-type.ts";
import { allan } from "./types/allan.ts";
import { calibration } from "./types/calibration.ts";
import { corrected } from "./types/corrected.ts";
import { drift } from "./types/drift.ts";
import { fusion } from "./types/fusion.ts";
import { inspection } from "./types/inspection.ts";
import { monteCarlo, monteCarloChunk } from "./types/monte-carlo.ts";
import { rig } from "./types/rig.ts";
import { signals } from "./types/signals.ts";
import { simulation } from "./types/simulation.ts";
import { study } from "./types/study.ts";
import { driveView, trajectory } from "./types/trajectory.ts";

/** What `POST /v1/jobs` takes. The names are stored, so none may ever change. */
export const PUBLIC_JOB_TYPES = {
  calibration,
  rig,
  fusion,
  study,
  allan,
  drift,
  "monte-carlo": monteCarlo,
  simulation,
} satisfies Record<string, JobType>;

/** What the backend starts by itself. */
const INTERNAL_JOB_TYPES = {
  inspection,
  corrected,
  signals,
  trajectory,
  "drive-view": driveView,
  "monte-carlo-chunk": monteCarloChunk,
} satisfies Record<string, JobType>;

export const JOB_TYPES = { ...PUBLIC_JOB_TYPES, ...INTERNAL_JOB_TYPES };
export type JobTypeName = keyof typeof JOB_TYPES;

export const isJobType = (name: string): name is JobTypeName => Object.hasOwn(JOB_TYPES, name);
