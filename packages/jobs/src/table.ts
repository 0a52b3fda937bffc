import { PUBLIC_JOB_TYPES } from "./generated/types.ts";
import { corrected } from "./internal/corrected.ts";
import { inspection } from "./internal/inspection.ts";
import { monteCarloChunk } from "./internal/monte-carlo-chunk.ts";
import { signals } from "./internal/signals.ts";
import { driveView, trajectory } from "./internal/trajectory.ts";
import type { JobType } from "./job-type.ts";

/** What `POST /v1/jobs` takes: each file in types/, under its name. The names are stored, so none may ever change. */
export { PUBLIC_JOB_TYPES };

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
